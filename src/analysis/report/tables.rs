//! Collects the evaluator's answers in tables, each answer and each line once.

use std::collections::BTreeMap;
use std::hash::Hash;

use foldhash::HashMap;

use super::roster::Roster;
use super::{Report, Rights, Row, Rule, Table, Verdict};
use crate::analysis::document::{Line, Lines};
use crate::analysis::people::Person;
use crate::model::{Error, Format, Naming, Refusal, printable};
use crate::policy::Policy;

/// Numbers values in the order in which they first come.
struct Numbering<T>(HashMap<T, u32>);

impl<T: Eq + Hash> Numbering<T> {
    fn starting_with(first: T) -> Self {
        Self(HashMap::from_iter([(first, 0)]))
    }

    fn number(&mut self, value: T) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(value).or_insert(next)
    }

    fn into_list(self) -> Vec<T> {
        let mut all = Vec::from_iter(self.0);
        all.sort_unstable_by_key(|(_, number)| *number);
        all.into_iter().map(|(value, _)| value).collect()
    }
}

/// What one person gets from the rules of a table.
pub struct Outcome {
    pub rights: Rights,
    pub line: u32,
    pub rule: u32,
    pub setting: Option<Line>,
}

pub struct Tables<'a> {
    policy: &'a Policy,
    pub roster: Roster,
    tables: Vec<Table>,
    verdicts: Numbering<Verdict>,
    rights: Numbering<Rights>,
    /// The lines of each rule's entries, by its header.
    rules: BTreeMap<u32, Vec<u32>>,
}

impl<'a> Tables<'a> {
    /// `unmatched` is what someone gets to whom no entry applies.
    pub fn new(policy: &'a Policy, roster: Roster, unmatched: Rights) -> Self {
        Self {
            policy,
            roster,
            tables: Vec::new(),
            verdicts: Numbering::starting_with(Verdict::default()),
            rights: Numbering::starting_with(unmatched),
            rules: BTreeMap::new(),
        }
    }

    pub fn note_rule(&mut self, header: u32, entries: impl Iterator<Item = u32>) {
        self.rules.entry(header).or_insert_with(|| entries.collect());
    }

    /// Adds the table of `rules`, which tell people apart by `sets` alone. `ask` gives nothing for
    /// someone whom they pass over.
    pub fn add(
        &mut self,
        rules: Vec<u32>,
        mut sets: Vec<u32>,
        ask: impl Fn(&Person) -> Result<Option<Outcome>, Refusal>,
    ) -> Result<u32, Error> {
        sets.sort_unstable();
        sets.dedup();
        let classes = self.roster.classes(&sets);
        let mut verdict = |person: u32| {
            let outcome = ask(&self.roster.people[person as usize])
                .map_err(|refusal| unanswerable(self.policy, rules[0], refusal))?;
            Ok::<_, Error>(outcome.map(|Outcome { rights, line, rule, setting }| {
                let rights = self.rights.number(rights);
                self.verdicts.number(Verdict { rights, line, rule, setting })
            }))
        };
        let mut answers = Vec::new();
        for class in classes {
            answers.extend(verdict(class.people[0])?.map(|verdict| (class.within, verdict)));
        }
        let anonymous = verdict(self.roster.anonymous)?;
        self.tables.push(Table { sets, answers, anonymous, rules });
        Ok(self.tables.len() as u32 - 1)
    }

    pub fn finish(self, rows: Vec<Row>, mut notes: Vec<&'static str>, naming: &Naming) -> Report {
        let (source, is_trac) = (&self.policy.source, self.policy.format() == Format::Trac);
        if self.policy.has_open_groups {
            notes.push("A user's column counts the file's groups, and none that a request brings.");
        }
        if !naming.is_exact() {
            notes.push(
                "Names stand as they are compared: look for a user without a dropped domain.",
            );
        }
        let texts = (1..).zip(source.line_texts(!is_trac));
        let headers = texts.filter(|(_, text)| text.trim_start().starts_with('['));
        let headers: Vec<u32> = headers.map(|(line, _)| line).collect();
        let (file, mut lines, mut rules) =
            (Lines::new(source, !is_trac), BTreeMap::new(), BTreeMap::new());
        for (header, mut entries) in self.rules {
            entries.sort_unstable();
            lines.extend(entries.iter().chain([&header]).map(|&line| (line, file.get(line).text)));
            let next = headers.get(headers.partition_point(|&line| line <= header));
            rules.insert(header, Rule { entries, end: next.map_or(u32::MAX, |next| next - 1) });
        }
        Report {
            file: source.name().into(),
            is_trac,
            roster: self.roster,
            rows,
            tables: self.tables,
            verdicts: self.verdicts.into_list(),
            rights: self.rights.into_list(),
            rules,
            lines,
            notes,
        }
    }
}

pub fn unanswerable(policy: &Policy, line: u32, refusal: Refusal) -> Error {
    let file = policy.source.name();
    Error::argument(&printable(&format!("cannot ask about the rule at {file}:{line}: {refusal}")))
}
