//! Findings in the text of single lines: the slips that a load warns of, and those that it leaves.

use super::{EMPTY_RULE, Finding, Lint, Severity};
use crate::analysis::document::Lines;
use crate::index::groups::Member;
use crate::model::short;
use crate::svn;
use crate::text::slips::{Elsewhere, Mistake, Scan, Slip, Syntax};
use crate::text::{Report, ini};

impl Lint<'_> {
    pub fn slips(&mut self, syntax: Syntax) {
        let document = self.document;
        let members = document.definitions.iter().flat_map(|group| &group.members);
        let members = members.filter(|it| matches!(it, Member::User(_))).map(|it| it.name());
        let users = document.entries.iter().filter_map(|entry| entry.who.user()).chain(members);
        let sections = document.sections.iter().map(|section| (section.name, section.line));
        let elsewhere = Elsewhere { users: users.collect(), sections: sections.collect() };
        self.slipped = self.slips_in(&document.lines, syntax, &elsewhere).into_iter().collect();
        if !std::ptr::eq(document.lines.source, document.groups_lines.source) {
            self.slips_in(&document.groups_lines, syntax, &elsewhere);
        }
        self.empty_rules();
    }

    /// Returns the first lines of the entries and headers that have one.
    fn slips_in(
        &mut self,
        file: &Lines<'_>,
        syntax: Syntax,
        elsewhere: &Elsewhere<'_>,
    ) -> Vec<u32> {
        let report = &mut Report::new(file.source);
        let sections =
            if syntax == Syntax::Svn { svn::sections(report) } else { ini::read(report) };
        let slips = Scan::for_lint(file.source, syntax, elsewhere).of(&sections).finish();
        for Slip { line, mistake: Mistake { code, message, help }, .. } in &slips {
            self.add_in(file, *line, code, message, help);
        }
        slips.iter().map(|slip| slip.start).collect()
    }

    fn empty_rules(&mut self) {
        let sections = &self.document.sections;
        for (index, section) in sections.iter().enumerate() {
            if !section.pairs.is_empty() || self.slipped.contains(&section.line) {
                continue;
            }
            let next = sections.get(index + 1);
            let is_heading = next.is_some_and(|next| {
                next.name.strip_prefix(section.name).is_some_and(|below| below.starts_with('/'))
            });
            let help = match next.filter(|next| next.line == section.line + 1 && !is_heading) {
                Some(_) => {
                    "headers do not share entries: repeat them here, add `* =`, or remove it"
                }
                None => "add `* =` below it to shut everyone out, or remove it",
            };
            let message =
                format!("`[{}]` has no entries, so it changes nothing", short(section.name));
            let file = self.document.lines.source.name();
            let mut finding = Finding::new(file, section.line, EMPTY_RULE, &message, help);
            // A heading over the rules for the folders inside, or a marker such as `[/~~~]`.
            if is_heading || !section.name.contains(char::is_alphanumeric) {
                finding.severity = Severity::Minor;
            }
            self.findings.push(finding);
        }
    }
}
