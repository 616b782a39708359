//! Everyone whom a policy can tell apart, and sets of them.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::index::entries::Entry;
use crate::index::groups::Groups;
use crate::index::subject::Subject;
use crate::model::{Format, Request, Resource, limits, printable};
use crate::policy::{Engine, Policy};
use crate::trac::browser::Reading;
use crate::trac::chain::Kind;

/// Of users combined with the groups that a caller may supply.
const COMBINATIONS: usize = 1 << 16;

/// Indexes into a list of persons.
pub type Set = FixedBitSet;

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Person {
    /// Nothing for the anonymous user.
    pub name: Option<String>,
    /// Whether the name is made up, and stands for every signed-in user who is not listed.
    pub any_other: bool,
    /// Groups that come with the request.
    pub groups: Vec<String>,
}

impl Person {
    pub fn ask<T>(
        &self,
        action: &str,
        resource: Resource<'_>,
        then: impl FnOnce(Request<'_>) -> T,
    ) -> T {
        let groups: Vec<&str> = self.groups.iter().map(String::as_str).collect();
        then(Request::new(self.name.as_deref(), action, resource).groups(&groups))
    }
}

impl fmt::Display for Person {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            None => f.write_str("anonymous"),
            Some(_) if self.any_other => f.write_str("any other signed-in user"),
            Some(name) => f.write_str(&printable(name)),
        }?;
        if self.groups.is_empty() {
            Ok(())
        } else {
            write!(f, " (when in @{})", printable(&self.groups.join(" and @")))
        }
    }
}

/// The groups of each file of a policy.
fn groups_of(policy: &Policy) -> Vec<&Groups> {
    fn of_reading(reading: &Reading) -> &Groups {
        match reading {
            Reading::Trac(rules) => &rules.groups,
            Reading::Subversion(svn) => &svn.groups,
        }
    }
    match &policy.engine {
        Engine::Svn(svn) => vec![&svn.groups],
        Engine::Trac(sections) => vec![&sections.groups],
        Engine::Browser(browser) => vec![of_reading(&browser.reading)],
        Engine::Chain(chain) => (chain.links.iter())
            .filter_map(|link| match &link.kind {
                Kind::Sections(_, sections) => Some(&sections.groups),
                Kind::Browser(_, browser) => Some(of_reading(&browser.reading)),
                _ => None,
            })
            .collect(),
    }
}

pub struct People {
    /// Those with names in order, any other user, the anonymous one, and then some of these again
    /// with groups from the caller.
    pub all: Vec<Rc<Person>>,
    /// The groups that a caller may supply, with or without members in the file.
    open: Vec<String>,
    plain: usize,
}

impl People {
    /// Each open group without members is tried by itself, on a user without a name in the files.
    pub fn new<'a>(policies: &[&'a Policy], further: impl IntoIterator<Item = &'a str>) -> Self {
        let mut names = BTreeSet::from_iter(further);
        let (mut open, mut empty) = (BTreeSet::new(), BTreeSet::new());
        for policy in policies {
            for groups in groups_of(policy) {
                names.extend(groups.users());
                if policy.has_open_groups {
                    open.extend(groups.names());
                    empty.extend(groups.names().filter(|name| !groups.is_inhabited(name)));
                }
            }
            // A group's rows also count for a user of that name.
            let rows = policy.store().into_iter().flat_map(|store| store.rows());
            names.extend(rows.map(|row| row.subject));
            let not_names: &[&str] = match policy.format() {
                Format::Svn => &[],
                Format::Trac => &["anonymous"],
                _ => &["anonymous", "authenticated", "*", "$anonymous", "$authenticated"],
            };
            names.retain(|name| {
                !not_names.contains(name) && (1..=limits::NAME_BYTES).contains(&name.len())
            });
        }
        let mut stranger = String::from("someone");
        while names.contains(stranger.as_str()) {
            stranger.push('_');
        }
        let person = |name: Option<&str>, any_other| Person {
            name: name.map(String::from),
            any_other,
            groups: Vec::new(),
        };
        let mut all: Vec<Person> =
            names.into_iter().map(|name| person(Some(name), false)).collect();
        all.extend([person(Some(&stranger), true), person(None, false)]);
        let plain = all.len();
        let mut people = Self {
            all: all.into_iter().map(Rc::new).collect(),
            open: open.into_iter().map(String::from).collect(),
            plain,
        };
        for group in empty {
            people.add(plain - 2, vec![group.into()]);
        }
        people
    }

    /// Tries further groups from the caller, which the files need not name.
    pub fn open_also<'a>(&mut self, groups: impl IntoIterator<Item = &'a str>) {
        let alone = self.all[self.plain..].iter().flat_map(|person| person.groups.clone());
        let (tried, mut open) =
            (BTreeSet::from_iter(alone), BTreeSet::from_iter(self.open.drain(..)));
        for group in BTreeSet::from_iter(groups) {
            if group.len() <= limits::NAME_BYTES && !tried.contains(group) {
                open.insert(group.into());
                self.add(self.plain - 2, vec![group.into()]);
            }
        }
        self.open = open.into_iter().collect();
    }

    fn add(&mut self, user: usize, groups: Vec<String>) {
        self.all.push(Person { groups, ..Person::clone(&self.all[user]) }.into());
    }

    /// Tries every user with every choice of up to `most` open groups instead. If those are too
    /// many it returns false, and tries each group by itself on a user without a name.
    pub fn combine(&mut self, most: usize) -> bool {
        self.all.truncate(self.plain);
        let Some(choices) = choices(self.open.len(), most, COMBINATIONS / self.plain) else {
            for group in self.open.clone() {
                self.add(self.plain - 2, vec![group]);
            }
            return false;
        };
        for choice in &choices[1..] {
            for user in 0..self.plain {
                self.add(user, choice.iter().map(|&group| self.open[group].clone()).collect());
            }
        }
        true
    }

    /// The members of a set, and the exceptions. Where any other user is among them, the named
    /// users are not listed, and those who are missing are the exceptions.
    pub fn describe(&self, set: &Set) -> [Vec<Rc<Person>>; 2] {
        let stranger = self.plain - 2;
        if !set.contains(stranger) {
            return [self.list(set.ones()), Vec::new()];
        }
        // Whether the shorter entries would be read to include this person.
        let is_implied = |index: usize| match &self.all[index] {
            person if person.groups.is_empty() => index < stranger,
            person if person.any_other || person.name.is_none() => person.any_other,
            _ => set.contains(index % self.plain),
        };
        let (unnamed, missing) = (
            set.ones().filter(|&index| !is_implied(index)),
            set.zeroes().filter(|&index| is_implied(index)),
        );
        [self.list(unnamed), self.list(missing)]
    }

    /// Leaves out those who are listed also with fewer groups.
    fn list(&self, indexes: impl Iterator<Item = usize>) -> Vec<Rc<Person>> {
        if self.open.is_empty() {
            return indexes.map(|index| self.all[index].clone()).collect();
        }
        let (mut listed, mut kept) = (Vec::new(), HashMap::<_, Vec<&[String]>>::default());
        for person in indexes.map(|index| &self.all[index]) {
            let earlier = kept.entry(&person.name).or_default();
            if !earlier
                .iter()
                .any(|groups| groups.iter().all(|group| person.groups.contains(group)))
            {
                earlier.push(&person.groups);
                listed.push(person.clone());
            }
        }
        listed
    }
}

/// The ways to choose up to `most` of `count`, smallest first, unless they exceed `limit`.
fn choices(count: usize, most: usize, limit: usize) -> Option<Vec<Vec<usize>>> {
    let (mut all, mut at) = (vec![Vec::<usize>::new()], 0);
    while let Some(choice) = all.get(at).filter(|choice| choice.len() < most).cloned() {
        for next in choice.last().map_or(0, |last| last + 1)..count {
            if all.len() >= limit {
                return None;
            }
            all.push([&choice[..], &[next]].concat());
        }
        at += 1;
    }
    Some(all)
}

/// Those whom `$owner` and `$members` stand for in one folder.
#[derive(Clone)]
pub struct Tied {
    pub owners: Set,
    pub members: Set,
}

/// Turns the subjects of one file into sets of people.
pub struct Census<'a> {
    groups: &'a Groups,
    /// (mark, person), sorted.
    marks: Vec<(u32, u32)>,
    signed_in: Set,
    /// The persons of each name, and those who bring each group.
    named: HashMap<String, Vec<usize>>,
    bringing: HashMap<String, Vec<usize>>,
}

impl<'a> Census<'a> {
    pub fn new(people: &People, groups: &'a Groups, format: Format) -> Self {
        let (mut marks, mut signed_in) = (Vec::new(), Set::with_capacity(people.all.len()));
        let [mut named, mut bringing] = [(); 2].map(|()| HashMap::<_, Vec<_>>::default());
        for (index, person) in people.all.iter().enumerate() {
            if let Some(name) = &person.name {
                named.entry(groups.naming.user(name).into_owned()).or_default().push(index);
                for group in &person.groups {
                    bringing
                        .entry(groups.naming.group(group).into_owned())
                        .or_default()
                        .push(index);
                }
            }
            signed_in.set(index, person.name.is_some());
            let name = person.name.as_deref().or((format != Format::Svn).then_some("anonymous"));
            let (given, mut mark_buffer) =
                (Vec::from_iter(person.groups.iter().map(String::as_str)), None);
            let own =
                name.and_then(|name| groups.marks(name.as_bytes(), &given, &mut mark_buffer).ok());
            marks.extend(own.into_iter().flatten().map(|&mark| (mark, index as u32)));
        }
        marks.sort_unstable();
        Self { groups, marks, signed_in, named, bringing }
    }

    pub fn nobody(&self) -> Set {
        Set::with_capacity(self.signed_in.len())
    }

    pub fn everyone(&self) -> Set {
        self.of(Subject::Everyone)
    }

    /// The cost of one operation on a set, in steps of a budget.
    pub fn cost(&self) -> usize {
        const SET_ALLOCATED: usize = 40;
        const USERS_PER_STEP: usize = 128;
        SET_ALLOCATED + self.signed_in.len() / USERS_PER_STEP
    }

    pub fn of(&self, subject: Subject) -> Set {
        let mut set = self.nobody();
        match subject {
            Subject::Everyone => set.insert_range(..),
            Subject::SignedIn => set.union_with(&self.signed_in),
            Subject::Anonymous => set = without(self.of(Subject::Everyone), &self.signed_in),
            Subject::NotIn(run) => {
                set = without(self.signed_in.clone(), &self.of(Subject::In(run)))
            }
            Subject::NotInAny(runs) => {
                set = without(self.signed_in.clone(), &self.of(Subject::InAny(runs)))
            }
            // It arises only where nobody is tried with groups from the caller.
            Subject::Dormant(_) => {}
            // All to whom it may apply in some folder.
            Subject::Owner | Subject::NotOwner | Subject::Members | Subject::NotMembers => {
                set.union_with(&self.signed_in);
            }
            Subject::In(_) | Subject::InAny(_) => {
                for &(low, high) in self.groups.runs(&subject).unwrap_or_default() {
                    let from = &self.marks[self.marks.partition_point(|mark| mark.0 < low)..];
                    set.extend(
                        from.iter().take_while(|mark| mark.0 <= high).map(|mark| mark.1 as usize),
                    );
                }
            }
        }
        set
    }

    pub fn tied_to(&self, name: &str) -> Tied {
        let group = self.groups.group(name).map(|(subject, _)| self.of(subject));
        let mut tied =
            Tied { owners: self.nobody(), members: group.unwrap_or_else(|| self.nobody()) };
        // No domain is dropped from a folder's name.
        let key = &*self.groups.naming.group(name);
        tied.owners.extend(self.named.get(key).into_iter().flatten().copied());
        tied.members.extend(self.bringing.get(key).into_iter().flatten().copied());
        tied
    }

    /// As [`Census::of`], in one folder. Where a `*` matched no name there is no `tied`.
    pub fn of_in(&self, subject: Subject, tied: Option<&Tied>) -> Set {
        match (subject, tied) {
            (Subject::Owner, Some(tied)) => tied.owners.clone(),
            (Subject::Members, Some(tied)) => tied.members.clone(),
            (Subject::NotOwner, Some(tied)) => without(self.signed_in.clone(), &tied.owners),
            (Subject::NotMembers, Some(tied)) => without(self.signed_in.clone(), &tied.members),
            _ if subject.is_tied() => self.nobody(),
            _ => self.of(subject),
        }
    }

    /// Everyone to whom one of the entries applies.
    pub fn of_any<'e, T: 'e>(&self, entries: impl IntoIterator<Item = &'e Entry<T>>) -> Set {
        let mut all = self.nobody();
        for entry in entries {
            all |= self.of(entry.subject);
        }
        all
    }

    /// Takes from `rest` those to whom an entry applies, each for the first such entry.
    pub fn take<'e, T>(&self, entries: &'e [Entry<T>], rest: &mut Set) -> Vec<(&'e Entry<T>, Set)> {
        self.take_in(entries, rest, None)
    }

    /// As [`Census::take`], in one folder.
    pub fn take_in<'e, T>(
        &self,
        entries: &'e [Entry<T>],
        rest: &mut Set,
        tied: Option<&Tied>,
    ) -> Vec<(&'e Entry<T>, Set)> {
        let taken = entries.iter().map(|entry| {
            let set = both(self.of_in(entry.subject, tied), rest);
            rest.difference_with(&set);
            (entry, set)
        });
        taken.filter(|(_, set)| !set.is_clear()).collect()
    }
}

pub fn without(mut set: Set, others: &Set) -> Set {
    set.difference_with(others);
    set
}

pub fn both(mut set: Set, others: &Set) -> Set {
    set.intersect_with(others);
    set
}
