//! From a user and a list of groups, as a sign-in module left them, to the names in a policy.

use std::borrow::Cow;

use super::dn::{self, Dn};
use crate::model::{Place, Refusal, Request};
use crate::text::scan;

/// What is done to the ASCII letters of a user's name.
#[derive(Clone, Copy)]
pub enum Case {
    Keep,
    Lower,
    Upper,
}

pub struct Credentials<'a> {
    /// Empty for the anonymous user.
    pub user: &'a [u8],
    pub case: Case,
    pub groups: &'a [u8],
    pub list: GroupList<'a>,
}

/// How a list of groups is written.
#[derive(Clone, Copy, Default)]
pub struct GroupList<'a> {
    pub separator: Option<&'a [u8]>,
    pub base: Option<&'a [u8]>,
}

/// The user and the repository of every question that one request puts.
#[derive(Clone, Copy)]
pub struct Asker<'a> {
    pub user: &'a [u8],
    pub groups: &'a [&'a str],
    pub repository: &'a [u8],
}

impl Case {
    #[inline]
    pub(super) fn apply(self, user: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::Keep => user.into(),
            Self::Lower => user.to_ascii_lowercase().into(),
            Self::Upper => user.to_ascii_uppercase().into(),
        }
    }
}

impl Credentials<'_> {
    /// Calls `then` with the names that count. The anonymous user has no groups.
    #[inline]
    pub(super) fn resolve<T>(
        &self,
        repository: &[u8],
        then: impl FnOnce(Asker<'_>) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let user = self.case.apply(self.user);
        let (names, groups): (Vec<Cow<'_, str>>, Vec<&str>);
        let mut asker = Asker { user: &user, groups: &[], repository };
        if !user.is_empty() && !self.groups.is_empty() {
            names = self.list.names(scan::text(self.groups)?)?;
            groups = names.iter().map(AsRef::as_ref).collect();
            asker.groups = &groups;
        }
        then(asker)
    }
}

impl GroupList<'_> {
    /// Whether a list can be read by these settings.
    pub fn validate(self) -> Result<(), Refusal> {
        self.names("").map(drop)
    }

    /// A value that cannot be read refuses the request, since leaving it out could lose a denial.
    #[inline(never)]
    fn names(self, list: &str) -> Result<Vec<Cow<'_, str>>, Refusal> {
        let separator = self.separator.map(scan::text).transpose()?;
        if separator == Some("") {
            return Err(Refusal::GroupsSeparator);
        }
        match (self.base, separator) {
            (Some(base), _) => names_below(scan::text(base)?, separator.unwrap_or(";"), list),
            _ if dn::appears_in(list) => Err(Refusal::GroupsWithoutBase),
            (None, Some(separator)) => Ok(trimmed(list.split(separator)).map(Cow::from).collect()),
            (None, None) => Ok(split_at_both(list).map(Cow::from).collect()),
        }
    }
}

pub(super) fn split_at_both(list: &str) -> impl Iterator<Item = &str> {
    trimmed(list.split([',', ';']))
}

fn trimmed<'a>(names: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    names.map(str::trim_ascii).filter(|name| !name.is_empty())
}

fn names_below(base: &str, separator: &str, list: &str) -> Result<Vec<Cow<'static, str>>, Refusal> {
    let base = Dn::parse(base).ok_or(Refusal::GroupsBase)?;
    if !separator
        .contains(|character: char| !character.is_alphanumeric() && !" ,+=\\".contains(character))
    {
        return Err(Refusal::GroupsSeparator);
    }
    let mut names = Vec::new();
    for value in dn::split_unescaped(list, separator).filter(|value| !value.trim().is_empty()) {
        let dn = Dn::parse(value).ok_or(Refusal::GroupName)?;
        if dn.is_below(&base) {
            names.push(dn.into_name().ok_or(Refusal::GroupName)?.into());
        }
    }
    Ok(names)
}

impl<'a> Asker<'a> {
    #[inline(always)]
    pub fn request(self, action: &'a [u8], place: Place<'a>) -> Request<'a> {
        Request::raw(self.user, action, place).groups(self.groups)
    }
}
