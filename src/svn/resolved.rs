//! One user in one repository, looked up once for many questions.

use super::question::{Question, Segments};
use super::ties::{Given, Ties};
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
    /// The names are kept only for `$owner` and `$members`.
    user: Vec<u8>,
    groups: Vec<String>,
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
        let user = if svn.has_ties() { request.user.into() } else { Vec::new() };
        let groups = groups.iter().filter(|_| svn.has_ties()).map(|&name| name.into()).collect();
        Ok(Self { marks: marks.into(), signed_in, repository, user, groups })
    }

    #[inline(always)]
    pub fn viewpoint<'a>(&'a self, svn: &'a Svn) -> Viewpoint<'a> {
        let caller = Caller::new(&self.marks, self.signed_in);
        let ties = Ties { user: &self.user, groups: Given::Kept(&self.groups), ..Ties::default() };
        Viewpoint { svn, caller, scope: Scope::Numbered(self.repository), ties }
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
        let viewpoint = self.viewpoint(svn).along(path.text());
        let entry = viewpoint.needing(needed).deciding(question, &mut Budget::for_check())?;
        Ok(entry.map_or(Verdict::default(), |entry| Verdict::of(0, entry, needed)))
    }
}
