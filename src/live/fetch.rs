//! Files that the host holds, such as in a repository.

use std::io;
use std::path::Path;

use crate::model::Error;
use crate::text::file::{Files, describe};

/// For a file that the host holds, its content if that can be read; nothing for one on disk.
pub type Fetch<'a> = &'a dyn Fn(&Path) -> Option<Option<Vec<u8>>>;

/// The host's files, and else those on `disk`.
pub struct Fetcher<'a> {
    pub fetch: Fetch<'a>,
    pub disk: &'a mut dyn Files,
    /// Whether the host failed to give a file. No `stat` will tell when that passes.
    pub has_failed: bool,
}

impl Files for Fetcher<'_> {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let Some(held) = (self.fetch)(path) else { return self.disk.bytes(path) };
        self.has_failed |= held.is_none();
        held.ok_or_else(|| describe(path, &io::Error::other("the host could not fetch it")))
    }
}
