//! `authz_cache`: policies by file, for a host that serves many.

use std::ffi::{c_char, c_void};
use std::path::Path;
use std::ptr;

use super::boundary::{self, guard};
use super::error::authz_error;
use super::handle::{Handle, Owned};
use super::policy::{authz_options, authz_policy, authz_text, read_settings};
use super::reloader::deliver;
use super::thread_end::call_host;
use crate::live::cache::{Cache, File};
use crate::model::{Refusal, limits};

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
    /// that live until authz_cache_current returns, or returns false. It must not use the cache.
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
/// NULL, and may set only `flags` and `encoding`.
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
    // returns. `fetch` is only lent to the cache, so `read` runs within this call. `changed` and
    // `error` are NULL or the caller's variables.
    unsafe {
        deliver(changed, error, || {
            let (cache, file) = (authz_cache::get(cache)?, file.as_ref().ok_or(Refusal::Argument)?);
            let (groups, (format, options)) = (groups.as_ref(), read_settings(format, options)?);
            let fetch = |name: &Path| {
                let is_held = |given: &&authz_file| {
                    given.file().is_ok_and(|f| f.name == name && f.version.is_some())
                };
                [file].into_iter().chain(groups).find(is_held).map(|held| held.content())
            };
            cache.current(
                file.file()?,
                groups.map(|given| given.file()).transpose()?,
                format,
                options,
                &fetch,
            )
        })
    }
}

/// Frees a cache. The policies that it gave stay valid. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cache_free(cache: *mut authz_cache) {
    // SAFETY: `cache` is from authz_cache_new, and no thread is still in it. Each policy that it
    // gave holds a count of its own.
    unsafe { authz_cache::free(cache) }
}
