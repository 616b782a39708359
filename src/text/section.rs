//! The shape that the files of both dialects have: sections of `key = value` lines.

use std::borrow::Cow;

/// A section of either dialect, before its name and entries have a meaning.
pub struct Section<'a> {
    pub name: &'a str,
    pub line: u32,
    pub pairs: Vec<Pair<'a>>,
}

#[derive(Clone)]
pub struct Pair<'a> {
    pub key: &'a str,
    pub value: Cow<'a, str>,
    pub line: u32,
}

impl Section<'_> {
    /// Leaves the section without its pairs.
    pub fn take(&mut self) -> Self {
        Self { pairs: std::mem::take(&mut self.pairs), ..*self }
    }
}
