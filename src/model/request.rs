//! The question put to a policy.
//!
//! Strings are held as bytes: those from C are validated in the same pass that reads them.

use super::Facts;

/// Who wants to do what, to which resource.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// Empty for the anonymous user.
    pub(crate) user: &'a [u8],
    pub(crate) action: &'a [u8],
    pub(crate) resource: Place<'a>,
    pub(crate) groups: &'a [&'a str],
    pub(crate) facts: Option<&'a dyn Facts>,
}

impl<'a> Request<'a> {
    /// No `user`, or an empty one, is anonymous; in the Trac formats so is `anonymous`.
    pub fn new(user: Option<&'a str>, action: &'a str, resource: impl Into<Resource<'a>>) -> Self {
        Self::raw(user.unwrap_or_default().as_bytes(), action.as_bytes(), resource.into().0)
    }

    #[inline]
    pub(crate) fn raw(user: &'a [u8], action: &'a [u8], resource: Place<'a>) -> Self {
        Self { user, action, resource, groups: &[], facts: None }
    }

    /// Groups that the caller knows the user to be in, without the `@`.
    #[must_use]
    pub fn groups(self, groups: &'a [&'a str]) -> Self {
        Self { groups, ..self }
    }

    /// What the host knows about resources, for [`Format::TracIni`](crate::Format::TracIni) and
    /// [`Format::TracSource`](crate::Format::TracSource).
    #[must_use]
    pub fn facts(self, facts: &'a dyn Facts) -> Self {
        Self { facts: Some(facts), ..self }
    }
}

/// What a request is about.
///
/// From a string it is `/path`, `repo:/path` or `repo:` for Subversion, and a descriptor such as
/// `wiki:Start@3/attachment:a.png` for Trac. Names that come from a client are safer given apart.
#[derive(Clone, Copy, Debug)]
pub struct Resource<'a>(pub(crate) Place<'a>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place<'a> {
    Text(&'a [u8]),
    Path { repository: &'a [u8], path: Option<&'a [u8]> },
    Parts(&'a [Part<'a>]),
}

impl<'a> Resource<'a> {
    /// A Subversion path. An empty `repository` is none.
    pub fn path(repository: &'a str, path: &'a str) -> Self {
        Self(Place::Path { repository: repository.as_bytes(), path: Some(path.as_bytes()) })
    }

    /// Anywhere in a Subversion repository.
    pub fn anywhere(repository: &'a str) -> Self {
        Self(Place::Path { repository: repository.as_bytes(), path: None })
    }

    /// A Trac resource and its parents, outermost first. No parts is no resource.
    pub fn parts(parts: &'a [Part<'a>]) -> Self {
        Self(Place::Parts(parts))
    }
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Resource<'a> {
    fn from(text: &'a T) -> Self {
        Self(Place::Text(text.as_ref().as_bytes()))
    }
}

/// One level of a Trac resource. A missing field is `*`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Part<'a> {
    /// Such as `wiki` or `attachment`.
    pub realm: Option<&'a str>,
    /// It may contain `/`, `@` and `:`.
    pub id: Option<&'a str>,
    /// A page's version, or a revision.
    pub version: Option<&'a str>,
}
