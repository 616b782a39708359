//! Findings about the sections and keys of an `AuthzPolicy` file.

use foldhash::{HashMap, HashSet};

use super::{ATTACHMENT_SPELLING, DEAD_SECTION, HIDDEN_KEY, Lint, MISSING_VERSION};
use crate::analysis::descriptors::universe;
use crate::analysis::people::{Set, both};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted, Pattern, classes};
use crate::model::{Answer, short};
use crate::text::Section;
use crate::trac::Sections;

// Prices, in steps of a `Budget`.
/// One token of a pattern that an example is tried against.
const TOKEN_TRIED: usize = 2;
/// Listing one section that matches the example.
const SECTION_MATCHED: usize = 20;
/// Starting on a list of actions, or looking at one of its items.
const ITEM_SCANNED: usize = 4;
/// A key's set of users costs as much as this many operations on it.
const KEPT_SET_OPERATIONS: usize = 8;

/// Keys in the order in which they are tried, each with the users for whom it is the first.
struct Keys<'a> {
    taken: Vec<(&'a Entry<u32>, Set)>,
    rest: Set,
}

impl<'a> Keys<'a> {
    fn push(&mut self, entry: &'a Entry<u32>, users: Set) {
        let users = both(users, &self.rest);
        if !users.is_clear() {
            self.rest.difference_with(&users);
            self.taken.push((entry, users));
        }
    }

    /// Those that take some of these users, but for the first `skipped`.
    fn of(&self, users: &Set, skipped: usize) -> impl Iterator<Item = &(&'a Entry<u32>, Set)> {
        self.taken[skipped..].iter().filter(|(_, taken)| !taken.is_disjoint(users))
    }
}

impl Lint<'_> {
    pub fn trac(&mut self, file: &Sections) {
        self.bounded("mistaken actions", |lint| lint.actions(file));
        let mut sections: Vec<_> = self.document.sections.iter().enumerate().collect();
        sections.retain(|(_, section)| {
            !self.slipped.contains(&section.line) && !self.misspelt(section, file.is_extended)
        });
        // The lines of `[DEFAULT]`, which are in several sections.
        let mut seen = HashSet::default();
        let lines = self.document.entries.iter().map(|entry| entry.pair.line);
        let shared: HashSet<u32> = lines.filter(|&line| !seen.insert(line)).collect();
        self.bounded("hidden keys and dead sections", |lint| {
            // Patterns that start with the same text may have to be tried one by one.
            let mut pieces = HashMap::<&str, usize>::default();
            for &(index, section) in &sections {
                *pieces.entry(start(section.name)).or_default() += file.patterns.all()[index].len();
            }
            for (index, section) in sections {
                lint.budget.spend(TOKEN_TRIED * pieces[start(section.name)])?;
                lint.section(file, index, section, &shared)?;
            }
            Ok(())
        });
    }

    fn misspelt(&mut self, &Section { name, line, .. }: &Section<'_>, is_extended: bool) -> bool {
        let last = name.rsplit_once('@').map_or("", |(_, last)| last);
        let is_respelt = is_extended && last.contains("/attachment");
        let (code, message, fixed) = if let Some(fixed) = with_parent_version(name) {
            (MISSING_VERSION, "a parent needs its version, so nothing matches", fixed)
        } else if is_respelt {
            return false;
        } else if let Some(fixed) = with_attachment_colon(name) {
            (ATTACHMENT_SPELLING, "`attachment/` matches no attachment", fixed)
        } else if lacks_last_version(name) {
            let message = "the name has an `@`, so Trac adds no final `@*`, and nothing matches";
            (MISSING_VERSION, message, name.into())
        } else {
            return false;
        };
        let end = if lacks_last_version(&fixed) { "@*" } else { "" };
        self.add(line, code, message, &format!("write `[{}{end}]`", short(&fixed)));
        true
    }

    fn section(
        &mut self,
        file: &Sections,
        index: usize,
        section: &Section<'_>,
        shared: &HashSet<u32>,
    ) -> Result<(), Exhausted> {
        let example = example(&file.patterns.all()[index], &mut self.budget)?;
        let Some(example) = example.filter(|_| may_have_realm(section.name)) else {
            let help = "write `[realm:id]`, such as `[wiki:Start]` or `[ticket:*]`";
            self.add(section.line, DEAD_SECTION, "this section matches no resource", help);
            return Ok(());
        };
        let entries = file.entries.all(file.lists[index].1);
        let own = self.users_of_any(entries)?;
        let mut keys = self.keys_above(file, index, &example, &own)?;
        if let Some((last, _)) = keys.taken.last().filter(|_| keys.rest.is_clear()) {
            let message =
                format!("this section can never apply: the key at line {} comes first", last.line);
            let help = "move it above that key's section, or remove it";
            self.add(section.line, DEAD_SECTION, &message, help);
            return Ok(());
        }
        let outside = keys.taken.len();
        for entry in entries {
            let users = self.users(entry.subject)?;
            if !users.is_subset(&keys.rest) {
                self.budget.spend(keys.taken.len() * self.census.cost())?;
                if !users.is_disjoint(&keys.rest) {
                    self.in_two_groups(file, entry, &users, keys.of(&users, outside))?;
                } else if !shared.contains(&entry.line) {
                    self.never_applies(entry, keys.of(&users, 0).map(|key| key.0));
                }
            }
            self.budget.spend(KEPT_SET_OPERATIONS * self.census.cost())?;
            keys.push(entry, users);
        }
        Ok(())
    }

    /// The keys for these users in the earlier sections that match all that this one does.
    fn keys_above<'f>(
        &mut self,
        file: &'f Sections,
        index: usize,
        example: &[u8],
        users: &Set,
    ) -> Result<Keys<'f>, Exhausted> {
        let mut keys = Keys { taken: Vec::new(), rest: users.clone() };
        let matching = file.patterns.matching(example);
        self.budget.spend(SECTION_MATCHED * matching.len())?;
        for other in matching.into_iter().filter(|&other| other < index) {
            let entries = file.entries.all(file.lists[other].1);
            if keys.rest.is_clear() {
                break;
            }
            if !self.users_of_any(entries)?.is_disjoint(&keys.rest)
                && self.includes(file, other, index)?
            {
                for entry in entries {
                    keys.push(entry, self.users(entry.subject)?);
                }
            }
        }
        Ok(keys)
    }

    /// Whether section `outer` matches every descriptor that `inner` does.
    fn includes(&mut self, file: &Sections, outer: usize, inner: usize) -> Result<bool, Exhausted> {
        let name = |index: usize| self.document.sections[index].name;
        let is_plain = !name(outer).contains(['?', '[', char::from(Pattern::FILLER)])
            && !name(inner).contains('[');
        let (outer, inner) = (&file.patterns.all()[outer], &file.patterns.all()[inner]);
        // Then only a star can match the filler, and it would match anything else there too.
        if is_plain && inner.example().is_some_and(|text| outer.matches(&text)) {
            return Ok(true);
        }
        let found = classes(&[&universe(), inner, outer], false, |id| id == 1, &mut self.budget)?;
        Ok(found.iter().all(|class| class.patterns.contains(&2)))
    }

    fn never_applies<'e>(
        &mut self,
        entry: &Entry<u32>,
        mut earlier: impl Iterator<Item = &'e Entry<u32>>,
    ) {
        // A key behind others with the same actions is spare, but does no harm.
        let Some(first) = earlier.find(|first| first.value != entry.value) else { return };
        let first = self.document.lines.get(first.line);
        let message = format!(
            "this key never applies: `{}` at line {} matches first",
            first.text, first.line
        );
        self.add(entry.line, HIDDEN_KEY, &message, "move it above that key, or remove it");
    }

    /// Reports an earlier group that is silent where this one speaks, or that grants what this one
    /// denies without being a part of it.
    fn in_two_groups<'e>(
        &mut self,
        file: &Sections,
        entry: &Entry<u32>,
        users: &Set,
        earlier: impl Iterator<Item = &'e (&'e Entry<u32>, Set)>,
    ) -> Result<(), Exhausted> {
        let written = &self.written;
        let is_group = |entry: &Entry<u32>| written[&entry.line].who.group().is_some();
        if !is_group(entry) {
            return Ok(());
        }
        for (first, taken) in earlier.filter(|(first, _)| first.value != entry.value) {
            let values = [first.value, entry.value];
            let items: usize = values.iter().map(|&value| file.values[value as usize].len()).sum();
            let actions = file.actions.names.len();
            self.budget.spend(ITEM_SCANNED * actions * (items + values.len()))?;
            let is_part = taken.is_subset(users);
            let surprises = |action| match values.map(|value| file.answer(value, Some(action))) {
                [Answer::Abstain, Answer::Grant] => true,
                [Answer::Abstain | Answer::Grant, Answer::Deny] => !is_part,
                _ => false,
            };
            if is_group(first) && (0..actions as u32).any(surprises) {
                let user = &self.people.all[taken.intersection(users).next().unwrap_or(0)];
                let message = format!(
                    "{user} is in two groups, and only the key at line {} counts",
                    first.line
                );
                let help = "put a key above both that gives such users all they should have";
                self.add(entry.line, HIDDEN_KEY, &message, help);
                break;
            }
        }
        Ok(())
    }
}

/// The text before the first wildcard.
fn start(name: &str) -> &str {
    name.split(['*', '?', '[']).next().unwrap_or_default()
}

/// A descriptor that the pattern matches, if there is any.
fn example(pattern: &Pattern, budget: &mut Budget) -> Result<Option<Vec<u8>>, Exhausted> {
    let (universe, filled) = (universe(), pattern.example().unwrap_or_default());
    let mut tries = [&b""[..], b"~:"].into_iter().map(|realm| [realm, &filled].concat());
    if let Some(text) = tries.find(|text| universe.matches(text) && pattern.matches(text)) {
        return Ok(Some(text));
    }
    let mut found = classes(&[&universe, pattern], false, |id| id == 1, budget)?;
    Ok(found.pop().map(|class| class.example.into_bytes()))
}

/// Whether a descriptor could start as this section's name does.
fn may_have_realm(name: &str) -> bool {
    let first = name.find([':', '@', '/', '*', '?', '[']).map(|at| (at, name.as_bytes()[at]));
    matches!(first, Some((1.., b':') | (_, b'*' | b'?' | b'[')))
}

/// Mends `ticket:1/attachment:*`.
fn with_parent_version(name: &str) -> Option<String> {
    let at =
        ["/attachment:", "/source:", "/changeset:"].iter().find_map(|realm| name.find(realm))?;
    let (parent, child) = name.split_at(at);
    (!parent.contains(['@', '*', '?', '['])).then(|| format!("{parent}@*{child}"))
}

/// Mends `wiki:Start@*/attachment/*`. In a repository, `attachment` may be a folder.
fn with_attachment_colon(name: &str) -> Option<String> {
    let (parent, file) = name.split_once("/attachment/")?;
    let version = parent.rsplit_once('@').map(|(_, version)| version);
    let is_child = match version {
        Some(version) => !version.contains(['/', ':']) && !name.starts_with("repository:"),
        None => name.starts_with("ticket:"),
    };
    let version = if version.is_some() { "" } else { "@*" };
    is_child.then(|| format!("{parent}{version}/attachment:{file}"))
}

/// Whether what follows the last `@` cannot end in a version.
fn lacks_last_version(name: &str) -> bool {
    let Some((_, last)) = name.rsplit_once('@') else { return false };
    let has_child = last.split_once('/').is_some_and(|(_, child)| child.contains(':'));
    let is_word = name.starts_with("wiki:")
        && last.contains(char::is_alphabetic)
        && !last.contains(['*', '[']);
    !last.ends_with('*') && (has_child || is_word)
}
