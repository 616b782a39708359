use std::ffi::{c_char, c_void};
use std::ptr;

use super::boundary::{self, Strings, guard};
use super::check::{AUTHZ_ABSTAIN, AUTHZ_DENY, AUTHZ_GRANT, authz_part, authz_request, read_parts};
use super::facts::HostFacts;
use crate::model::{Answer, Refusal};
use crate::trac::chain::Query;

/// The chain, while it asks a policy of the host. It is for that call and its thread alone.
pub struct authz_chain {
    _opaque: (),
}

/// Returns AUTHZ_DENY, AUTHZ_GRANT or AUTHZ_ABSTAIN; anything else refuses the request. In
/// `request` the user is never NULL, the resource is in `parts`, and `facts_context` is the
/// caller's. Any thread that makes a check may call it, and its arguments live until it returns.
pub type authz_policy_fn = Option<
    unsafe extern "C" fn(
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

// SAFETY: the header asks for a callback that any thread may call.
unsafe impl Send for Callback {}
// SAFETY: as above.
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
        // SAFETY: the header's contract; the arguments outlive the call.
        match unsafe { decide(self.1, &request, ptr::from_ref(query).cast()) } {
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
pub unsafe extern "C" fn authz_chain_check(
    chain: *const authz_chain,
    action: *const c_char,
    parts: *const authz_part,
    part_count: usize,
) -> bool {
    // SAFETY: the header's contract; the handle is the address of a query that is still running.
    let Some(query) = (unsafe { chain.cast::<Query>().as_ref() }) else { return false };
    // SAFETY: the header's contract.
    let check =
        || unsafe { query.check(boundary::required(action)?, &read_parts(parts, part_count)?) };
    guard(check).unwrap_or(Err(Refusal::Internal)).inspect_err(|&refusal| query.fail(refusal))
        == Ok(true)
}
