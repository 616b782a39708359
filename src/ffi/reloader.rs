use std::ffi::c_char;
use std::ptr;

use super::boundary;
use super::error::{attempt, authz_error};
use super::policy::{authz_options, authz_policy, read_settings};
use crate::live::{Current, Reloader};
use crate::model::{Error, Refusal};

/// Follows edits to a policy's files.
pub struct authz_reloader(Reloader);

/// Makes a reloader, which reads nothing yet. `options` may be NULL. Free the result with
/// authz_reloader_free. If an argument is malformed it returns NULL and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_new(
    path: *const c_char,
    format: u32,
    options: *const authz_options,
    error: *mut *mut authz_error,
) -> *mut authz_reloader {
    // SAFETY: the header's contract.
    let reloader = unsafe {
        attempt(error, || {
            let (format, options) = read_settings(format, options)?;
            let path = boundary::path(path).ok_or(Refusal::Argument)?;
            Ok(Box::new(authz_reloader(Reloader::new(path, format, &options))))
        })
    };
    reloader.map_or(ptr::null_mut(), Box::into_raw)
}

/// Hands what a reloader found to the caller.
///
/// # Safety
/// The header's contract.
pub unsafe fn deliver(
    changed: *mut bool,
    error: *mut *mut authz_error,
    body: impl FnOnce() -> Result<Current, Error>,
) -> *mut authz_policy {
    // SAFETY: as the caller promises.
    unsafe {
        let current = attempt(error, body);
        boundary::put(changed, || current.as_ref().is_some_and(|current| current.changed));
        let Some(current) = current else { return ptr::null_mut() };
        if let Some(failure) = current.error {
            boundary::put(error, || authz_error::new(failure));
        }
        authz_policy::new(current.policy)
    }
}

/// The policy that is in force now, at the cost of one stat for each file. Call it once for each
/// request, and free the result with authz_free.
///
/// While a file is broken, missing or unreadable, every call sets `*error` and returns NULL (or,
/// with AUTHZ_OPTION_KEEP_LAST_GOOD, the last good policy). `*changed` is true for one caller after
/// each load, good or bad, so that each is logged once; `changed` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_current(
    reloader: *const authz_reloader,
    changed: *mut bool,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: the header's contract.
    unsafe {
        deliver(changed, error, || Ok(reloader.as_ref().ok_or(Refusal::Argument)?.0.current()))
    }
}

/// Frees a reloader. The policies that it gave stay valid. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_free(reloader: *mut authz_reloader) {
    // SAFETY: the header's contract.
    unsafe { boundary::free(reloader) }
}
