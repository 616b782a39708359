//! `svnserve.conf`, as Subversion reads it.
//!
//! rust-ini has its own ideas of comments, continuations and white space, and a setting that it
//! read differently would be a wrong answer. So it is given one whole setting at a time, which
//! also keeps the line numbers.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use authz::internal::{Content, Line, printable};
use ini::{Ini, ParseOption};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use crate::output::Failure;

/// Ordinary text to Subversion, as is all that is not ASCII, and so hidden from rust-ini.
const LITERAL: &AsciiSet = &CONTROLS.remove(b'\t').add(b'%').add(b'\\').add(b';');
/// Of the `%(name)s` that one setting leads to. It also ends a cycle.
const REFERENCES: usize = 100;

/// By name in lower case: the line, and the value as it is written.
type Section = HashMap<Vec<u8>, (u32, Vec<u8>)>;

#[derive(Default)]
pub struct Conf {
    pub file: String,
    general: Section,
    defaults: Section,
    /// The first comment that would set `authz-db`.
    pub commented_authz_db: Option<u32>,
}

pub struct Setting {
    pub value: Vec<u8>,
    pub at: Line,
}

impl Setting {
    pub fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.value))
    }
}

impl Conf {
    pub fn empty(path: &Path) -> Self {
        Self { file: printable(&path.to_string_lossy()).into(), ..Self::default() }
    }

    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (mut conf, content) = (Self::empty(path), Content::of_file(path)?);
        let text = content.bytes().strip_prefix(b"\xef\xbb\xbf").unwrap_or(content.bytes());
        let lines = text.split(|&byte| byte == b'\n');
        for (number, line) in (1..).zip(lines.clone()) {
            if line.contains(&0) || line.trim_ascii_end().contains(&b'\r') {
                let cause = "the line holds a NUL byte or a lone carriage return";
                return Err(conf.error(number, cause, "save it as UTF-8, with LF or CRLF endings"));
            }
        }
        let (mut lines, mut section) = ((1..).zip(lines).peekable(), Vec::new());
        while let Some((number, line)) = lines.next() {
            match line {
                _ if trim(line).is_empty() => {}
                _ if is_continuation(line) => {
                    let cause = "this line is indented, and svnserve refuses the file";
                    return Err(conf.error(number, cause, "start it in the first column"));
                }
                [b'#', comment @ ..] => {
                    if split(trim(comment)).is_some_and(|(name, _)| name == b"authz-db") {
                        conf.commented_authz_db.get_or_insert(number);
                    }
                }
                [b'[', rest @ ..] => {
                    let end = rest.iter().position(|&byte| byte == b']').ok_or_else(|| {
                        conf.error(number, "the section header has no `]`", "add it")
                    })?;
                    section = rest[..end].to_ascii_lowercase();
                }
                _ if section.is_empty() => {
                    let cause = "this line comes before the first section";
                    return Err(conf.error(number, cause, "put `[general]` above it"));
                }
                _ => {
                    let (name, mut value) = split(trim(line)).ok_or_else(|| {
                        let help = "write `name = value`, or start a comment with `#`";
                        conf.error(number, "this line is not a setting", help)
                    })?;
                    while let Some((_, more)) = lines.next_if(|(_, line)| is_continuation(line)) {
                        value.push(b' ');
                        value.extend(trim(more));
                    }
                    match &section[..] {
                        b"general" => conf.general.insert(name, (number, value)),
                        b"default" => conf.defaults.insert(name, (number, value)),
                        _ => None,
                    };
                }
            }
        }
        Ok(conf)
    }

    /// A setting of `[general]`.
    pub fn get(&self, name: &str) -> Result<Option<Setting>, Failure> {
        // To Subversion an empty section does not exist, and so inherits nothing.
        let found = self.find(name.as_bytes()).filter(|_| !self.general.is_empty());
        let Some((line, _)) = found else { return Ok(None) };
        let value = self.expand(name.as_bytes(), &mut { REFERENCES })?;
        let text = printable(&format!("{name} = {}", String::from_utf8_lossy(&value))).into();
        Ok(Some(Setting { value, at: Line { file: self.file.clone(), line: *line, text } }))
    }

    fn find(&self, name: &[u8]) -> Option<&(u32, Vec<u8>)> {
        self.general.get(name).or_else(|| self.defaults.get(name))
    }

    /// The value with each `%(name)s` filled in. One that names no setting stays as it is.
    fn expand(&self, name: &[u8], left: &mut usize) -> Result<Vec<u8>, Failure> {
        let Some((line, written)) = self.find(name) else { return Ok(Vec::new()) };
        let (mut value, mut rest) = (Vec::new(), &written[..]);
        while let Some(start) = memchr::memmem::find(rest, b"%(")
            && let Some(length) = memchr::memmem::find(&rest[start..], b")s")
        {
            let other = rest[start + 2..start + length].to_ascii_lowercase();
            let end = start + length + 2;
            let refuse = |cause| Err(self.error(*line, cause, "write the value out"));
            if self.find(&other).is_none() {
                value.extend(&rest[..end]);
            } else if !self.general.contains_key(name) && self.general.contains_key(&other) {
                // Subversion's result depends on which section it happens to expand first.
                return refuse("a setting of `[DEFAULT]` refers to one of `[general]`");
            } else if *left == 0 {
                return refuse("`%(name)s` leads in a circle, or through too many settings");
            } else {
                *left -= 1;
                value.extend(&rest[..start]);
                value.extend(self.expand(&other, left)?);
            }
            rest = &rest[end..];
        }
        value.extend(rest);
        Ok(value)
    }

    fn error(&self, line: u32, cause: &str, help: &str) -> Failure {
        Failure::about(Path::new(&format!("{}:{line}", self.file)), cause, help)
    }
}

/// The name, in lower case, and the value.
fn split(line: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let options =
        ParseOption { enabled_quote: false, enabled_escape: false, ..ParseOption::default() };
    let ini = Ini::load_from_str_opt(&percent_encode(line, LITERAL).to_string(), options).ok()?;
    let (name, value) = ini.general_section().iter().next()?;
    let [name, value] = [name, value].map(|text| Vec::from_iter(percent_decode_str(text)));
    Some((trim(&name).to_ascii_lowercase(), trim(&value).to_vec()))
}

fn is_continuation(line: &[u8]) -> bool {
    line.first().is_some_and(is_space) && !trim(line).is_empty()
}

fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn trim(text: &[u8]) -> &[u8] {
    let start = text.iter().position(|byte| !is_space(byte)).unwrap_or(text.len());
    let end = text.iter().rposition(|byte| !is_space(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}
