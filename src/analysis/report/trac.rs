//! The report of an `AuthzPolicy` file. The first section with an entry for the user decides, so a
//! row has the table of each section that matches its example, in the order of the file.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::roster::Roster;
use super::tables::{Outcome, Tables, unanswerable};
use super::{Report, Rights, Row, Scope};
use crate::analysis::descriptors;
use crate::analysis::document::{Dialect, Document};
use crate::analysis::people::{People, Person};
use crate::index::glob::Budget;
use crate::model::{Answer, Error, Place, Request, Resource, printable};
use crate::policy::Policy;
use crate::trac::{Sections, descriptor};

const DEAD_LEFT_OUT: &str = "Sections that match no resource have no cells.";

pub fn report(policy: &Policy, file: &Sections, scope: Scope<'_>) -> Result<Report, Error> {
    let mut people = People::new(&[policy], []);
    people.open_also(file.groups.names().filter(|_| policy.has_open_groups));
    let roster = Roster::new(people.all, &file.groups, |person| {
        let marks =
            |request: Request<'_>| Some(file.caller(&request, &mut None).ok()?.marks.into());
        person.ask("", Resource::parts(&[]), marks)
    });
    let mut tables = Tables::new(policy, roster, Rights::default());
    let rights = Vec::from_iter((0..file.values.len() as u32).map(|value| rights(file, value)));
    let (mut rows, mut notes, mut known) = (Vec::new(), Vec::new(), HashMap::default());
    for Topic { name, section, example } in topics(policy, file, scope) {
        let header = section.map(|section| file.lists[section].0);
        let matching = example.as_ref().map(|text| {
            let found = file.patterns.matching_within(text.as_bytes(), &mut Budget::for_check());
            found.map_err(|cause| unanswerable(policy, header.unwrap_or(1), cause.into()))
        });
        let mut matching = matching.transpose()?.unwrap_or_default();
        matching.sort_unstable();
        for &section in matching.iter().chain(&section) {
            if let Entry::Vacant(free) = known.entry(section) {
                free.insert(table(&mut tables, file, section, &rights)?);
            }
        }
        if example.is_none() && notes.is_empty() {
            notes.push(DEAD_LEFT_OUT);
        }
        rows.push(Row {
            path: printable(&name).into(),
            example: example.as_deref().map(|text| printable(text).into()),
            needs_parts: example.as_deref().is_some_and(|text| !descriptors::is_normal(text)),
            is_wanted: example.is_some(),
            tables: matching.iter().map(|section| known[section]).collect(),
            own: section.map(|section| known[&section]),
            rules: Vec::from_iter(header),
            written: Vec::from_iter(header),
            resource: example.unwrap_or_default(),
            ..Row::default()
        });
    }
    Ok(tables.finish(rows, notes, &file.groups.naming))
}

/// What a row is about.
struct Topic {
    name: String,
    section: Option<usize>,
    example: Option<String>,
}

fn topics(policy: &Policy, file: &Sections, scope: Scope<'_>) -> Vec<Topic> {
    let dialect = Dialect::Trac { is_extended: file.is_extended };
    let names: HashMap<u32, String> =
        Document::with(&policy.source, dialect, &file.groups.naming, |document| {
            document.sections.iter().map(|section| (section.line, section.name.into())).collect()
        });
    let mut all = Vec::new();
    for (section, (&(header, _), pattern)) in file.lists.iter().zip(file.patterns.all()).enumerate()
    {
        let name = names.get(&header).cloned().unwrap_or_default();
        let realm = name.split(':').next().unwrap_or_default();
        let unversioned = name.strip_suffix("@*").unwrap_or(&name);
        if scope.only.is_none_or(|only| [&name, unversioned, realm].into_iter().any(only)) {
            // The filler stays where it can, so that the example meets few other sections.
            let example = descriptors::example(pattern).map(|text| {
                let any_version = text.strip_suffix("@~").map(|stem| format!("{stem}@*"));
                match any_version.filter(|text| pattern.matches(text.as_bytes())).unwrap_or(text) {
                    text if descriptors::is_normal(&text) => text,
                    text => descriptors::tidy(&text, |text| pattern.matches(text.as_bytes())),
                }
            });
            all.push(Topic { name, section: Some(section), example });
        }
    }
    let mut shown = BTreeSet::from_iter(all.iter().filter_map(|topic| topic.example.clone()));
    for name in scope.also.iter().filter(|name| name.contains(':')) {
        let example = descriptor::text(Place::Text(name.as_bytes())).ok();
        if example.as_ref().is_some_and(|text| shown.insert(text.clone())) {
            all.push(Topic { name: name.clone(), section: None, example });
        }
    }
    all
}

fn rights(file: &Sections, value: u32) -> Rights {
    if file.answer(value, None) == Answer::Deny {
        return Rights { denies_all: true, ..Rights::default() };
    }
    let names = &file.actions.names;
    let items = file.values[value as usize].iter().map(|item| names.name(item.action));
    let covered = items.flat_map(|name| file.actions.expand(name).chain([name]));
    let covered = BTreeSet::from_iter(covered);
    let with = |answer: Answer| {
        let has_it = |name: &&&str| file.answer(value, names.get(name.as_bytes())) == answer;
        covered.iter().filter(has_it).map(|name| printable(name).into()).collect()
    };
    Rights { granted: with(Answer::Grant), denied: with(Answer::Deny), denies_all: false }
}

fn table(
    tables: &mut Tables<'_>,
    file: &Sections,
    section: usize,
    rights: &[Rights],
) -> Result<u32, Error> {
    let (rule, list) = file.lists[section];
    let entries = file.entries.all(list);
    tables.note_rule(rule, entries.iter().map(|entry| entry.line));
    let sets =
        entries.iter().filter_map(|entry| tables.roster.named_by(&file.groups, entry.subject));
    let sets = sets.collect();
    tables.add(vec![rule], sets, |person: &Person| {
        person.ask("", Resource::parts(&[]), |request| {
            let mut mark_buffer = None;
            let caller = file.caller(&request, &mut mark_buffer)?;
            Ok(file.entries.first(list, &file.groups, caller).map(|entry| {
                let rights = rights[entry.value as usize].clone();
                Outcome { rights, line: entry.line, rule, setting: None }
            }))
        })
    })
}
