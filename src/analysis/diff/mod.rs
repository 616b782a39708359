//! Who gains and who loses what between two files, by meaning.
//!
//! Rules that stand alike and in the same order in both files cannot cause a difference. All
//! resources within reach of the other rules are sorted into classes that every pattern treats
//! alike, and each class is judged for everyone at once. The evaluator confirms each example.

mod folders;
mod libsvn;
mod svn;
mod trac;

pub use libsvn::{diff_from_libsvn, switch_warning};

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::rc::Rc;

use foldhash::HashMap;

use super::descriptors;
use super::document::{Line, Lines};
use super::people::{Census, People, Person, Set};
use crate::index::glob::{Budget, Exhausted};
use crate::model::{Answer, Error, Format, Part, Resource, limits};
use crate::policy::{Engine, Policy};

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Diff {
    /// False if there may be further changes, which the limits kept from being found.
    pub complete: bool,
    /// Gains first.
    pub changes: Vec<Change>,
}

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Change {
    /// A denial that becomes an abstention is a gain too: a later policy may now grant.
    pub gain: bool,
    pub users: Vec<Rc<Person>>,
    /// Those whom "any other signed-in user" does not take in.
    pub except: Vec<Rc<Person>>,
    /// `*` stands for every action that neither file names; `**` does if one of them names `*`.
    pub actions: Vec<String>,
    pub old: Outcome,
    pub new: Outcome,
    pub example: Example,
}

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Outcome {
    pub answer: Answer,
    pub section: Option<Line>,
    pub entry: Option<Line>,
}

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Example {
    pub user: Rc<Person>,
    pub action: String,
    pub resource: String,
    /// Realm, id and version, if the text of a request cannot spell the resource: a version with a
    /// slash, for instance. A host can still ask for it in parts.
    pub parts: Option<[String; 3]>,
}

fn rank(answer: Answer) -> u8 {
    match answer {
        Answer::Deny => 0,
        Answer::Abstain => 1,
        Answer::Grant => 2,
    }
}

/// What is the same for all who share a change.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ChangeKind {
    is_loss: bool,
    /// New, then old; 0 for none.
    lines: [u32; 2],
    ranks: [u8; 2],
    actions: Vec<String>,
}

struct Comparison<'a> {
    policies: [&'a Policy; 2],
    people: &'a People,
    budget: Budget,
    found: BTreeMap<ChangeKind, (Set, [Answer; 2], Example)>,
}

/// # Errors
/// Unless both are Subversion access files, or both are `AuthzPolicy` files.
pub fn diff(old: &Policy, new: &Policy) -> Result<Diff, Error> {
    let policies = [old, new];
    let mut budget = Budget(limits::ANALYSIS_STEPS);
    let namesakes = match (&old.engine, &new.engine) {
        (Engine::Svn(old), Engine::Svn(new)) => folders::namesakes([old, new], &mut budget),
        _ => Ok(Default::default()),
    };
    let has_namesakes = namesakes.as_ref().is_ok_and(|found| !found.has_untried_spellings);
    let namesakes = namesakes.unwrap_or_default();
    let mut people = People::new(&policies, namesakes.users.iter().map(String::as_str));
    if policies.iter().any(|policy| policy.has_open_groups) {
        people.open_also(namesakes.groups.iter().map(String::as_str));
    }
    // In Trac the first entry that applies decides, so a difference needs one group for each file.
    let has_everyone = people.combine(if old.format() == Format::Trac { 2 } else { usize::MAX });
    let mut comparison = Comparison { policies, people: &people, budget, found: BTreeMap::new() };
    let searched = match (&old.engine, &new.engine) {
        (Engine::Svn(old), Engine::Svn(new)) => svn::compare(&mut comparison, [old, new]),
        (Engine::Trac(old), Engine::Trac(new)) => trac::compare(&mut comparison, [old, new]),
        _ => {
            return Err(Error::argument(
                "give two Subversion access files, or two AuthzPolicy files",
            ));
        }
    };
    let texts = policies.map(|policy| {
        (policy.source.text(), policy.groups_source.as_ref().map(|groups| groups.text()))
    });
    Ok(Diff {
        complete: searched.is_ok() && ((has_everyone && has_namesakes) || texts[0] == texts[1]),
        changes: comparison.changes(),
    })
}

impl Comparison<'_> {
    /// The answers of both files, with their lines.
    fn ask(
        &self,
        person: &Person,
        action: &str,
        resource: Resource<'_>,
    ) -> Result<[(Answer, u32); 2], Exhausted> {
        Ok([self.answer(0, person, action, resource)?, self.answer(1, person, action, resource)?])
    }

    fn answer(
        &self,
        side: usize,
        person: &Person,
        action: &str,
        resource: Resource<'_>,
    ) -> Result<(Answer, u32), Exhausted> {
        let decision = person.ask(action, resource, |request| self.policies[side].decide(&request));
        // Only an example past the limit on resources is refused.
        let decision = decision.map_err(|_| Exhausted)?;
        Ok((decision.answer, decision.origin.map_or(0, |origin| origin.line)))
    }

    /// Notes that `users` get another answer to `actions`, all by the same two entries.
    fn record(
        &mut self,
        users: Set,
        actions: Vec<String>,
        resource: Resource<'_>,
        text: &str,
    ) -> Result<(), Exhausted> {
        let (Some(first), Some(action)) = (users.minimum(), actions.first()) else {
            return Ok(());
        };
        let [old, new] = self.ask(&self.people.all[first], action, resource)?;
        if old.0 == new.0 {
            // The search and the evaluator disagree, so nothing is certain.
            return Err(Exhausted);
        }
        self.note(&users, actions, [old, new], text);
        Ok(())
    }

    /// As [`Comparison::record`], with the answers and their lines at hand.
    fn note(
        &mut self,
        users: &Set,
        actions: Vec<String>,
        [old, new]: [(Answer, u32); 2],
        text: &str,
    ) {
        let (Some(first), Some(action)) = (users.minimum(), actions.first().cloned()) else {
            return;
        };
        let (user, ranks) = (self.people.all[first].clone(), [rank(old.0), rank(new.0)]);
        let key =
            ChangeKind { is_loss: ranks[1] < ranks[0], lines: [new.1, old.1], ranks, actions };
        let parts = (self.policies[0].format() == Format::Trac && !descriptors::is_normal(text))
            .then(|| {
                let Part { realm, id, version } = descriptors::as_one_part(text);
                [realm, id, version].map(|field| field.unwrap_or_default().into())
            });
        let example = Example { user, action, resource: text.into(), parts };
        self.found.entry(key).or_insert((Set::new(), [old.0, new.0], example)).0.union_with(users);
    }

    /// Everyone who is known so far to gain something, and to lose something.
    fn gainers_and_losers(&self) -> [Set; 2] {
        let mut sets = [Set::new(), Set::new()];
        for (key, (users, ..)) in &self.found {
            sets[usize::from(key.is_loss)].union_with(users);
        }
        sets
    }

    fn changes(self) -> Vec<Change> {
        let lines =
            self.policies.map(|policy| Lines::new(&policy.source, policy.format() == Format::Svn));
        let headers = self.policies.map(super::headers);
        let outcome = |side: usize, answer, line: u32| Outcome {
            answer,
            section: headers[side].get(&line).map(|&header| lines[side].get(header)),
            entry: (line > 0).then(|| lines[side].get(line)),
        };
        let change =
            |(key, (users, answers, example)): (ChangeKind, (Set, [Answer; 2], Example))| {
                let [users, except] = self.people.describe(&users);
                Change {
                    gain: !key.is_loss,
                    users,
                    except,
                    old: outcome(0, answers[0], key.lines[1]),
                    new: outcome(1, answers[1], key.lines[0]),
                    actions: key.actions,
                    example,
                }
            };
        self.found.into_iter().map(change).collect()
    }
}

/// Fingerprints of 128 bits, under keys that no file can know.
#[derive(Default)]
struct Fingerprinter([RandomState; 2]);

impl Fingerprinter {
    fn of(&self, meaning: impl Hash) -> [u64; 2] {
        self.0.each_ref().map(|state| state.hash_one(&meaning))
    }
}

/// For each rule of each file, whether it is outside the longest run of rules that both have in
/// the same order.
fn changed([old, new]: [Vec<[u64; 2]>; 2]) -> [Vec<bool>; 2] {
    let places: HashMap<_, usize> = old.iter().zip(0..).collect();
    // Patience sorting: `tails[n]` ends the best run of `n + 1` pairs.
    let (mut pairs, mut tails) = (Vec::<(usize, usize, Option<usize>)>::new(), Vec::<usize>::new());
    for (at_new, &at_old) in
        new.iter().enumerate().filter_map(|(at, fingerprint)| Some((at, places.get(fingerprint)?)))
    {
        let length = tails.partition_point(|&tail| pairs[tail].0 < at_old);
        pairs.push((at_old, at_new, tails[..length].last().copied()));
        tails.resize(tails.len().max(length + 1), 0);
        tails[length] = pairs.len() - 1;
    }
    let mut changed = [vec![true; old.len()], vec![true; new.len()]];
    for pair in std::iter::successors(tails.last().copied(), |&pair| pairs[pair].2) {
        (changed[0][pairs[pair].0], changed[1][pairs[pair].1]) = (false, false);
    }
    changed
}

/// The steps that it takes to meet each of the `old` sets of users with each of the `new`.
fn crossing_cost(old: usize, new: usize, census: &Census<'_>) -> usize {
    /// The work around the crossing, counted as further sets on each side.
    const OVERHEAD_SETS: usize = 4;
    (old + OVERHEAD_SETS) * (new + OVERHEAD_SETS) * census.cost()
}
