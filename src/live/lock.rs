//! A lock that is free in the child of a `fork`.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

/// Excludes the other threads of this process.
pub(crate) struct Lock<'a>(&'a AtomicU32);

impl<'a> Lock<'a> {
    pub(crate) fn take(owner: &'a AtomicU32) -> Self {
        loop {
            match Self::try_take(owner) {
                Some(lock) => return lock,
                None => std::thread::sleep(Duration::from_micros(200)),
            }
        }
    }

    pub(crate) fn try_take(owner: &'a AtomicU32) -> Option<Self> {
        let process = std::process::id();
        (owner.swap(process, Ordering::Acquire) != process).then(|| Self(owner))
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::Release);
    }
}
