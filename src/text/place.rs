//! Where several paths lead, all in one version of their folders.
//!
//! A `stat` for each path would not do: if `live` goes from A to B and back between the calls,
//! `live/rules` is always seen in A and `live/groups` in B. So the paths are walked name by name,
//! and each folder and link is looked up once and held open for all the paths that pass it.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::rc::Rc;

use foldhash::HashMap;
use rustix::fs::{CWD, Mode, OFlags, PROC_SUPER_MAGIC, fstatfs, openat, readlinkat};

use super::stamp::{FileTime, Stamp, file_time};

/// As many links as Linux follows for one path.
const LINKS: usize = 40;

/// A file, and the times around it that tell how it came to be there.
#[derive(Clone, Copy)]
pub struct Place {
    pub stamp: Stamp,
    pub accessed: FileTime,
    /// When its folder last changed, if that is on the same file system.
    pub folder_changed: Option<FileTime>,
    /// When the newest symbolic link on the way was put there, of those on the same file system.
    pub linked: Option<FileTime>,
}

/// Nothing for a path that leads nowhere.
pub fn locate(paths: &[&Path]) -> Vec<Option<Place>> {
    let mut walker = Walker::default();
    paths.iter().map(|path| walker.place(path)).collect()
}

struct Node {
    handle: File,
    metadata: Metadata,
}

impl Node {
    /// `O_PATH` needs no right to read, and has no effect on a device or FIFO.
    fn open(folder: impl AsFd, name: &OsStr, flags: OFlags) -> Option<Rc<Self>> {
        let flags = flags | OFlags::PATH | OFlags::CLOEXEC;
        let handle = File::from(openat(folder, name, flags, Mode::empty()).ok()?);
        Some(Rc::new(Self { metadata: handle.metadata().ok()?, handle }))
    }
}

#[derive(Default)]
struct Walker {
    /// Folders and links, by the identity of their folder and their name.
    known: HashMap<((u64, u64), OsString), Rc<Node>>,
    /// Those that the present path has passed.
    links: Vec<Stamp>,
}

impl Walker {
    fn place(&mut self, path: &Path) -> Option<Place> {
        self.links.clear();
        let start = if path.is_absolute() { "/" } else { "." };
        let (folder, file) = self.walk(Node::open(CWD, start.as_ref(), OFlags::empty())?, path)?;
        // The folder is asked again, as the file may have arrived since it was opened.
        let folder = Stamp::new(&folder.handle.metadata().ok()?);
        let stamp = Stamp::new(&file.metadata);
        let changed =
            |other: &Stamp| (other.identity.0 == stamp.identity.0).then_some(other.changed);
        Some(Place {
            stamp,
            accessed: file_time(file.metadata.atime(), file.metadata.atime_nsec()),
            folder_changed: changed(&folder),
            linked: self.links.iter().filter_map(changed).max(),
        })
    }

    /// The end of `path`, after the folder that holds it.
    fn walk(&mut self, start: Rc<Node>, path: &Path) -> Option<(Rc<Node>, Rc<Node>)> {
        path.iter().try_fold((start.clone(), start), |(_, folder), name| {
            let node = self.child(&folder, name)?;
            if !node.metadata.is_symlink() {
                return Some((folder, node));
            }
            // The text of a link such as `/proc/self/fd/3` need not be a path.
            if fstatfs(&node.handle).is_ok_and(|system| system.f_type == PROC_SUPER_MAGIC) {
                let end = Node::open(&folder.handle, name, OFlags::empty())?;
                return Some((folder, end));
            }
            self.links.push(Stamp::new(&node.metadata));
            if self.links.len() > LINKS {
                return None;
            }
            let target = readlinkat(&node.handle, "", Vec::new()).ok()?;
            self.walk(folder, Path::new(OsStr::from_bytes(target.as_bytes())))
        })
    }

    fn child(&mut self, folder: &Node, name: &OsStr) -> Option<Rc<Node>> {
        let key = ((folder.metadata.dev(), folder.metadata.ino()), name.to_owned());
        if let Some(known) = self.known.get(&key) {
            return Some(known.clone());
        }
        let node = Node::open(&folder.handle, name, OFlags::NOFOLLOW)?;
        if !node.metadata.is_file() {
            self.known.insert(key, node.clone());
        }
        Some(node)
    }
}
