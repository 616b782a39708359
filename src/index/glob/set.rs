//! Finds the patterns that match a text without trying them all.
//!
//! A pattern is filed under its literal prefix in a radix tree. Where many share one prefix, such
//! as those that start with `*`, each is filed under its rarest literal instead, and one
//! Aho-Corasick pass over the text finds those.
//!
//! A long literal counts as its pieces of `PIECE` bytes. At most that many can then end at one
//! place in a text, which keeps both the pass and the automaton linear for `b`, `bb`, `bbb`, ...

use std::cmp::Reverse;
use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use foldhash::HashMap;

use super::matcher::starts_with;
use super::{Budget, Exhausted, Pattern};
use crate::index::seen::Seen;

/// So few patterns are simply tried.
const FEW: usize = 4;
const PIECE: usize = 32;

// Prices, in steps of a `Budget`.
/// Taking up one pattern.
const CANDIDATE: usize = 4;
/// Passing one byte, in the tree or the automaton.
const BYTE: usize = 4;
/// Meeting a literal.
const HIT: usize = 20;

#[derive(Default)]
pub struct GlobSet {
    patterns: Vec<Pattern>,
    index: Option<Box<Index>>,
}

#[derive(Default)]
struct Index {
    nodes: Vec<Node>,
    /// The first byte of each node's label.
    firsts: Vec<u8>,
    labels: Vec<u8>,
    /// The patterns of the nodes, and then those of the literals.
    filed: Vec<u32>,
    searcher: Option<AhoCorasick>,
    literals: Vec<Range<u32>>,
}

#[derive(Clone, Default)]
struct Node {
    label: Range<u32>,
    children: Range<u32>,
    patterns: Range<u32>,
    /// The nearest ancestor with patterns, or the root.
    above: u32,
}

#[inline(always)]
fn slice<'a, T>(items: &'a [T], range: &Range<u32>) -> &'a [T] {
    &items[range.start as usize..range.end as usize]
}

fn append<T>(items: &mut Vec<T>, more: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = items.len() as u32;
    items.extend(more);
    start..items.len() as u32
}

/// Slices of at most `PIECE` bytes that cover a literal. The last may overlap the one before.
fn pieces(literal: &[u8]) -> impl Iterator<Item = &[u8]> {
    let length = literal.len().min(PIECE);
    let starts = (0..literal.len()).step_by(PIECE);
    starts.map(move |start| &literal[start.min(literal.len() - length)..][..length])
}

impl GlobSet {
    pub fn new(patterns: Vec<Pattern>) -> Self {
        let index = (patterns.len() > FEW).then(|| Box::new(Index::new(&patterns)));
        Self { patterns, index }
    }

    pub fn all(&self) -> &[Pattern] {
        &self.patterns
    }

    /// The numbers of the patterns that match, in order.
    pub fn matching(&self, text: &[u8]) -> Vec<usize> {
        Budget::waived(|budget| self.matching_within(text, budget))
    }

    pub fn matching_within(
        &self,
        text: &[u8],
        budget: &mut Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let mut all = Vec::new();
        self.search(text, budget, |id| {
            all.push(id as usize);
            u32::MAX
        })?;
        all.sort_unstable();
        Ok(all)
    }

    /// Calls `found` once with the number of each pattern that matches, in no set order. It
    /// returns a bound: patterns from that number on are no longer of interest.
    #[inline(always)]
    pub fn search(
        &self,
        text: &[u8],
        budget: &mut Budget,
        mut found: impl FnMut(u32) -> u32,
    ) -> Result<(), Exhausted> {
        let Some(index) = &self.index else {
            let mut bound = u32::MAX;
            for (id, pattern) in (0..).zip(&self.patterns) {
                if id < bound && pattern.matches_within(text, budget)? {
                    bound = found(id);
                }
            }
            return Ok(());
        };
        index.search(&self.patterns, text, budget, found)
    }
}

impl Index {
    fn new(patterns: &[Pattern]) -> Self {
        let mut sorted: Vec<(&[u8], u32)> = patterns.iter().map(Pattern::prefix).zip(0..).collect();
        sorted.sort_unstable();
        let (mut by_prefix, mut crowded) = (Vec::new(), Vec::new());
        for same in sorted.chunk_by(|a, b| a.0 == b.0) {
            if same.len() > FEW { &mut crowded } else { &mut by_prefix }.extend(same);
        }

        let literals = |id: u32| patterns[id as usize].literals().flat_map(pieces);
        let mut counts: HashMap<&[u8], u32> = HashMap::default();
        for literal in crowded.iter().flat_map(|&(_, id)| literals(id)) {
            *counts.entry(literal).or_default() += 1;
        }
        let mut by_literal = Vec::new();
        for &(prefix, id) in &crowded {
            match literals(id).min_by_key(|literal| (counts[literal], Reverse(literal.len()))) {
                Some(rarest) if rarest != prefix => by_literal.push((rarest, id)),
                _ => by_prefix.push((prefix, id)),
            }
        }
        by_literal.sort_unstable();
        let distinct = || by_literal.chunk_by(|a, b| a.0 == b.0);

        let mut index = Self::default();
        if !by_literal.is_empty() {
            let mut builder = AhoCorasick::builder();
            builder.kind(Some(AhoCorasickKind::ContiguousNFA)).prefilter(false).dense_depth(1);
            index.searcher = builder.build(distinct().map(|same| same[0].0)).ok();
        }
        if index.searcher.is_some() {
            let file = |same: &[(&[u8], u32)]| append(&mut index.filed, same.iter().map(|s| s.1));
            index.literals = distinct().map(file).collect();
        } else {
            by_prefix
                .extend(by_literal.iter().map(|&(_, id)| (patterns[id as usize].prefix(), id)));
        }
        by_prefix.sort_unstable();
        index.plant(&by_prefix);
        index
    }

    /// Builds the tree from sorted prefixes. The children of a node are neighbours in `nodes`.
    fn plant(&mut self, sorted: &[(&[u8], u32)]) {
        self.nodes.push(Node::default());
        self.firsts.push(0);
        let mut pending = vec![(0, sorted, 0)];
        while let Some((id, items, depth)) = pending.pop() {
            let (here, below) = items.split_at(items.partition_point(|item| item.0.len() == depth));
            let above = if here.is_empty() { self.nodes[id].above } else { id as u32 };
            let start = self.nodes.len() as u32;
            for branch in below.chunk_by(|a, b| a.0[depth] == b.0[depth]) {
                let (first, last) = (&branch[0].0[depth..], &branch[branch.len() - 1].0[depth..]);
                let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
                pending.push((self.nodes.len(), branch, depth + shared));
                let label = append(&mut self.labels, first[1..shared].iter().copied());
                self.nodes.push(Node { label, above, ..Node::default() });
                self.firsts.push(first[0]);
            }
            self.nodes[id].children = start..self.nodes.len() as u32;
            self.nodes[id].patterns = append(&mut self.filed, here.iter().map(|item| item.1));
        }
    }

    #[inline(never)]
    fn search(
        &self,
        patterns: &[Pattern],
        text: &[u8],
        budget: &mut Budget,
        mut found: impl FnMut(u32) -> u32,
    ) -> Result<(), Exhausted> {
        budget.spend(BYTE * text.len())?;
        let (mut id, mut rest) = (0, text);
        while let Some((byte, after)) = rest.split_first() {
            let children = &self.nodes[id].children;
            let firsts = slice(&self.firsts, children);
            let Some(place) = firsts.iter().position(|first| first == byte) else { break };
            let child = children.start as usize + place;
            let label = slice(&self.labels, &self.nodes[child].label);
            if !label.is_empty() && !starts_with(after, label) {
                break;
            }
            (id, rest) = (child, &after[label.len()..]);
        }

        // Longest prefix first: specific rules tend to come early, and then bound the others.
        let mut bound = u32::MAX;
        loop {
            let node = &self.nodes[id];
            for &pattern in slice(&self.filed, &node.patterns) {
                budget.spend(CANDIDATE)?;
                if pattern < bound
                    && patterns[pattern as usize].matches_past_prefix(text, budget)?
                {
                    bound = found(pattern);
                }
            }
            if id == 0 {
                break;
            }
            id = node.above as usize;
        }

        let Some(searcher) = &self.searcher else { return Ok(()) };
        let mut seen = Seen::default();
        for hit in searcher.find_overlapping_iter(text) {
            budget.spend(HIT)?;
            if seen.insert(hit.pattern().as_u32()) {
                for &pattern in slice(&self.filed, &self.literals[hit.pattern().as_usize()]) {
                    budget.spend(CANDIDATE)?;
                    if pattern < bound && patterns[pattern as usize].matches_within(text, budget)? {
                        bound = found(pattern);
                    }
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(patterns: impl Iterator<Item = String>, text: &str) -> usize {
        let set = GlobSet::new(patterns.map(|text| Pattern::python(&text)).collect());
        let mut budget = Budget(usize::MAX);
        assert!(set.matching_within(text.as_bytes(), &mut budget).is_ok_and(|all| all.is_empty()));
        usize::MAX - budget.0
    }

    #[test]
    fn literals_that_overlap_cost_no_more_as_they_grow_in_number() {
        let cost = |count| {
            steps((1..=count).map(|n| format!("*{}*c*", "b".repeat(n))), &"b".repeat(12_000))
        };
        assert!(cost(600) < 2 * cost(40), "{} against {}", cost(600), cost(40));
    }

    #[test]
    fn stars_and_literals_cost_one_pass() {
        let (text, run) = ("a".repeat(16_000), "a".repeat(2000));
        for pattern in [format!("*{run}b*"), format!("*a*{run}b"), "*aa".repeat(100) + "*ab*"] {
            assert!(steps([pattern].into_iter(), &text) < 3 * text.len());
        }
    }
}
