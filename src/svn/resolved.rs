//! One user in one repository, looked up once for many questions.

use super::question::{Question, Segments};
use super::trail::Verdict;
use super::walk::{Scope, Viewpoint};
use super::{Access, Svn};
use crate::index::glob::Budget;
use crate::index::groups::Caller;
use crate::model::{Operation, Refusal, Request, Resource};
use crate::text::scan;

/// Its numbers mean something only to the policy that it was made from.
#[derive(Clone)]
pub struct Resolved {
    marks: Vec<u32>,
    signed_in: bool,
    repository: u32,
}

impl Resolved {
    pub fn new(
        svn: &Svn,
        user: Option<&str>,
        groups: &[&str],
        repository: &str,
    ) -> Result<Self, Refusal> {
        scan::validate_name(repository.as_bytes())?;
        let request = Request::new(user, "", Resource::anywhere(repository)).groups(groups);
        let mut mark_buffer = None;
        let Caller { marks, signed_in, .. } = svn.caller(&request, &mut mark_buffer)?;
        let repository = svn.repositories.get(repository.as_bytes()).unwrap_or(0);
        Ok(Self { marks: marks.into(), signed_in, repository })
    }

    #[inline(always)]
    pub fn viewpoint<'a>(&'a self, svn: &'a Svn) -> Viewpoint<'a> {
        let caller = Caller::new(&self.marks, self.signed_in);
        Viewpoint { svn, caller, scope: Scope::Numbered(self.repository) }
    }

    /// The answer of a walk from the root, as any single check gets it.
    #[inline(never)]
    pub fn decide(
        &self,
        svn: &Svn,
        operation: Operation,
        path: Segments<'_>,
    ) -> Result<Verdict, Refusal> {
        let (needed, recursive) = (Access::needed_for(operation), operation.is_recursive());
        let question = Question { needed, recursive, repository: &[], path: Some(path) };
        let entry =
            self.viewpoint(svn).needing(needed).deciding(question, &mut Budget::for_check())?;
        Ok(entry.map_or(Verdict::default(), |entry| Verdict::of(0, entry, needed)))
    }
}
