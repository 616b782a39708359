//! The C ABI. It converts and calls; it decides nothing. Its doc comments become `authz.h`.
//!
//! Every function trusts what the header asks of its caller: a pointer is NULL or valid for its
//! type, a string ends in NUL, an array has its stated length, and a handle has not been freed.
//! `handle` says who owns each handle. Whatever may panic runs inside `boundary::guard`.

#![allow(non_camel_case_types)]

mod boundary;
mod cache;
mod chain;
mod check;
mod cursor;
mod error;
mod exchange;
mod facts;
mod handle;
mod http;
mod lint;
mod list;
mod listing;
mod policy;
mod question;
mod reloader;
mod replies;
mod store;
#[cfg(test)]
mod tests;
/// cbindgen:ignore
mod thread_end;
mod view;
mod visitor;

use std::ffi::c_char;

/// The library's version, such as "1.2.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn authz_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
