//! A position in the tree of rules that moves one segment at a time, and can go back.
//!
//! The trail keeps a frame for each segment that matched a node. Take `[/a]`, `[/a/b]` and
//! `[:glob:/a/**/*.key]`, and go down `/a/x/y.key`:
//!
//! | Segment | Frame | `**` nodes in play |
//! |---|---|---|
//! | `a` | the node `/a` | `/a/**` |
//! | `x` | none: the position is *past* the frame of `a`, and `/a/b` is out of play | the same |
//! | `y.key` | the node `/a/**/*.key` | the same |
//!
//! A `**` that has matched goes on matching all the way down, so those stand on a stack of their own.

use super::subtree::Sought;
use super::walk::{Hit, Viewpoint};
use super::{Access, Filter, Node, ROOT};
use crate::index::entries::Entry;

/// What a rule says to one question. All zero is no rule.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    rule_line: u32,
    /// Of the deciding entry, or 0.
    pub line: u32,
    pub is_granted: bool,
}

/// For reading, and for writing.
type Verdicts = [Verdict; 2];

#[derive(Clone, Copy, Default)]
struct Frame {
    /// Its own nodes are `Trail::nodes[first_node..]`, up to those of the next frame.
    first_node: u32,
    /// The `**` nodes in play are `Trail::loops[..loops]`.
    loops: u32,
    /// For the trail's user to find the frame by.
    label: usize,
    /// For the children of its own nodes and of the `**` nodes.
    filter: Filter,
    verdicts: Verdicts,
}

/// A `**` node. The filter and the verdicts cover those before it on the stack too.
#[derive(Clone, Copy, Default)]
struct Loop {
    id: u32,
    filter: Filter,
    verdicts: Verdicts,
}

#[derive(Clone)]
pub struct Trail {
    top: Frame,
    /// The frames above `top`, the root's first.
    above: Vec<Frame>,
    nodes: Vec<u32>,
    loops: Vec<Loop>,
    /// Whether reading and writing can be decided by different rules.
    has_two_readings: bool,
}

impl Verdict {
    pub fn of(rule_line: u32, entry: &Entry<Access>, needed: Access) -> Self {
        Self { rule_line, line: entry.line, is_granted: entry.value >= needed }
    }

    /// The later of two rules at one depth.
    #[inline(always)]
    fn later(self, other: Self) -> Self {
        if other.rule_line > self.rule_line { other } else { self }
    }

    /// This rule if there is one, and else the one higher up.
    #[inline(always)]
    fn or(self, above: Self) -> Self {
        if self.rule_line == 0 { above } else { self }
    }
}

impl Trail {
    /// At the root.
    pub fn new(viewpoint: &Viewpoint<'_>) -> Self {
        let mut trail = Self {
            top: Frame::default(),
            above: Vec::with_capacity(8),
            nodes: Vec::with_capacity(8),
            loops: Vec::new(),
            has_two_readings: viewpoint.svn.has_dormant,
        };
        trail.nodes.push(ROOT);
        trail.top = trail.frame(viewpoint, 0, 0, Verdicts::default());
        trail
    }

    /// The label of the top frame. The root's is 0.
    #[inline(always)]
    pub fn label(&self) -> usize {
        self.top.label
    }

    /// The rule that decides at the top frame, or past it.
    #[inline(always)]
    pub fn verdict(&self, is_past: bool, needed: Access) -> Verdict {
        let level = usize::from(needed == Access::Write);
        match self.loops.last() {
            Some(all) if is_past => all.verdicts[level].or(self.top.verdicts[level]),
            _ => self.top.verdicts[level],
        }
    }

    /// Whether no further segment can match a node.
    #[inline(always)]
    pub fn is_at_end(&self, is_past: bool) -> bool {
        self.loops.is_empty() && (is_past || self.top.filter.last == 0)
    }

    /// False only if the segment matches no node.
    #[inline(always)]
    pub fn may_match(&self, is_past: bool, segment: &[u8]) -> bool {
        match is_past {
            true => self.loops.last().is_some_and(|all| all.filter.passes(segment)),
            false => self.top.filter.passes(segment),
        }
    }

    /// Pushes a frame for the nodes that the segment matches, or returns false if there are none.
    #[inline(always)]
    pub fn push(
        &mut self,
        viewpoint: &Viewpoint<'_>,
        is_past: bool,
        segment: &[u8],
        label: usize,
    ) -> bool {
        let (svn, first) = (viewpoint.svn, self.nodes.len());
        for at in self.own(is_past) {
            svn.matching_children(self.nodes[at], segment, &mut self.nodes);
        }
        for any in &self.loops {
            svn.matching_children(any.id, segment, &mut self.nodes);
        }
        if self.nodes.len() == first {
            return false;
        }
        self.above.push(self.top);
        self.top = self.frame(viewpoint, first, label, self.top.verdicts);
        true
    }

    /// Drops the top frame, unless it is the root's.
    #[inline(always)]
    pub fn pop(&mut self) {
        if let Some(frame) = self.above.pop() {
            self.nodes.truncate(self.top.first_node as usize);
            self.loops.truncate(frame.loops as usize);
            self.top = frame;
        }
    }

    /// A sought entry that may decide for some path below the position.
    pub fn find_below<'a>(
        &self,
        viewpoint: &Viewpoint<'a>,
        is_past: bool,
        sought: Sought,
    ) -> Option<&'a Entry<Access>> {
        let level = usize::from(viewpoint.caller.wants_write);
        let floor = self.loops.last().map_or(0, |all| all.verdicts[level].rule_line);
        let own = self.nodes[self.own(is_past)].iter().copied();
        let mut tops = own.chain(self.loops.iter().map(|any| any.id));
        tops.find_map(|top| viewpoint.find_below(top, floor, sought))
    }

    /// The places in `nodes` that are in play.
    #[inline(always)]
    fn own(&self, is_past: bool) -> std::ops::Range<usize> {
        let end = self.nodes.len();
        (if is_past { end } else { self.top.first_node as usize })..end
    }

    /// The frame for `nodes[first..]`. Their `**` children come into play.
    #[inline(always)]
    fn frame(
        &mut self,
        viewpoint: &Viewpoint<'_>,
        first: usize,
        label: usize,
        above: Verdicts,
    ) -> Frame {
        let (mut filter, mut here) = (Filter::default(), Verdicts::default());
        for at in first..self.nodes.len() {
            let node = viewpoint.svn.node(self.nodes[at]);
            filter = filter.with(node);
            here = self.with_rule(viewpoint, node, here);
            if node.any_number != ROOT {
                self.enter_loop(viewpoint, node.any_number);
            }
        }
        if let Some(all) = self.loops.last() {
            filter = Filter {
                last: filter.last | all.filter.last,
                before: filter.before | all.filter.before,
            };
            here = [0, 1].map(|level| here[level].later(all.verdicts[level]));
        }
        let verdicts = [0, 1].map(|level| here[level].or(above[level]));
        Frame { first_node: first as u32, loops: self.loops.len() as u32, label, filter, verdicts }
    }

    #[inline(never)]
    fn enter_loop(&mut self, viewpoint: &Viewpoint<'_>, id: u32) {
        if self.loops.iter().all(|any| any.id != id) {
            let (node, all) =
                (viewpoint.svn.node(id), self.loops.last().copied().unwrap_or_default());
            let verdicts = self.with_rule(viewpoint, node, all.verdicts);
            self.loops.push(Loop { id, filter: all.filter.with(node), verdicts });
        }
    }

    /// `others`, or the node's own rule where that counts and is later.
    #[inline(always)]
    fn with_rule(&self, viewpoint: &Viewpoint<'_>, node: &Node, others: Verdicts) -> Verdicts {
        let read = viewpoint.at_node(node);
        let write = if self.has_two_readings { at_node_for_writing(viewpoint, node) } else { read };
        let verdict = |hit: Option<Hit<'_>>, needed| {
            hit.map_or(Verdict::default(), |hit| Verdict::of(hit.rule_line, hit.entry, needed))
        };
        [
            others[0].later(verdict(read, Access::Read)),
            others[1].later(verdict(write, Access::Write)),
        ]
    }
}

#[cold]
fn at_node_for_writing<'a>(viewpoint: &Viewpoint<'a>, node: &Node) -> Option<Hit<'a>> {
    viewpoint.needing(Access::Write).at_node(node)
}
