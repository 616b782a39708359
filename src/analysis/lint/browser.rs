//! Rules of a Subversion access file that Trac's source browser reads differently.

use foldhash::HashSet;

use super::{Lint, TRAC_DIFFERS};
use crate::analysis::people::{Set, both, without};
use crate::index::glob::Exhausted;
use crate::model::{Diagnostic, Resource};
use crate::svn::{Access, Rule, Svn};
use crate::trac::browser::{Rules, ignored};

// Prices, in steps of a `Budget`.
/// One question, put to Subversion's rules and to Trac's.
const ASKING_BOTH: usize = 1000;
/// On top of that, for each byte of its path.
const PATH_BYTE: usize = 50;

const HELP: &str = "rewrite the rule, or set `authz_subversion_rules` for the Trac plugin";

impl Lint<'_> {
    pub fn browser(&mut self, svn: &Svn) -> Result<(), Exhausted> {
        let source = self.document.lines.source;
        if !std::ptr::eq(source, self.document.groups_lines.source) {
            let message = "Trac reads no separate groups file";
            self.add(1, TRAC_DIFFERS, message, "move `[groups]` into this file");
            return Ok(());
        }
        match Rules::compile(source, true) {
            Ok((rules, _)) => {
                self.pass_on(&ignored(source), "");
                self.compare(svn, &rules)
            }
            Err(error) => {
                self.pass_on(error.diagnostics(), "Trac cannot read the file: ");
                Ok(())
            }
        }
    }

    fn pass_on(&mut self, diagnostics: &[Diagnostic], lead: &str) {
        for found in diagnostics {
            let message = format!("{lead}{}", found.message());
            self.add(found.line().unwrap_or(1), TRAC_DIFFERS, &message, HELP);
        }
    }

    fn compare(&mut self, svn: &Svn, rules: &Rules) -> Result<(), Exhausted> {
        let (document, people) = (self.document, self.people);
        // Trac's reader has warned of these.
        let mut reported: HashSet<u32> = (document.entries.iter())
            .filter(|entry| entry.inverted || entry.section.name.starts_with(":glob:"))
            .map(|entry| entry.pair.line)
            .collect();
        for (node, rule) in svn.rules_in_order() {
            if !svn.is_literal(node) {
                continue;
            }
            // A path inside, since Trac also shows the folders that lead to a readable path.
            let folder: String = svn.example(node).iter().map(|name| format!("{name}/")).collect();
            let (path, repository) =
                (format!("/{folder}~/"), svn.repositories.name(rule.repository));
            for user in self.witnesses(svn, node, rule)?.ones().map(|index| &people.all[index]) {
                self.budget.spend(ASKING_BOTH + PATH_BYTE * path.len())?;
                let answers = user.ask("read", Resource::path(repository, &path), |request| {
                    let theirs = rules.read(&request, repository, Some(&path));
                    (svn.decide(document.lines.source, &request), theirs)
                });
                let (Ok(ours), Ok(theirs)) = answers else { continue };
                let line = ours.origin.map_or(rule.line, |origin| origin.line);
                let message = match (ours.is_granted(), theirs) {
                    (false, Some((true, by))) => {
                        format!("Subversion hides this from {user}, but Trac shows it by line {by}")
                    }
                    (true, Some((false, by))) => {
                        format!("Subversion shows this to {user}, but Trac hides it by line {by}")
                    }
                    _ => continue,
                };
                if reported.insert(line) {
                    self.add(line, TRAC_DIFFERS, &message, HELP);
                }
            }
        }
        Ok(())
    }

    /// A user for each entry, and all whom the rule denies what the rule that it replaces grants.
    fn witnesses(&mut self, svn: &Svn, node: u32, rule: &Rule) -> Result<Set, Exhausted> {
        let (entries, mut witnesses) = (svn.entries.all(rule.entries), self.census.nobody());
        let granting = |rule: &Rule| {
            svn.entries.all(rule.entries).iter().filter(|entry| entry.value != Access::None)
        };
        if let Some(replaced) = svn.rule_at(node, 0).filter(|_| rule.repository != 0) {
            let denied = without(self.users_of_any(entries)?, &self.users_of_any(granting(rule))?);
            witnesses = both(denied, &self.users_of_any(granting(replaced))?);
        }
        for entry in entries {
            witnesses.extend(self.users(entry.subject)?.minimum());
        }
        Ok(witnesses)
    }
}
