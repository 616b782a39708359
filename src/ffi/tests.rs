//! Panics inside the entry points. One that reached an `extern "C"` frame would abort this process.

#![allow(clippy::panic, clippy::unwrap_used, reason = "a test fails by panicking")]
#![allow(clippy::undocumented_unsafe_blocks, reason = "every pointer is to a local of its test")]

use std::ffi::CStr;
use std::sync::Arc;
use std::{mem, panic, ptr};

use super::chain::{authz_chain, authz_chain_check};
use super::check::{
    AUTHZ_DENY, AUTHZ_GRANT, authz_check, authz_check_many, authz_decide, authz_decision,
    authz_explain, authz_part, authz_request,
};
use super::error::{attempt, authz_error, authz_error_free, authz_error_text};
use super::handle::{Handle, Owned};
use super::http::{authz_http_decide, authz_http_request};
use super::list::authz_list_free;
use super::policy::{authz_free, authz_policy};
use super::reloader::{authz_reloader, authz_reloader_free, deliver};
use crate::live::Reloader;
use crate::model::{Answer, Error, Format, Refusal, Text};
use crate::policy::{Options, Policy};

/// Panics when it is dropped. The count of its `Arc` shows whether it was.
struct Bomb {
    _witness: Arc<()>,
}

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("in a destructor");
    }
}

fn load(options: &Options) -> *mut authz_policy {
    let text = Text::new("trac.ini", b"[trac]\npermission_policies = Host\n");
    authz_policy::give(Some(Arc::new(Policy::parse(text, None, Format::TracIni, options).unwrap())))
}

/// Runs `test` on a chain that grants everything, unless the page's name makes it panic.
fn with_chain(test: impl FnOnce(*const authz_policy)) {
    let policy = load(&Options::new().policy("Host", |query| {
        match query.resource().first().and_then(|part| part.id) {
            Some("Panic") => panic!("in a policy"),
            Some("Payload") => panic::panic_any(Bomb { _witness: Arc::default() }),
            Some("Nested") => {
                let (chain, part) = (authz_chain::lend(query), page(c"Panic"));
                unsafe { authz_chain_check(chain, c"WIKI_VIEW".as_ptr(), &part, 1) };
                Ok(Answer::Grant)
            }
            _ => Ok(Answer::Grant),
        }
    }));
    test(policy);
    unsafe { authz_free(policy) };
}

/// Options whose host policy panics when its last owner drops it.
fn armed(witness: &Arc<()>) -> Options {
    let bomb = Bomb { _witness: Arc::clone(witness) };
    Options::new().policy("Host", move |_| {
        let _owned = &bomb;
        Ok(Answer::Grant)
    })
}

fn page(name: &'static CStr) -> authz_part {
    authz_part { realm: c"wiki".as_ptr(), id: name.as_ptr(), version: ptr::null() }
}

fn request(resource: &'static CStr) -> authz_request {
    authz_request {
        size: size_of::<authz_request>(),
        action: c"WIKI_VIEW".as_ptr(),
        resource: resource.as_ptr(),
        ..unsafe { mem::zeroed() }
    }
}

fn check(policy: *const authz_policy, resource: &CStr) -> bool {
    unsafe { authz_check(policy, ptr::null(), c"WIKI_VIEW".as_ptr(), resource.as_ptr()) }
}

/// The result, answer and refusal of a call that is handed the decision of an earlier grant.
type Outcome = (bool, u32, Option<&'static CStr>);

const GRANTED: Outcome = (true, AUTHZ_GRANT, None);

fn closed() -> Outcome {
    (false, AUTHZ_DENY, Some(Refusal::Internal.text()))
}

fn outcome(call: impl FnOnce(*mut authz_decision) -> bool) -> Outcome {
    let size = size_of::<authz_decision>();
    let mut decision = authz_decision { size, answer: AUTHZ_GRANT, ..unsafe { mem::zeroed() } };
    let is_granted = call(&raw mut decision);
    let refusal =
        (!decision.refusal.is_null()).then(|| unsafe { CStr::from_ptr(decision.refusal) });
    (is_granted, decision.answer, refusal)
}

fn decide(policy: *const authz_policy, resource: &'static CStr) -> Outcome {
    outcome(|decision| unsafe { authz_decide(policy, &request(resource), decision) })
}

fn assert_internal(error: *mut authz_error) {
    let text = unsafe { CStr::from_ptr(authz_error_text(error)) };
    assert_eq!(text.to_str().unwrap(), Error::from(Refusal::Internal).to_string());
    unsafe { authz_error_free(error) };
}

#[test]
fn a_check_that_panics_is_false_and_the_next_is_answered() {
    with_chain(|policy| {
        assert!(!check(policy, c"wiki:Panic"));
        assert!(check(policy, c"wiki:Start"));
    });
}

#[test]
fn a_panic_whose_payload_panics_when_dropped_is_caught_too() {
    with_chain(|policy| assert_eq!(decide(policy, c"wiki:Payload"), closed()));
}

#[test]
fn a_decision_that_panics_is_a_denial_with_a_refusal() {
    with_chain(|policy| {
        assert_eq!(decide(policy, c"wiki:Panic"), closed());
        assert_eq!(decide(policy, c"wiki:Start"), GRANTED);
    });
}

#[test]
fn a_panic_in_a_nested_check_refuses_a_request_that_the_host_then_grants() {
    with_chain(|policy| assert_eq!(decide(policy, c"wiki:Nested"), closed()));
}

#[test]
fn a_panic_on_one_of_many_resources_denies_only_that_one() {
    with_chain(|policy| {
        let resources = [c"wiki:A", c"wiki:Panic", c"wiki:B"].map(CStr::as_ptr);
        let mut granted = [false, true, false];
        let count = unsafe {
            authz_check_many(policy, &request(c""), resources.as_ptr(), 3, granted.as_mut_ptr())
        };
        assert_eq!((count, granted), (2, [true, false, true]));
    });
}

#[test]
fn an_explanation_that_panics_is_null() {
    with_chain(|policy| unsafe {
        assert!(authz_explain(policy, &request(c"wiki:Panic")).is_null());
        let lines = authz_explain(policy, &request(c"wiki:Start"));
        assert!(!lines.is_null());
        authz_list_free(lines);
    });
}

#[test]
fn an_http_request_that_panics_is_a_denial_with_a_refusal() {
    with_chain(|policy| {
        for (name, expected) in [(c"Panic", closed()), (c"Start", GRANTED)] {
            let part = page(name);
            let request = authz_http_request {
                size: size_of::<authz_http_request>(),
                method: c"GET".as_ptr(),
                action: c"WIKI_VIEW".as_ptr(),
                parts: &part,
                part_count: 1,
                ..unsafe { mem::zeroed() }
            };
            let found =
                outcome(|decision| unsafe { authz_http_decide(policy, &request, decision) });
            assert_eq!(found, expected);
        }
    });
}

#[test]
fn freeing_a_policy_survives_a_destructor_that_panics() {
    let witness = Arc::new(());
    let policy = load(&armed(&witness));
    assert_eq!(Arc::strong_count(&witness), 2);
    unsafe { authz_free(policy) };
    assert_eq!(Arc::strong_count(&witness), 1);
}

#[test]
fn freeing_a_reloader_survives_a_destructor_that_panics() {
    let witness = Arc::new(());
    let reloader = Reloader::new("trac.ini", Format::TracIni, &armed(&witness));
    assert_eq!(Arc::strong_count(&witness), 2);
    unsafe { authz_reloader_free(authz_reloader::give(Some(Box::new(reloader)))) };
    assert_eq!(Arc::strong_count(&witness), 1);
}

// Loading runs no Rust code of a host's, so these two panic in the helpers that the loaders share.

#[test]
fn an_attempt_that_panics_gives_nothing_and_an_internal_error() {
    let mut error = ptr::null_mut();
    for output in [ptr::null_mut(), &raw mut error] {
        assert_eq!(unsafe { attempt::<()>(output, || panic!("in a load")) }, None);
    }
    assert_internal(error);
}

#[test]
fn a_reload_that_panics_gives_no_policy_and_no_change() {
    let (mut changed, mut error) = (true, ptr::null_mut());
    let policy = unsafe { deliver(&raw mut changed, &raw mut error, || panic!("in a reload")) };
    assert!(policy.is_null() && !changed);
    assert_internal(error);
}
