//! The clock and the files, behind a trait so that a model can stand in for them.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::text::file::{Reading, read_once};
use crate::text::place::{Place, locate};
use crate::text::stamp::Stamp;

pub trait System {
    fn now(&self) -> Instant;
    fn sleep(&self, pause: Duration);
    fn stamp(&self, path: &Path) -> Option<Stamp>;
    fn read(&self, path: &Path) -> io::Result<Reading>;
    fn locate(&self, paths: &[&Path]) -> Vec<Option<Place>>;
}

pub struct Real;

impl System for Real {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn sleep(&self, pause: Duration) {
        std::thread::sleep(pause);
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        Stamp::of(path)
    }

    fn read(&self, path: &Path) -> io::Result<Reading> {
        read_once(path)
    }

    fn locate(&self, paths: &[&Path]) -> Vec<Option<Place>> {
        locate(paths)
    }
}
