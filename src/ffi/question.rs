//! A Trac request with its facts in one buffer, and the call that reloads and decides it.

use std::ffi::c_char;
use std::ptr;

use smallvec::SmallVec;

use super::boundary;
use super::check::{AUTHZ_DENY, authz_decision, conclude};
use super::handle::Handle;
use super::reloader::authz_reloader;
use super::thread_end::uncancelled;
use crate::model::{Answer, Decision, Facts, Part, Place, Refusal, Repository, Request};

/// In the result of authz_reloader_ask: this call loaded the files, well or badly.
pub const AUTHZ_ASK_RELOADED: u32 = 256;
/// In the result of authz_reloader_ask: no policy is in force, and the answer is AUTHZ_DENY.
pub const AUTHZ_ASK_NO_POLICY: u32 = 512;

#[derive(Default)]
struct Question<'a> {
    user: &'a str,
    action: &'a str,
    /// Outermost first.
    parts: SmallVec<[Part<'a>; 4]>,
    groups: SmallVec<[&'a str; 8]>,
    facts: Told<'a>,
}

/// What the caller said of the one repository and changeset that it asks about.
#[derive(Default)]
struct Told<'a> {
    is_missing: bool,
    scope: Option<&'a str>,
    real_name: Option<&'a str>,
    repositories: Option<Vec<String>>,
    changed_paths: Option<Vec<String>>,
}

impl<'a> Question<'a> {
    fn parse(bytes: &'a [u8], count: usize) -> Result<Self, Refusal> {
        let text = str::from_utf8(bytes).map_err(|_| Refusal::Encoding)?;
        // A NUL inside a name would start a field of that name's choosing.
        if bytes.iter().filter(|&&byte| byte == 0).count() + 1 != count {
            return Err(Refusal::Argument);
        }
        let mut fields = text.split('\0');
        let (user, action) = fields.next().zip(fields.next()).ok_or(Refusal::Argument)?;
        let mut question = Self { user, action, ..Self::default() };
        fields.try_for_each(|field| question.add(field)).ok_or(Refusal::Argument)?;
        Ok(question)
    }

    fn add(&mut self, field: &'a str) -> Option<()> {
        let facts = &mut self.facts;
        match field.split_at_checked(1)? {
            ("r", realm) => self.parts.push(Part { realm: Some(realm), id: None, version: None }),
            ("R", "") => self.parts.push(Part { realm: None, id: None, version: None }),
            ("i", id) => self.parts.last_mut()?.id = Some(id),
            ("v", version) => self.parts.last_mut()?.version = Some(version),
            ("g", group) => self.groups.push(group),
            ("M", "") => facts.is_missing = true,
            ("s", scope) => facts.scope = Some(scope),
            ("n", name) => facts.real_name = Some(name),
            ("L", "") => facts.repositories = Some(Vec::new()),
            ("l", name) => facts.repositories.as_mut()?.push(name.into()),
            ("C", "") => facts.changed_paths = Some(Vec::new()),
            ("c", path) => facts.changed_paths.as_mut()?.push(path.into()),
            _ => return None,
        }
        Some(())
    }

    fn request(&self) -> Result<Request<'_>, Refusal> {
        if self.parts.is_empty() {
            return Err(Refusal::Argument);
        }
        let (user, action) = (self.user.as_bytes(), self.action.as_bytes());
        let request = Request::raw(user, action, Place::Parts(&self.parts));
        Ok(request.groups(&self.groups).facts(&self.facts))
    }
}

impl Facts for Told<'_> {
    fn changed_paths(&self, _changeset: &[Part<'_>]) -> Option<Vec<String>> {
        self.changed_paths.clone()
    }

    fn repository(&self, _name: &str) -> Option<Repository> {
        match (self.is_missing, self.real_name, self.scope) {
            (true, None, None) => Some(Repository::missing()),
            (false, Some(name), Some(scope)) => Some(Repository::new(name, scope)),
            _ => None,
        }
    }

    fn repositories(&self) -> Option<Vec<String>> {
        self.repositories.clone()
    }
}

/// Reloads if a file has changed, and decides, for AUTHZ_FORMAT_TRAC and AUTHZ_FORMAT_TRAC_SOURCE.
/// It is for bindings in which each call, pointer and callback is costly.
///
/// `question` is `length` bytes of UTF-8: `field_count` fields with a NUL between them. Count the
/// fields as you add them, so that a name which holds a NUL is refused. The first two are the user
/// and the action. Each of the others is a letter, and then any value:
///
/// - `r` realm: starts a part, outermost first. `R` starts one with no realm. One part is required.
/// - `i` id, `v` version: of the last part, where they are not `*`.
/// - `g` group: one that the user is in.
/// - `s` scope and `n` real name, or else `M` for missing: AUTHZ_FACT_REPOSITORY.
/// - `L`, then `l` name for each: AUTHZ_FACT_REPOSITORIES. Needed for an alias or no resource.
/// - `C`, then `c` path for each: AUTHZ_FACT_CHANGED_PATHS.
///
/// A request that needs a fact which is left out is refused. The result is AUTHZ_DENY, AUTHZ_GRANT
/// or AUTHZ_ABSTAIN, with any AUTHZ_ASK_ flags added; authz_reloader_current then gives the
/// warnings or the error. `decision` may be NULL. Its `file` and `policy` are always NULL, as the
/// policy may be gone when this returns.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_reloader_ask(
    reloader: *const authz_reloader,
    question: *const c_char,
    length: u32,
    field_count: u32,
    decision: *mut authz_decision,
) -> u32 {
    let (mut flags, mut line) = (0, 0);
    // SAFETY: the caller keeps `reloader` and the `length` bytes of `question` until this returns.
    let decide = || unsafe {
        let reloader = authz_reloader::get(reloader)?;
        let current = uncancelled(|| reloader.current());
        flags = if current.changed { AUTHZ_ASK_RELOADED } else { 0 };
        let Some(policy) = current.policy else {
            flags |= AUTHZ_ASK_NO_POLICY;
            return Ok(Decision::bare(Answer::Deny));
        };
        let bytes = boundary::array(question.cast::<u8>(), length as usize)?;
        let question = Question::parse(bytes, field_count as usize)?;
        let decided = policy.decide(&question.request()?)?;
        line = decided.origin().map_or(0, |origin| origin.line);
        Ok(Decision::bare(decided.answer()))
    };
    let (size, none) = (size_of::<authz_decision>(), ptr::null());
    let mut found =
        authz_decision { size, answer: 0, line: 0, file: none, refusal: none, policy: none };
    // SAFETY: `found` is a whole struct. `fill` reads the size of `decision` before it writes, and
    // the only string that it stores is static.
    let delivered = unsafe {
        conclude(&raw mut found, decide);
        decision.is_null()
            || boundary::fill(decision, |size| authz_decision { size, line, ..found })
    };
    flags | if delivered { found.answer } else { AUTHZ_DENY }
}
