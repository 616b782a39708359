//! `authz_list`: strings that a function returns, or that a host adds as the values of a fact.

use std::ffi::{CString, c_char};
use std::ptr;

use super::boundary::{self, c_string, guard};
use super::handle::{Handle, Owned};
use crate::model::Refusal;

/// Strings, in order.
#[derive(Default)]
pub struct authz_list {
    values: Vec<CString>,
    /// Whether a value was added that is NULL or not text.
    is_spoilt: bool,
}

impl Handle for authz_list {
    type Value<'a> = Self;
}

impl Owned for authz_list {
    type Owner = Box<Self>;
}

impl authz_list {
    /// Runs `body` inside the panic boundary, and gives NULL if it fails.
    pub(super) fn new<T: Into<Vec<u8>>>(
        body: impl FnOnce() -> Result<Vec<T>, Refusal>,
    ) -> *mut Self {
        let list = || {
            Some(Self {
                values: body().ok()?.into_iter().map(c_string).collect(),
                is_spoilt: false,
            })
        };
        Self::give(guard(|| list().map(Box::new)).flatten())
    }

    pub(super) fn into_strings(self) -> Option<Vec<String>> {
        let values = (!self.is_spoilt).then_some(self.values)?;
        values.into_iter().map(|value| value.into_string().ok()).collect()
    }
}

/// String number `index`, from 0, or NULL past the end. It lives as long as the list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_get(list: *const authz_list, index: usize) -> *const c_char {
    // SAFETY: the caller keeps `list` for as long as it reads the string, whose bytes never move.
    let get = || Some(unsafe { authz_list::get(list) }.ok()?.values.get(index)?.as_ptr());
    guard(get).flatten().unwrap_or(ptr::null())
}

/// Adds a copy of `value` to the values of a fact. One that is NULL or not UTF-8 makes the fact
/// unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_add(list: *mut authz_list, value: *const c_char) {
    // SAFETY: `list` is the local that `HostFacts::ask` lent to the callback now running, and
    // leaves alone until that returns.
    let Ok(list) = (unsafe { authz_list::get_mut(list) }) else { return };
    // SAFETY: `value` is NULL or a C string, which is copied before this returns.
    let add =
        || unsafe { boundary::required(value) }.map(|value| list.values.push(c_string(value)));
    list.is_spoilt |= guard(add) != Some(Ok(()));
}

/// Frees a list that a function returned. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_free(list: *mut authz_list) {
    // SAFETY: `list` was returned by a function, not lent to a callback, and the caller is done
    // with its strings.
    unsafe { authz_list::free(list) }
}
