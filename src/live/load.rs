//! A compiled policy, or its error, with the content that it came from.

use std::path::Path;
use std::sync::Arc;

use super::fetch::{Fetch, Fetcher};
use super::system::System;
use super::watch::{Digest, Watch};
use crate::model::{Error, Format};
use crate::policy::{Options, Policy};
use crate::text::file::{Files, describe};

/// What a reloader follows.
pub struct Target {
    pub path: Arc<Path>,
    pub format: Format,
    pub options: Options,
}

pub struct Load {
    pub result: Result<Arc<Policy>, Error>,
    /// Each file that was read from disk.
    pub files: Vec<(Arc<Path>, Digest)>,
    /// Whether the host failed to give a file. No `stat` will tell when that passes.
    pub host_failed: bool,
}

impl Load {
    /// Takes the files as they come, whole or not. It may be used only once [`Self::is_of`] files
    /// that were seen finished and together.
    pub fn new(system: &dyn System, target: &Target, fetch: Fetch<'_>) -> Self {
        let mut disk = Recorder { system, files: Vec::new() };
        let mut files = Fetcher { fetch, disk: &mut disk, has_failed: false };
        let result = Policy::read(&mut files, &target.path, target.format, &target.options);
        Self { result: result.map(Arc::new), host_failed: files.has_failed, files: disk.files }
    }

    /// Whether the watched files hold just what this was made from.
    pub fn is_of(&self, watches: &[Watch]) -> bool {
        self.files.iter().all(|(path, digest)| {
            watches.iter().any(|watch| watch.path == *path && watch.digest == *digest)
        })
    }

    pub fn paths(&self) -> Vec<Arc<Path>> {
        self.files.iter().map(|(path, _)| path.clone()).collect()
    }
}

struct Recorder<'a> {
    system: &'a dyn System,
    files: Vec<(Arc<Path>, Digest)>,
}

impl Files for Recorder<'_> {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let reading = self.system.read(path);
        self.files.push((path.into(), Digest::of(&reading)));
        reading.map(|reading| reading.bytes).map_err(|error| describe(path, &error))
    }
}
