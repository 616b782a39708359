//! Lists of entries, in which the first that applies to a user decides.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::groups::{Caller, Groups};
use super::subject::Subject;

/// A list of up to this many entries is searched in order.
const SHORT: usize = 12;
/// A subject with more runs is left out of a long list's index, which bounds the index's size.
const INDEXED_RUNS: usize = 8;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Entry<T> {
    pub subject: Subject,
    pub line: u32,
    pub value: T,
}

/// A handle on one list in [`Entries`].
#[derive(Clone, Copy)]
pub struct List {
    start: u32,
    end: u32,
    index: u32,
}

struct Index {
    /// From each mark up to the next one: the first entry that takes in those marks, or `NONE`.
    /// Invariant: sorted, and the first is for mark 0.
    steps: Vec<(u32, u32)>,
    /// The entries that `steps` leaves out, in order.
    others: Vec<u32>,
}

/// All the lists of a policy.
pub struct Entries<T> {
    entries: Vec<Entry<T>>,
    indexes: Vec<Index>,
}

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), indexes: Vec::new() }
    }
}

impl<T> Entries<T> {
    pub fn with_capacity(entries: usize) -> Self {
        Self { entries: Vec::with_capacity(entries), indexes: Vec::new() }
    }

    pub fn add(&mut self, groups: &Groups, entries: impl IntoIterator<Item = Entry<T>>) -> List {
        let start = self.entries.len() as u32;
        self.entries.extend(entries);
        let mut list = List { start, end: self.entries.len() as u32, index: NONE };
        if self.all(list).len() > SHORT {
            list.index = self.indexes.len() as u32;
            self.indexes.push(Index::new(groups, self.all(list)));
        }
        list
    }

    #[inline(always)]
    pub fn all(&self, list: List) -> &[Entry<T>] {
        &self.entries[list.start as usize..list.end as usize]
    }

    /// The first entry of the list that applies to the caller.
    #[inline(always)]
    #[expect(clippy::manual_find, reason = "`find` is not inlined, and its call shows in a check")]
    pub fn first(&self, list: List, groups: &Groups, caller: Caller<'_>) -> Option<&Entry<T>> {
        let entries = self.all(list);
        if list.index != NONE {
            return self.indexes[list.index as usize].first(entries, groups, caller);
        }
        for entry in entries {
            if groups.includes(entry.subject, caller) {
                return Some(entry);
            }
        }
        None
    }
}

impl Index {
    fn new<T>(groups: &Groups, entries: &[Entry<T>]) -> Self {
        let (mut runs, mut others, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        for (place, entry) in (0u32..).zip(entries) {
            match groups.runs(&entry.subject) {
                Some(own) if own.len() <= INDEXED_RUNS => {
                    runs.extend(own.iter().map(|&(low, high)| (low, place, high)));
                }
                _ if seen.insert(entry.subject) => others.push(place),
                _ => {}
            }
        }
        runs.sort_unstable_by_key(|&(low, ..)| low);

        // A sweep over the marks, with the earliest entry that is still open on top of the heap.
        let (mut steps, mut open) = (vec![(0, NONE)], BinaryHeap::new());
        let mut runs = runs.into_iter().peekable();
        loop {
            let ends = open.peek().map(|&(_, high): &(Reverse<u32>, u32)| high + 1);
            let Some(mark) = runs.peek().map(|run| run.0).into_iter().chain(ends).min() else {
                debug_assert!(steps.is_sorted_by_key(|step| step.0));
                return Self { steps, others };
            };
            while let Some((_, place, high)) = runs.next_if(|run| run.0 == mark) {
                open.push((Reverse(place), high));
            }
            while open.peek().is_some_and(|&(_, high)| high < mark) {
                open.pop();
            }
            steps.push((mark, open.peek().map_or(NONE, |(place, _)| place.0)));
        }
    }

    #[inline(never)]
    fn first<'a, T>(
        &self,
        entries: &'a [Entry<T>],
        groups: &Groups,
        caller: Caller<'_>,
    ) -> Option<&'a Entry<T>> {
        let at = |&mark: &u32| self.steps[self.steps.partition_point(|step| step.0 <= mark) - 1].1;
        let indexed = caller.marks.iter().map(at).min().unwrap_or(NONE);
        let earlier = self.others.iter().take_while(|&&place| place < indexed);
        (earlier.map(|&place| &entries[place as usize]))
            .find(|entry| groups.includes(entry.subject, caller))
            .or(entries.get(indexed as usize))
    }
}
