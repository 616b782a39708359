//! A request's user and groups, for a server that works out the paths itself.

use std::ffi::c_char;

use super::boundary::{self, guard};
use super::check::{authz_decision, conclude};
use super::exchange::{authz_http_facts, with_exchange};
use super::handle::{Handle, Owned};
use super::policy::authz_policy;
use super::view::authz_view;
use crate::model::Refusal;

/// As authz_view_new, for the user, groups and repository of `facts`, read as authz_http_judge
/// reads them. `method` must be set, and paths are ignored. On failure it returns NULL and sets
/// `*refusal`, unless that is NULL, to a static string that says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_http_view(
    policy: *const authz_policy,
    facts: *const authz_http_facts,
    refusal: *mut *const c_char,
) -> *mut authz_view {
    // SAFETY: the server keeps `policy` and `facts` until this returns, and the view borrows from
    // neither.
    let make = || unsafe {
        let policy = authz_policy::share(policy)?;
        with_exchange(facts, |exchange| exchange.view(policy)).map(Box::new)
    };
    let view = guard(make).unwrap_or(Err(Refusal::Internal));
    if let Err(cause) = &view {
        // SAFETY: `refusal` is NULL or the caller's own pointer.
        unsafe { boundary::put(refusal, || cause.text().as_ptr()) };
    }
    authz_view::give(view.ok())
}

/// As authz_decide, for whether the user of `facts` has its `action` anywhere in its repository.
/// The policy is Subversion's. `method` must be set, and paths are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_http_anywhere(
    policy: *const authz_policy,
    facts: *const authz_http_facts,
    decision: *mut authz_decision,
) -> bool {
    // SAFETY: the server keeps `facts` until this returns, and `policy` for as long as it reads the
    // strings of `decision`, which is NULL or its own struct.
    unsafe {
        conclude(decision, || {
            let policy = authz_policy::get(policy)?;
            with_exchange(facts, |exchange| exchange.anywhere(policy))
        })
    }
}
