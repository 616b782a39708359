//! Two Subversion access files. The search goes down from the root, one class of segments at a
//! time, for as long as a changed rule can still match.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use foldhash::HashMap;

use super::{Comparison, Fingerprinter, changed, crossing_cost};
use crate::analysis::people::{Census, People, Set, Tied, both, without};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted, Pattern, classes};
use crate::index::subject::Subject;
use crate::model::{Answer, Format, Resource};
use crate::svn::{Access, Edge, ROOT, Rule, Svn, is_folder_name};

// Prices, in steps of a `Budget`.
/// Finding the rules at a node that matches a path.
const NODE_MATCHED: usize = 300;
/// Visiting a node below the path of a recursive check.
const NODE_BELOW: usize = 100;
/// Working out for whom an entry decides.
const SET_OPERATIONS_PER_ENTRY: usize = 3;
/// Listing one name or pattern that leads on from a node.
const SEGMENT_LISTED: usize = 200;
/// Asking both files about one user's access anywhere in a repository.
const USER_ASKED: usize = 500;
/// A path that waits for its turn, or stands in a change.
const KEPT_PATH: usize = 4000;
/// On top of that, for each segment of a waiting path.
const KEPT_SEGMENT: usize = 500;
/// The set of users seen at some nodes costs as much as this many operations on it.
const KEPT_SET_OPERATIONS: usize = 20;
/// On top of that, for each of the nodes.
const KEPT_NODE: usize = 20;

struct Side<'a> {
    file: &'a Svn,
    census: Census<'a>,
    /// By repository: each node at or above a changed rule, and its children that are too.
    leads: HashMap<(u32, u32), Vec<u32>>,
    /// Folders that between them give everyone each tie that they can have.
    beyond: Vec<Tied>,
    /// With `$members`, a fingerprint of who is in which group.
    teams: [u64; 2],
}

/// Where `$owner` and `$members` are read.
#[derive(Clone, Copy)]
struct Site<'a> {
    path: &'a [&'a str],
    /// For a name past the end of the path.
    beyond: Option<&'a Tied>,
}

/// A rule, those for whom it counts, and those who are tied to its folder.
struct Counting<'a> {
    rule: &'a Rule,
    users: Set,
    tied: Option<Tied>,
}

/// An entry's line and access, or 0 and none.
type Verdict = (u32, Access);

const LEVELS: [Access; 2] = [Access::Read, Access::Write];

/// Patterns, and the names that their examples must avoid.
pub type Choice<'a> = (BTreeSet<&'a str>, BTreeSet<String>);

struct Search<'a, 'c> {
    comparison: &'a mut Comparison<'c>,
    sides: &'a [Side<'a>; 2],
    /// Each (repository, path) so far.
    visited: Vec<(&'a str, String)>,
    examples: HashMap<Choice<'a>, Rc<[String]>>,
    /// The names that tie someone to a folder: of users, and of groups.
    tying: [BTreeSet<&'a str>; 2],
}

pub fn compare(comparison: &mut Comparison<'_>, files: [&Svn; 2]) -> Result<(), Exhausted> {
    let (fingerprinter, rules) = (Fingerprinter::default(), files.map(Svn::rules_in_order));
    let people = comparison.people;
    let mut sides = files.map(|file| Side::new(file, people, &fingerprinter));
    let changed = changed([0, 1].map(|at| {
        rules[at]
            .iter()
            .map(|&(node, rule)| sides[at].fingerprint(node, rule, &fingerprinter))
            .collect()
    }));
    let (mut affected, mut touched) = (sides[0].census.nobody(), BTreeSet::from([""]));
    for ((side, rules), changed) in sides.iter_mut().zip(&rules).zip(changed) {
        for (&(node, rule), _) in rules.iter().zip(changed).filter(|(_, changed)| *changed) {
            affected |= side.census.of_any(side.file.entries.all(rule.entries));
            touched.insert(side.file.repositories.name(rule.repository));
            side.mark(rule.repository, node);
        }
    }
    let users = people.all.iter().filter_map(|person| person.name.as_deref());
    let given = people.all.iter().flat_map(|person| &person.groups).map(String::as_str);
    let groups = given.chain(files.iter().flat_map(|file| file.groups.names()));
    let mut tying = [BTreeSet::from_iter(users), BTreeSet::from_iter(groups)];
    tying.iter_mut().for_each(|names| names.retain(|name| is_folder_name(name.as_bytes())));
    let mut search = Search {
        comparison,
        sides: &sides,
        visited: Vec::new(),
        examples: HashMap::default(),
        tying,
    };
    // The empty name stands for every repository that has no rules of its own.
    for repository in BTreeSet::from_iter(files.iter().flat_map(|file| file.repositories.all())) {
        search.repository(repository, &affected)?;
    }
    // These answers mostly follow from those for single paths. But "anywhere" counts rules that
    // never decide, and with patterns so may a recursive check.
    let known = search.comparison.gainers_and_losers();
    for repository in touched {
        search.anywhere(repository, &affected, &known)?;
    }
    if files.iter().any(|file| file.has_patterns()) {
        for (repository, path) in std::mem::take(&mut search.visited) {
            search.recursive(repository, &path, &affected, &known)?;
        }
    }
    Ok(())
}

impl<'a> Side<'a> {
    fn new(file: &'a Svn, people: &People, fingerprinter: &Fingerprinter) -> Self {
        let census = Census::new(people, &file.groups, Format::Svn);
        let untied = Tied { owners: census.nobody(), members: census.nobody() };
        let mut beyond = vec![untied; if file.has_ties() { 3 } else { 1 }];
        for (index, person) in people.all.iter().enumerate().filter(|_| file.has_ties()) {
            person.ask("read", Resource::anywhere(""), |request| {
                let mut mark_buffer = None;
                let view = file.viewpoint_of(&request, &mut mark_buffer);
                for (tie, folder) in
                    view.iter().flat_map(|view| view.possible_ties()).zip(&mut beyond)
                {
                    folder.owners.set(index, tie.is_owner);
                    folder.members.set(index, tie.is_member);
                }
            });
        }
        let groups = BTreeSet::from_iter(file.groups.names().filter(|_| file.uses.is_member));
        let teams =
            groups.into_iter().map(|name| fingerprinter.of((name, census.tied_to(name).members)));
        let teams = fingerprinter.of(Vec::from_iter(teams));
        Self { file, census, leads: HashMap::default(), beyond, teams }
    }

    fn fingerprint(&self, node: u32, rule: &Rule, fingerprinter: &Fingerprinter) -> [u64; 2] {
        let entries = self.file.entries.all(rule.entries);
        let levels = [Access::None, Access::Read, Access::Write];
        let users = levels.map(|level| {
            let giving = || entries.iter().filter(|entry| entry.value >= level);
            let tied = [Subject::Owner, Subject::NotOwner, Subject::Members, Subject::NotMembers];
            (
                self.census.of_any(giving().filter(|entry| !entry.subject.is_tied())),
                tied.map(|subject| giving().any(|entry| entry.subject == subject)),
            )
        });
        fingerprinter.of((
            self.file.repositories.name(rule.repository),
            self.file.edges_to(node),
            users,
            rule.uses.is_member.then_some(self.teams),
        ))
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

    /// The rules at a node, each with those of `users` for whom no other rule there replaces it.
    fn rules(&self, scopes: &[u32], node: u32, users: &Set, site: Site<'_>) -> Vec<Counting<'a>> {
        let mut rules: Vec<Counting<'_>> = Vec::new();
        for rule in scopes.iter().rev().filter_map(|&scope| self.file.rule_at(node, scope)) {
            let tied = rule.star.and_then(|star| match site.path.get(usize::from(star)) {
                None | Some(&"") => site.beyond.cloned(),
                Some(name) => Some(self.census.tied_to(name)),
            });
            let mut named = self.census.nobody();
            for entry in self.entries(rule) {
                named |= self.census.of_in(entry.subject, tied.as_ref());
            }
            let users = rules.iter().fold(both(named, users), |set, own| without(set, &own.users));
            rules.push(Counting { rule, users, tied });
        }
        rules
    }

    fn entries(&self, rule: &Rule) -> &'a [Entry<Access>] {
        self.file.entries.all(rule.entries)
    }

    /// Who gets which verdict, from the (depth, node) pairs that match a path.
    fn split(
        &self,
        scopes: &[u32],
        path: &[&str],
        nodes: &[(usize, u32)],
        users: &Set,
        budget: &mut Budget,
    ) -> Result<Vec<(Verdict, Set)>, Exhausted> {
        let mut rules = Vec::new();
        for &(depth, node) in nodes {
            budget.spend(NODE_MATCHED)?;
            for counting in self.rules(scopes, node, users, Site { path, beyond: None }) {
                budget.spend(self.cost(counting.rule))?;
                rules.push((depth, counting));
            }
        }
        rules.sort_unstable_by_key(|(depth, counting)| Reverse((*depth, counting.rule.line)));
        let (mut parts, mut rest) = (Vec::new(), users.clone());
        for (_, Counting { rule, users, tied }) in rules {
            let users = &mut both(users, &rest);
            for (entry, set) in self.census.take_in(self.entries(rule), users, tied.as_ref()) {
                rest.difference_with(&set);
                parts.push(((entry.line, entry.value), set));
            }
        }
        parts.push(((0, Access::None), rest));
        Ok(parts)
    }

    fn cost(&self, rule: &Rule) -> usize {
        SET_OPERATIONS_PER_ENTRY * (self.entries(rule).len() + 1) * self.census.cost()
    }

    /// Those of `users` who pass a recursive check of the path, at each of the `LEVELS`. It follows
    /// `Viewpoint::denial_below`, for everyone at once.
    fn throughout(
        &self,
        repository: &str,
        path: &[&str],
        users: &Set,
        budget: &mut Budget,
    ) -> Result<[Set; 2], Exhausted> {
        let (file, scopes) = (self.file, self.scopes(repository));
        let matching = |path: &[&str]| file.matching(path.iter().map(|name| name.as_bytes()));
        let mut passing = [self.census.nobody(), self.census.nobody()];
        let itself = matching(if path.is_empty() { &[""] } else { path });
        for ((_, access), set) in self.split(&scopes, path, &itself, users, budget)? {
            for at in (0..2).filter(|&at| access >= LEVELS[at]) {
                passing[at].union_with(&set);
            }
        }
        let tops =
            matching(path).into_iter().filter(|node| node.0 == path.len()).map(|node| node.1);
        let tops: Vec<u32> = tops.collect();
        for beyond in &self.beyond {
            let site = Site { path, beyond: Some(beyond) };
            self.drop_denied(&scopes, &tops, site, &mut passing, budget)?;
        }
        Ok(passing)
    }

    /// Takes from `passing` those whom a rule at or below one of the `tops` gives less.
    fn drop_denied(
        &self,
        scopes: &[u32],
        tops: &[u32],
        site: Site<'_>,
        passing: &mut [Set; 2],
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let (file, users) = (self.file, passing[0].clone());
        // The `**` rules that match wherever the node in hand does. They override earlier rules.
        let mut covering = Vec::new();
        for &top in tops.iter().filter(|&&top| file.is_any_number(top)) {
            covering.extend(self.rules(scopes, top, &users, site));
        }
        let mut pending =
            Vec::from_iter(tops.iter().map(|&top| (top, file.is_any_number(top), covering.len())));
        while let Some((node, counts, above)) = pending.pop()
            && !passing[0].is_clear()
        {
            budget.spend(NODE_BELOW)?;
            covering.truncate(above);
            let any_number = file.node(node).any_number;
            if any_number != ROOT {
                covering.extend(self.rules(scopes, any_number, &users, site));
            }
            pending.extend(file.children(node).map(|child| (child, true, covering.len())));
            for Counting { rule, users: mut counting, tied } in
                self.rules(scopes, node, &users, site).into_iter().filter(|_| counts)
            {
                budget.spend(self.cost(rule) + covering.len() * self.census.cost())?;
                for later in covering.iter().filter(|later| later.rule.line > rule.line) {
                    counting.difference_with(&later.users);
                }
                for (entry, set) in
                    self.census.take_in(self.entries(rule), &mut counting, tied.as_ref())
                {
                    for at in (0..2).filter(|&at| entry.value < LEVELS[at]) {
                        passing[at].difference_with(&set);
                    }
                }
            }
        }
        Ok(())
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
            let budget = &mut self.comparison.budget;
            let names = Vec::from_iter(path.iter().map(String::as_str));
            let old = sides[0].split(&scopes[0], &names, &nodes[0], &users, budget)?;
            let new = sides[1].split(&scopes[1], &names, &nodes[1], &users, budget)?;
            let (folders, tied) = tied_on_the_way(sides, &names, &nodes);
            budget.spend(crossing_cost(old.len(), new.len(), &sides[0].census))?;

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
                    self.comparison.budget.spend(
                        KEPT_SET_OPERATIONS * sides[0].census.cost()
                            + KEPT_NODE * (live[0].len() + live[1].len()),
                    )?;
                    // What lies below is the same as in other folders, but for those tied to these.
                    let parts = [
                        (vec![], without(set.clone(), &tied)),
                        (folders.clone(), both(set.clone(), &tied)),
                    ];
                    for (folders, part) in parts.into_iter().filter(|part| !part.1.is_clear()) {
                        let known =
                            seen.entry((live.clone(), *before, *after, folders)).or_default();
                        set.difference_with(&both(part.clone(), known));
                        known.union_with(&part);
                    }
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
                self.comparison
                    .budget
                    .spend(further.len() * (KEPT_PATH + KEPT_SEGMENT * path.len()))?;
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
                let uses = side.file.node(child).uses;
                for (tying, _) in
                    self.tying.iter().zip([uses.is_owner, uses.is_member]).filter(|it| it.1)
                {
                    names.extend(tying.iter().map(|&name| name.into()));
                    // A rule for `/home/ann` leaves `/home/ANN`, which is hers too.
                    if side.file.groups.naming.ignore_case {
                        names.extend(tying.iter().map(|name| name.to_uppercase()));
                    }
                }
                match side.file.edge(child) {
                    Edge::Name(name) => _ = names.insert(name.into()),
                    Edge::Pattern(text) => _ = patterns.insert(text),
                    Edge::AnyNumber => {}
                }
            }
        }
        self.comparison.budget.spend(SEGMENT_LISTED * (names.len() + patterns.len()))?;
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

    /// Notes what recursive checks add to the `known` gainers and losers.
    fn recursive(
        &mut self,
        repository: &str,
        path: &str,
        users: &Set,
        known: &[Set; 2],
    ) -> Result<(), Exhausted> {
        let names: Vec<&str> = path.split('/').filter(|name| !name.is_empty()).collect();
        let budget = &mut self.comparison.budget;
        let old = self.sides[0].throughout(repository, &names, users, budget)?;
        let new = self.sides[1].throughout(repository, &names, users, budget)?;
        let (place, text) = (Resource::path(repository, path), resource(repository, Some(path)));
        for (at, action) in ["read-recursive", "write-recursive"].into_iter().enumerate() {
            let gainers = without(without(new[at].clone(), &old[at]), &known[0]);
            let losers = without(without(old[at].clone(), &new[at]), &known[1]);
            for user in gainers.union(&losers) {
                self.record_one(user, action, place, &text)?;
            }
        }
        Ok(())
    }

    /// The same for checks of anywhere in a repository.
    fn anywhere(
        &mut self,
        repository: &str,
        users: &Set,
        known: &[Set; 2],
    ) -> Result<(), Exhausted> {
        let mut name = String::from(repository);
        if name.is_empty() {
            // The request needs some name.
            name.push_str("other");
            while self.sides.iter().any(|side| side.scopes(&name).len() > 1) {
                name.push('_');
            }
        }
        let (place, text) = (Resource::anywhere(&name), resource(&name, None));
        for user in users.ones() {
            self.comparison.budget.spend(USER_ASKED)?;
            for action in ["read", "write"] {
                let [old, new] =
                    self.comparison.ask(&self.comparison.people.all[user], action, place)?;
                if old.0 != new.0 && !known[usize::from(old.0 == Answer::Grant)].contains(user) {
                    self.record_one(user, action, place, &text)?;
                }
            }
        }
        Ok(())
    }

    fn record_one(
        &mut self,
        user: usize,
        action: &str,
        place: Resource<'_>,
        text: &str,
    ) -> Result<(), Exhausted> {
        self.comparison.budget.spend(KEPT_PATH)?;
        let mut set = self.sides[0].census.nobody();
        set.insert(user);
        self.comparison.record(set, vec![action.into()], place, text)
    }
}

/// The names in a path that ties refer to, each with its depth, and everyone who is tied to one.
fn tied_on_the_way(
    sides: &[Side<'_>; 2],
    path: &[&str],
    nodes: &[Vec<(usize, u32)>; 2],
) -> (Vec<(usize, String)>, Set) {
    let (mut folders, mut all) = (Vec::new(), sides[0].census.nobody());
    for (side, nodes) in sides.iter().zip(nodes) {
        for &(depth, _) in nodes.iter().filter(|node| side.file.node(node.1).is_star_of_ties()) {
            let Tied { owners, members } = side.census.tied_to(path[depth - 1]);
            all |= owners;
            all |= members;
            folders.push((depth, path[depth - 1].into()));
        }
    }
    (folders, all)
}

pub fn resource(repository: &str, path: Option<&str>) -> String {
    let colon = if repository.is_empty() { "" } else { ":" };
    format!("{repository}{colon}{}", path.unwrap_or_default())
}

/// A segment for each combination of `patterns` that can match, none of them in `taken`.
pub fn examples(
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
