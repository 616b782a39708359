//! A report as a list: for each row, the users and groups whom its rules name, and everyone else.

use std::collections::BTreeMap;

use super::roster::Class;
use super::{Report, Rights, Row, Table};

/// A row repeats this many of the users and groups that it inherits, or its share of
/// `INHERITED_IN_ALL`. Past that it refers to their rule, or the list would be paths times users.
const INHERITED: usize = 20;
const INHERITED_IN_ALL: usize = 20_000;
/// A rule for every repository has a row in each. After this many it counts as inherited.
const REPEATS: usize = 4;

#[derive(Clone, Default)]
pub struct Record {
    pub repository: String,
    pub path: String,
    /// `user`, `group`, `anonymous` or `others`.
    pub kind: &'static str,
    pub name: String,
    /// Those of a group to whom the record applies.
    pub members: String,
    pub access: String,
    /// `explicit`, `inherited`, `setting`, `default` or `elsewhere`.
    pub source: &'static str,
    pub file: String,
    pub line: Option<u32>,
    pub rule: String,
    pub entry: String,
}

/// A verdict, or nothing for the answer of a table that is not listed.
type Found = Option<u32>;

impl Table {
    /// `within` may have sets that the table does not know.
    fn answer(&self, within: &[u32]) -> Option<u32> {
        let known = within.iter().copied().filter(|set| self.sets.binary_search(set).is_ok());
        let known = Vec::from_iter(known);
        let index = self.answers.binary_search_by(|answer| answer.0.cmp(&known)).ok()?;
        Some(self.answers[index].1)
    }
}

impl Report {
    /// Hands `emit` each record, row by row.
    ///
    /// # Errors
    /// The first of `emit`.
    pub fn records<E>(&mut self, mut emit: impl FnMut(Record) -> Result<(), E>) -> Result<(), E> {
        let most = INHERITED.max(INHERITED_IN_ALL / self.wanted_rows().count().max(1));
        let mut repeats = vec![0; self.tables.len()];
        for row in self.rows.iter().filter(|row| row.is_wanted) {
            let in_full = row.own.filter(|&id| {
                repeats[id as usize] += 1;
                repeats[id as usize] <= REPEATS
            });
            let (listed, sets) = self.listed(row, in_full, most);
            let classes = self.roster.classes(&sets);
            self.of_row(row, listed, &classes).into_iter().try_for_each(&mut emit)?;
        }
        Ok(())
    }

    /// How many of a row's tables are listed, and their sets.
    fn listed(&self, row: &Row, in_full: Option<u32>, most: usize) -> (usize, Vec<u32>) {
        let (mut count, mut inherited, mut sets) = (0, 0, Vec::new());
        for &id in &row.tables {
            let table = &self.tables[id as usize];
            inherited += if in_full == Some(id) { 0 } else { table.sets.len() };
            if inherited > most {
                break;
            }
            count += 1;
            sets.extend(&table.sets);
        }
        sets.sort_unstable();
        sets.dedup();
        (count, sets)
    }

    fn of_row(&self, row: &Row, listed: usize, classes: &[Class]) -> Vec<Record> {
        let tables = || row.tables.iter().map(|&id| &self.tables[id as usize]);
        let unlisted = tables().nth(listed);
        let anonymous = tables().find_map(|table| table.anonymous).unwrap_or(0);
        let (mut by_set, mut others) = (BTreeMap::<u32, BTreeMap<Found, Vec<&Class>>>::new(), None);
        for class in classes {
            let found = tables().take(listed).find_map(|table| table.answer(&class.within));
            let found = found.or(unlisted.is_none().then_some(0));
            for &set in &class.within {
                by_set.entry(set).or_default().entry(found).or_default().push(class);
            }
            if class.within.is_empty() {
                others = found;
            }
        }
        let record = |kind, name: &str, found: Found| {
            let base = match found {
                Some(verdict) => self.decided(row, verdict),
                None => self.referring(unlisted.map_or(0, |table| table.rules[0])),
            };
            let (repository, path) = (row.repository.clone(), row.path.clone());
            Record { repository, path, kind, name: name.into(), ..base }
        };
        let mut records = Vec::new();
        for (set, parts) in by_set {
            let Some(group) = &self.roster.sets[set as usize].group else {
                let users = self.roster.members(set).zip(parts.into_keys());
                records.extend(users.map(|(user, found)| record("user", &self.name(user), found)));
                continue;
            };
            let is_open = |classes: &&Vec<&Class>| classes.iter().any(|class| !class.is_complete);
            let open_parts = parts.values().filter(is_open).count();
            for (&found, classes) in &parts {
                let members = match (is_open(&classes), open_parts) {
                    _ if parts.len() == 1 => "all".into(),
                    (true, 1) => "the rest".into(),
                    (true, _) => format!("some, such as {}", self.name(classes[0].people[0])),
                    (false, _) => {
                        let people = classes.iter().flat_map(|class| &class.people);
                        let names = Vec::from_iter(people.map(|&person| self.name(person)));
                        format!("only {}", names.join(", "))
                    }
                };
                records.push(Record { members, ..record("group", group, found) });
            }
        }
        records.extend([record("others", "", others), record("anonymous", "", Some(anonymous))]);
        records
    }

    fn name(&self, person: u32) -> String {
        self.roster.people[person as usize].to_string()
    }

    fn text(&self, line: u32) -> String {
        self.lines.get(&line).cloned().unwrap_or_default()
    }

    fn referring(&self, rule: u32) -> Record {
        Record {
            access: "see the rule".into(),
            source: "elsewhere",
            file: self.file.clone(),
            line: Some(rule),
            rule: self.text(rule),
            ..Record::default()
        }
    }

    fn decided(&self, row: &Row, verdict: u32) -> Record {
        let verdict = &self.verdicts[verdict as usize];
        let access = self.spell(&self.rights[verdict.rights as usize]);
        let record = Record { access, source: "default", ..Record::default() };
        match &verdict.setting {
            Some(at) => Record {
                source: "setting",
                file: at.file.clone(),
                line: Some(at.line).filter(|&line| line > 0),
                entry: at.text.clone(),
                ..record
            },
            None if verdict.line == 0 => record,
            None => Record {
                source: if row.rules.contains(&verdict.rule) { "explicit" } else { "inherited" },
                file: self.file.clone(),
                line: Some(verdict.line),
                rule: self.text(verdict.rule),
                entry: self.text(verdict.line),
                ..record
            },
        }
    }

    fn spell(&self, Rights { granted, denied, denies_all }: &Rights) -> String {
        match (self.is_trac, granted.len() + denied.len()) {
            _ if *denies_all => "none".into(),
            (false, _) => if denied.is_empty() { "rw" } else { "r" }.into(),
            (true, 0) => "abstained".into(),
            (true, _) => {
                let denied = denied.iter().map(|action| format!("!{action}"));
                Vec::from_iter(granted.iter().cloned().chain(denied)).join(", ")
            }
        }
    }
}
