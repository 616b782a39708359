//! Reads whole files, and remembers what they looked like.

use std::fs::{self, Metadata, OpenOptions};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use super::{Source, Text, too_large};
use crate::error::{Diagnostic, Error};
use crate::limits;

/// Longer than a tick of the clock that stamps files, so a later edit gets another stamp.
const STILL: Duration = Duration::from_millis(15);
/// For a file that is empty or ends where a write buffer would, as one does while it is rewritten.
const STILL_IF_CUT: Duration = Duration::from_millis(500);
/// As `STILL`, for file systems that count in seconds.
const STILL_IF_COARSE: Duration = Duration::from_millis(2100);
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    identity: (u64, u64),
    size: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    fn new(metadata: &Metadata) -> Self {
        Self {
            identity: (metadata.dev(), metadata.ino()),
            size: metadata.size(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::new(&metadata))
    }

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
        let mut files = Files::default();
        let digest = files.bytes(&self.path).ok().map(|bytes| digest(&bytes));
        files.watches.pop().filter(|again| again.stamp == self.stamp && digest == self.digest)
    }
}

/// For a file that the host holds, its content if that can be read; nothing for one on disk.
pub type Fetch<'a> = &'a dyn Fn(&Path) -> Option<Option<Vec<u8>>>;

/// The files of one load.
#[derive(Default)]
pub struct Files<'a> {
    pub watches: Vec<Watch>,
    /// Whether to wait until a fresh file has been still, which a reload needs and a load does not.
    pub wait: bool,
    pub fetch: Option<Fetch<'a>>,
    /// Whether the host failed to give a file. No `stat` will tell when that passes.
    pub must_retry: bool,
}

impl Files<'_> {
    pub fn read(&mut self, path: &Path, encoding: Option<&str>) -> Result<Source, Error> {
        let bytes = match self.fetch.and_then(|fetch| fetch(path)) {
            None => self.bytes(path)?,
            Some(Some(bytes)) => bytes,
            Some(None) => {
                self.must_retry = true;
                return Err(describe(path, &io::Error::other("the host could not fetch it")));
            }
        };
        Source::decode(Text::new(&path.to_string_lossy(), &bytes), encoding)
    }

    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let mut watch =
            Watch { path: path.into(), stamp: Stamp::of(path), settled: false, digest: None };
        let result = match read_still(path, self.wait) {
            Ok((bytes, stamp, settled)) => {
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

/// The bytes of a regular file, within the limit on size.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    Files::default().bytes(path)
}

fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

/// The content, its stamp, and whether any later edit must change that stamp.
fn read_still(path: &Path, wait: bool) -> io::Result<(Vec<u8>, Stamp, bool)> {
    let regular = |metadata: Metadata| match metadata.is_file() {
        true => Ok(Stamp::new(&metadata)),
        false => Err(io::Error::other("it is not a regular file")),
    };
    let began = Instant::now();
    while began.elapsed() < PATIENCE {
        // Opening a device can have effects, and opening a FIFO can block: look first, and open in
        // a way that is harmless even if one has just been swapped in.
        regular(fs::metadata(path)?)?;
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let file = OpenOptions::new().read(true).custom_flags(flags).open(path)?;
        let stamp = regular(file.metadata()?)?;
        if stamp.size > limits::FILE_BYTES as u64 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let recent = stamp.is_younger_than(STILL_IF_COARSE);
        if wait && recent {
            sleep(STILL);
            if stamp.size % 1024 == 0 && stamp.is_younger_than(STILL_IF_CUT) {
                continue;
            }
        }
        let mut bytes = Vec::with_capacity(stamp.size as usize);
        (&file).take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        // A rename over the file changes only its link count and ctime: what was read is whole.
        let after = file.metadata()?;
        let replaced = Stamp { changed: stamp.changed, ..Stamp::new(&after) } == stamp;
        if Stamp::new(&after) == stamp || (replaced && after.nlink() == 0) {
            return Ok((bytes, stamp, !(recent && stamp.changed.1 == 0)));
        }
    }
    Err(io::Error::other("it keeps changing"))
}

fn describe(path: &Path, error: &io::Error) -> Error {
    let name = path.to_string_lossy();
    if error.kind() == io::ErrorKind::FileTooLarge {
        return too_large(&name);
    }
    let cause = error.to_string().to_lowercase();
    let cause = cause.split(" (os error").next().unwrap_or_default();
    Diagnostic::new(&name, 0, &format!("cannot read the file: {cause}")).into()
}
