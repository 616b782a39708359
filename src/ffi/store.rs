//! `authz_store`: Trac's permission table, to edit and to ask.

use std::collections::BTreeMap;
use std::ffi::c_char;

use super::boundary::{guard, required, text};
use super::error::{attempt, authz_error};
use super::handle::{Handle, Owned};
use super::list::authz_list;
use super::policy::authz_policy;
use crate::policy::Policy;
use crate::trac::store::Store;

/// Trac's permission table: rows of a subject, and an action (in upper case) or a group. While one
/// thread grants or revokes, no other may use it. Its lists are sorted, and NULL if an argument is
/// malformed; free them with authz_list_free.
pub struct authz_store {
    _opaque: (),
}

impl Handle for authz_store {
    type Value<'a> = Store;
}

impl Owned for authz_store {
    type Owner = Box<Store>;
}

/// A copy of the rows and actions of a chain; for NULL or another format, no rows and Trac's
/// standard actions. Free it with authz_store_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_new(policy: *const authz_policy) -> *mut authz_store {
    // SAFETY: the caller keeps `policy` until this returns. Its rows are cloned, so the store may
    // outlive it.
    let policy = unsafe { authz_policy::get(policy) }.ok();
    let store = || Box::new(policy.and_then(Policy::store).cloned().unwrap_or_default());
    authz_store::give(guard(store))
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
    // SAFETY: no other thread uses `store` during a grant. The row copies `subject` and `action`,
    // and `error` is NULL or the caller's variable.
    unsafe {
        attempt(error, || authz_store::get_mut(store)?.grant(required(subject)?, required(action)?))
            .is_some()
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
    // SAFETY: no other thread uses `store` during a revocation. `subject` and `action` are read
    // only during this call, and `error` is NULL or the caller's variable.
    unsafe {
        attempt(error, || {
            authz_store::get_mut(store)?.revoke(required(subject)?, required(action)?)
        })
        .is_some()
    }
}

/// The defined actions that a user has, with meta actions expanded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_actions(
    store: *const authz_store,
    user: *const c_char,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited, and `user` alive, until the actions are copied.
    authz_list::new(|| unsafe { Ok(authz_store::get(store)?.actions(text(user)?)) })
}

/// The actions that rows give a user, but that nothing defines, as a removed plugin leaves them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_undefined_actions(
    store: *const authz_store,
    user: *const c_char,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited, and `user` alive, until the actions are copied.
    authz_list::new(|| unsafe { Ok(authz_store::get(store)?.undefined_actions(text(user)?)) })
}

/// All rows, as two strings each: the subject, then its action or group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_rows(store: *const authz_store) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited until the rows are copied.
    let rows = || unsafe { authz_store::get(store) }.map(Store::all_rows);
    authz_list::new(|| Ok(rows()?.into_iter().flat_map(<[_; 2]>::from).collect()))
}

/// The rows that give an action, as two strings each: the user or group, then the action.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_actions_by_user(store: *const authz_store) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited until the rows are copied.
    authz_list::new(|| Ok(in_pairs(unsafe { authz_store::get(store) }?.actions_by_user())))
}

/// The other rows, as two strings each: the group, then its member.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_members_by_group(
    store: *const authz_store,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited until the rows are copied.
    authz_list::new(|| Ok(in_pairs(unsafe { authz_store::get(store) }?.members_by_group())))
}

fn in_pairs<'a>(lists: BTreeMap<&'a str, Vec<&'a str>>) -> Vec<&'a str> {
    let pairs = |(key, values): (_, Vec<_>)| values.into_iter().flat_map(move |value| [key, value]);
    lists.into_iter().flat_map(pairs).collect()
}

/// The groups that a user is in, at any depth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_groups(
    store: *const authz_store,
    user: *const c_char,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited, and `user` alive, until the groups are copied.
    authz_list::new(|| unsafe { Ok(authz_store::get(store)?.groups(text(user)?)) })
}

/// Those who have an action: each subject of a row that is not itself a group, and "anonymous" and
/// "authenticated" if they are subjects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_holders(
    store: *const authz_store,
    action: *const c_char,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited, and `action` alive, until the subjects are copied.
    authz_list::new(|| unsafe { Ok(authz_store::get(store)?.holders(required(action)?)) })
}

/// An action and all that it covers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_expand(
    store: *const authz_store,
    action: *const c_char,
) -> *mut authz_list {
    // SAFETY: the caller keeps `store` unedited, and `action` alive, until the actions are copied.
    authz_list::new(|| unsafe { Ok(authz_store::get(store)?.expand(required(action)?)) })
}

/// Frees a store. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_store_free(store: *mut authz_store) {
    // SAFETY: `store` is from authz_store_new, and no thread still uses it. Whatever was loaded
    // with it has a copy of its own.
    unsafe { authz_store::free(store) }
}
