//! Looks at what is really in a folder. It follows no symbolic link below that folder.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::{self, FileType};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;

use super::url::without_last_slashes;
use crate::model::{Refusal, limits};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Nothing is below it: it is a file of some sort, or is not there.
    Leaf,
    Folder,
    /// Anything may be below it: it is a link, which a server may follow, or cannot be looked at.
    Unknown,
}

impl Kind {
    pub fn of(file: &[u8]) -> Self {
        // With a slash at its end, a link would be followed.
        let file = OsStr::from_bytes(without_last_slashes(file));
        Self::new(fs::symlink_metadata(file).map(|metadata| metadata.file_type()))
    }

    /// What a server finds that follows links.
    pub fn behind(file: &[u8]) -> Self {
        Self::new(fs::metadata(OsStr::from_bytes(file)).map(|metadata| metadata.file_type()))
    }

    fn new(found: io::Result<FileType>) -> Self {
        match found {
            Ok(kind) if kind.is_dir() => Self::Folder,
            Ok(kind) if kind.is_symlink() => Self::Unknown,
            Ok(_) => Self::Leaf,
            Err(error) if is_absence(&error) => Self::Leaf,
            Err(_) => Self::Unknown,
        }
    }
}

pub fn is_missing(file: &[u8]) -> bool {
    fs::symlink_metadata(OsStr::from_bytes(file)).is_err_and(|it| it.kind() == ErrorKind::NotFound)
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Whether a link below `folder` leads to a folder outside it or, with `files_count`, to a file.
///
/// It has no limit on entries: the rules have allowed the act, and the server will visit them all.
pub fn has_link_out(folder: &[u8], files_count: bool) -> Result<bool, Refusal> {
    let resolve = |member: &[u8]| fs::canonicalize(OsStr::from_bytes(&[folder, member].concat()));
    let inside = resolve(b"").map_err(|_| Refusal::ClosedFolder)?;
    // The server cannot follow a link that does not resolve, or enter a folder that is closed.
    let leads_out = |link: &[u8]| {
        resolve(link).is_ok_and(|end| !end.starts_with(&inside) && (files_count || end.is_dir()))
    };
    let found =
        Searcher { entries_left: usize::MAX }.search(folder, b"", Ok(()), |member, kind| {
            Ok(match kind {
                Kind::Folder => Next::Enter,
                Kind::Unknown if leads_out(member) => Next::Stop(()),
                Kind::Unknown | Kind::Leaf => Next::Pass,
            })
        })?;
    Ok(found.is_some())
}

/// What a search does after an entry.
pub enum Next<T> {
    Pass,
    Enter,
    Stop(T),
}

/// Searches that share one limit on entries.
pub struct Searcher {
    entries_left: usize,
}

impl Searcher {
    pub fn new() -> Self {
        Self { entries_left: limits::FOLDER_ENTRIES }
    }

    /// Visits what is below `start` in `folder`, the nearest first. Both `start` and what `visit`
    /// gets are paths within `folder`, with a slash before each name.
    ///
    /// `closed` says what comes of a folder that cannot be read.
    pub fn search<T>(
        &mut self,
        folder: &[u8],
        start: &[u8],
        closed: Result<(), Refusal>,
        mut visit: impl FnMut(&[u8], Kind) -> Result<Next<T>, Refusal>,
    ) -> Result<Option<T>, Refusal> {
        let mut pending = VecDeque::from([start.to_vec()]);
        while let Some(mut member) = pending.pop_front() {
            let entries = match fs::read_dir(OsStr::from_bytes(&[folder, &member].concat())) {
                Ok(entries) => entries,
                Err(error) if is_absence(&error) => continue,
                Err(_) => {
                    closed?;
                    continue;
                }
            };
            member.push(b'/');
            let parent = member.len();
            for entry in entries {
                let entry = entry.map_err(|_| Refusal::ClosedFolder)?;
                self.entries_left = self.entries_left.checked_sub(1).ok_or(Refusal::LargeFolder)?;
                member.truncate(parent);
                member.extend_from_slice(entry.file_name().as_bytes());
                match visit(&member, Kind::new(entry.file_type()))? {
                    Next::Pass => {}
                    Next::Enter => pending.push_back(member.clone()),
                    Next::Stop(found) => return Ok(Some(found)),
                }
            }
        }
        Ok(None)
    }
}
