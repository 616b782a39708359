//! Two `AuthzPolicy` files.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{Comparison, Fingerprinter, changed, crossing_cost, rank};
use crate::analysis::descriptors::{self, universe};
use crate::analysis::people::{Census, Set, both};
use crate::index::glob::{Exhausted, Pattern, classes};
use crate::model::{Answer, Format, Resource};
use crate::trac::Sections;

// Prices, in steps of a `Budget`.
/// One value's answer to one action.
const ANSWER_TABULATED: usize = 8;

struct Side<'a> {
    file: &'a Sections,
    census: Census<'a>,
    /// For each distinct value, its answer to each action; last those of no entry at all.
    answers: Vec<Vec<Answer>>,
}

pub fn compare(comparison: &mut Comparison<'_>, files: [&Sections; 2]) -> Result<(), Exhausted> {
    let named = files.iter().flat_map(|file| file.actions.names.all());
    let named: BTreeSet<&str> = named.filter(|name| !name.is_empty()).collect();
    let mut other = String::from("*");
    while named.contains(other.as_str()) {
        other.push('*');
    }
    let actions: Vec<&str> = named.into_iter().chain([other.as_str()]).collect();
    comparison.budget.spend(
        ANSWER_TABULATED * actions.len() * (files[0].values.len() + files[1].values.len()),
    )?;
    let sides = files.map(|file| {
        let ids: Vec<_> = actions.iter().map(|name| file.actions.get(name.as_bytes())).collect();
        let of = |value| ids.iter().map(|&action| file.answer(value, action)).collect();
        let answers =
            (0..file.values.len() as u32).map(of).chain([vec![Answer::Abstain; ids.len()]]);
        Side {
            file,
            census: Census::new(comparison.people, &file.groups, Format::Trac),
            answers: answers.collect(),
        }
    });
    let fingerprinter = Fingerprinter::default();
    let changed = changed(sides.each_ref().map(|side| side.fingerprints(&fingerprinter)));

    // Each distinct pattern, and the sections that have it in each file.
    // The second belongs to neither file: it gives a class an example that ends in `@*` if it has one.
    let (universe, latest) = (universe(), Pattern::python("[!:]*@[*]"));
    let (mut patterns, mut ids) = (vec![&universe, &latest], HashMap::default());
    let (mut sections, mut wanted) = (vec![[vec![], vec![]]; 2], vec![false; 2]);
    for (side, file) in files.iter().enumerate() {
        for (section, pattern) in file.patterns.all().iter().enumerate() {
            let id = *ids.entry(pattern).or_insert(patterns.len());
            if id == patterns.len() {
                patterns.push(pattern);
                sections.push(Default::default());
                wanted.push(false);
            }
            sections[id][side].push(section);
            wanted[id] |= changed[side][section];
        }
    }
    let mut classes = classes(&patterns, false, |id| wanted[id], &mut comparison.budget)?;
    for class in &mut classes {
        class.example = descriptors::tidy(&class.example, |text| {
            files.map(|file| file.patterns.matching(text.as_bytes()))
        });
    }
    // A change keeps its first example.
    classes.sort_by_cached_key(|class| {
        (!descriptors::is_normal(&class.example), !class.patterns.contains(&1))
    });
    for class in classes {
        let [old, new] = [0, 1].map(|side| {
            let matching = class.patterns.iter().flat_map(|&id| &sections[id][side]);
            sides[side].split(matching.copied().collect())
        });
        comparison.budget.spend(crossing_cost(old.len(), new.len(), &sides[0].census))?;
        let text = class.example;
        for ((before, some), (after, others)) in
            old.iter().flat_map(|old| new.iter().map(move |new| (old, new)))
        {
            if before == after || some.is_disjoint(others) {
                continue;
            }
            let mut kinds = BTreeMap::<_, Vec<String>>::new();
            for (at, action) in
                actions.iter().enumerate().filter(|&(at, _)| before[at] != after[at])
            {
                kinds
                    .entry([rank(before[at]), rank(after[at])])
                    .or_default()
                    .push(action.to_string());
            }
            for actions in kinds.into_values() {
                let resource = [descriptors::as_one_part(&text)];
                comparison.record(
                    both(some.clone(), others),
                    actions,
                    Resource::parts(&resource),
                    &text,
                )?;
            }
        }
    }
    Ok(())
}

impl Side<'_> {
    /// Who gets which answers where just these sections match.
    fn split(&self, sections: BTreeSet<usize>) -> Vec<(&[Answer], Set)> {
        let (mut rest, mut parts) = (self.census.everyone(), Vec::new());
        for section in sections {
            let taken =
                self.census.take(self.file.entries.all(self.file.lists[section].1), &mut rest);
            parts.extend(
                taken.into_iter().map(|(entry, set)| (&*self.answers[entry.value as usize], set)),
            );
        }
        parts.push((&self.answers[self.answers.len() - 1], rest));
        parts
    }

    fn fingerprints(&self, fingerprinter: &Fingerprinter) -> Vec<[u64; 2]> {
        let fingerprint = |(section, pattern): (usize, &Pattern)| {
            fingerprinter.of((pattern, self.split([section].into())))
        };
        self.file.patterns.all().iter().enumerate().map(fingerprint).collect()
    }
}
