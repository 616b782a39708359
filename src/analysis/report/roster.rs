//! The people of a report, the sets of them that rules name, and who can stand for whom.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use serde::{Serialize, Serializer};

use crate::analysis::people::Person;
use crate::index::groups::Groups;
use crate::index::subject::Subject;
use crate::model::printable;

/// The members of a larger set are not gone through again for each rule that names it.
const NARROW: usize = 64;

/// Invariant: sorted and disjoint. Each is a start and an end in `Roster::members`.
type Ranges = Vec<(u32, u32)>;

#[derive(Serialize)]
pub struct Set {
    /// Nothing for a single user.
    pub group: Option<String>,
    ranges: Ranges,
}

#[derive(Serialize)]
pub struct Roster {
    #[serde(serialize_with = "as_names")]
    pub people: Vec<Rc<Person>>,
    /// Those before these two are the users with names; those after them bring a group.
    pub stranger: u32,
    pub anonymous: u32,
    /// A person for each of their marks, by mark, and then each person once more. So a group is a
    /// few ranges of it, and nesting copies nothing.
    members: Vec<u32>,
    /// The groups come first.
    pub sets: Vec<Set>,
    #[serde(skip)]
    marks: Vec<u32>,
    /// Where each person stands in `members`.
    #[serde(skip)]
    slots: Vec<Vec<u32>>,
    #[serde(skip)]
    by_person: HashMap<u32, u32>,
    #[serde(skip)]
    by_subject: HashMap<Subject, u32>,
    /// For some wide sets: the members of all but the first, by the sets that they are in.
    #[serde(skip)]
    overlaps: HashMap<Vec<u32>, Vec<Vec<u32>>>,
}

/// Signed-in users who are in the same of some sets.
pub struct Class {
    /// Invariant: sorted.
    pub within: Vec<u32>,
    /// Invariant: not empty.
    pub people: Vec<u32>,
    /// If not, `people` has one who stands for the rest.
    pub is_complete: bool,
}

fn as_names<S: Serializer>(people: &[Rc<Person>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(people.iter().map(ToString::to_string))
}

impl Roster {
    /// `marks_of` gives nothing for a name that no request can have.
    pub fn new(
        everyone: Vec<Rc<Person>>,
        groups: &Groups,
        marks_of: impl Fn(&Person) -> Option<Vec<u32>>,
    ) -> Self {
        let (mut people, mut marked) = (Vec::new(), Vec::new());
        for person in everyone {
            let Some(marks) = marks_of(&person) else { continue };
            marked.extend(marks.into_iter().map(|mark| (mark, people.len() as u32)));
            people.push(person);
        }
        marked.sort_unstable();
        let (marks, mut members): (Vec<u32>, Vec<u32>) = marked.into_iter().unzip();
        members.extend(0..people.len() as u32);
        let mut slots = vec![Vec::new(); people.len()];
        (0..).zip(&members).for_each(|(slot, &person)| slots[person as usize].push(slot));
        let stranger = people.iter().take_while(|person| !person.any_other).count() as u32;
        let mut roster = Self {
            people,
            stranger,
            anonymous: stranger + 1,
            members,
            sets: Vec::new(),
            marks,
            slots,
            by_person: HashMap::default(),
            by_subject: HashMap::default(),
            overlaps: HashMap::default(),
        };
        let named = groups.names().filter_map(|name| Some((name, groups.group(name)?.0)));
        for (name, subject) in BTreeMap::from_iter(named) {
            let ranges = roster.ranges(groups, subject);
            roster.by_subject.insert(subject, roster.sets.len() as u32);
            roster.sets.push(Set { group: Some(printable(name).into()), ranges });
        }
        roster
    }

    fn ranges(&self, groups: &Groups, subject: Subject) -> Ranges {
        let below = |mark: u32| self.marks.partition_point(|&other| other < mark) as u32;
        let runs = groups.runs(&subject).unwrap_or_default().iter();
        runs.map(|&(low, high)| (below(low), below(high + 1))).filter(|(a, b)| a < b).collect()
    }

    /// The user or group that a subject names, with or without a `~`.
    pub fn named_by(&mut self, groups: &Groups, subject: Subject) -> Option<u32> {
        let subject = match subject {
            Subject::In(run) | Subject::NotIn(run) => Subject::In(run),
            Subject::InAny(runs) | Subject::NotInAny(runs) => Subject::InAny(runs),
            Subject::Everyone | Subject::Anonymous | Subject::SignedIn => return None,
            // It arises only where nobody is tried with groups from the caller.
            Subject::Dormant(_) => return None,
            Subject::Owner | Subject::NotOwner | Subject::Members | Subject::NotMembers => {
                return None;
            }
        };
        if let Some(&group) = self.by_subject.get(&subject) {
            return Some(group);
        }
        let &(slot, _) = self.ranges(groups, subject).first()?;
        Some(self.alone(self.members[slot as usize]))
    }

    /// The set of one person.
    pub fn alone(&mut self, person: u32) -> u32 {
        let slot = self.marks.len() as u32 + person;
        *self.by_person.entry(person).or_insert_with(|| {
            self.sets.push(Set { group: None, ranges: vec![(slot, slot + 1)] });
            self.sets.len() as u32 - 1
        })
    }

    /// Someone who is in it by several groups comes several times.
    pub fn members(&self, set: u32) -> impl Iterator<Item = u32> {
        let ranges = self.sets[set as usize].ranges.iter();
        ranges.flat_map(|&(start, end)| &self.members[start as usize..end as usize]).copied()
    }

    fn size(&self, set: u32) -> usize {
        self.sets[set as usize].ranges.iter().map(|(start, end)| (end - start) as usize).sum()
    }

    pub fn contains(&self, set: u32, person: u32) -> bool {
        let ranges = &self.sets[set as usize].ranges;
        self.slots[person as usize].iter().any(|&slot| {
            let range = ranges.get(ranges.partition_point(|range| range.1 <= slot));
            range.is_some_and(|range| range.0 <= slot)
        })
    }

    fn within(&self, sets: &[u32], person: u32) -> Vec<u32> {
        sets.iter().copied().filter(|&set| self.contains(set, person)).collect()
    }

    /// For each signed-in member of `sets`, those that they are in.
    fn memberships(&self, sets: &[u32]) -> BTreeMap<u32, Vec<u32>> {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for &set in sets {
            for person in self.members(set).filter(|&person| person != self.anonymous) {
                let within = all.entry(person).or_default();
                within.extend((within.last() != Some(&set)).then_some(set));
            }
        }
        all
    }

    /// Sorts people by their own sets, and by `further` ones.
    fn sort_by_sets(&self, sets: &[u32], further: &[u32]) -> BTreeMap<Vec<u32>, Vec<u32>> {
        let mut sorted = BTreeMap::<_, Vec<_>>::new();
        for (person, mut within) in self.memberships(sets) {
            within.extend(self.within(further, person));
            within.sort_unstable();
            sorted.entry(within).or_default().push(person);
        }
        sorted
    }

    /// Every way in which signed-in users are in these distinct sets, in the order of `within`.
    pub fn classes(&mut self, sets: &[u32]) -> Vec<Class> {
        let (mut wide, narrow): (Vec<u32>, Vec<u32>) =
            sets.iter().partition(|&&set| self.size(set) > NARROW);
        wide.sort_unstable_by_key(|&set| (std::cmp::Reverse(self.size(set)), set));
        let (widest, others) = wide.split_at(wide.len().min(1));
        if !self.overlaps.contains_key(&wide) {
            let overlaps = self.sort_by_sets(others, widest).into_values().collect();
            self.overlaps.insert(wide.clone(), overlaps);
        }
        let mut classes: Vec<Class> = (self.sort_by_sets(&narrow, &wide).into_iter())
            .map(|(within, people)| Class { within, people, is_complete: true })
            .collect();

        let taken = foldhash::HashSet::from_iter(classes.iter().flat_map(|class| &class.people));
        let is_free = |person: &u32| *person != self.anonymous && !taken.contains(person);
        let overlapping = self.overlaps[&wide].iter();
        let overlapping = overlapping.filter_map(|people| people.iter().copied().find(is_free));
        let mut in_widest = widest.iter().flat_map(|&set| self.members(set)).filter(is_free);
        let in_widest_alone = in_widest.find(|&person| self.within(others, person).is_empty());
        let samples = Vec::from_iter(overlapping.chain(in_widest_alone).chain([self.stranger]));
        classes.extend(samples.into_iter().map(|person| {
            let mut within = self.within(&wide, person);
            within.sort_unstable();
            Class { within, people: vec![person], is_complete: false }
        }));
        classes.sort_unstable_by(|a, b| a.within.cmp(&b.within));
        classes
    }
}
