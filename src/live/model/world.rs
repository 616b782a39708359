//! A file system and two clocks in memory. Time passes, and the writer acts, between any two calls.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::live::system::System;
use crate::text::file::Reading;
use crate::text::place::Place;
use crate::text::stamp::{FileTime, SECOND, Stamp};

/// The files of the live folder. An operation names one by its index.
pub const NAMES: [&str; 2] = ["/rules", "/groups"];

/// One system call of the writer.
pub enum Operation {
    /// Truncates or extends the file in place.
    Write(usize, String),
    Touch(usize),
    Remove(usize),
    Create(usize),
    /// Renames a file over it, which was written this long ago.
    Rename(usize, String, Duration),
    /// Fills the other folder.
    Prepare([String; 2]),
    /// Points the link at the other folder.
    Swap,
}

/// The clock of the file system.
#[derive(Clone, Copy)]
pub struct Clock {
    pub skew: FileTime,
    pub tick: FileTime,
}

impl Clock {
    fn at(self, time: Duration) -> FileTime {
        let exact = 1_700_000_000 * SECOND + self.skew + time.as_nanos() as FileTime;
        exact - exact % self.tick + FileTime::from(self.tick < SECOND)
    }
}

struct File {
    text: String,
    stamp: Stamp,
    accessed: FileTime,
}

#[derive(Default)]
struct Folder {
    files: [Option<File>; 2],
    changed: FileTime,
}

struct Inner {
    rng: Rng,
    clock: Clock,
    time: Duration,
    script: VecDeque<(Duration, Operation)>,
    folders: [Folder; 2],
    live: usize,
    linked: FileTime,
    inodes: u64,
}

pub struct World {
    start: Instant,
    inner: RefCell<Inner>,
}

impl World {
    pub fn new(seed: u64, clock: Clock, script: Vec<(Duration, Operation)>) -> Self {
        let inner = Inner {
            rng: Rng::with_seed(seed),
            clock,
            time: Duration::ZERO,
            script: script.into(),
            folders: Default::default(),
            live: 0,
            linked: 0,
            inodes: 0,
        };
        Self { start: Instant::now(), inner: inner.into() }
    }

    pub fn time(&self) -> Duration {
        self.inner.borrow().time
    }

    fn call(&self) -> RefMut<'_, Inner> {
        let mut inner = self.inner.borrow_mut();
        let cost =
            if inner.rng.u8(..20) == 0 { inner.rng.u64(..3000) } else { inner.rng.u64(1..100) };
        inner.pass(Duration::from_micros(cost));
        inner
    }
}

impl Inner {
    fn pass(&mut self, span: Duration) {
        self.time += span;
        while let Some((at, operation)) = self.script.pop_front_if(|(at, _)| *at <= self.time) {
            self.apply(at, operation);
        }
    }

    fn new_file(&mut self, text: String, now: FileTime) -> File {
        self.inodes += 1;
        let (identity, size) = ((1, self.inodes), text.len() as u64);
        let stamp = Stamp { identity, size, born: Some(now), modified: now, changed: now };
        File { text, stamp, accessed: now }
    }

    fn apply(&mut self, at: Duration, operation: Operation) {
        let (now, live) = (self.clock.at(at), self.live);
        let put = |inner: &mut Self, folder: usize, index: usize, file| {
            inner.folders[folder].files[index] = file;
            inner.folders[folder].changed = now;
        };
        match operation {
            Operation::Write(index, text) => {
                let file = self.folders[live].files[index].as_mut().unwrap();
                let size = text.len() as u64;
                file.stamp = Stamp { size, modified: now, changed: now, ..file.stamp };
                file.text = text;
            }
            Operation::Touch(index) => {
                let file = self.folders[live].files[index].as_mut().unwrap();
                (file.accessed, file.stamp.modified, file.stamp.changed) = (now, now, now);
            }
            Operation::Remove(index) => put(self, live, index, None),
            Operation::Create(index) => {
                let file = self.new_file(String::new(), now);
                put(self, live, index, Some(file));
            }
            Operation::Rename(index, text, age) => {
                let mut file = self.new_file(text, self.clock.at(at.saturating_sub(age)));
                file.stamp.changed = now;
                put(self, live, index, Some(file));
            }
            Operation::Prepare(texts) => {
                for (index, text) in texts.into_iter().enumerate() {
                    let file = self.new_file(text, now);
                    put(self, 1 - live, index, Some(file));
                }
            }
            Operation::Swap => (self.live, self.linked) = (1 - live, now),
        }
    }

    fn file(&self, folder: usize, path: &Path) -> Option<&File> {
        self.folders[folder].files[NAMES.iter().position(|name| path == *name)?].as_ref()
    }
}

impl System for World {
    fn now(&self) -> Instant {
        self.start + self.time()
    }

    fn sleep(&self, pause: Duration) {
        self.inner.borrow_mut().pass(pause);
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let inner = self.call();
        Some(inner.file(inner.live, path)?.stamp)
    }

    fn read(&self, path: &Path) -> io::Result<Reading> {
        let stamp = self.stamp(path).ok_or(io::ErrorKind::NotFound)?;
        let inner = self.call();
        let file = inner.file(inner.live, path).ok_or(io::ErrorKind::NotFound)?;
        Ok(Reading { bytes: file.text.clone().into(), stamp, is_whole: file.stamp == stamp })
    }

    fn locate(&self, paths: &[&Path]) -> Vec<Option<Place>> {
        let (folder, linked) = {
            let inner = self.call();
            (inner.live, Some(inner.linked))
        };
        let place = |path: &&Path| {
            let inner = self.call();
            let File { stamp, accessed, .. } = *inner.file(folder, path)?;
            let folder_changed = Some(inner.folders[folder].changed);
            Some(Place { stamp, accessed, folder_changed, linked })
        };
        paths.iter().map(place).collect()
    }
}
