//! What `stat` tells of a file.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::SystemTime;

/// Nanoseconds on the clock of a file system. It may be far from ours and may tick slowly, so such
/// a time is only ever compared with another of the same file system.
pub type FileTime = i128;

pub const SECOND: FileTime = 1_000_000_000;

/// An edit changes it, unless it keeps the size and falls in the same tick as the edit before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    /// Device and inode.
    pub identity: (u64, u64),
    pub size: u64,
    /// Not every file system keeps it.
    pub born: Option<FileTime>,
    pub modified: FileTime,
    pub changed: FileTime,
}

impl Stamp {
    pub fn new(metadata: &Metadata) -> Self {
        let born =
            metadata.created().ok().and_then(|at| at.duration_since(SystemTime::UNIX_EPOCH).ok());
        Self {
            identity: (metadata.dev(), metadata.ino()),
            size: metadata.size(),
            born: born.map(|born| born.as_nanos() as FileTime),
            modified: file_time(metadata.mtime(), metadata.mtime_nsec()),
            changed: file_time(metadata.ctime(), metadata.ctime_nsec()),
        }
    }

    pub fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::new(&metadata))
    }

    /// The number of a deleted inode is soon given to another, which the time of birth tells apart.
    pub fn is_same_file(&self, other: &Self) -> bool {
        (self.identity, self.born) == (other.identity, other.born)
    }

    /// Whether the file system seems to count in seconds.
    pub fn is_coarse(&self) -> bool {
        self.changed % SECOND == 0
    }
}

pub fn file_time(seconds: i64, nanoseconds: i64) -> FileTime {
    FileTime::from(seconds) * SECOND + FileTime::from(nanoseconds)
}
