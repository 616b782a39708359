//! Answers many paths for one user: from the chart, or else by a walk that draws more of it.

use super::chart::{Chart, Gap};
use super::descent::Descent;
use super::question::Segments;
use super::resolved::Resolved;
use super::trail::{Trail, Verdict};
use super::{Access, Svn};
use crate::index::glob::{Budget, Exhausted};
use crate::model::{Operation, Refusal};
use crate::text::scan;

/// Invariant: every call is given the policy that it was made from.
#[derive(Clone)]
pub struct Walker {
    who: Resolved,
    chart: Chart,
    /// A frame's label is the length of the start of `path` that leads to it.
    trail: Trail,
    path: Vec<u8>,
}

impl Walker {
    pub fn new(
        svn: &Svn,
        user: Option<&str>,
        groups: &[&str],
        repository: &str,
    ) -> Result<Self, Refusal> {
        let who = Resolved::new(svn, user, groups, repository)?;
        let trail = Trail::new(&who.viewpoint(svn));
        Ok(Self { who, chart: Chart::new(trail.outlooks()), trail, path: Vec::new() })
    }

    /// For the same user, at the root.
    pub fn descent(&self, svn: &Svn) -> Descent {
        Descent::new(svn, self.who.clone())
    }

    #[inline(always)]
    pub fn decide(
        &mut self,
        svn: &Svn,
        operation: Operation,
        path: &[u8],
    ) -> Result<Verdict, Refusal> {
        let all = Segments::new(path)?;
        let [b'/', first, ..] = *path else { return self.decide_afresh(svn, operation, path) };
        if operation.is_recursive() || first == b'/' {
            return self.decide_afresh(svn, operation, path);
        }
        let needed = Access::needed_for(operation);
        match self.chart.follow(all.after(0), needed) {
            Ok(verdict) => Ok(verdict),
            Err(gap) => self.explore(svn, needed, path, &gap),
        }
    }

    /// It draws one step, so that a path of any depth costs two walks at most.
    #[inline(never)]
    fn explore(
        &mut self,
        svn: &Svn,
        needed: Access,
        path: &[u8],
        gap: &Gap<'_>,
    ) -> Result<Verdict, Refusal> {
        let is_past = self.walk(svn, &path[..end_of(gap.segment, path)])?;
        self.chart.fill(gap, (!is_past).then(|| self.trail.outlooks()));
        let is_past = self.walk(svn, path)?;
        Ok(self.trail.verdict(is_past, needed))
    }

    /// Moves the trail to `path`, from where that parts from the last one. It returns whether the
    /// path ends past the top frame.
    fn walk(&mut self, svn: &Svn, path: &[u8]) -> Result<bool, Refusal> {
        let all = Segments::new(path)?;
        let shared = scan::common_prefix(&self.path, path);
        let leads_on = |length: usize| {
            length < shared
                || (length == shared && path.get(length).is_none_or(|&byte| byte == b'/'))
        };
        while !leads_on(self.trail.label()) {
            self.trail.pop();
        }

        let (mut budget, mut is_past) = (self.trail.budget(), false);
        for segment in all.after(self.trail.label()) {
            if self.trail.is_at_end(is_past) {
                return Ok(true);
            }
            is_past = !(self.trail.may_match(is_past, segment)
                && self.step(svn, is_past, path, segment, &mut budget)?);
        }
        Ok(is_past)
    }

    /// Goes down by `segment`, which is a slice of `path`, if it matches a node.
    #[inline(never)]
    fn step(
        &mut self,
        svn: &Svn,
        is_past: bool,
        path: &[u8],
        segment: &[u8],
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let length = end_of(segment, path);
        let has_matched =
            self.trail.push(&self.who.viewpoint(svn), is_past, segment, length, budget)?;
        if has_matched {
            // `leads_on` counts on a slash, or the end, after the start that leads to each frame.
            self.path.clear();
            self.path.extend_from_slice(path);
        }
        Ok(has_matched)
    }

    /// For what the trail does not help with: the root, and all that lies below a path.
    #[cold]
    fn decide_afresh(
        &self,
        svn: &Svn,
        operation: Operation,
        path: &[u8],
    ) -> Result<Verdict, Refusal> {
        if !path.starts_with(b"/") {
            return Err(Refusal::Path);
        }
        self.who.decide(svn, operation, Segments::new(path)?)
    }
}

/// The length of `path` up to the end of `segment`, which is a slice of it.
fn end_of(segment: &[u8], path: &[u8]) -> usize {
    segment.as_ptr_range().end.addr() - path.as_ptr().addr()
}
