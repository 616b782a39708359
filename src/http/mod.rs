//! From an HTTP request to the questions that it stands for. Both web server modules use it.

use std::borrow::Cow;
use std::ffi::CStr;

use percent_encoding::percent_decode_str;
use smallvec::SmallVec;

use crate::model::{Decision, Format, Part, Refusal, Request, Resource};
use crate::policy::Policy;

/// The header describes each field, at `authz_http_request`.
pub struct HttpRequest<'a> {
    pub user: Option<Cow<'a, str>>,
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

/// The access that a method needs to its own path. An unknown method needs the most.
pub fn action(method: &[u8]) -> &'static CStr {
    match method {
        b"GET" | b"HEAD" | b"OPTIONS" | b"PROPFIND" | b"REPORT" => c"read",
        b"COPY" => c"read-recursive",
        b"PUT" | b"MKCOL" | b"PROPPATCH" | b"LOCK" | b"UNLOCK" => c"write",
        b"CHECKOUT" | b"MERGE" | b"MKACTIVITY" => c"write",
        _ => c"write-recursive",
    }
}

impl HttpRequest<'_> {
    pub fn decide<'p>(&self, policy: &'p Policy) -> Result<Decision<'p>, Refusal> {
        let user = self.user.as_deref().filter(|user| !user.is_empty());
        let names = self.groups.split([',', ';']).map(str::trim_ascii);
        let groups: SmallVec<[&str; 16]> =
            names.filter(|name| user.is_some() && !name.is_empty()).collect();
        let ask = |action: &str, resource: Resource<'_>| {
            policy.decide(&Request::new(user, action, resource).groups(&groups))
        };
        if policy.format() == Format::Svn { self.by_path(ask) } else { self.by_parts(ask) }
    }

    fn has_destination(&self) -> bool {
        // A proxied server may not mind the case.
        ["COPY", "MOVE"].iter().any(|method| method.eq_ignore_ascii_case(self.method))
    }

    fn by_path<'p>(
        &self,
        ask: impl Fn(&str, Resource<'_>) -> Result<Decision<'p>, Refusal>,
    ) -> Result<Decision<'p>, Refusal> {
        let action = match self.action {
            Some(action) => action,
            None if self.method == "PROPFIND" && !matches!(self.depth, Some("0" | "1")) => {
                "read-recursive"
            }
            None => action(self.method.as_bytes()).to_str().unwrap_or_default(),
        };
        let source = match self.path {
            Some(path) => ask(action, Resource::path(self.repository, below(self.prefix, path)?))?,
            None => ask(action, Resource::anywhere(self.repository))?,
        };
        if self.action.is_some() || !self.has_destination() {
            return Ok(source);
        }
        let path = self.destination.and_then(decoded_path).ok_or(Refusal::Destination)?;
        let path = below(self.prefix, &path).map_err(|_| Refusal::Destination)?;
        let destination = ask("write-recursive", Resource::path(self.repository, path))?;
        Ok(if source.is_granted() && !destination.is_granted() { destination } else { source })
    }

    fn by_parts<'p>(
        &self,
        ask: impl Fn(&str, Resource<'_>) -> Result<Decision<'p>, Refusal>,
    ) -> Result<Decision<'p>, Refusal> {
        if self.has_destination() {
            return Err(Refusal::Destination);
        }
        let action = self.action.ok_or(Refusal::Argument)?;
        let is_named = self.parts.last().ok_or(Refusal::Argument)?.id != Some("");
        if !is_named || !self.parts.iter().all(is_plain) {
            return Err(Refusal::Ambiguous);
        }
        // A server may take `a/` for `a`, or list what is in it.
        let mut trimmed = SmallVec::<[Part; 4]>::from(self.parts);
        trimmed.iter_mut().for_each(|part| part.id = part.id.map(|id| id.trim_end_matches('/')));
        let decision = ask(action, Resource::parts(&trimmed))?;
        if decision.is_granted() && *trimmed != *self.parts {
            ask(action, Resource::parts(self.parts))
        } else {
            Ok(decision)
        }
    }
}

/// Whether no field can pose as further fields of a descriptor, or as another path.
fn is_plain(part: &Part<'_>) -> bool {
    let is_word = |word: &str| !word.contains(['@', ':', '/']);
    let is_name = |name: &str| is_word(name) && !matches!(name, "" | "." | "..");
    let is_id =
        |id: &str| id.is_empty() || id.strip_suffix('/').unwrap_or(id).split('/').all(is_name);
    part.realm.is_some_and(is_name) && part.id.is_none_or(is_id) && part.version.is_none_or(is_word)
}

/// What is left of `path` after the segments of `prefix`.
fn below<'a>(prefix: &str, path: &'a str) -> Result<&'a str, Refusal> {
    let mut names = prefix.split('/').filter(|name| !name.is_empty());
    let start = Some(path).filter(|path| path.starts_with('/')).ok_or(Refusal::Path)?;
    let strip = |rest: &'a str, name| {
        let rest = rest.trim_start_matches('/').strip_prefix(name)?;
        (rest.is_empty() || rest.starts_with('/')).then_some(rest)
    };
    names.try_fold(start, strip).ok_or(Refusal::Prefix)
}

/// The path of a URL. Nothing if two servers might read it differently.
fn decoded_path(url: &str) -> Option<Cow<'_, str>> {
    let is_scheme =
        |text: &str| text.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b));
    let path = match url.split_once("://") {
        Some((scheme, rest)) if is_scheme(scheme) => &rest[rest.find('/')?..],
        _ => url,
    };
    let is_escape = |after: &str| {
        let hex = after.get(..2).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        hex.is_some_and(|hex| !matches!(hex, "00" | "2f" | "2F"))
    };
    let is_clear = !path.starts_with("//")
        && !url.contains(['?', '#', '\\'])
        && path.split('%').skip(1).all(is_escape);
    percent_decode_str(path).decode_utf8().ok().filter(|_| is_clear)
}
