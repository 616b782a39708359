//! Answers for one user on a way down a tree, name by name.

use std::cell::Cell;

use super::question::Segments;
use super::resolved::Resolved;
use super::subtree::Sought;
use super::trail::{Trail, Verdict};
use super::{Access, Svn};
use crate::model::{Operation, Refusal, Subtree, limits};
use crate::text::scan;

/// Invariant: every call is given the policy that it was made from.
#[derive(Clone)]
pub struct Descent {
    who: Resolved,
    /// A frame's label is the length of the path that leads to it.
    trail: Trail,
    /// Of the path so far, with a slash before each name. The root's is 0.
    length: usize,
    /// The lengths of the paths above.
    above: Vec<usize>,
    /// The length of the path that ends in the first bad name, and what is wrong with it.
    refused: Option<(usize, Refusal)>,
    /// It is the same for every position past the top frame.
    past_subtree: Cell<Option<Subtree>>,
}

impl Descent {
    pub(super) fn new(svn: &Svn, who: Resolved) -> Self {
        let trail = Trail::new(&who.viewpoint(svn));
        Self {
            who,
            trail,
            length: 0,
            above: Vec::new(),
            refused: None,
            past_subtree: Cell::new(None),
        }
    }

    /// It goes down also by a name that it refuses, so that each call pairs with one to `leave`.
    #[inline(always)]
    pub fn enter(&mut self, svn: &Svn, name: &[u8]) -> Result<(), Refusal> {
        let (verdict, is_past) = (self.admit(name), self.is_past());
        self.above.push(self.length);
        self.length += 1 + name.len();
        let verdict = match verdict {
            Ok(()) if self.trail.may_match(is_past, name) => self.step(svn, is_past, name),
            verdict => verdict,
        };
        verdict.inspect_err(|&refusal| _ = self.refused.get_or_insert((self.length, refusal)))
    }

    /// False at the root.
    #[inline(always)]
    pub fn leave(&mut self) -> bool {
        let Some(length) = self.above.pop() else { return false };
        if !self.is_past() {
            self.trail.pop();
            self.past_subtree.set(None);
        }
        self.refused = self.refused.filter(|&(at, _)| at < self.length);
        self.length = length;
        true
    }

    #[inline(always)]
    pub fn decide(&self, svn: &Svn, operation: Operation) -> Result<Verdict, Refusal> {
        if self.refused.is_some() || self.length == 0 || operation.is_recursive() {
            return self.decide_any(svn, operation);
        }
        Ok(self.trail.verdict(self.is_past(), Access::needed_for(operation)))
    }

    #[inline(never)]
    fn decide_any(&self, svn: &Svn, operation: Operation) -> Result<Verdict, Refusal> {
        if let Some((_, refusal)) = self.refused {
            return Err(refusal);
        }
        if self.length == 0 {
            return self.who.decide(svn, operation, Segments::new(b"/")?);
        }
        let needed = Access::needed_for(operation);
        let verdict = self.trail.verdict(self.is_past(), needed);
        Ok(if verdict.is_granted && operation.is_recursive() {
            self.throughout(svn, verdict, needed)?
        } else {
            verdict
        })
    }

    /// As `enter`, `decide` and `leave`.
    #[inline(always)]
    pub fn decide_child(
        &mut self,
        svn: &Svn,
        operation: Operation,
        name: &[u8],
    ) -> Result<Verdict, Refusal> {
        self.admit(name)?;
        if operation.is_recursive() || self.trail.may_match(self.is_past(), name) {
            return self.visit(svn, operation, name);
        }
        Ok(self.trail.verdict(true, Access::needed_for(operation)))
    }

    #[inline(always)]
    pub fn subtree(&self, svn: &Svn) -> Subtree {
        if self.refused.is_some() || !self.is_past() {
            return self.search_subtree(svn);
        }
        let subtree = self.past_subtree.get().unwrap_or_else(|| self.search_subtree(svn));
        self.past_subtree.set(Some(subtree));
        subtree
    }

    #[inline(never)]
    fn search_subtree(&self, svn: &Svn) -> Subtree {
        let Ok(here) = self.decide(svn, Operation::Read) else { return Subtree::Hidden };
        let (sought, otherwise) = match here.is_granted {
            true => (Sought::LessThan(Access::Read), Subtree::Readable),
            false => (Sought::AnyGrant, Subtree::Hidden),
        };
        let exception = self.trail.find_below(&self.who.viewpoint(svn), self.is_past(), sought);
        if matches!(exception, Ok(None)) { otherwise } else { Subtree::Mixed }
    }

    #[inline(always)]
    fn is_past(&self) -> bool {
        self.trail.label() != self.length
    }

    #[inline(always)]
    fn admit(&self, name: &[u8]) -> Result<(), Refusal> {
        match self.refused {
            Some((_, refusal)) => Err(refusal),
            None if self.length + name.len() >= limits::RESOURCE_BYTES => Err(Refusal::TooLong),
            None => scan::validate_segment(name),
        }
    }

    #[inline(never)]
    fn step(&mut self, svn: &Svn, is_past: bool, name: &[u8]) -> Result<(), Refusal> {
        self.past_subtree.set(None);
        let mut budget = self.trail.budget();
        self.trail.push(&self.who.viewpoint(svn), is_past, name, self.length, &mut budget)?;
        Ok(())
    }

    #[inline(never)]
    fn visit(&mut self, svn: &Svn, operation: Operation, name: &[u8]) -> Result<Verdict, Refusal> {
        let verdict = self.enter(svn, name).and_then(|()| self.decide(svn, operation));
        self.leave();
        verdict
    }

    /// `granted`, unless some path below gets less than `needed`.
    #[inline(never)]
    fn throughout(&self, svn: &Svn, granted: Verdict, needed: Access) -> Result<Verdict, Refusal> {
        let viewpoint = self.who.viewpoint(svn).needing(needed);
        let denial = self.trail.find_below(&viewpoint, self.is_past(), Sought::LessThan(needed))?;
        Ok(denial.map_or(granted, |entry| Verdict::of(0, entry, needed)))
    }
}
