//! Remembers what the files of a load looked like.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use crate::model::Error;
use crate::text::file::{Files, Stamp, describe, read_whole};

/// Longer than a tick of the clock that stamps files, so a later edit gets another stamp.
const STILL: Duration = Duration::from_millis(15);
/// For a file that is empty or ends where a write buffer would, as one does while it is rewritten.
const STILL_IF_CUT: Duration = Duration::from_millis(500);
/// As `STILL`, for file systems that count in seconds.
const STILL_IF_COARSE: Duration = Duration::from_millis(2100);

impl Stamp {
    fn is_younger_than(&self, age: Duration) -> bool {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let changed = self.changed.0 as f64 + self.changed.1 as f64 / 1e9;
        (now.as_secs_f64() - changed).abs() < age.as_secs_f64()
    }
}

/// A file as it was when it was read, or when reading it failed.
#[derive(Clone)]
pub struct Watch {
    path: PathBuf,
    stamp: Option<Stamp>,
    /// False while the stamp alone cannot vouch for the content: the read failed, which may pass,
    /// or another edit within a coarse clock's tick would leave the stamp as it is.
    settled: bool,
    /// The content, while it is not settled.
    digest: Option<u64>,
}

impl Watch {
    /// One `stat`.
    pub fn is_current(&self) -> bool {
        self.settled && Stamp::of(&self.path) == self.stamp
    }

    /// This watch brought up to date, if the file would load just as before.
    pub fn renewed(&self) -> Option<Self> {
        if Stamp::of(&self.path) != self.stamp {
            return None;
        }
        if self.settled {
            return Some(self.clone());
        }
        let mut files = Watcher::default();
        let digest = files.bytes(&self.path).ok().map(|bytes| digest(&bytes));
        files.watches.pop().filter(|again| again.stamp == self.stamp && digest == self.digest)
    }
}

/// The files on disk, each with a watch.
#[derive(Default)]
pub struct Watcher {
    pub watches: Vec<Watch>,
    /// Whether to wait until a fresh file has been still.
    pub wait: bool,
}

impl Files for Watcher {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let mut watch =
            Watch { path: path.into(), stamp: Stamp::of(path), settled: false, digest: None };
        let mut is_recent = false;
        let is_ready = |stamp: &Stamp| {
            is_recent = stamp.is_younger_than(STILL_IF_COARSE);
            if !(self.wait && is_recent) {
                return true;
            }
            sleep(STILL);
            !(stamp.size.is_multiple_of(1024) && stamp.is_younger_than(STILL_IF_CUT))
        };
        let result = match read_whole(path, is_ready) {
            Ok((bytes, stamp)) => {
                let settled = !(is_recent && stamp.changed.1 == 0);
                let digest = (!settled).then(|| digest(&bytes));
                watch = Watch { stamp: Some(stamp), settled, digest, ..watch };
                Ok(bytes)
            }
            Err(error) => {
                watch.settled = watch.stamp.is_none();
                Err(describe(path, &error))
            }
        };
        self.watches.push(watch);
        result
    }
}

fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}
