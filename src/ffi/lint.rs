//! `authz_findings`: lines that load, but do not do what their author meant.

use std::ffi::{CString, c_char};

use super::boundary::{self, c_string, guard};
use super::error::{attempt, authz_error};
use super::handle::{Handle, Owned};
use super::policy::authz_policy;
use crate::analysis::lint::{Finding, LintSettings, lint_for_site};
use crate::model::Refusal;

/// For authz_lint: also find the Subversion rules that Trac's source browser reads differently.
pub const AUTHZ_LINT_TRAC_BROWSER: u32 = 1;

/// What authz_lint found.
pub struct authz_findings {
    /// Each with its file, code, message, help and severity.
    all: Vec<(Finding, [CString; 5])>,
}

impl Handle for authz_findings {
    type Value<'a> = Self;
}

impl Owned for authz_findings {
    type Owner = Box<Self>;
}

/// One finding. Its strings hold no control characters, and live as long as the authz_findings.
#[repr(C)]
pub struct authz_finding {
    /// sizeof(authz_finding)
    pub size: usize,
    /// From 1.
    pub line: u32,
    /// The policy's file, or its groups file.
    pub file: *const c_char,
    /// The kind of mistake, such as "undefined-group".
    pub code: *const c_char,
    /// The cause.
    pub message: *const c_char,
    /// What to write instead.
    pub help: *const c_char,
    /// "serious" if somebody may have more or less access than was meant, or else "minor".
    pub severity: *const c_char,
}

/// What `authz lint` finds in a Subversion access file or an AuthzPolicy file. `flags` are
/// AUTHZ_LINT_ values. Unless it is NULL, `groups` has all the groups that requests can bring.
/// Free the result with authz_findings_free. On failure it returns NULL and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_lint(
    policy: *const authz_policy,
    flags: u32,
    groups: *const *const c_char,
    group_count: usize,
    error: *mut *mut authz_error,
) -> *mut authz_findings {
    // SAFETY: the caller keeps `policy` and `groups` until this returns. The findings borrow from
    // neither, and `error` is NULL or the caller's variable.
    authz_findings::give(unsafe {
        attempt(error, || {
            if flags & !AUTHZ_LINT_TRAC_BROWSER != 0 {
                return Err(Refusal::Argument.into());
            }
            let names = boundary::array(groups, group_count)?.iter();
            let names: Vec<_> =
                names.map(|&name| boundary::required(name)).collect::<Result<_, _>>()?;
            let settings = LintSettings { trac_browser: flags != 0, ..LintSettings::default() };
            let site_groups = (!groups.is_null()).then_some(&names[..]);
            let found = lint_for_site(authz_policy::get(policy)?, settings, site_groups)?;
            let with_strings = |it: Finding| {
                let strings =
                    [&*it.file, it.code, &it.message, &it.help, it.severity.name()].map(c_string);
                (it, strings)
            };
            Ok(Box::new(authz_findings { all: found.into_iter().map(with_strings).collect() }))
        })
    })
}

/// Fills `finding` with number `index`, from 0. False if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_findings_get(
    findings: *const authz_findings,
    index: usize,
    finding: *mut authz_finding,
) -> bool {
    // SAFETY: the caller keeps `findings` for as long as it reads the strings of `finding`, which
    // is NULL or writable for the size that it starts with.
    let get = || unsafe {
        let (found, strings) = authz_findings::get(findings).ok()?.all.get(index)?;
        let ([file, code, message, help, severity], line) =
            (strings.each_ref().map(|it| it.as_ptr()), found.line);
        Some(boundary::fill(finding, |size| authz_finding {
            size,
            line,
            file,
            code,
            message,
            help,
            severity,
        }))
    };
    guard(get) == Some(Some(true))
}

/// Frees findings. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_findings_free(findings: *mut authz_findings) {
    // SAFETY: `findings` is from authz_lint, and the caller is done with its strings.
    unsafe { authz_findings::free(findings) }
}
