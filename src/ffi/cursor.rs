//! `authz_cursor`: a view's tree, name by name.

use std::ffi::c_char;

use super::boundary::{self, guard};
use super::check::{authz_decision, conclude};
use super::handle::{Handle, Owned};
use super::view::{authz_view, operation};
use crate::model::{Refusal, Subtree};
use crate::policy::Cursor;

/// The user may read neither the cursor's path nor any path below it.
pub const AUTHZ_SUBTREE_HIDDEN: u32 = 0;
/// Ask about each path. Where patterns overlap, they may all get one answer even so.
pub const AUTHZ_SUBTREE_MIXED: u32 = 1;
/// The user may read the cursor's path and every possible path below it.
pub const AUTHZ_SUBTREE_READABLE: u32 = 2;

/// A place in the tree of a view. It is for one thread at a time.
pub struct authz_cursor {
    _opaque: (),
}

impl Handle for authz_cursor {
    type Value<'a> = Cursor;
}

impl Owned for authz_cursor {
    type Owner = Box<Cursor>;
}

/// A cursor at the root, or NULL for a NULL view. It keeps the policy alive. Free it with
/// authz_cursor_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_new(view: *const authz_view) -> *mut authz_cursor {
    // SAFETY: no other thread is in `view` until this returns, and the cursor does not borrow it.
    let cursor = || unsafe { authz_view::get(view) }.map(|view| Box::new(view.cursor())).ok();
    authz_cursor::give(guard(cursor).flatten())
}

/// Goes down to the child whose name is the `length` bytes at `name`. It returns false if they are
/// not one segment of a path, and then grants nothing until that name is left. Pair each call with
/// one to authz_cursor_leave, whatever it returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_enter(
    cursor: *mut authz_cursor,
    name: *const c_char,
    length: usize,
) -> bool {
    // SAFETY: no other thread is in `cursor`, which keeps nothing of the bytes at `name`.
    let enter = || unsafe {
        // A NULL is entered as the empty name, which is refused.
        let name = boundary::array(name.cast::<u8>(), length).unwrap_or_default();
        authz_cursor::get_mut(cursor)?.enter(name)
    };
    guard(enter) == Some(Ok(()))
}

/// Goes back up to the parent. At the root it stays, and returns false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_leave(cursor: *mut authz_cursor) -> bool {
    // SAFETY: no other thread is in `cursor` until this returns.
    guard(|| unsafe { authz_cursor::get_mut(cursor) }.map(Cursor::leave)) == Some(Ok(true))
}

/// What authz_view_check would say of the cursor's path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_check(cursor: *const authz_cursor, access: u32) -> bool {
    // SAFETY: nothing moves `cursor` until this returns.
    let check =
        || Ok::<_, Refusal>(unsafe { authz_cursor::get(cursor) }?.check(operation(access)?));
    guard(check) == Some(Ok(true))
}

/// The same for a child, as for the entries of a listing. The cursor stays where it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_check_child(
    cursor: *mut authz_cursor,
    access: u32,
    name: *const c_char,
    length: usize,
) -> bool {
    // SAFETY: no other thread is in `cursor`, which moves and comes back, and keeps nothing of the
    // bytes at `name`.
    let check = || unsafe {
        let name = boundary::array(name.cast::<u8>(), length)?;
        Ok::<_, Refusal>(authz_cursor::get_mut(cursor)?.check_child(operation(access)?, name))
    };
    guard(check) == Some(Ok(true))
}

/// Returns what authz_cursor_check would, and says why in `decision`, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_decide(
    cursor: *const authz_cursor,
    access: u32,
    decision: *mut authz_decision,
) -> bool {
    // SAFETY: nothing moves `cursor` until this returns. The strings of `decision` are the
    // policy's, which `cursor` keeps alive.
    unsafe { conclude(decision, || authz_cursor::get(cursor)?.decide(operation(access)?)) }
}

/// One of the AUTHZ_SUBTREE_ values, for the cursor's path. It looks at the rules below that path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_subtree(cursor: *const authz_cursor) -> u32 {
    // SAFETY: nothing moves `cursor` until this returns.
    match guard(|| unsafe { authz_cursor::get(cursor) }.map(Cursor::subtree)) {
        Some(Ok(Subtree::Readable)) => AUTHZ_SUBTREE_READABLE,
        Some(Ok(Subtree::Mixed)) => AUTHZ_SUBTREE_MIXED,
        Some(Ok(Subtree::Hidden) | Err(_)) | None => AUTHZ_SUBTREE_HIDDEN,
    }
}

/// Frees a cursor. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cursor_free(cursor: *mut authz_cursor) {
    // SAFETY: `cursor` is from authz_cursor_new, and no thread is still in it.
    unsafe { authz_cursor::free(cursor) }
}
