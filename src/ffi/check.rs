//! The questions that a policy answers: requests in, decisions out.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;

use smallvec::SmallVec;

use super::boundary::{self, Strings, bytes, guard};
use super::facts::{HostFacts, authz_facts_fn};
use super::handle::Handle;
use super::list::authz_list;
use super::policy::authz_policy;
use crate::model::{Answer, Decision, Part, Place, Refusal, Request};

/// The request is refused.
pub const AUTHZ_DENY: u32 = 0;
/// The request is allowed. No other answer allows it.
pub const AUTHZ_GRANT: u32 = 1;
/// A Trac policy leaves the request to the next one in the chain.
pub const AUTHZ_ABSTAIN: u32 = 2;

/// One level of a Trac resource. A NULL field is `*`.
#[repr(C)]
pub struct authz_part {
    /// Such as "wiki" or "attachment".
    pub realm: *const c_char,
    /// It may contain `/`, `@` and `:`.
    pub id: *const c_char,
    /// A page's version or a revision, taken as it is. Pass NULL for Trac's number 0.
    pub version: *const c_char,
}

impl authz_part {
    pub(super) fn all(parts: &[Part<'_>], strings: &mut Strings) -> Vec<Self> {
        let mut add = |field: Option<&str>| field.map_or(ptr::null(), |text| strings.add(text));
        let one = |part: &Part| Self {
            realm: add(part.realm),
            id: add(part.id),
            version: add(part.version),
        };
        parts.iter().map(one).collect()
    }
}

/// # Safety
/// `parts` is NULL or `count` parts, whose fields are NULL or C strings that outlive `'a`.
pub unsafe fn read_parts<'a>(
    parts: *const authz_part,
    count: usize,
) -> Result<SmallVec<[Part<'a>; 4]>, Refusal> {
    // SAFETY: the array is read only here; the result keeps just the fields' strings, for `'a`.
    unsafe {
        let one = |part: &authz_part| {
            let [realm, id, version] =
                [part.realm, part.id, part.version].map(|field| boundary::text(field));
            Ok(Part { realm: realm?, id: id?, version: version? })
        };
        boundary::array(parts, count)?.iter().map(one).collect()
    }
}

/// Who wants to do what, to which resource.
#[repr(C)]
pub struct authz_request {
    /// sizeof(authz_request)
    pub size: usize,
    /// NULL or empty is anonymous; in the Trac formats so is "anonymous".
    pub user: *const c_char,
    /// As the format defines it.
    pub action: *const c_char,
    /// As the format defines it, unless `repository` or `parts` is set.
    pub resource: *const c_char,
    /// Subversion: if not NULL, the repository's name ("" for none). `resource` is then the bare
    /// path, or NULL for anywhere in the repository.
    pub repository: *const c_char,
    /// Trac: the resource and its parents, outermost first. `resource` must then be NULL.
    pub parts: *const authz_part,
    /// The number of `parts`.
    pub part_count: usize,
    /// Groups that the caller knows the user to be in, without the `@`.
    pub groups: *const *const c_char,
    /// The number of `groups`.
    pub group_count: usize,
    /// For AUTHZ_FORMAT_TRAC_INI and AUTHZ_FORMAT_TRAC_SOURCE: what the host knows, or NULL.
    pub facts: authz_facts_fn,
    /// Passed to `facts`.
    pub facts_context: *mut c_void,
}

/// An answer and its reason. The strings live as long as the policy.
#[repr(C)]
pub struct authz_decision {
    /// sizeof(authz_decision)
    pub size: usize,
    /// AUTHZ_DENY, AUTHZ_GRANT or AUTHZ_ABSTAIN.
    pub answer: u32,
    /// The line of the entry that decided, or 0 if none did.
    pub line: u32,
    /// The file of that entry, without control characters, or NULL.
    pub file: *const c_char,
    /// Why the request could not be answered, or NULL if it could. The wording may change.
    pub refusal: *const c_char,
    /// In a chain, the name of the policy that decided. NULL if none did.
    pub policy: *const c_char,
}

pub fn answer_code(answer: Answer) -> u32 {
    match answer {
        Answer::Deny => AUTHZ_DENY,
        Answer::Grant => AUTHZ_GRANT,
        Answer::Abstain => AUTHZ_ABSTAIN,
    }
}

impl authz_decision {
    fn denied() -> Self {
        let (size, none) = (size_of::<Self>(), ptr::null());
        Self { size, answer: AUTHZ_DENY, line: 0, file: none, refusal: none, policy: none }
    }

    fn answered(decision: Decision<'_>) -> Self {
        let origin = decision.origin();
        Self {
            answer: answer_code(decision.answer()),
            line: origin.map_or(0, |origin| origin.line),
            file: origin.map_or(ptr::null(), |origin| origin.source.c_name()),
            policy: decision.policy.map_or(ptr::null(), CStr::as_ptr),
            ..Self::denied()
        }
    }

    fn refused(refusal: Refusal) -> Self {
        Self { refusal: refusal.text().as_ptr(), ..Self::denied() }
    }
}

/// Runs `body` inside the panic boundary, fills `decision`, and returns whether it grants.
///
/// # Safety
/// `decision` is NULL, or writable for the size that it starts with.
pub unsafe fn conclude<'a>(
    decision: *mut authz_decision,
    body: impl FnOnce() -> Result<Decision<'a>, Refusal>,
) -> bool {
    let outcome = guard(|| body().map_or_else(authz_decision::refused, authz_decision::answered))
        .unwrap_or_else(|| authz_decision::refused(Refusal::Internal));
    let value = |size| authz_decision { size, ..outcome };
    // SAFETY: `fill` reads the size of `decision` before it writes. The strings that it stores are
    // static or the policy's, so they outlive this call.
    let delivered = decision.is_null() || unsafe { boundary::fill(decision, value) };
    delivered && outcome.answer == AUTHZ_GRANT
}

/// # Safety
/// `given.groups` is NULL or holds `given.group_count` strings, which live as long as `given`.
#[inline(always)]
pub unsafe fn read_groups(given: &authz_request) -> Result<SmallVec<[&str; 64]>, Refusal> {
    let mut groups = SmallVec::new();
    // SAFETY: the names are borrowed for no longer than `given` is.
    unsafe {
        for &group in boundary::array(given.groups, given.group_count)? {
            groups.push(boundary::required(group)?);
        }
    }
    Ok(groups)
}

/// Calls `then` with the request, about `resource` instead of its own.
///
/// # Safety
/// `resource`, and the strings and arrays of `given`, are NULL or live until this returns.
/// `given.facts` may be called with `given.facts_context` until then.
pub unsafe fn with_request<T>(
    given: &authz_request,
    resource: *const c_char,
    then: impl FnOnce(&Request<'_>) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let facts = HostFacts(given.facts, given.facts_context);
    // SAFETY: `parts` and `groups` are read for the counts that `given` states. `then` cannot keep
    // the request, so nothing borrowed, and no use of `facts`, outlasts this call.
    unsafe {
        let parts = read_parts(given.parts, given.part_count)?;
        let groups = read_groups(given)?;
        let place = match (bytes(given.repository), bytes(resource), parts.is_empty()) {
            (None, Some(text), true) => Place::Text(text),
            (Some(repository), path, true) => Place::Path { repository, path },
            (None, None, false) => Place::Parts(&parts),
            _ => return Err(Refusal::Argument),
        };
        let action = bytes(given.action).ok_or(Refusal::Argument)?;
        let request =
            Request::raw(bytes(given.user).unwrap_or_default(), action, place).groups(&groups);
        then(&if given.facts.is_some() { request.facts(&facts) } else { request })
    }
}

/// True for an explicit grant and for nothing else: an abstention and a NULL or malformed argument
/// are false. A NULL or empty `user` is anonymous; in the Trac formats so is "anonymous".
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_check(
    policy: *const authz_policy,
    user: *const c_char,
    action: *const c_char,
    resource: *const c_char,
) -> bool {
    // SAFETY: the caller keeps `policy` and the three strings until this returns, and only a bool
    // leaves the closure.
    let check = || unsafe {
        let place = Place::Text(bytes(resource)?);
        let request = Request::raw(bytes(user).unwrap_or_default(), bytes(action)?, place);
        Some(authz_policy::get(policy).ok()?.decide_inline(&request).ok()?.is_granted())
    };
    guard(check) == Some(Some(true))
}

/// Returns what authz_check would, and says why in `decision`, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_decide(
    policy: *const authz_policy,
    request: *const authz_request,
    decision: *mut authz_decision,
) -> bool {
    // SAFETY: the caller keeps `request` and all that it points to until this returns, and `policy`
    // for as long as it reads the strings of `decision`, which is NULL or its own struct.
    unsafe {
        conclude(decision, || {
            let (policy, given) = (authz_policy::get(policy)?, boundary::sized(request)?);
            with_request(given, given.resource, |request| policy.decide(request))
        })
    }
}

/// The reasons for a decision, as lines for a person to read; their wording may change. NULL if
/// the request cannot be answered. It reads the whole policy, so keep it off the path of every
/// request. Free the result with authz_list_free.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_explain(
    policy: *const authz_policy,
    request: *const authz_request,
) -> *mut authz_list {
    // SAFETY: the caller keeps `policy`, and `request` with all that it points to, until this
    // returns. The lines are copies, so the list may outlive both.
    authz_list::new(|| unsafe {
        let (policy, given) = (authz_policy::get(policy)?, boundary::sized(request)?);
        let text =
            with_request(given, given.resource, |request| policy.explain(request))?.to_string();
        Ok(text.lines().map(String::from).collect())
    })
}

/// Asks `request` about each of `count` resources, in place of its own. Sets `granted[i]` for
/// each, and returns the number granted.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_check_many(
    policy: *const authz_policy,
    request: *const authz_request,
    resources: *const *const c_char,
    count: usize,
    granted: *mut bool,
) -> usize {
    if granted.is_null() {
        return 0;
    }
    // SAFETY: the caller keeps `policy`, `request` and the `count` strings of `resources` until the
    // last answer is written.
    let decide = |index: usize| unsafe {
        let (policy, given) = (authz_policy::get(policy)?, boundary::sized(request)?);
        // Here a NULL is a mistake, and must not mean "anywhere".
        let resource = boundary::array(resources, count)?[index];
        bytes(resource).ok_or(Refusal::Argument)?;
        with_request(given, resource, |request| Ok(policy.decide(request)?.is_granted()))
    };
    let answer = |&index: &usize| {
        // A boundary for each resource, so that a panic leaves no later answer unwritten.
        let answer = guard(|| decide(index)) == Some(Ok(true));
        // SAFETY: `granted` is not NULL and has room for `count` answers, and `index` is less.
        unsafe { granted.add(index).write(answer) };
        answer
    };
    (0..count).filter(answer).count()
}
