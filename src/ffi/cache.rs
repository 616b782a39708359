//! `authz_cache`: policies by file, for a host that serves many.

use std::ffi::{c_char, c_void};
use std::path::Path;
use std::ptr;

use super::boundary::{self, guard};
use super::error::authz_error;
use super::handle::{Handle, Owned};
use super::policy::{authz_options, authz_policy, authz_text, read_settings};
use super::reloader::{deliver, deliver_poll};
use super::thread_end::call_host;
use crate::live::cache::{Cache, File};
use crate::live::fetch::Fetch;
use crate::model::{Error, Refusal, limits};

/// Policies by file, each followed as by a reloader.
pub struct authz_cache {
    _opaque: (),
}

impl Handle for authz_cache {
    type Value<'a> = Cache;
}

impl Owned for authz_cache {
    type Owner = Box<Cache>;
}

/// A file on disk, or one that the host holds, such as in a repository.
#[repr(C)]
pub struct authz_file {
    /// Its path, or the name that stands for it.
    pub name: *const c_char,
    /// NULL for a file on disk. Otherwise any text that changes whenever the content does.
    pub version: *const c_char,
    /// Called, with a `version`, when the content is needed. It sets `data` and `length` to bytes
    /// that live until the call to the cache returns, or returns false. It must not use the cache.
    pub read:
        Option<unsafe extern "C-unwind" fn(context: *mut c_void, text: *mut authz_text) -> bool>,
    /// Passed to `read`.
    pub context: *mut c_void,
}

impl authz_file {
    /// # Safety
    /// `name` and `version` are NULL or C strings that live as long as `self` is borrowed.
    unsafe fn file(&self) -> Result<File<'_>, Refusal> {
        // SAFETY: the `File` borrows both strings no longer than it borrows `self`.
        let (name, version) = unsafe { (boundary::path(self.name), boundary::bytes(self.version)) };
        Ok(File { name: name.ok_or(Refusal::Argument)?, version })
    }

    /// # Safety
    /// `read` may be called with `context`, and the bytes that it points to outlive this call.
    unsafe fn content(&self) -> Option<Vec<u8>> {
        let mut text = authz_text { name: self.name, data: ptr::null(), length: 0 };
        // SAFETY: `text` is a local that `read` may fill. The host keeps `data` until
        // authz_cache_current returns, and at most `length` bytes of it are copied before then.
        unsafe {
            let (read, output) = (self.read?, &raw mut text);
            call_host(|| read(self.context, output)).then_some(())?;
            let length = text.length.min(limits::FILE_BYTES + 1);
            boundary::array(text.data.cast::<u8>(), length).ok().map(Vec::from)
        }
    }
}

/// Makes a cache that drops the least recently used policies when together they take more than
/// about `bytes`; 0 is 256 MiB. Free it with authz_cache_free.
#[unsafe(no_mangle)]
pub extern "C" fn authz_cache_new(bytes: usize) -> *mut authz_cache {
    authz_cache::give(guard(|| Box::new(Cache::new(bytes))))
}

/// As authz_reloader_current, for `file` and its `groups` file, which may be NULL. `options` may be
/// NULL, and may set only `flags`, `encoding` and `user_domains`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_cache_current(
    cache: *const authz_cache,
    file: *const authz_file,
    groups: *const authz_file,
    format: u32,
    options: *const authz_options,
    changed: *mut bool,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: the caller keeps `cache`, both files with their strings, and `options` until this
    // returns. `changed` and `error` are NULL or the caller's variables.
    unsafe {
        deliver(changed, error, || {
            let (cache, (format, options)) =
                (authz_cache::get(cache)?, read_settings(format, options)?);
            with_files(file, groups, |file, groups, fetch| {
                cache.current(file, groups, format, options, fetch)
            })
        })
    }
}

/// As authz_reloader_poll, for the files of authz_cache_current.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn authz_cache_poll(
    cache: *const authz_cache,
    file: *const authz_file,
    groups: *const authz_file,
    format: u32,
    options: *const authz_options,
    waited_ms: u32,
    again_ms: *mut u32,
    changed: *mut bool,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: as in authz_cache_current. `again_ms` is NULL or the caller's variable too.
    unsafe {
        deliver_poll(waited_ms, again_ms, changed, error, |waited| {
            let (cache, (format, options)) =
                (authz_cache::get(cache)?, read_settings(format, options)?);
            with_files(file, groups, |file, groups, fetch| {
                cache.poll(file, groups, format, options, fetch, waited)
            })
        })
    }
}

/// Gives `body` both files, and the way to fetch those that the host holds.
///
/// # Safety
/// Each file is NULL, or lives with its strings and its `read` until this returns.
unsafe fn with_files<T>(
    file: *const authz_file,
    groups: *const authz_file,
    body: impl FnOnce(File<'_>, Option<File<'_>>, Fetch<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    // SAFETY: `body` only borrows the files and `fetch`, so `read` runs within this call.
    unsafe {
        let (file, groups) = (file.as_ref().ok_or(Refusal::Argument)?, groups.as_ref());
        let fetch = |name: &Path| {
            let is_held = |given: &&authz_file| {
                given.file().is_ok_and(|f| f.name == name && f.version.is_some())
            };
            [file].into_iter().chain(groups).find(is_held).map(|held| held.content())
        };
        body(file.file()?, groups.map(|given| given.file()).transpose()?, &fetch)
    }
}

/// Frees a cache. The policies that it gave stay valid. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cache_free(cache: *mut authz_cache) {
    // SAFETY: `cache` is from authz_cache_new, and no thread is still in it. Each policy that it
    // gave holds a count of its own.
    unsafe { authz_cache::free(cache) }
}
