//! Slips of typing: lines that load, and silently do nothing. They show in a line's own text, so
//! one scan serves both the warnings of a load and `authz lint`.

mod filter;
mod header;
mod key;
mod members;
mod names;
mod odd;
mod realm;
mod value;

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::{Report, Section, ini};
use crate::model::{Source, limits};

pub const ODD_CHARACTER: &str = "odd-character";
pub const STRAY_QUOTES: &str = "stray-quotes";
pub const STRAY_SPACE: &str = "stray-space";
pub const MISSING_COMMA: &str = "missing-comma";
pub const INLINE_COMMENT: &str = "inline-comment";
pub const BACKSLASH_CONTINUATION: &str = "backslash-continuation";
pub const INDENTED_LINE: &str = "indented-line";
pub const UNALIASED_DN: &str = "unaliased-dn";
pub const SPECIAL_MEMBER: &str = "special-member";
pub const SEVERAL_USERS: &str = "several-users";
pub const EMPTY_KEY: &str = "empty-key";
pub const WILDCARD_NAME: &str = "wildcard-name";
pub const OTHER_DIALECT: &str = "other-dialect";
pub const TEXT_AFTER_HEADER: &str = "text-after-header";
pub const BACKSLASH_PATH: &str = "backslash-path";
pub const ESCAPED_PATH: &str = "escaped-path";
pub const UNKNOWN_REALM: &str = "unknown-realm";

/// Of a key, a member or what follows a header. Taking apart a longer one would cost many times its
/// size in memory.
const SCANNED_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Svn,
    Trac,
    /// A Subversion file, as Trac's source browser reads it.
    Browser,
}

impl Syntax {
    fn trim(self, text: &str) -> &str {
        match self {
            Self::Svn => text.trim_matches(|c| matches!(c, ' ' | '\t'..='\r')),
            Self::Trac | Self::Browser => ini::trim(text),
        }
    }
}

pub struct Mistake {
    pub code: &'static str,
    pub message: String,
    pub help: String,
}

impl Mistake {
    fn new(code: &'static str, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { code, message: message.into(), help: help.into() }
    }
}

pub struct Slip {
    pub line: u32,
    /// Where the entry starts that the line belongs to.
    pub start: u32,
    pub mistake: Mistake,
}

/// What the whole file says, which a load has no time to collect.
#[derive(Default)]
pub struct Elsewhere<'a> {
    pub users: HashSet<&'a str>,
    /// The line of each section.
    pub sections: HashMap<&'a str, u32>,
}

pub struct Scan<'a> {
    source: &'a Source,
    syntax: Syntax,
    /// With it the scan is thorough. Without, it looks only where the [`filter`] points.
    elsewhere: Option<&'a Elsewhere<'a>>,
    /// Those of `[DEFAULT]` come again in each section.
    seen_lines: HashSet<u32>,
    slips: Vec<Slip>,
}

impl<'a> Scan<'a> {
    /// Finds the likeliest slips, and only the first few.
    pub fn for_load(source: &'a Source, syntax: Syntax) -> Self {
        Self { source, syntax, elsewhere: None, seen_lines: HashSet::default(), slips: Vec::new() }
    }

    pub fn for_lint(source: &'a Source, syntax: Syntax, elsewhere: &'a Elsewhere<'a>) -> Self {
        Self { elsewhere: Some(elsewhere), ..Self::for_load(source, syntax) }
    }

    /// The sections of a whole file.
    pub fn of(mut self, sections: &[Section<'_>]) -> Self {
        // The keys of `[DEFAULT]` are in `[groups]` too, but are meant for the rules.
        let is_rule = |section: &&Section<'_>| !matches!(section.name, "groups" | "aliases");
        let others = sections.iter().filter(|section| !is_rule(section));
        sections.iter().filter(is_rule).chain(others).for_each(|section| self.section(section));
        self
    }

    /// Invariant: the section's name and keys are slices of the source.
    pub fn section(&mut self, section: &Section<'_>) {
        if self.is_full() {
            return;
        }
        let is_thorough = self.elsewhere.is_some();
        let is_trac = self.syntax == Syntax::Trac;
        let from_name = self.text_from(section.name);
        if is_thorough || !filter::is_plain_header(section.name, from_name, is_trac) {
            self.header(section);
        }
        let (is_groups, is_aliases) = (section.name == "groups", section.name == "aliases");
        for pair in &section.pairs {
            // Only a value of several lines is a copy.
            let is_one_line = matches!(pair.value, Cow::Borrowed(_));
            let is_plain_value = match is_groups {
                true => filter::is_plain_list(&pair.value),
                false => is_one_line && (!is_aliases || filter::is_plain_alias(&pair.value)),
            };
            if is_plain_value && filter::is_plain_key(pair.key, is_trac) && !is_thorough {
                continue;
            }
            if self.is_full() || (self.syntax != Syntax::Svn && !self.seen_lines.insert(pair.line))
            {
                continue;
            }
            if is_groups {
                self.group(pair);
            } else if is_aliases && !is_trac {
                self.alias(pair);
            } else {
                self.entry(pair);
            }
        }
    }

    pub fn finish(mut self) -> Vec<Slip> {
        self.slips.sort_by_key(|slip| slip.line);
        self.slips
    }

    pub fn warn(self, report: &mut Report<'_>) {
        let slips = self.finish();
        for Slip { line, mistake, .. } in slips.iter().take(limits::SLIP_WARNINGS) {
            report.warn(*line, "", &mistake.message, &mistake.help);
        }
        if let Some(next) = slips.get(limits::SLIP_WARNINGS) {
            let message = "this line, and maybe others, also does not do what it seems to";
            report.warn(next.line, "", message, "`authz lint` lists them all");
        }
    }

    fn is_full(&self) -> bool {
        self.elsewhere.is_none() && self.slips.len() > limits::SLIP_WARNINGS
    }

    fn add(&mut self, line: u32, start: u32, mistake: Option<Mistake>) {
        self.slips.extend(mistake.map(|mistake| Slip { line, start, mistake }));
    }

    /// The file, from where this slice of it starts.
    fn text_from(&self, part: &str) -> &'a str {
        let text = self.source.text();
        text.get(part.as_ptr().addr().wrapping_sub(text.as_ptr().addr())..).unwrap_or_default()
    }

    /// The lines of a part of the file, trimmed.
    fn lines(&self, mut rest: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        let syntax = self.syntax;
        // Subversion ends no line at a lone CR.
        let other_end = if syntax == Syntax::Svn { b'\n' } else { b'\r' };
        std::iter::from_fn(move || {
            let end = memchr::memchr2(b'\n', other_end, rest.as_bytes()).unwrap_or(rest.len());
            let (line, after) = (!rest.is_empty()).then(|| rest.split_at(end))?;
            rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or_default();
            Some(syntax.trim(line))
        })
    }
}

fn scanned(text: &str) -> &str {
    &text[..text.floor_char_boundary(SCANNED_BYTES)]
}

/// Text to type stays whole, unless it is longer than any real name.
fn spelt(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(1000) {
        Some((end, _)) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}

fn write(text: &str) -> String {
    format!("write `{}`", spelt(text))
}
