//! Two Subversion access files. The search goes down from the root, one class of segments at a
//! time, for as long as a changed rule can still match.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use foldhash::HashMap;

use super::{Comparison, Prints, changed};
use crate::analysis::people::{Census, Set, both, without};
use crate::glob::{Budget, Exhausted, Pattern, classes};
use crate::svn::{Access, Edge, Rule, Svn};
use crate::{Format, Resource};

struct Side<'a> {
    file: &'a Svn,
    census: Census<'a>,
    /// By repository: each node at or above a changed rule, and its children that are too.
    leads: HashMap<(u32, u32), Vec<u32>>,
}

/// An entry's line and access, or 0 and none.
type Verdict = (u32, Access);

struct Search<'a, 'c> {
    comparison: &'a mut Comparison<'c>,
    sides: &'a [Side<'a>; 2],
    /// Each (repository, path) so far.
    visited: Vec<(&'a str, String)>,
    examples: HashMap<(BTreeSet<&'a str>, BTreeSet<String>), Rc<[String]>>,
}

pub fn compare(comparison: &mut Comparison<'_>, files: [&Svn; 2]) -> Result<(), Exhausted> {
    let mut sides = files.map(|file| Side {
        file,
        census: Census::new(comparison.people, &file.groups, Format::Svn),
        leads: HashMap::default(),
    });
    let (prints, rules) = (Prints::default(), files.map(Svn::rules_in_order));
    let changed = changed([0, 1].map(|at| {
        rules[at].iter().map(|&(node, rule)| sides[at].print(node, rule, &prints)).collect()
    }));
    let (mut affected, mut touched) = (sides[0].census.nobody(), BTreeSet::from([""]));
    for ((side, rules), changed) in sides.iter_mut().zip(&rules).zip(changed) {
        for (&(node, rule), _) in rules.iter().zip(changed).filter(|(_, changed)| *changed) {
            affected |= side.census.of_any(side.file.entries.all(rule.entries));
            touched.insert(side.file.repositories.name(rule.repository));
            side.mark(rule.repository, node);
        }
    }
    let mut search =
        Search { comparison, sides: &sides, visited: Vec::new(), examples: HashMap::default() };
    // The empty name stands for every repository that has no rules of its own.
    for repository in BTreeSet::from_iter(files.iter().flat_map(|file| file.repositories.all())) {
        search.repository(repository, &affected)?;
    }
    if search.comparison.found.keys().any(|key| !key.is_loss) {
        return Ok(());
    }
    // These answers mostly follow from those for single paths. But "anywhere" counts rules that
    // never decide, and with patterns so may a recursive check.
    let mut wider: Vec<_> = touched.into_iter().map(|repository| (repository, None)).collect();
    if files.iter().any(|file| file.has_patterns()) {
        wider.extend(
            search.visited.iter().map(|(repository, path)| (*repository, Some(path.clone()))),
        );
    }
    let losers = search.comparison.found.values().fold(Set::new(), |all, found| &all | &found.0);
    wider.iter().try_for_each(|(repository, path)| {
        search.wider(repository, path.as_deref(), &affected, &losers)
    })
}

impl<'a> Side<'a> {
    fn print(&self, node: u32, rule: &Rule, prints: &Prints) -> [u64; 2] {
        let entries = self.file.entries.all(rule.entries);
        let levels = [Access::None, Access::Read, Access::Write];
        let users = levels
            .map(|level| self.census.of_any(entries.iter().filter(|entry| entry.value >= level)));
        prints.of((self.file.repositories.name(rule.repository), self.file.edges_to(node), users))
    }

    fn mark(&mut self, repository: u32, node: u32) {
        let mut child = None;
        for node in self.file.upwards(node) {
            let is_known = self.leads.contains_key(&(repository, node));
            self.leads.entry((repository, node)).or_default().extend(child.replace(node));
            if is_known {
                break;
            }
        }
    }

    /// 0, and the repository's own number if it has one.
    fn scopes(&self, repository: &str) -> Vec<u32> {
        [0].into_iter()
            .chain(self.file.repositories.get(repository.as_bytes()).filter(|&own| own != 0))
            .collect()
    }

    /// Who gets which verdict, from the (depth, node) pairs that match a path.
    fn split(&self, scopes: &[u32], nodes: &[(usize, u32)], mut rest: Set) -> Vec<(Verdict, Set)> {
        let mut rules = Vec::new();
        for &(depth, node) in nodes {
            let at = |scope: &u32| self.file.rule_at(node, *scope);
            let own = scopes.get(1).and_then(at);
            rules.extend(
                own.map(|rule| (depth, rule, None))
                    .into_iter()
                    .chain(at(&0).map(|rule| (depth, rule, own))),
            );
        }
        rules.sort_unstable_by_key(|(depth, rule, _)| Reverse((*depth, rule.line)));
        let mut parts = Vec::new();
        for (_, rule, replacement) in rules {
            let replaced = self
                .census
                .of_any(replacement.iter().flat_map(|own| self.file.entries.all(own.entries)));
            for (entry, set) in self
                .census
                .take(self.file.entries.all(rule.entries), &mut without(rest.clone(), &replaced))
            {
                rest.difference_with(&set);
                parts.push(((entry.line, entry.value), set));
            }
        }
        parts.push(((0, Access::None), rest));
        parts
    }
}

impl<'a> Search<'a, '_> {
    fn repository(&mut self, repository: &'a str, users: &Set) -> Result<(), Exhausted> {
        let (sides, mut seen) = (self.sides, HashMap::<_, Set>::default());
        let scopes = sides.each_ref().map(|side| side.scopes(repository));
        // Subversion looks the root up as one empty segment, but nothing lies below that one.
        let users = Rc::new(users.clone());
        let mut pending = VecDeque::from([(vec![String::new()], users.clone()), (vec![], users)]);
        while let Some((path, users)) = pending.pop_front() {
            let nodes =
                sides.each_ref().map(|side| side.file.matching(path.iter().map(String::as_bytes)));
            let live = nodes.each_ref().map(|nodes| {
                Vec::from_iter(nodes.iter().filter(|node| node.0 == path.len()).map(|node| node.1))
            });
            let [old, new] =
                [0, 1].map(|at| sides[at].split(&scopes[at], &nodes[at], Set::clone(&users)));
            let work = (old.len() + 4) * (new.len() + 4) + 8 * (nodes[0].len() + nodes[1].len());
            self.comparison.budget.spend(work * sides[0].census.cost())?;

            // Only patterns lead to the same nodes by several paths.
            let is_unique =
                (0..2).any(|at| live[at].iter().any(|&node| sides[at].file.is_literal(node)));
            let (text, is_root) = (format!("/{}", path.join("/")), path == [""]);
            let mut fresh = sides[0].census.nobody();
            for ((before, some), (after, others)) in
                old.iter().flat_map(|old| new.iter().map(move |new| (old, new)))
            {
                if some.is_disjoint(others) {
                    continue;
                }
                let mut set = both(some.clone(), others);
                if !is_unique && !is_root {
                    let known = seen.entry((live.clone(), *before, *after)).or_default();
                    set.difference_with(known);
                    known.union_with(&set);
                }
                fresh.union_with(&set);
                let between =
                    |level: Access| (before.1 >= level) != (after.1 >= level) && !path.is_empty();
                let actions = [(Access::Read, "read"), (Access::Write, "write")]
                    .into_iter()
                    .filter(|action| between(action.0));
                let actions = actions.map(|action| action.1.into()).collect();
                self.comparison.record(
                    set,
                    actions,
                    Resource::path(repository, &text),
                    &resource(repository, Some(&text)),
                )?;
            }
            if !is_root && !fresh.is_clear() {
                self.visited.push((repository, text));
                let fresh = Rc::new(fresh);
                let further = self.segments(&scopes, &live)?.into_iter();
                pending.extend(further.map(|name| ([&path[..], &[name]].concat(), fresh.clone())));
            }
        }
        Ok(())
    }

    /// One segment of each kind that may lead from the `live` nodes to a changed rule.
    fn segments(
        &mut self,
        scopes: &[Vec<u32>; 2],
        live: &[Vec<u32>; 2],
    ) -> Result<BTreeSet<String>, Exhausted> {
        let (mut names, mut is_open) = (BTreeSet::new(), false);
        let live = || {
            self.sides
                .iter()
                .zip(scopes)
                .zip(live)
                .flat_map(|(side, live)| live.iter().map(move |&node| (side, node)))
        };
        for ((side, scopes), node) in live() {
            for children in scopes.iter().filter_map(|&scope| side.leads.get(&(scope, node))) {
                is_open |= side.file.is_any_number(node);
                for &child in children {
                    match side.file.edge(child) {
                        Edge::Name(name) => _ = names.insert(String::from(name)),
                        _ => is_open = true,
                    }
                }
            }
        }
        let mut patterns = BTreeSet::new();
        for ((side, _), node) in live().filter(|_| is_open) {
            for child in side.file.children(node) {
                match side.file.edge(child) {
                    Edge::Name(name) => _ = names.insert(name.into()),
                    Edge::Pattern(text) => _ = patterns.insert(text),
                    Edge::AnyNumber => {}
                }
            }
        }
        self.comparison.budget.spend(1000 * (names.len() + patterns.len()))?;
        let is_dots = |name: &str| matches!(name, "." | "..");
        names.retain(|name| !is_dots(name));
        if !is_open {
            return Ok(names);
        }
        // An example that happens to be a name of its own must make way for another.
        let mut key = (patterns, BTreeSet::new());
        loop {
            if !self.examples.contains_key(&key) {
                let found = examples(&key.0, &key.1, &mut self.comparison.budget)?;
                self.examples.insert(key.clone(), found);
            }
            let found = self.examples[&key].clone();
            let taken: Vec<&String> =
                found.iter().filter(|text| names.contains(*text) || is_dots(text)).collect();
            if taken.is_empty() {
                names.extend(found.iter().cloned());
                return Ok(names);
            }
            key.1.extend(taken.into_iter().cloned());
        }
    }

    /// Compares a recursive check, or one for anywhere, user by user. A loss is only news for
    /// those who are not known `losers`.
    fn wider(
        &mut self,
        repository: &str,
        path: Option<&str>,
        users: &Set,
        losers: &Set,
    ) -> Result<(), Exhausted> {
        let (place, actions) = match path {
            Some(path) => (Resource::path(repository, path), ["read-recursive", "write-recursive"]),
            None => (Resource::anywhere(repository), ["read", "write"]),
        };
        self.comparison.budget.spend(1000 * users.count_ones(..))?;
        for (user, action) in users.ones().flat_map(|user| actions.map(|action| (user, action))) {
            let [old, new] =
                self.comparison.ask(&self.comparison.people.all[user], action, place)?;
            if old.0 != new.0 && (new.0 == crate::Answer::Grant || !losers.contains(user)) {
                let mut set = self.sides[0].census.nobody();
                set.insert(user);
                // A request for anywhere needs some name.
                let mut name = String::from(if path.is_none() && repository.is_empty() {
                    "other"
                } else {
                    repository
                });
                while name != repository
                    && self.sides.iter().any(|side| side.scopes(&name).len() > 1)
                {
                    name.push('_');
                }
                self.comparison.record(set, vec![action.into()], place, &resource(&name, path))?;
            }
        }
        Ok(())
    }
}

fn resource(repository: &str, path: Option<&str>) -> String {
    let colon = if repository.is_empty() { "" } else { ":" };
    format!("{repository}{colon}{}", path.unwrap_or_default())
}

/// A segment for each combination of `patterns` that can match, none of them in `taken`.
fn examples(
    patterns: &BTreeSet<&str>,
    taken: &BTreeSet<String>,
    budget: &mut Budget,
) -> Result<Rc<[String]>, Exhausted> {
    let patterns: Vec<Pattern> =
        ["?*"].iter().chain(patterns).map(|text| Pattern::svn(text)).collect();
    let taken: Vec<Pattern> = taken.iter().map(|name| Pattern::literal(name)).collect();
    let found = classes(&Vec::from_iter(patterns.iter().chain(&taken)), true, |_| true, budget)?;
    let free =
        found.into_iter().filter(|class| class.patterns.iter().all(|&id| id < patterns.len()));
    Ok(free.map(|class| class.example).collect())
}
