//! `authz_view`: many paths for one user.

use std::ffi::c_char;

use super::boundary::{self, guard};
use super::check::{authz_decision, authz_request, conclude, read_groups};
use super::error::{attempt, authz_error};
use super::handle::{Handle, Owned};
use super::policy::authz_policy;
use crate::model::{Operation, Refusal};
use crate::policy::View;

/// The access that a view or a cursor is asked about: reading.
pub const AUTHZ_READ: u32 = 1;
/// Writing, which takes in reading.
pub const AUTHZ_WRITE: u32 = 2;
/// Joined with `|` to one of those: also on every possible path below.
pub const AUTHZ_RECURSIVE: u32 = 4;

/// A Subversion policy as one user sees one repository. It is for one thread at a time.
pub struct authz_view {
    _opaque: (),
}

impl Handle for authz_view {
    type Value<'a> = View;
}

impl Owned for authz_view {
    type Owner = Box<View>;
}

#[inline(always)]
pub fn operation(access: u32) -> Result<Operation, Refusal> {
    const BOTH: u32 = AUTHZ_READ | AUTHZ_WRITE;
    match (access & !AUTHZ_RECURSIVE, access & AUTHZ_RECURSIVE != 0) {
        (AUTHZ_READ, false) => Ok(Operation::Read),
        (AUTHZ_READ, true) => Ok(Operation::ReadRecursive),
        (AUTHZ_WRITE | BOTH, false) => Ok(Operation::Write),
        (AUTHZ_WRITE | BOTH, true) => Ok(Operation::WriteRecursive),
        _ => Err(Refusal::Action),
    }
}

/// Looks up the `user`, `groups` and `repository` of `who` once, and reads nothing else of it. The
/// view keeps the policy alive, and so does not follow edits. Free it with authz_view_free. If the
/// policy is not Subversion's, or an argument is malformed, it returns NULL and sets `*error`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_view_new(
    policy: *const authz_policy,
    who: *const authz_request,
    error: *mut *mut authz_error,
) -> *mut authz_view {
    // SAFETY: the caller keeps `policy` and `who` until this returns. The view takes a count of
    // its own on the first, and keeps only numbers from the second.
    authz_view::give(unsafe {
        attempt(error, || {
            let (policy, who) = (authz_policy::share(policy)?, boundary::sized(who)?);
            let repository = boundary::text(who.repository)?.unwrap_or_default();
            let view = View::new(policy, boundary::text(who.user)?, &read_groups(who)?, repository);
            Ok(Box::new(view?))
        })
    })
}

/// What authz_check would say of the `length` bytes at `path`, which start with a slash and need no
/// NUL at their end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_view_check(
    view: *mut authz_view,
    access: u32,
    path: *const c_char,
    length: usize,
) -> bool {
    // SAFETY: no other thread is in `view`, which copies what it keeps of the bytes at `path`.
    let check = || unsafe {
        let path = boundary::array(path.cast::<u8>(), length)?;
        Ok::<_, Refusal>(authz_view::get_mut(view)?.check(operation(access)?, path))
    };
    guard(check) == Some(Ok(true))
}

/// Returns what authz_view_check would, and says why in `decision`, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_view_decide(
    view: *mut authz_view,
    access: u32,
    path: *const c_char,
    length: usize,
    decision: *mut authz_decision,
) -> bool {
    // SAFETY: as in authz_view_check. The strings of `decision` are the policy's, which `view`
    // keeps alive.
    unsafe {
        conclude(decision, || {
            let path = boundary::array(path.cast::<u8>(), length)?;
            authz_view::get_mut(view)?.decide(operation(access)?, path)
        })
    }
}

/// Frees a view. Its cursors stay valid. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_view_free(view: *mut authz_view) {
    // SAFETY: `view` is from authz_view_new. A cursor copies what it needs, and borrows nothing.
    unsafe { authz_view::free(view) }
}
