//! The callback by which a host tells Trac's policies what only it knows.

use std::any::Any;
use std::ffi::c_void;

use super::boundary::Strings;
use super::check::authz_part;
use super::list::authz_list;
use super::thread_end::call_host;
use crate::model::{Facts, Part, Repository};

/// Of a wiki page: "1" if it is read-only, and "0" if it is not or does not exist.
pub const AUTHZ_FACT_READONLY: u32 = 1;
/// Of a ticket, a comment or an attachment: who wrote it, or no value for nobody.
pub const AUTHZ_FACT_AUTHOR: u32 = 2;
/// Of a changeset: each path that it touches, below the repository's scope.
pub const AUTHZ_FACT_CHANGED_PATHS: u32 = 3;
/// Of a repository: its scope ("/" for all of it), and then its name with any alias resolved.
/// The one value "missing" says that there is no such repository, for which Trac grants.
pub const AUTHZ_FACT_REPOSITORY: u32 = 4;
/// Of no resource: the name of each repository that is not an alias; "" is the default one.
pub const AUTHZ_FACT_REPOSITORIES: u32 = 5;

/// Tells an AUTHZ_FACT_ about the resource in `parts`: add its values with authz_list_add and
/// return true. Return false for a fact that is not known, which never leads to a grant. It is
/// called on the thread of the check, and its arguments live until it returns.
pub type authz_facts_fn = Option<
    unsafe extern "C-unwind" fn(
        context: *mut c_void,
        fact: u32,
        parts: *const authz_part,
        part_count: usize,
        values: *mut authz_list,
    ) -> bool,
>;

/// The callback of a request. It is made only while that request is being answered.
#[derive(Clone, Copy)]
pub struct HostFacts(pub(super) authz_facts_fn, pub(super) *mut c_void);

impl HostFacts {
    fn ask(&self, fact: u32, resource: &[Part<'_>]) -> Option<Vec<String>> {
        let (mut strings, mut values) = (Strings::default(), authz_list::default());
        let parts = authz_part::all(resource, &mut strings);
        let (tell, list) = (self.0?, &raw mut values);
        // SAFETY: `with_request` makes a `HostFacts` only for a request that is still being
        // answered, so the context is alive. `parts`, their `strings` and `values` are locals that
        // outlive the callback, and nothing else touches `values` meanwhile.
        let is_known =
            call_host(|| unsafe { tell(self.1, fact, parts.as_ptr(), parts.len(), list) });
        values.into_strings().filter(|_| is_known)
    }
}

impl Facts for HostFacts {
    fn is_read_only(&self, page: &[Part<'_>]) -> Option<bool> {
        match &self.ask(AUTHZ_FACT_READONLY, page)?[..] {
            [value] if value == "0" || value == "1" => Some(value == "1"),
            _ => None,
        }
    }

    fn author(&self, resource: &[Part<'_>]) -> Option<String> {
        self.ask(AUTHZ_FACT_AUTHOR, resource)
            .filter(|names| names.len() < 2)
            .map(|name| name.concat())
    }

    fn changed_paths(&self, changeset: &[Part<'_>]) -> Option<Vec<String>> {
        self.ask(AUTHZ_FACT_CHANGED_PATHS, changeset)
    }

    fn repository(&self, name: &str) -> Option<Repository> {
        let part = Part { realm: Some("repository"), id: Some(name), version: None };
        match &self.ask(AUTHZ_FACT_REPOSITORY, &[part])?[..] {
            [word] if word == "missing" => Some(Repository::missing()),
            [scope, name] => Some(Repository::new(name, scope)),
            _ => None,
        }
    }

    fn repositories(&self) -> Option<Vec<String>> {
        self.ask(AUTHZ_FACT_REPOSITORIES, &[])
    }

    fn as_any(&self) -> Option<&dyn Any> {
        Some(self)
    }
}
