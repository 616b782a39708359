//! Follows edits to a policy's files.

use std::io;
use std::path::{self, Path, PathBuf};
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use arc_swap::ArcSwap;

use super::fetch::Fetch;
use super::load::Target;
use super::lock::Lock;
use super::state::{Current, RETRY, State};
use super::system::{Real, System};
use crate::model::Format;
use crate::policy::Options;
use crate::text::file::describe;

/// How long a request that polls may be put off because another thread is loading.
const PATIENCE_WITH_THREADS: Duration = Duration::from_secs(10);

/// Gives the policy that is in force now. Ask it once for each request.
///
/// An edit, a rename over the file and a swapped symlink all count for the next call. A file that
/// is broken, missing or unreadable gives no policy until it is mended.
pub struct Reloader {
    target: Target,
    state: ArcSwap<State>,
    /// The id of the process whose thread is loading, or 0. A mutex would stay locked for ever in
    /// the child of a `fork`; this lock is free there. Nobody sleeps while holding it.
    loading: AtomicU32,
}

/// What [`Reloader::poll`] found.
#[derive(Clone, Debug)]
pub enum Poll {
    /// The answer, as from [`Reloader::current`].
    Ready(Current),
    /// No answer yet: ask again after this long.
    Wait(Duration),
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
        let target = Target { path: path.into(), format, options };
        Self { target, state: ArcSwap::default(), loading: AtomicU32::new(0) }
    }

    /// Costs one `stat` for each file, unless one has changed. Then it may sleep until the writer
    /// has finished, for a second at most.
    pub fn current(&self) -> Current {
        self.current_with(&|_| None)
    }

    /// As [`Reloader::current`], for an event loop: it never sleeps, nor waits for another thread.
    ///
    /// `waited` is the time since this request first asked. From one second on, a file that has not
    /// come to rest is an error; from ten on, so is a load that another thread has not finished.
    pub fn poll(&self, waited: Duration) -> Poll {
        self.poll_with(&|_| None, waited)
    }

    pub(crate) fn current_with(&self, fetch: Fetch<'_>) -> Current {
        self.current_in(&Real, fetch)
    }

    pub(crate) fn poll_with(&self, fetch: Fetch<'_>, waited: Duration) -> Poll {
        self.poll_in(&Real, fetch, waited)
    }

    pub(super) fn current_in(&self, system: &impl System, fetch: Fetch<'_>) -> Current {
        let unchanged = self.state.load().if_unchanged(system);
        unchanged.unwrap_or_else(|| self.wait_for(system, fetch))
    }

    pub(super) fn poll_in(&self, system: &impl System, fetch: Fetch<'_>, waited: Duration) -> Poll {
        if let Some(current) = self.state.load().if_unchanged(system) {
            return Poll::Ready(current);
        }
        match Lock::try_take(&self.loading) {
            Some(lock) => self.step(lock, system, fetch, waited),
            None if waited < PATIENCE_WITH_THREADS => Poll::Wait(RETRY),
            None => {
                let cause = io::Error::other("another thread is still loading it");
                Poll::Ready(self.state.load().failure(describe(&self.target.path, &cause)))
            }
        }
    }

    #[cold]
    fn wait_for(&self, system: &dyn System, fetch: Fetch<'_>) -> Current {
        let asked = system.now();
        // Patience is for writers. A long load, ours or another thread's, does not use it up.
        let mut first_pause = None;
        loop {
            let lock = Lock::take(&self.loading);
            if let Some(current) = self.state.load().if_confirmed_after(asked) {
                return current;
            }
            let waited = first_pause.map_or(Duration::ZERO, |at| system.now() - at);
            match self.step(lock, system, fetch, waited) {
                Poll::Ready(current) => return current,
                Poll::Wait(pause) => {
                    first_pause.get_or_insert_with(|| system.now());
                    system.sleep(pause);
                }
            }
        }
    }

    /// Works on a copy, so that a `fork` or a thread's end never leaves the state half changed.
    #[cold]
    fn step(
        &self,
        _lock: Lock<'_>,
        system: &dyn System,
        fetch: Fetch<'_>,
        waited: Duration,
    ) -> Poll {
        let mut state = State::clone(&self.state.load());
        let found = state.step(system, &self.target, fetch, waited);
        self.state.store(state.into());
        found.map_or_else(Poll::Wait, Poll::Ready)
    }
}

impl std::fmt::Debug for Reloader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reloader").field("path", &self.target.path).finish_non_exhaustive()
    }
}
