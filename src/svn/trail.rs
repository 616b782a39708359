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

use foldhash::HashMap;

use super::subtree::Sought;
use super::walk::{Hit, Viewpoint};
use super::{Access, Filter, Node, ROOT};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted};

/// So few `**` nodes are simply looked through.
const FEW_LOOPS: usize = 16;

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

/// What decides at a position, and which segments may lead on from it.
#[derive(Clone, Copy)]
pub struct Outlook {
    pub(super) filter: Filter,
    verdicts: Verdicts,
}

#[derive(Clone, Copy, Default)]
struct Frame {
    /// Its own nodes are `Trail::nodes[first_node..]`, up to those of the next frame.
    first_node: u32,
    /// The `**` nodes in play are `Trail::loops[..loops]`.
    loops: u32,
    /// For the trail's user to find the frame by.
    label: usize,
    /// The length of `Trail::path` up to its own segment.
    path_length: usize,
    /// What the way down to it has left. It bounds the size of the trail too.
    budget: Budget,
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
    /// Where each `**` node past the first few last stood in `loops`. It may have left since.
    places: Option<HashMap<u32, usize>>,
    /// Whether reading and writing can be decided by different rules.
    has_two_readings: bool,
    /// For `$owner` and `$members`, the segments of the frames. Up to the `*` of a rule that is in
    /// play, every segment has a frame, and so stands in its true place.
    path: Vec<u8>,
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

impl Outlook {
    #[inline(always)]
    pub fn verdict(&self, needed: Access) -> Verdict {
        self.verdicts[usize::from(needed == Access::Write)]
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
            places: None,
            has_two_readings: viewpoint.svn.has_dormant,
            path: Vec::new(),
        };
        trail.nodes.push(ROOT);
        let root =
            Budget::waived(|budget| trail.frame(viewpoint, 0, 0, Verdicts::default(), budget));
        trail.top = Frame { budget: Budget::for_check(), ..root };
        trail
    }

    /// The label of the top frame. The root's is 0.
    #[inline(always)]
    pub fn label(&self) -> usize {
        self.top.label
    }

    /// The steps that are left for going on from the top frame.
    #[inline(always)]
    pub fn budget(&self) -> Budget {
        self.top.budget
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

    /// At the top frame, and past it.
    pub fn outlooks(&self) -> [Outlook; 2] {
        let past = self.loops.last().map(|all| all.filter).unwrap_or_default();
        [(false, self.top.filter), (true, past)].map(|(is_past, filter)| {
            let verdicts = [Access::Read, Access::Write].map(|it| self.verdict(is_past, it));
            Outlook { filter, verdicts }
        })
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
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let first = self.nodes.len();
        let frame =
            self.next_frame(viewpoint, is_past, segment, label, budget).inspect_err(|_| {
                self.nodes.truncate(first);
                self.loops.truncate(self.top.loops as usize);
            })?;
        let Some(frame) = frame else { return Ok(false) };
        self.above.push(self.top);
        self.top = frame;
        Ok(true)
    }

    #[inline(always)]
    fn next_frame(
        &mut self,
        viewpoint: &Viewpoint<'_>,
        is_past: bool,
        segment: &[u8],
        label: usize,
        budget: &mut Budget,
    ) -> Result<Option<Frame>, Exhausted> {
        let (svn, first) = (viewpoint.svn, self.nodes.len());
        for at in self.own(is_past) {
            svn.matching_children(self.nodes[at], segment, &mut self.nodes, budget)?;
        }
        for any in &self.loops {
            svn.matching_children(any.id, segment, &mut self.nodes, budget)?;
        }
        if self.nodes.len() == first {
            return Ok(None);
        }
        if !svn.has_ties() {
            return self.frame(viewpoint, first, label, self.top.verdicts, budget).map(Some);
        }
        let mut path = std::mem::take(&mut self.path);
        path.truncate(self.top.path_length);
        path.push(b'/');
        path.extend_from_slice(segment);
        let frame = self.frame(&viewpoint.along(&path), first, label, self.top.verdicts, budget);
        self.path = path;
        Ok(Some(Frame { path_length: self.path.len(), ..frame? }))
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
        &'a self,
        viewpoint: &Viewpoint<'a>,
        is_past: bool,
        sought: Sought,
    ) -> Result<Option<&'a Entry<Access>>, Exhausted> {
        let viewpoint = viewpoint.along(&self.path[..self.top.path_length]);
        let level = usize::from(viewpoint.caller.wants_write);
        let floor = self.loops.last().map_or(0, |all| all.verdicts[level].rule_line);
        let own = self.nodes[self.own(is_past)].iter().copied();
        let mut tops = own.chain(self.loops.iter().map(|any| any.id));
        let mut budget = self.budget();
        tops.find_map(|top| viewpoint.find_below(top, floor, sought, &mut budget).transpose())
            .transpose()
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
        budget: &mut Budget,
    ) -> Result<Frame, Exhausted> {
        let (mut filter, mut here) = (Filter::default(), Verdicts::default());
        for at in first..self.nodes.len() {
            let node = viewpoint.svn.node(self.nodes[at]);
            filter = filter.with(node);
            here = self.with_rule(viewpoint, node, here, budget)?;
            if node.any_number != ROOT {
                self.enter_loop(viewpoint, node.any_number, budget)?;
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
        let (first_node, loops) = (first as u32, self.loops.len() as u32);
        Ok(Frame { first_node, loops, label, path_length: 0, budget: *budget, filter, verdicts })
    }

    #[inline(never)]
    fn enter_loop(
        &mut self,
        viewpoint: &Viewpoint<'_>,
        id: u32,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let far = self.places.as_ref().and_then(|places| self.loops.get(*places.get(&id)?));
        if self.loops.iter().take(FEW_LOOPS).chain(far).all(|any| any.id != id) {
            let (node, all) =
                (viewpoint.svn.node(id), self.loops.last().copied().unwrap_or_default());
            let verdicts = self.with_rule(viewpoint, node, all.verdicts, budget)?;
            if self.loops.len() >= FEW_LOOPS {
                self.places.get_or_insert_default().insert(id, self.loops.len());
            }
            self.loops.push(Loop { id, filter: all.filter.with(node), verdicts });
        }
        Ok(())
    }

    /// `others`, or the node's own rule where that counts and is later.
    #[inline(always)]
    fn with_rule(
        &self,
        viewpoint: &Viewpoint<'_>,
        node: &Node,
        others: Verdicts,
        budget: &mut Budget,
    ) -> Result<Verdicts, Exhausted> {
        let read = viewpoint.at_node_within(node, budget)?;
        let write = if self.has_two_readings { at_node_for_writing(viewpoint, node) } else { read };
        let verdict = |hit: Option<Hit<'_>>, needed| {
            hit.map_or(Verdict::default(), |hit| Verdict::of(hit.rule_line, hit.entry, needed))
        };
        Ok([
            others[0].later(verdict(read, Access::Read)),
            others[1].later(verdict(write, Access::Write)),
        ])
    }
}

#[cold]
fn at_node_for_writing<'a>(viewpoint: &Viewpoint<'a>, node: &Node) -> Option<Hit<'a>> {
    viewpoint.needing(Access::Write).at_node(node)
}
