use std::ffi::{c_char, c_void};
use std::path::Path;
use std::ptr;

use super::boundary::{self, guard};
use super::error::authz_error;
use super::policy::{authz_options, authz_policy, authz_text, read_settings};
use super::reloader::deliver;
use crate::live::cache::{Cache, File};
use crate::model::{Refusal, limits};

/// Policies by file, each followed as by a reloader.
pub struct authz_cache(Cache);

/// A file on disk, or one that the host holds, such as in a repository.
#[repr(C)]
pub struct authz_file {
    /// Its path, or the name that stands for it.
    pub name: *const c_char,
    /// NULL for a file on disk. Otherwise any text that changes whenever the content does.
    pub version: *const c_char,
    /// Called, with a `version`, when the content is needed. It sets `data` and `length` to bytes
    /// that live until authz_cache_current returns, or returns false. It must not use the cache.
    pub read: Option<unsafe extern "C" fn(context: *mut c_void, text: *mut authz_text) -> bool>,
    /// Passed to `read`.
    pub context: *mut c_void,
}

impl authz_file {
    /// # Safety
    /// The header's contract.
    unsafe fn file(&self) -> Result<File<'_>, Refusal> {
        // SAFETY: as the caller promises.
        let (name, version) = unsafe { (boundary::path(self.name), boundary::bytes(self.version)) };
        Ok(File { name: name.ok_or(Refusal::Argument)?, version })
    }

    /// # Safety
    /// The header's contract.
    unsafe fn content(&self) -> Option<Vec<u8>> {
        let mut text = authz_text { name: self.name, data: ptr::null(), length: 0 };
        // SAFETY: as the caller promises.
        unsafe {
            self.read?(self.context, &raw mut text).then_some(())?;
            let length = text.length.min(limits::FILE_BYTES + 1);
            boundary::array(text.data.cast::<u8>(), length).ok().map(Vec::from)
        }
    }
}

/// Makes a cache that drops the least recently used policies when together they take more than
/// about `bytes`; 0 is 256 MiB. Free it with authz_cache_free.
#[unsafe(no_mangle)]
pub extern "C" fn authz_cache_new(bytes: usize) -> *mut authz_cache {
    guard(|| Box::new(authz_cache(Cache::new(bytes)))).map_or(ptr::null_mut(), Box::into_raw)
}

/// As authz_reloader_current, for `file` and its `groups` file, which may be NULL. `options` may be
/// NULL, and may set only `flags` and `encoding`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn authz_cache_current(
    cache: *const authz_cache,
    file: *const authz_file,
    groups: *const authz_file,
    format: u32,
    options: *const authz_options,
    changed: *mut bool,
    error: *mut *mut authz_error,
) -> *mut authz_policy {
    // SAFETY: the header's contract.
    unsafe {
        deliver(changed, error, || {
            let (cache, file) = cache.as_ref().zip(file.as_ref()).ok_or(Refusal::Argument)?;
            let (groups, (format, options)) = (groups.as_ref(), read_settings(format, options)?);
            let fetch = |name: &Path| {
                let is_held = |given: &&authz_file| {
                    given.file().is_ok_and(|f| f.name == name && f.version.is_some())
                };
                [file].into_iter().chain(groups).find(is_held).map(|held| held.content())
            };
            cache.0.current(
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
    // SAFETY: the header's contract.
    unsafe { boundary::free(cache) }
}
