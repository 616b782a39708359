//! `authz_reloader`: the policy that is in force while its files are edited.

use std::ffi::c_char;
use std::time::Duration;

use super::boundary;
use super::error::{attempt, authz_error};
use super::handle::{Handle, Owned};
use super::policy::{authz_options, authz_policy, read_settings};
use crate::live::{Current, Poll, Reloader};
use crate::model::{Error, Refusal};

/// Follows edits to a policy's files.
pub struct authz_reloader {
    _opaque: (),
}

impl Handle for authz_reloader {
    type Value<'a> = Reloader;
}

impl Owned for authz_reloader {
    type Owner = Box<Reloader>;
}

/// Makes a reloader, which reads nothing yet. `options` may be NULL. Free the result with
/// authz_reloader_free. If an argument is malformed it returns NULL and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_new(
    path: *const c_char,
    format: u32,
    options: *const authz_options,
    error: *mut *mut authz_error,
) -> *mut authz_reloader {
    // SAFETY: the caller keeps `path` and `options` until this returns, and the reloader copies
    // both. The contexts of the host policies must outlive the reloader. `error` is NULL or
    // the caller's variable.
    let reloader = unsafe {
        attempt(error, || {
            let (format, options) = read_settings(format, options)?;
            let path = boundary::path(path).ok_or(Refusal::Argument)?;
            Ok(Box::new(Reloader::new(path, format, &options)))
        })
    };
    authz_reloader::give(reloader)
}

/// Hands what a reloader found to the caller.
///
/// # Safety
/// `changed` and `error` are each NULL or writable.
pub unsafe fn deliver(
    changed: *mut bool,
    error: *mut *mut authz_error,
    body: impl FnOnce() -> Result<Current, Error>,
) -> *mut authz_policy {
    // SAFETY: both outputs are written only before this returns. `error` gets one handle at most:
    // the failure of `body`, or else that of the file.
    unsafe {
        let found = attempt(error, || {
            let current = body()?;
            if let Some(failure) = current.error {
                boundary::put(error, || authz_error::new(failure));
            }
            Ok((current.policy, current.changed))
        });
        let (policy, has_changed) = found.unwrap_or_default();
        boundary::put(changed, || has_changed);
        authz_policy::give(policy)
    }
}

/// As `deliver`, for a call that may say when to ask again.
///
/// # Safety
/// `again_ms`, `changed` and `error` are each NULL or writable.
pub unsafe fn deliver_poll(
    waited_ms: u32,
    again_ms: *mut u32,
    changed: *mut bool,
    error: *mut *mut authz_error,
    body: impl FnOnce(Duration) -> Result<Poll, Error>,
) -> *mut authz_policy {
    // SAFETY: the outputs are written only before this returns.
    unsafe {
        boundary::put(again_ms, || 0);
        deliver(changed, error, || {
            if again_ms.is_null() {
                return Err(Refusal::Argument.into());
            }
            match body(Duration::from_millis(waited_ms.into()))? {
                Poll::Ready(current) => Ok(current),
                Poll::Wait(pause) => {
                    boundary::put(again_ms, || pause.as_micros().div_ceil(1000).max(1) as u32);
                    Ok(Current { policy: None, error: None, changed: false })
                }
            }
        })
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
    // SAFETY: the caller keeps `reloader` until this returns, and other threads only share it.
    // `changed` and `error` are NULL or this caller's variables.
    unsafe { deliver(changed, error, || Ok(authz_reloader::get(reloader)?.current())) }
}

/// As authz_reloader_current, for an event loop: it never sleeps, nor waits for another thread.
///
/// If `*again_ms` is 0, the result is the answer. Otherwise it is NULL with no error: call again
/// after that many milliseconds. `waited_ms` is the time since this request's first call, so 0 at
/// first. From 1000 on, a file that has not come to rest is an error; from 10000 on, so is a load
/// that another thread has not finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_poll(
    reloader: *const authz_reloader,
    waited_ms: u32,
    again_ms: *mut u32,
    changed: *mut bool,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: as in authz_reloader_current. `again_ms` is NULL or this caller's variable too.
    unsafe {
        deliver_poll(waited_ms, again_ms, changed, error, |waited| {
            Ok(authz_reloader::get(reloader)?.poll(waited))
        })
    }
}

/// Frees a reloader. The policies that it gave stay valid. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_reloader_free(reloader: *mut authz_reloader) {
    // SAFETY: `reloader` is from authz_reloader_new, and no thread is still in it. Each policy that
    // it gave holds a count of its own.
    unsafe { authz_reloader::free(reloader) }
}
