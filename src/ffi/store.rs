use std::ffi::c_char;
use std::ptr;

use super::boundary::{self, guard, required, text};
use super::error::{attempt, authz_error};
use super::list::authz_list;
use super::policy::authz_policy;
use crate::model::Refusal;
use crate::policy::Policy;
use crate::trac::store::Store;

/// Trac's permission table: rows of a subject, and an action (in upper case) or a group. While one
/// thread grants or revokes, no other may use it. Its lists are sorted, and NULL if an argument is
/// malformed; free them with authz_list_free.
pub struct authz_store(pub(super) Store);

/// A copy of the rows and actions of a chain; for NULL or another format, no rows and Trac's
/// standard actions. Free it with authz_store_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_new(policy: *const authz_policy) -> *mut authz_store {
    // SAFETY: the header's contract.
    let policy = unsafe { authz_policy::get(policy) }.ok();
    let store =
        || Box::new(authz_store(policy.and_then(Policy::store).cloned().unwrap_or_default()));
    guard(store).map_or(ptr::null_mut(), Box::into_raw)
}

/// Gives `subject` an action, or puts it in a group. Where `trac-admin permission add` would fail
/// it returns false and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_grant(
    store: *mut authz_store,
    subject: *const c_char,
    action: *const c_char,
    error: *mut *mut authz_error,
) -> bool {
    // SAFETY: the header's contract.
    unsafe {
        let store = store.as_mut().ok_or(Refusal::Argument);
        attempt(error, || store?.0.grant(required(subject)?, required(action)?)).is_some()
    }
}

/// Removes a row. If there is none it returns false and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_revoke(
    store: *mut authz_store,
    subject: *const c_char,
    action: *const c_char,
    error: *mut *mut authz_error,
) -> bool {
    // SAFETY: the header's contract.
    unsafe {
        let store = store.as_mut().ok_or(Refusal::Argument);
        attempt(error, || store?.0.revoke(required(subject)?, required(action)?)).is_some()
    }
}

/// # Safety
/// `store` is NULL or a live handle.
pub unsafe fn get<'a>(store: *const authz_store) -> Result<&'a Store, Refusal> {
    // SAFETY: as the caller promises.
    unsafe { store.as_ref() }.map(|store| &store.0).ok_or(Refusal::Argument)
}

/// The defined actions that a user has, with meta actions expanded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_actions(
    store: *const authz_store,
    user: *const c_char,
) -> *mut authz_list {
    // SAFETY: the header's contract.
    authz_list::new(|| unsafe { Ok(get(store)?.actions(text(user)?)) })
}

/// The groups that a user is in, at any depth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_groups(
    store: *const authz_store,
    user: *const c_char,
) -> *mut authz_list {
    // SAFETY: the header's contract.
    authz_list::new(|| unsafe { Ok(get(store)?.groups(text(user)?)) })
}

/// Those who have an action: each subject of a row that is not itself a group, and "anonymous" and
/// "authenticated" if they are subjects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_holders(
    store: *const authz_store,
    action: *const c_char,
) -> *mut authz_list {
    // SAFETY: the header's contract.
    authz_list::new(|| unsafe { Ok(get(store)?.holders(required(action)?)) })
}

/// An action and all that it covers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_expand(
    store: *const authz_store,
    action: *const c_char,
) -> *mut authz_list {
    // SAFETY: the header's contract.
    authz_list::new(|| unsafe { Ok(get(store)?.expand(required(action)?)) })
}

/// Frees a store. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_free(store: *mut authz_store) {
    // SAFETY: the header's contract.
    unsafe { boundary::free(store) }
}
