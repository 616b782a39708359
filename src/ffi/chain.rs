//! A host's own policy in Trac's chain, and `authz_chain`, by which it asks the chain back.

use std::ffi::{c_char, c_void};
use std::ptr;

use super::boundary::{self, Strings, guard};
use super::check::{AUTHZ_ABSTAIN, AUTHZ_DENY, AUTHZ_GRANT, authz_part, authz_request, read_parts};
use super::facts::HostFacts;
use super::handle::Handle;
use super::thread_end::call_host;
use crate::model::{Answer, Refusal};
use crate::trac::chain::Query;

/// The chain, while it asks a policy of the host. It is for that call and its thread alone.
pub struct authz_chain {
    _opaque: (),
}

impl Handle for authz_chain {
    type Value<'a> = Query<'a>;
}

/// Returns AUTHZ_DENY, AUTHZ_GRANT or AUTHZ_ABSTAIN; anything else refuses the request. In
/// `request` the user is never NULL, the resource is in `parts`, and `facts_context` is the
/// caller's. Any thread that makes a check may call it, and its arguments live until it returns.
pub type authz_policy_fn = Option<
    unsafe extern "C-unwind" fn(
        context: *mut c_void,
        request: *const authz_request,
        chain: *const authz_chain,
    ) -> u32,
>;

/// A policy of the host's own, for `permission_policies` to name.
#[repr(C)]
pub struct authz_host_policy {
    /// It takes the place of any built-in policy of that name.
    pub name: *const c_char,
    /// The policy.
    pub decide: authz_policy_fn,
    /// Passed to `decide`. It must outlive every policy and reloader that is loaded with it.
    pub context: *mut c_void,
}

pub struct Callback(authz_policy_fn, *mut c_void);

// SAFETY: the context is never read or freed here, only passed to `decide`, which the host lets any
// thread call.
unsafe impl Send for Callback {}
// SAFETY: neither field ever changes, and the host lets every thread that makes a check call
// `decide`.
unsafe impl Sync for Callback {}

impl Callback {
    pub fn new(policy: &authz_host_policy) -> Result<Self, Refusal> {
        policy.decide.map(|_| Self(policy.decide, policy.context)).ok_or(Refusal::Argument)
    }

    pub fn decide(&self, query: &Query<'_>) -> Result<Answer, Refusal> {
        let mut strings = Strings::default();
        let parts = authz_part::all(query.resource(), &mut strings);
        let groups: Vec<_> = query.groups().iter().map(|group| strings.add(group)).collect();
        let facts = query.facts().and_then(|facts| facts.as_any()?.downcast_ref().copied());
        let HostFacts(facts, facts_context) = facts.unwrap_or(HostFacts(None, ptr::null_mut()));
        let request = authz_request {
            size: size_of::<authz_request>(),
            user: strings.add(query.user()),
            action: strings.add(query.action()),
            resource: ptr::null(),
            repository: ptr::null(),
            parts: parts.as_ptr(),
            part_count: parts.len(),
            groups: groups.as_ptr(),
            group_count: groups.len(),
            facts,
            facts_context,
        };
        let decide = self.0.ok_or(Refusal::Argument)?;
        // SAFETY: the host keeps its context for as long as the policy. `request` points into
        // `strings`, `parts` and `groups`, which, like `query`, live until `decide` has returned.
        match call_host(|| unsafe { decide(self.1, &request, authz_chain::lend(query)) }) {
            AUTHZ_DENY => Ok(Answer::Deny),
            AUTHZ_GRANT => Ok(Answer::Grant),
            AUTHZ_ABSTAIN => Ok(Answer::Abstain),
            _ => Err(Refusal::Host),
        }
    }
}

/// For a host's policy: asks the whole chain about the same user. No `parts` is no resource. A
/// check that is already under way is false. If this check is refused, so is the whole request.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_chain_check(
    chain: *const authz_chain,
    action: *const c_char,
    parts: *const authz_part,
    part_count: usize,
) -> bool {
    // SAFETY: `Callback::decide` lent `chain`, and waits further up this thread's stack with the
    // query.
    let Ok(query) = (unsafe { authz_chain::get(chain) }) else { return false };
    // SAFETY: the host's policy keeps `action`, and `parts` with their strings, until this returns;
    // the nested check is over by then.
    let check =
        || unsafe { query.check(boundary::required(action)?, &read_parts(parts, part_count)?) };
    guard(check).unwrap_or(Err(Refusal::Internal)).inspect_err(|&refusal| query.fail(refusal))
        == Ok(true)
}
