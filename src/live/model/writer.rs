//! Plans an administrator's edits, and records which version is the right answer when.

use std::time::Duration;

use fastrand::Rng;

use super::world::Operation;

pub struct Writer {
    rng: Rng,
    pub time: Duration,
    pub script: Vec<(Duration, Operation)>,
    /// Each finished version of the two files, and from when.
    pub versions: Vec<(Duration, [String; 2])>,
    /// From when to when a file was not there.
    pub gaps: Vec<(Duration, Duration)>,
    /// What the other folder holds.
    spare: Option<[String; 2]>,
    texts: u32,
}

impl Writer {
    pub fn new(seed: u64) -> Self {
        let mut writer = Self {
            rng: Rng::with_seed(seed),
            time: Duration::ZERO,
            script: Vec::new(),
            versions: Vec::new(),
            gaps: Vec::new(),
            spare: None,
            texts: 0,
        };
        writer.deploy();
        writer
    }

    /// A text like no other, in two halves. The first is a valid file, and the sizes repeat.
    pub fn halves(&mut self, index: usize, is_cut: bool) -> (String, String) {
        self.texts += 1;
        let (head, tail) =
            [("[/]\n* = r\n", "[/secret]\n* =\n"), ("[groups]\n", "g = ann\n")][index];
        let half = format!("# {:6}\n{head}", self.texts);
        let half = if is_cut { format!("{half:\n<1024}") } else { half };
        (half.clone(), half + tail)
    }

    pub fn act(&mut self, operation: Operation) {
        self.script.push((self.time, operation));
    }

    /// Less than `milliseconds`.
    pub fn pause(&mut self, milliseconds: u64) {
        self.time += Duration::from_micros(self.rng.u64(..milliseconds * 1000));
    }

    pub fn finish(&mut self, index: usize, text: String) {
        let mut version = self.versions.last().unwrap().1.clone();
        version[index] = text;
        self.versions.push((self.time, version));
    }

    fn deploy(&mut self) {
        let texts = [0, 1].map(|index| self.halves(index, false).1);
        self.act(Operation::Prepare(texts.clone()));
        self.spare = Some(texts);
        self.pause(10);
        self.swap();
    }

    fn swap(&mut self) {
        let Some(next) = self.spare.take() else { return };
        self.spare = self.versions.last().map(|(_, texts)| texts.clone());
        self.act(Operation::Swap);
        self.versions.push((self.time, next));
    }

    /// Fills an empty file, with the longest pauses that the docs allow.
    fn fill(&mut self, index: usize) {
        let is_cut = self.rng.u8(..4) == 0;
        let (half, whole) = self.halves(index, is_cut);
        self.pause(if is_cut { 300 } else { 3 });
        self.act(Operation::Write(index, half));
        self.pause(if is_cut { 499 } else { 15 });
        self.act(Operation::Write(index, whole.clone()));
        self.finish(index, whole);
    }

    pub fn random_edit(&mut self) {
        let index = self.rng.usize(..2);
        match self.rng.u8(..8) {
            0 => {
                self.act(Operation::Write(index, String::new()));
                self.fill(index);
            }
            1 => {
                let removed = self.time;
                self.act(Operation::Remove(index));
                self.pause(5);
                self.act(Operation::Create(index));
                self.gaps.push((removed, self.time));
                self.fill(index);
            }
            2 => {
                let text = self.halves(index, false).1;
                self.act(Operation::Write(index, text.clone()));
                self.finish(index, text);
            }
            3 | 4 => {
                let broken = if self.rng.u8(..4) == 0 { "broken\n" } else { "" };
                let text = self.halves(index, false).1 + broken;
                let age = Duration::from_millis(self.rng.u64(..10));
                self.act(Operation::Rename(index, text.clone(), age));
                self.finish(index, text);
            }
            5 => self.deploy(),
            6 => {
                for _ in 0..self.rng.u8(..60) {
                    self.swap();
                    self.pause(1);
                }
            }
            _ => {
                for _ in 0..self.rng.u8(..30) {
                    self.act(Operation::Touch(index));
                    self.pause(10);
                }
            }
        }
    }
}
