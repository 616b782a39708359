//! `authz_http_decide`: a request that is known by its URL alone, and taken at its word.

use smallvec::SmallVec;

use super::identity::{Asker, Case, split_at_both};
use super::method::{Depth, Method};
use super::{resource, url};
use crate::model::{Decision, Format, Operation, Part, Place, Refusal};
use crate::policy::Policy;
use crate::text::scan;

/// The header describes each field, at `authz_http_request`.
pub struct PlainRequest<'a> {
    pub user: &'a str,
    pub case: Case,
    pub groups: &'a str,
    pub method: &'a str,
    pub action: Option<&'a str>,
    /// None for anywhere in the repository.
    pub path: Option<&'a str>,
    pub prefix: &'a str,
    pub repository: &'a str,
    pub destination: Option<&'a str>,
    pub depth: Option<&'a str>,
    pub parts: &'a [Part<'a>],
}

impl PlainRequest<'_> {
    pub fn decide<'p>(&self, policy: &'p Policy) -> Result<Decision<'p>, Refusal> {
        let user = self.case.apply(self.user.as_bytes());
        let groups: SmallVec<[&str; 16]> =
            split_at_both(self.groups).filter(|_| !user.is_empty()).collect();
        let asker = Asker { user: &user, groups: &groups, repository: self.repository.as_bytes() };
        if policy.format() == Format::Svn {
            self.by_path(policy, asker)
        } else if self.has_destination() {
            Err(Refusal::Destination)
        } else {
            let action = self.action.ok_or(Refusal::Argument)?;
            resource::decide(policy, asker, action.as_bytes(), self.parts)
        }
    }

    fn has_destination(&self) -> bool {
        Method::in_any_case(self.method.as_bytes()).has_destination()
    }

    fn by_path<'p>(&self, policy: &'p Policy, asker: Asker<'_>) -> Result<Decision<'p>, Refusal> {
        let ask = |action: &[u8], path: Option<&[u8]>| {
            let place = Place::Path { repository: asker.repository, path };
            policy.decide(&asker.request(action, place))
        };
        let is_deep = Depth::of(self.depth.map(str::as_bytes)) == Depth::Infinite;
        let operation = match Method::named(self.method.as_bytes()) {
            Method::Propfind if is_deep => Operation::ReadRecursive,
            method => method.operation(),
        };
        let action = self.action.map_or(operation.name().to_bytes(), str::as_bytes);
        let source = ask(action, self.path.map(|path| self.below(path.as_bytes())).transpose()?)?;
        if self.action.is_some() || !self.has_destination() {
            return Ok(source);
        }
        let sent = self.destination.and_then(|url| url::destination_path(url.as_bytes()));
        let path = sent.map(url::decode).filter(|path| scan::text(path).is_ok());
        let path = path.as_deref().and_then(|path| self.below(path).ok());
        let destination = ask(b"write-recursive", Some(path.ok_or(Refusal::Destination)?))?;
        Ok(if source.is_granted() && !destination.is_granted() { destination } else { source })
    }

    fn below<'a>(&self, path: &'a [u8]) -> Result<&'a [u8], Refusal> {
        let outside = if path.starts_with(b"/") { Refusal::Prefix } else { Refusal::Path };
        url::below(self.prefix.as_bytes(), path).ok_or(outside)
    }
}
