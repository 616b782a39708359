//! From bytes to lines: reading, decoding and reporting what is wrong.

pub mod file;
pub mod ini;
mod report;

use std::borrow::Cow;
use std::ffi::c_char;

use encoding_rs::{DecoderResult, Encoding, UTF_8};
pub use report::Report;

use crate::error::{Diagnostic, Error, printable, short};
use crate::limits;

/// A file that is already in memory.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub(crate) name: &'a str,
    bytes: &'a [u8],
}

impl<'a> Text<'a> {
    /// `name` stands for the file in decisions and errors.
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes }
    }
}

/// Stands for bytes that the encoding does not allow. They are harmless in a comment, so the
/// readers decide. No file holds this character itself.
pub const UNDECODABLE: char = '\0';

/// A decoded file.
pub struct Source {
    /// Ends in NUL, for C.
    name: String,
    text: String,
    encoding: &'static Encoding,
    has_undecodable: bool,
}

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

impl Source {
    /// A byte order mark wins over `label`; with neither, the text is UTF-8.
    pub fn decode(Text { name, bytes }: Text<'_>, label: Option<&str>) -> Result<Self, Error> {
        if bytes.len() > limits::FILE_BYTES {
            return Err(too_large(name));
        }
        let named = label.map_or(Ok(UTF_8), encoding)?;
        let (encoding, skip) = Encoding::for_bom(bytes).unwrap_or((named, 0));
        let name = format!("{}\0", printable(name));
        let mut source = Self { name, text: String::new(), encoding, has_undecodable: false };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let mut rest = &bytes[skip..];
        let mut buffer = " ".repeat(16 << 10);
        source.text.reserve(rest.len());
        loop {
            let (result, read, written) =
                decoder.decode_to_str_without_replacement(rest, &mut buffer, true);
            rest = &rest[read..];
            let decoded = &buffer[..written];
            if let Some(at) = decoded.find('\0') {
                let line = source.text.matches('\n').count() + decoded[..at].matches('\n').count();
                let help =
                    "save it as UTF-8; UTF-16 needs a byte order mark or the encoding option";
                let nul = source.diagnostic(line as u32 + 1, "the file holds a NUL byte");
                return Err(nul.with_help(help).into());
            }
            source.text.push_str(decoded);
            match result {
                DecoderResult::InputEmpty => return source.without_end_mark(),
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => {
                    source.text.push(UNDECODABLE);
                    source.has_undecodable = true;
                }
            }
        }
    }

    /// The mark with which DOS ends a file would become part of the last name.
    fn without_end_mark(self) -> Result<Self, Error> {
        if !self.text.trim_end().ends_with('\x1a') {
            return Ok(self);
        }
        let line = self.text.trim_end().matches('\n').count() as u32 + 1;
        Err(self.diagnostic(line, "the file ends in a Ctrl-Z").with_help("remove it").into())
    }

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

    pub fn diagnostic(&self, line: u32, message: &str) -> Diagnostic {
        Diagnostic::new(self.name(), line, message)
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, Error> {
    // Python's spellings, such as `latin-1` and `utf_16`, are as common as the web's.
    let spellings = [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    let known = |label: &String| Encoding::for_label_no_replacement(label.as_bytes());
    spellings.iter().find_map(known).ok_or_else(|| {
        let unknown = Diagnostic::new("", 0, &format!("unknown encoding `{}`", short(label)));
        unknown.with_help("name one such as `latin1`, `windows-1251` or `utf-16le`").into()
    })
}

fn too_large(name: &str) -> Error {
    let message = format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20);
    Diagnostic::new(name, 0, &message).into()
}
