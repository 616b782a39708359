//! Gives a load its files as they all were at one moment.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::file::{Files, PATIENCE, Reading, keeps_changing, read_whole};
use super::place::locate;
use super::stamp::Stamp;
use crate::model::Error;

/// Runs `load`, and again if its files were not all in place together. `name` is for the error.
pub fn load<T>(
    name: &Path,
    mut load: impl FnMut(&mut dyn Files) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut files = Snapshot::default();
    let mut first_failure = None;
    loop {
        let checked = files.stamps.len();
        let loaded = load(&mut files);
        if files.stamps.len() == checked || files.is_consistent() {
            return loaded;
        }
        // Compiling can outlast the pause between two changes, so now read first and compile after.
        let began = *first_failure.get_or_insert_with(Instant::now);
        loop {
            if began.elapsed() >= PATIENCE {
                return Err(keeps_changing(name));
            }
            files.read_ahead();
            if files.is_consistent() {
                break;
            }
        }
    }
}

#[derive(Default)]
struct Snapshot {
    /// Each file that was read, and its stamp then.
    stamps: Vec<(PathBuf, Option<Stamp>)>,
    ahead: Vec<(PathBuf, Result<Vec<u8>, Error>)>,
}

impl Snapshot {
    fn is_consistent(&self) -> bool {
        if self.stamps.len() < 2 {
            return true;
        }
        let paths: Vec<&Path> = self.stamps.iter().map(|(path, _)| &**path).collect();
        let now = locate(&paths).into_iter().map(|place| place.map(|place| place.stamp));
        now.eq(self.stamps.iter().map(|(_, stamp)| *stamp))
    }

    fn read_ahead(&mut self) {
        let paths = std::mem::take(&mut self.stamps).into_iter().map(|(path, _)| path);
        self.ahead = paths.map(|path| (path.clone(), self.read_now(&path))).collect();
    }

    fn read_now(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let reading = read_whole(path);
        let stamp = reading.as_ref().map_or_else(|_| Stamp::of(path), |read| Some(read.stamp));
        self.stamps.push((path.into(), stamp));
        reading.map(|Reading { bytes, .. }| bytes)
    }
}

impl Files for Snapshot {
    fn bytes(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        match self.ahead.iter().find(|(known, _)| known == path) {
            Some((_, bytes)) => bytes.clone(),
            None => self.read_now(path),
        }
    }
}
