//! A file, before and after it is decoded.

use std::ffi::c_char;
use std::ops::Range;

use encoding_rs::Encoding;

use super::{Diagnostic, Host};

/// A file that is already in memory.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub(crate) name: &'a str,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Text<'a> {
    /// `name` stands for the file in decisions and errors.
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes }
    }
}

/// A decoded file. Decisions point into it.
pub struct Source {
    /// Ends in NUL, for C.
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) encoding: &'static Encoding,
    pub(crate) has_undecodable: bool,
    /// What to do about a line that could not be decoded, by its place in `text`.
    pub(crate) cures: Vec<(Range<usize>, String)>,
    /// A warning that the file is not in the encoding that was named.
    pub(crate) misreading: Option<Diagnostic>,
    /// Whose settings its messages name.
    pub(crate) host: Host,
}

impl Source {
    pub fn name(&self) -> &str {
        self.name.trim_end_matches('\0')
    }

    pub fn c_name(&self) -> *const c_char {
        self.name.as_ptr().cast()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Numbered lines, which end in LF, CRLF or CR.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        let mut rest = self.text.as_str();
        let lines = std::iter::from_fn(move || {
            if rest.is_empty() {
                return None;
            }
            let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            let (line, after) = rest.split_at(end);
            rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or_default();
            Some(line)
        });
        (1..).zip(lines)
    }

    /// Line `n` is at `n - 1`. Subversion counts no line for a lone CR before or after the text.
    pub fn line_texts(&self, is_svn: bool) -> Vec<&str> {
        if is_svn {
            self.text.split('\n').collect()
        } else {
            self.lines().map(|line| line.1).collect()
        }
    }

    /// The number of the line that starts at this offset.
    pub fn line_at(&self, offset: usize) -> u32 {
        let start = self.text.as_ptr().addr() + offset;
        self.lines().find(|(_, line)| line.as_ptr().addr() >= start).map_or(0, |(number, _)| number)
    }

    pub fn diagnostic(&self, line: u32, message: &str) -> Diagnostic {
        Diagnostic::new(self.name(), line, message)
    }
}
