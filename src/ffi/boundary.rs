//! What every entry point shares: the panic boundary, and the reading of pointers.

use std::any::Any;
use std::ffi::{CStr, CString, OsStr, c_char};
use std::mem;
use std::os::unix::ffi::OsStrExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::thread_end::{self, Ending};
use crate::model::Refusal;

/// Runs `body`, and gives nothing if it panics.
///
/// This needs unwinding. A Rust program may link the crate with `panic = "abort"`, so that setting
/// is not refused, but a library for a C host must not be built with it.
#[inline(always)]
pub fn guard<T>(body: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(body)).map_err(discard).ok()
}

/// Drops what a panic carried, which may panic in its turn. That second payload is leaked.
/// If the panic stands for the end of the thread, this does not return.
#[cold]
fn discard(payload: Box<dyn Any + Send>) {
    let payload = match payload.downcast::<Ending>().map(|ending| *ending) {
        Ok(ending) => thread_end::resume(ending),
        Err(payload) => payload,
    };
    catch_unwind(AssertUnwindSafe(|| drop(payload))).unwrap_or_else(mem::forget);
}

/// # Safety
/// `pointer` is NULL or a C string that outlives `'a`.
#[inline(always)]
pub unsafe fn bytes<'a>(pointer: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: `pointer` is not NULL here, so it leads to a NUL, and the bytes stay for `'a`.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_bytes())
}

/// # Safety
/// As [`bytes`].
pub unsafe fn text<'a>(pointer: *const c_char) -> Result<Option<&'a str>, Refusal> {
    // SAFETY: the text is the C string's own bytes, borrowed for the same `'a`.
    unsafe { bytes(pointer) }.map(str::from_utf8).transpose().map_err(|_| Refusal::Encoding)
}

/// # Safety
/// As [`bytes`].
pub unsafe fn required<'a>(pointer: *const c_char) -> Result<&'a str, Refusal> {
    // SAFETY: `text` accepts a NULL `pointer`, and borrows any other for the same `'a`.
    unsafe { text(pointer) }?.ok_or(Refusal::Argument)
}

/// # Safety
/// As [`bytes`].
pub unsafe fn path<'a>(pointer: *const c_char) -> Option<&'a Path> {
    // SAFETY: the path is the C string's own bytes, borrowed for the same `'a`.
    unsafe { bytes(pointer) }.map(|bytes| Path::new(OsStr::from_bytes(bytes)))
}

/// # Safety
/// `pointer` is NULL or the start of `count` values that outlive `'a`.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize) -> Result<&'a [T], Refusal> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() || count > isize::MAX as usize / size_of::<T>() => {
            Err(Refusal::Argument)
        }
        // SAFETY: the arm above ruled out NULL and a length that no slice may have; the `count`
        // values stay for `'a`.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

/// Writes an optional output.
///
/// # Safety
/// `pointer` is NULL or writable.
pub unsafe fn put<T>(pointer: *mut T, value: impl FnOnce() -> T) {
    if !pointer.is_null() {
        // SAFETY: `pointer` is not NULL, so it is writable. `write` does not read or drop what was
        // there, which C may have left unset.
        unsafe { pointer.write(value()) };
    }
}

/// A string for C. The library's own strings hold no NUL.
pub fn c_string(text: impl Into<Vec<u8>>) -> CString {
    CString::new(text).unwrap_or_default()
}

/// Keeps the strings that a callback is given.
#[derive(Default)]
pub struct Strings(Vec<CString>);

impl Strings {
    pub fn add(&mut self, text: &str) -> *const c_char {
        self.0.push(c_string(text));
        self.0[self.0.len() - 1].as_ptr()
    }
}

/// No struct of any release is larger, so a larger size was never set.
const LARGEST_STRUCT: usize = 4096;

/// The size that a caller's struct claims, if it is at least `least`.
///
/// # Safety
/// `pointer` is NULL or a `#[repr(C)]` struct that starts with its own size.
unsafe fn claimed_size<T>(pointer: *const T, least: usize) -> Option<usize> {
    // SAFETY: only the leading size is read, as the struct may end there.
    let size = unsafe { pointer.cast::<usize>().as_ref() };
    size.copied().filter(|size| (least..=LARGEST_STRUCT).contains(size))
}

/// A caller's struct. One from a later header is accepted if its new fields are zero, so that
/// nothing it asks for is ignored.
///
/// # Safety
/// As [`claimed_size`], and the struct outlives `'a`.
pub unsafe fn sized<'a, T>(pointer: *const T) -> Result<&'a T, Refusal> {
    // SAFETY: `known_size` found a whole `T` at `pointer`.
    unsafe { known_size(pointer, size_of::<T>()).map(|_| &*pointer) }
}

/// As [`sized`], for a struct that has gained fields since it had `former` bytes. Those that a
/// caller's struct lacks are zero in the copy.
///
/// # Safety
/// As [`claimed_size`]. All zero is a valid `T`, and `former` is the offset of a field.
pub unsafe fn grown<T>(pointer: *const T, former: usize) -> Result<T, Refusal> {
    // SAFETY: `known_size` is no more than the caller's struct has, nor than a `T` has room for,
    // and it ends between two fields.
    unsafe {
        let (known, mut copy) = (known_size(pointer, former)?, mem::zeroed::<T>());
        pointer.cast::<u8>().copy_to_nonoverlapping((&raw mut copy).cast(), known);
        Ok(copy)
    }
}

/// The size of a `T`, or `former` if the caller's struct is shorter. Any further bytes are zero.
///
/// # Safety
/// As [`claimed_size`].
#[inline(always)]
unsafe fn known_size<T>(pointer: *const T, former: usize) -> Result<usize, Refusal> {
    // SAFETY: the bytes after `known` end at the size that the struct claims.
    unsafe {
        let size = claimed_size(pointer, former).ok_or(Refusal::Argument)?;
        let known = if size < size_of::<T>() { former } else { size_of::<T>() };
        let unknown = array(pointer.cast::<u8>().add(known), size - known)?;
        if unknown.iter().all(|&byte| byte == 0) { Ok(known) } else { Err(Refusal::Argument) }
    }
}

/// Fills a caller's struct with `value(size)`, or returns false if it is NULL or too short.
///
/// # Safety
/// As [`claimed_size`], and the struct is writable.
pub unsafe fn fill<T>(pointer: *mut T, value: impl FnOnce(usize) -> T) -> bool {
    // SAFETY: the write happens only once `claimed_size` has found room for a whole `T`.
    unsafe {
        claimed_size(pointer, size_of::<T>()).map(|size| pointer.write(value(size))).is_some()
    }
}
