//! Follows edits to a policy's files.

use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::time::Instant;

use arc_swap::ArcSwapOption;

use super::fetch::{Fetch, Fetcher};
use super::lock::Lock;
use super::watch::{Watch, Watcher};
use crate::model::{Error, Format};
use crate::policy::{Options, Policy};

/// Gives the policy that is in force now. Ask it once for each request.
///
/// An edit, a rename over the file and a swapped symlink all count for the next call. A file that
/// is broken, missing or unreadable gives no policy until it is mended.
pub struct Reloader {
    path: PathBuf,
    format: Format,
    options: Options,
    last: ArcSwapOption<Snapshot>,
    /// The id of the process whose thread is loading, or 0. A mutex would stay locked for ever in
    /// the child of a `fork`; this lock is free there.
    loading: AtomicU32,
}

/// What a [`Reloader`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Current {
    /// Without a policy, deny.
    pub policy: Option<Arc<Policy>>,
    /// Present for as long as the file is broken.
    pub error: Option<Error>,
    /// True for one caller after each load, good or bad, so that each is logged once.
    pub changed: bool,
}

struct Snapshot {
    current: Current,
    /// Nothing if they cannot tell when to load again.
    watches: Option<Vec<Watch>>,
    /// The files were read after this moment.
    began: Instant,
}

impl Reloader {
    /// Reads nothing yet. Relative paths start at the present working directory.
    pub fn new(path: impl AsRef<Path>, format: Format, options: &Options) -> Self {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.into());
        let mut options = options.clone();
        options.groups_file = options.groups_file.as_deref().map(absolute);
        options.chain.permissions_file = options.chain.permissions_file.as_deref().map(absolute);
        Self::as_named(absolute(path.as_ref()), format, options)
    }

    pub(crate) fn as_named(path: PathBuf, format: Format, options: Options) -> Self {
        Self { path, format, options, last: ArcSwapOption::empty(), loading: AtomicU32::new(0) }
    }

    /// Costs one `stat` for each file, unless one has changed.
    pub fn current(&self) -> Current {
        self.current_with(&|_| None)
    }

    pub(crate) fn current_with(&self, fetch: Fetch<'_>) -> Current {
        if let Some(last) = &*self.last.load()
            && last.watches.as_ref().is_some_and(|watches| watches.iter().all(Watch::is_current))
        {
            return last.current.clone();
        }
        self.refresh(fetch)
    }

    #[cold]
    fn refresh(&self, fetch: Fetch<'_>) -> Current {
        let asked = Instant::now();
        let _lock = Lock::take(&self.loading);
        let began = Instant::now();
        let last = self.last.load_full();
        if let Some(last) = &last {
            if last.began > asked {
                return last.current.clone();
            }
            let watches =
                last.watches.as_ref().and_then(|all| all.iter().map(Watch::renewed).collect());
            if watches.is_some() {
                let current = last.current.clone();
                self.last.store(Some(Arc::new(Snapshot { current, watches, began })));
                return last.current.clone();
            }
        }
        let mut disk = Watcher { wait: true, ..Watcher::default() };
        let mut files = Fetcher { fetch, disk: &mut disk, has_failed: false };
        let loaded = Policy::read(&mut files, &self.path, self.format, &self.options);
        let before = last.as_ref().map(|last| &last.current);
        let changed = !files.has_failed
            || before.is_none_or(|before| before.error.as_ref() != loaded.as_ref().err());
        let (policy, error) = match loaded {
            Ok(policy) => (Some(Arc::new(policy)), None),
            Err(error) => {
                let kept = before.filter(|_| self.options.keep_last_good);
                (kept.and_then(|before| before.policy.clone()), Some(error))
            }
        };
        let current = Current { policy, error, changed: false };
        let watches = (!files.has_failed).then_some(disk.watches);
        self.last.store(Some(Arc::new(Snapshot { current: current.clone(), watches, began })));
        Current { changed, ..current }
    }
}

impl std::fmt::Debug for Reloader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reloader").field("path", &self.path).finish_non_exhaustive()
    }
}
