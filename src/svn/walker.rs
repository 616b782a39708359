//! Answers many paths for one user. Each walk starts where its path parts from the one before.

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
        Ok(Self { trail: Trail::new(&who.viewpoint(svn)), who, path: Vec::new() })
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
        let shared = scan::common_prefix(&self.path, path);
        let leads_on = |length: usize| {
            length < shared
                || (length == shared && path.get(length).is_none_or(|&byte| byte == b'/'))
        };
        while !leads_on(self.trail.label()) {
            self.trail.pop();
        }

        let (mut rest, mut is_past) = (all.after(self.trail.label()), false);
        let mut budget = self.trail.budget();
        while !self.trail.is_at_end(is_past)
            && let Some(segment) = rest.next()
        {
            is_past = !(self.trail.may_match(is_past, segment)
                && self.step(svn, is_past, path, segment, &mut budget)?);
        }
        Ok(self.trail.verdict(is_past, Access::needed_for(operation)))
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
        let length = segment.as_ptr_range().end.addr() - path.as_ptr().addr();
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
