//! What Trac's policies need to know about a resource, and only the host can tell.

use std::any::Any;
use std::fmt;

use super::Part;

/// The host's knowledge of its pages, tickets and repositories.
///
/// `None` means that the fact is not known, which never leads to a grant. A resource comes with
/// its parents, outermost first.
#[allow(unused_variables)]
pub trait Facts {
    /// Whether a wiki page is read-only. One that does not exist is not.
    fn is_read_only(&self, page: &[Part<'_>]) -> Option<bool> {
        None
    }

    /// Who reported a ticket, or wrote a comment or an attachment. Empty for nobody.
    fn author(&self, resource: &[Part<'_>]) -> Option<String> {
        None
    }

    /// The paths that a changeset touches, below the repository's scope.
    fn changed_paths(&self, changeset: &[Part<'_>]) -> Option<Vec<String>> {
        None
    }

    /// The repository or alias of that name. The default one has the empty name.
    fn repository(&self, name: &str) -> Option<Repository> {
        None
    }

    /// The names of the repositories that are not aliases.
    fn repositories(&self) -> Option<Vec<String>> {
        None
    }

    /// Lets the C ABI hand a host its own callback back.
    #[doc(hidden)]
    fn as_any(&self) -> Option<&dyn Any> {
        None
    }
}

impl fmt::Debug for dyn Facts + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Facts")
    }
}

/// A repository as Trac shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repository {
    pub(crate) name: String,
    /// Nothing if there is no such repository.
    pub(crate) scope: Option<String>,
}

impl Repository {
    /// `name` is the real one, with any alias resolved. `scope` is the path inside Subversion's
    /// repository that Trac shows as the root: `/` for all of it.
    pub fn new(name: impl Into<String>, scope: impl Into<String>) -> Self {
        Self { name: name.into(), scope: Some(scope.into()) }
    }

    /// There is no such repository. Trac then **grants**, so that its page can show the error.
    pub fn missing() -> Self {
        Self { name: String::new(), scope: None }
    }
}
