//! Findings in a Subversion access file.

use super::{DENIES_NOTHING, Lint, MISSING_GLOB, TRAC_DIFFERS};
use crate::entries::Entry;
use crate::error::short;
use crate::groups::Subject;
use crate::svn::{Access, Svn};
use crate::trac::browser::Rules;
use crate::{Diagnostic, Resource};

impl Lint<'_> {
    pub fn svn(&mut self, svn: &Svn) {
        for section in &self.document.sections {
            if section.name.contains('*') && !section.name.starts_with(":glob:") {
                let help = format!("write `[:glob:{}]`", short(section.name));
                self.add(
                    section.line,
                    MISSING_GLOB,
                    "without `:glob:`, a `*` matches only a `*`",
                    &help,
                );
            }
        }
        for (_, rule) in svn.rules_in_order() {
            self.denies_nothing(svn.entries.all(rule.entries));
        }
        self.libsvn(svn);
        if self.settings.trac_browser {
            self.trac_differs(svn);
        }
    }

    /// The entries come with the most generous first.
    fn denies_nothing(&mut self, entries: &[Entry<Access>]) {
        let (mut above, mut before) = (self.census.nobody(), 0);
        for same in entries.chunk_by(|a, b| a.value == b.value) {
            for entry in same.iter().filter(|_| before > 0) {
                let users = self.census.of(entry.subject);
                if users.is_clear() || !users.is_subset(&above) {
                    continue;
                }
                let overlaps =
                    |other: &&Entry<Access>| !self.census.of(other.subject).is_disjoint(&users);
                let Some(other) = entries[..before].iter().find(overlaps) else { continue };
                // That all of a team happen to be its leaders today is no mistake.
                let is_one_user = names_a_user(&self.document.lines.get(entry.line).text);
                let is_broad = matches!(other.subject, Subject::Everyone | Subject::SignedIn);
                if entry.value == Access::None || is_one_user || is_broad {
                    let (what, line) = (
                        if entry.value == Access::None { "denies" } else { "withholds" },
                        self.document.lines.get(other.line),
                    );
                    let message = format!(
                        "this entry {what} nothing: entries are united, and `{}` at line {} gives more",
                        line.text, line.line
                    );
                    self.add(
                        entry.line,
                        DENIES_NOTHING,
                        &message,
                        "take the user out of the other entry, with `~` or a group",
                    );
                }
            }
            above |= self.census.of_any(same);
            before += same.len();
        }
    }

    fn trac_differs(&mut self, svn: &Svn) {
        let source = self.document.lines.source;
        let help = "rewrite the rule, or set `authz_subversion_rules` for the Trac plugin";
        let mut report = |found: &[Diagnostic], lead: &str| {
            for found in found {
                self.add(
                    found.line().unwrap_or(1),
                    TRAC_DIFFERS,
                    &format!("{lead}{}", found.message()),
                    help,
                );
            }
        };
        let rules = match Rules::compile(source, true) {
            Ok((rules, warnings)) => (report(&warnings, ""), rules).1,
            Err(error) => return report(error.diagnostics(), "Trac cannot read the file: "),
        };
        if !std::ptr::eq(source, self.document.groups_lines.source) {
            return self.add(
                1,
                TRAC_DIFFERS,
                "Trac reads no separate groups file",
                "move `[groups]` into this file",
            );
        }
        let known: foldhash::HashSet<u32> = self
            .findings
            .iter()
            .filter(|found| found.code == TRAC_DIFFERS)
            .map(|found| found.line)
            .collect();
        for (node, rule) in
            svn.rules_in_order().into_iter().filter(|&(node, _)| svn.is_literal(node))
        {
            // A path inside, since Trac also shows the folders that lead to a readable path.
            let path = format!(
                "/{}~/",
                svn.example(node).iter().map(|name| format!("{name}/")).collect::<String>()
            );
            let repository = svn.repositories.name(rule.repository);
            let entries = svn.entries.all(rule.entries).iter();
            for user in entries
                .filter_map(|entry| self.census.of(entry.subject).minimum())
                .collect::<Vec<_>>()
            {
                let user = &self.people.all[user];
                let answers = user.ask("read", Resource::path(repository, &path), |request| {
                    svn.decide(source, &request)
                        .ok()
                        .zip(rules.read(&request, repository, Some(&path)).ok())
                });
                let Some((ours, Some((readable, other)))) = answers else { continue };
                let line = ours.origin.map_or(rule.line, |origin| origin.line);
                if ours.is_granted() != readable && !known.contains(&line) {
                    let (theirs, own) = if readable {
                        ("shows", "hides this from")
                    } else {
                        ("hides", "shows this to")
                    };
                    let message =
                        format!("Subversion {own} {user}, but Trac {theirs} it by line {other}");
                    self.add(line, TRAC_DIFFERS, &message, help);
                }
            }
        }
    }
}

/// Whether an entry is for one user, by name or alias.
fn names_a_user(text: &str) -> bool {
    !text.starts_with(['@', '$', '*', '~'])
}
