//! Follows edits to a policy's files.

use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;

use crate::source::file::{Files, Watch};
use crate::{Error, Format, Options, Policy};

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
    watches: Vec<Watch>,
    /// The files were read after this moment.
    began: Instant,
}

impl Reloader {
    /// Reads nothing yet. Relative paths start at the present working directory.
    pub fn new(path: impl AsRef<Path>, format: Format, options: &Options) -> Self {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.into());
        let groups_file = options.groups_file.as_deref().map(absolute);
        let permissions_file = options.permissions_file.as_deref().map(absolute);
        Self {
            path: absolute(path.as_ref()),
            format,
            options: Options { groups_file, permissions_file, ..options.clone() },
            last: ArcSwapOption::empty(),
            loading: AtomicU32::new(0),
        }
    }

    /// Costs one `stat` for each file, unless one has changed.
    pub fn current(&self) -> Current {
        if let Some(last) = &*self.last.load()
            && last.watches.iter().all(Watch::is_current)
        {
            return last.current.clone();
        }
        self.refresh()
    }

    #[cold]
    fn refresh(&self) -> Current {
        let asked = Instant::now();
        let _lock = Lock::take(&self.loading);
        let began = Instant::now();
        let last = self.last.load_full();
        if let Some(last) = &last {
            if last.began > asked {
                return last.current.clone();
            }
            if let Some(watches) = last.watches.iter().map(Watch::renewed).collect() {
                let current = last.current.clone();
                self.last.store(Some(Arc::new(Snapshot { current, watches, began })));
                return last.current.clone();
            }
        }
        let mut files = Files { wait: true, ..Files::default() };
        let (policy, error) = match Policy::read(&mut files, &self.path, self.format, &self.options)
        {
            Ok(policy) => (Some(Arc::new(policy)), None),
            Err(error) => {
                let kept = last.filter(|_| self.options.keep_last_good);
                (kept.and_then(|last| last.current.policy.clone()), Some(error))
            }
        };
        let current = Current { policy, error, changed: false };
        let snapshot = Snapshot { current: current.clone(), watches: files.watches, began };
        self.last.store(Some(Arc::new(snapshot)));
        Current { changed: true, ..current }
    }
}

impl std::fmt::Debug for Reloader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reloader").field("path", &self.path).finish_non_exhaustive()
    }
}

/// Excludes the other threads of this process.
pub(crate) struct Lock<'a>(&'a AtomicU32);

impl<'a> Lock<'a> {
    pub(crate) fn take(owner: &'a AtomicU32) -> Self {
        let process = std::process::id();
        while owner.swap(process, Ordering::Acquire) == process {
            std::thread::sleep(Duration::from_micros(200));
        }
        Self(owner)
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::Release);
    }
}
