//! Findings in a Subversion access file.

use super::{DENIES_NOTHING, Lint, MISSING_GLOB};
use crate::index::entries::Entry;
use crate::index::glob::Exhausted;
use crate::index::subject::Breadth;
use crate::model::short;
use crate::svn::{Access, Svn};

impl Lint<'_> {
    pub fn svn(&mut self, svn: &Svn) {
        for section in &self.document.sections {
            if !self.slipped.contains(&section.line) {
                self.missing_glob(section.name, section.line);
            }
        }
        self.bounded("entries that deny nothing", |lint| {
            let mut givers = vec![0; lint.people.all.len()];
            svn.rules_in_order().into_iter().try_for_each(|(_, rule)| {
                lint.denies_nothing(svn.entries.all(rule.entries), &mut givers)
            })
        });
        // libsvn does not misread a file with `$owner` or `$members`: it refuses it.
        if !svn.has_ties() {
            if !self.has_open_groups {
                self.inverted_empty_groups(svn);
            }
            self.bounded("rules that libsvn misreads", |lint| lint.reversed_segments(svn));
        }
        if self.settings.trac_browser {
            self.bounded("rules that Trac reads differently", |lint| lint.browser(svn));
        }
    }

    fn missing_glob(&mut self, name: &str, line: u32) {
        let rule = name.strip_prefix(":glob:").unwrap_or(name);
        let repository = rule.split_once(':').filter(|_| !rule.starts_with('/'));
        if repository.is_some_and(|(repository, _)| repository.contains('*')) {
            let message = "in the name of a repository, a `*` matches only a `*`";
            let help = "name one repository, or none for a rule that holds in all";
            self.add(line, MISSING_GLOB, message, help);
        } else if rule == name && name.contains('*') {
            let help = format!("write `[:glob:{}]`", short(name));
            self.add(line, MISSING_GLOB, "without `:glob:`, a `*` matches only a `*`", &help);
        }
    }

    /// The entries come with the most generous first. `givers` is scratch: for each person, the
    /// index of the entry that gives the most.
    fn denies_nothing(
        &mut self,
        entries: &[Entry<Access>],
        givers: &mut [usize],
    ) -> Result<(), Exhausted> {
        if entries.first().map(|entry| entry.value) == entries.last().map(|entry| entry.value) {
            return Ok(());
        }
        let (mut given, mut given_more) = (self.census.nobody(), self.census.nobody());
        for (index, entry) in entries.iter().enumerate() {
            if index > 0 && entry.value != entries[index - 1].value {
                given_more.clone_from(&given);
            }
            let users = self.users(entry.subject)?;
            if let Some(user) = users.minimum().filter(|_| users.is_subset(&given_more)) {
                self.report_outdone(entry, &entries[givers[user]]);
            }
            // A group from the caller can take any user out of `~@group`.
            let is_inverted = entry.subject.breadth() == Breadth::AllBut;
            // And `$owner` and `$members` give nothing to the same user in another folder.
            if !(entry.subject.is_tied() || (is_inverted && self.has_open_groups)) {
                users.difference(&given).for_each(|user| givers[user] = index);
                given.union_with(&users);
            }
        }
        Ok(())
    }

    fn report_outdone(&mut self, entry: &Entry<Access>, other: &Entry<Access>) {
        let lines = &self.document.lines;
        let written = self.written[&entry.line];
        let is_one_user = written.who.user().is_some() && !written.inverted;
        let is_broad = other.subject.breadth() == Breadth::AllUsers;
        let verb = match entry.value {
            Access::None => "denies",
            _ if is_one_user || is_broad => "withholds",
            // That all of a team happen to be its leaders today is no mistake.
            _ => return,
        };
        let other = lines.get(other.line);
        let message = format!(
            "this entry {verb} nothing: entries are united, and `{}` at line {} gives more",
            other.text, other.line
        );
        let help = "narrow that entry, with `~` or a smaller group, or remove this one";
        self.add(entry.line, DENIES_NOTHING, &message, help);
    }
}
