use std::ffi::{CString, c_char};
use std::ptr;

use super::boundary::{self, c_string, guard};
use crate::model::Refusal;

/// Strings, in order.
#[derive(Default)]
pub struct authz_list {
    values: Vec<CString>,
    /// Whether a value was added that is NULL or not text.
    is_spoilt: bool,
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
        guard(list).flatten().map_or(ptr::null_mut(), |list| Box::into_raw(Box::new(list)))
    }

    pub(super) fn into_strings(self) -> Option<Vec<String>> {
        let values = (!self.is_spoilt).then_some(self.values)?;
        values.into_iter().map(|value| value.into_string().ok()).collect()
    }
}

/// String number `index`, from 0, or NULL past the end. It lives as long as the list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_get(list: *const authz_list, index: usize) -> *const c_char {
    // SAFETY: the header's contract.
    let list = unsafe { list.as_ref() };
    list.and_then(|list| list.values.get(index)).map_or(ptr::null(), |value| value.as_ptr())
}

/// Adds a copy of `value` to the values of a fact. One that is NULL or not UTF-8 makes the fact
/// unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_add(list: *mut authz_list, value: *const c_char) {
    // SAFETY: the header's contract.
    let (Some(list), value) = (unsafe { (list.as_mut(), boundary::required(value)) }) else {
        return;
    };
    list.is_spoilt |=
        guard(|| value.map(|value| list.values.push(c_string(value)))) != Some(Ok(()));
}

/// Frees a list that a function returned. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_list_free(list: *mut authz_list) {
    // SAFETY: the header's contract.
    unsafe { boundary::free(list) }
}
