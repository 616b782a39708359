//! Finds the nodes that match a path, through patterns too. Nothing here recurses.

use smallvec::SmallVec;

use super::{Node, ROOT, Svn, last_byte};
use crate::index::glob::{Budget, Exhausted};
use crate::index::seen::Seen;

// Prices, in steps of a `Budget`.
/// Taking up one node.
pub const NODE: usize = 12;
/// Passing a segment, or a byte of a path's text.
pub const PASSING: usize = 2;

/// The price of looking for a segment among the children of one node.
#[inline(always)]
pub fn lookup_price(segment: &[u8]) -> usize {
    NODE + segment.len() / 8
}

pub trait Path<'a>: Iterator<Item = &'a [u8]> + Clone {
    /// False only if no segment ends in two bytes that these filters let through.
    fn may_end_in(&self, _last: u64, _before: u64) -> bool {
        true
    }

    /// The bytes that have yet to be split into segments.
    fn unsplit(&self) -> usize {
        0
    }
}

/// Any list of segments.
#[derive(Clone)]
pub struct Listed<I>(pub I);

impl<'a, I: Iterator<Item = &'a [u8]>> Iterator for Listed<I> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        self.0.next()
    }
}

impl<'a, I: Iterator<Item = &'a [u8]> + Clone> Path<'a> for Listed<I> {}

/// A node that matches `depth` segments, with `rest` to go.
struct Step<P> {
    id: u32,
    depth: u32,
    kind: Kind,
    rest: P,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    /// A `**` lies above.
    Nested,
    /// It is a `**`, and may take more segments.
    AnyNumber,
}

struct Search<'a, P> {
    svn: &'a Svn,
    pending: SmallVec<[Step<P>; 32]>,
    /// The nested `**` nodes that have been entered. The first way into one is the
    /// shortest and covers all later ones, so `/**/a/**/a/...` costs no exponential time.
    entered: Seen,
}

/// Is told a node and its depth, and pays for what it does with them.
pub trait Visit: FnMut(u32, usize, &mut Budget) -> Result<(), Exhausted> {}

impl<F: FnMut(u32, usize, &mut Budget) -> Result<(), Exhausted>> Visit for F {}

impl Svn {
    /// Calls `visit` with each node that matches the start of a path, and the number of segments
    /// that it matches; for `**` that is all of them.
    pub(super) fn search<'p>(
        &self,
        path: impl Path<'p>,
        budget: &mut Budget,
        visit: impl Visit,
    ) -> Result<(), Exhausted> {
        let mut search = Search { svn: self, pending: SmallVec::new(), entered: Seen::default() };
        search.pending.push(Step { id: ROOT, depth: 0, kind: Kind::Plain, rest: path });
        search.run(budget, visit)
    }

    /// As [`Svn::search`], through those children of a node that are not plain names.
    #[inline(always)]
    pub(super) fn search_patterns<'p>(
        &self,
        node: &Node,
        depth: usize,
        mut rest: impl Path<'p>,
        budget: &mut Budget,
        visit: impl Visit,
    ) -> Result<(), Exhausted> {
        let mut search = Search { svn: self, pending: SmallVec::new(), entered: Seen::default() };
        search.enter(node, depth as u32, &rest, Kind::Plain);
        if node.wildcards != 0
            && let Some(segment) = rest.next()
        {
            search.by_wildcards(node, segment, depth as u32 + 1, &rest, Kind::Plain, budget)?;
        }
        search.run(budget, visit)
    }
}

impl<'p, P: Path<'p>> Search<'_, P> {
    #[inline(always)]
    fn run(&mut self, budget: &mut Budget, mut visit: impl Visit) -> Result<(), Exhausted> {
        while let Some(Step { id, mut depth, mut kind, mut rest }) = self.pending.pop() {
            let node = self.svn.node(id);
            let (ends, unsplit) = (node.name_ends | node.pattern_ends, rest.unsplit());
            let segment = if kind == Kind::AnyNumber {
                let start = depth;
                let segment = rest.find(|segment| {
                    depth += 1;
                    ends & last_byte(segment) != 0
                });
                budget.spend(PASSING * (depth - start) as usize)?;
                if segment.is_some() {
                    self.pending.push(Step { id, depth, kind, rest: rest.clone() });
                    kind = Kind::Nested;
                } else {
                    visit(id, depth as usize, budget)?;
                }
                segment
            } else {
                visit(id, depth as usize, budget)?;
                self.enter(node, depth, &rest, kind);
                depth += 1;
                (ends != 0).then(|| rest.next()).flatten()
            };
            let split = unsplit - rest.unsplit();
            budget.spend(lookup_price(segment.unwrap_or_default()) + PASSING * split)?;
            let Some(segment) = segment else { continue };
            if node.wildcards != 0 {
                self.by_wildcards(node, segment, depth, &rest, kind, budget)?;
            }
            if let Some(id) = self.svn.named_child(id, node, segment) {
                self.pending.push(Step { id, depth, kind, rest });
            }
        }
        Ok(())
    }

    /// Enters a node's `**`, if it has one.
    #[inline(always)]
    fn enter(&mut self, node: &Node, depth: u32, rest: &P, kind: Kind) {
        let id = node.any_number;
        if id != ROOT && (kind == Kind::Plain || self.entered.insert(id)) {
            self.pending.push(Step { id, depth, kind: Kind::AnyNumber, rest: rest.clone() });
        }
    }

    #[inline(never)]
    fn by_wildcards(
        &mut self,
        node: &Node,
        segment: &[u8],
        depth: u32,
        rest: &P,
        kind: Kind,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let wildcards = &self.svn.wildcards[node.wildcards as usize - 1];
        wildcards.set.search(segment, budget, |pattern| {
            let id = wildcards.children[pattern as usize];
            self.pending.push(Step { id, depth, kind, rest: rest.clone() });
            u32::MAX
        })
    }
}
