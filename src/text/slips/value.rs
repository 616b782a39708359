//! Slips in a value that goes on over several lines.

use std::borrow::Cow;

use super::{BACKSLASH_CONTINUATION, INDENTED_LINE, Mistake, Scan, Syntax};
use crate::model::short;
use crate::text::Pair;

/// Those that distinguished names are commonly made of.
const ATTRIBUTES: [&str; 14] = [
    "CN",
    "OU",
    "O",
    "DC",
    "UID",
    "C",
    "L",
    "ST",
    "E",
    "emailAddress",
    "mail",
    "street",
    "SN",
    "serialNumber",
];

/// The attribute of a distinguished name with which the text starts, as `CN` in `CN=Ann`.
pub fn attribute(text: &str) -> Option<&'static str> {
    let (name, _) = text.split_once('=')?;
    let name = name.trim().trim_start_matches('"');
    ATTRIBUTES.into_iter().find(|known| known.eq_ignore_ascii_case(name))
}

impl<'a> Scan<'a> {
    /// The part of the value that each line holds, with the line's number.
    pub(super) fn value_lines<'p>(&self, pair: &'p Pair<'_>) -> Vec<(u32, &'p str)>
    where
        'a: 'p,
    {
        if let Cow::Borrowed(value) = pair.value {
            return vec![(pair.line, value)];
        }
        let mut lines = (pair.line..).zip(self.lines(self.text_from(pair.key)));
        let first = lines.next().and_then(|(_, text)| text.split_once(['=', ':']));
        let first = first.map_or("", |(_, value)| self.syntax.trim(value));
        let mut parts = vec![(pair.line, first)];
        let mut rest = pair.value.strip_prefix(first).unwrap_or_default();
        // In Trac's syntax a value passes over blank lines and comments.
        let is_skipped = |text: &str| {
            text.is_empty() || (self.syntax != Syntax::Svn && text.starts_with(['#', ';']))
        };
        for (line, text) in lines.filter(|(_, text)| !is_skipped(text)) {
            let Some(after) = rest.trim_start_matches([' ', '\n']).strip_prefix(text) else {
                break;
            };
            parts.push((line, text));
            rest = after;
        }
        parts
    }

    /// A later line of a value that was meant as a key or a header of its own.
    pub(super) fn indented(&self, text: &str, pair: &Pair<'_>) -> Option<Mistake> {
        let is_key = text.find(['=', ':']).is_some_and(|at| {
            let (key, rest) = (&text[..at], &text[at + 1..]);
            let is_dn = key.starts_with('/')
                || (attribute(text).is_some() && (!key.ends_with(' ') || rest.contains('=')));
            let is_in_name = text[at..].starts_with(':') && rest.starts_with(|c| c != ' ');
            !(key.contains([',', '#']) || is_dn || is_in_name)
        });
        (is_key || (text.starts_with('[') && text.ends_with(']'))).then(|| {
            let (text, key) = (short(text), short(pair.key));
            let message = format!("`{text}` is indented, so it continues the value of `{key}`");
            let help = match self.syntax {
                Syntax::Svn => "start it in the first column".into(),
                _ => format!("start it in the same column as `{key}`"),
            };
            Mistake::new(INDENTED_LINE, message, help)
        })
    }

    pub(super) fn backslash(&self, text: &str, is_continued: bool) -> Option<Mistake> {
        let before = text.strip_suffix('\\')?.trim_end();
        let help = match is_continued && !before.is_empty() && !before.ends_with(',') {
            true => "write `,` in place of the `\\`: an indented line continues the one above",
            false => "remove the `\\`: an indented line continues the one above",
        };
        let message = "a `\\` does not continue a line: it is read as part of a name";
        Some(Mistake::new(BACKSLASH_CONTINUATION, message, help))
    }
}
