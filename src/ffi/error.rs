//! `authz_error`: how a failure, or a file's warnings, reaches the caller.

use std::ffi::{CString, c_char};
use std::ptr;

use once_cell::race::OnceBox;

use super::boundary::{self, c_string, guard};
use super::handle::{Handle, Owned};
use super::thread_end::uncancelled;
use crate::model::{Diagnostic, Error, Refusal};

/// The problems in a file: its errors, or its warnings.
pub struct authz_error {
    error: Error,
    /// Made on first use: while a file is broken, every request gets an error and few read it.
    /// Threads that race each make them, and one set is kept. None ever waits, so the child of a
    /// `fork` cannot hang on a thread that it did not inherit, as it could with a `OnceLock`.
    strings: OnceBox<Strings>,
}

impl Handle for authz_error {
    type Value<'a> = Self;
}

impl Owned for authz_error {
    type Owner = Box<Self>;
}

struct Strings {
    text: CString,
    /// File, message, help and summary.
    each: Vec<[Option<CString>; 4]>,
}

/// One problem. Its strings hold no control characters, and live as long as the authz_error.
#[repr(C)]
pub struct authz_diagnostic {
    /// sizeof(authz_diagnostic)
    pub size: usize,
    /// From 1, or 0 if the problem is not on one line.
    pub line: u32,
    /// From 1, or 0.
    pub column: u32,
    /// NULL if the problem is not in a file.
    pub file: *const c_char,
    /// The cause.
    pub message: *const c_char,
    /// What to write instead, or NULL.
    pub help: *const c_char,
    /// All of the above on one line, for a log.
    pub summary: *const c_char,
}

impl authz_error {
    pub(super) fn new(error: Error) -> *mut Self {
        Self::give(guard(|| Box::new(Self { error, strings: OnceBox::new() })))
    }

    fn strings(&self) -> &Strings {
        let of = |d: &Diagnostic| {
            [d.file(), Some(d.message()), d.help(), Some(&d.summary())].map(|s| s.map(c_string))
        };
        self.strings.get_or_init(|| {
            Box::new(Strings {
                text: c_string(self.error.to_string()),
                each: self.error.diagnostics().iter().map(of).collect(),
            })
        })
    }
}

/// Runs `body` inside the panic boundary, and hands its failure to the caller. It may read
/// files and sleep: a cancellation of the thread waits until it is over.
///
/// # Safety
/// `error` is NULL or writable.
pub unsafe fn attempt<T>(
    error: *mut *mut authz_error,
    body: impl FnOnce() -> Result<T, Error>,
) -> Option<T> {
    // SAFETY: `error` is NULL or the caller's variable, which owns the new handle from here on.
    let report = |failure| unsafe { boundary::put(error, || authz_error::new(failure)) };
    guard(|| uncancelled(body).map_err(report).ok()).unwrap_or_else(|| {
        guard(|| report(Refusal::Internal.into()));
        None
    })
}

/// All the problems, on several lines, for a terminal. The string lives as long as `error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_error_text(error: *const authz_error) -> *const c_char {
    // SAFETY: the caller keeps `error` for as long as it reads the text, which is set once and
    // never moves.
    let error = unsafe { authz_error::get(error) }.ok();
    error.and_then(|error| guard(|| error.strings().text.as_ptr())).unwrap_or(c"".as_ptr())
}

/// The number of problems; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_error_count(error: *const authz_error) -> usize {
    // SAFETY: the caller keeps `error` until this returns; only a number leaves.
    let error = unsafe { authz_error::get(error) }.ok();
    error.and_then(|error| guard(|| error.error.diagnostics().len())).unwrap_or(0)
}

/// Fills `diagnostic` with problem number `index`, from 0. False if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_error_get(
    error: *const authz_error,
    index: usize,
    diagnostic: *mut authz_diagnostic,
) -> bool {
    let get = || {
        // SAFETY: the caller keeps `error` for as long as it reads the strings of `diagnostic`.
        let error = unsafe { authz_error::get(error) }.ok()?;
        let found = error.error.diagnostics().get(index)?;
        let strings = error.strings().each[index].each_ref();
        let [file, message, help, summary] =
            strings.map(|text| text.as_ref().map_or(ptr::null(), |text| text.as_ptr()));
        let (line, column) = (found.line().unwrap_or(0), found.column().unwrap_or(0));
        let value = |size| authz_diagnostic { size, line, column, file, message, help, summary };
        // SAFETY: `diagnostic` is NULL or the caller's struct, writable for the size that it starts
        // with.
        Some(unsafe { boundary::fill(diagnostic, value) })
    };
    guard(get) == Some(Some(true))
}

/// Frees an error. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_error_free(error: *mut authz_error) {
    // SAFETY: `error` is from an `error` output or authz_warnings, and the caller is done with it
    // and with its strings.
    unsafe { authz_error::free(error) }
}
