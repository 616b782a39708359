//! What the author of a refused line meant, for the mistakes that both dialects share.
//!
//! Text that a help offers to write is there to be copied, so it is shown whole or not at all.

use super::characters::{self, Kind, Odd};
use crate::model::{Source, short};

/// Longer text is not mended, and longer help not shown.
pub const LONGEST: usize = 1024;

/// Definitions stand near the top, and each of a file's errors may search for one.
const SEARCHED_LINES: usize = 10_000;

pub struct Advice {
    pub message: String,
    pub help: String,
}

impl Advice {
    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        let help = Some(help.into()).filter(|help| help.len() <= LONGEST);
        Self { message: message.into(), help: help.unwrap_or("correct this line".into()) }
    }
}

pub fn write_entry(key: &str, value: &str) -> String {
    format!("write `{}`", format!("{} = {}", plain_names(key), plain_names(value)).trim_end())
}

/// For a line that would be blank, a comment or a header if its first character were what it looks
/// like. `write_header` gives the help for a header's name.
pub fn for_disguised(text: &str, write_header: impl Fn(&str) -> String) -> Option<Advice> {
    let odd = Odd::of(text.chars().next()?)?;
    let is_blank =
        |c| c == ' ' || Odd::of(c).is_some_and(|it| matches!(it.meant, None | Some(' ')));
    let mut rest = text.trim_matches(is_blank).chars();
    let help = match rest.next().map(meant) {
        None => "remove the line".into(),
        Some('#') => format!("write `#{}`", rest.as_str()),
        Some('[') => write_header(without_closing_bracket(rest.as_str())),
        Some(_) => return None,
    };
    Some(Advice::new(format!("the line starts with {odd}"), help))
}

/// For an entry whose `=` only looks like one.
pub fn for_odd_separator(text: &str) -> Option<Advice> {
    let (at, odd) = characters::all(text).find(|(_, odd)| matches!(odd.meant, Some('=' | ':')))?;
    let (key, value) = (&text[..at], &text[at + odd.found.len_utf8()..]);
    let plain = characters::plain(value);
    let value = if matches!(plain.trim(), "r" | "rw") { &plain } else { value };
    let message = format!("`{}` is not an entry: it has {odd}", short(text));
    Some(Advice::new(message, write_entry(key, value)))
}

/// For a header with no `]`. `name` is all that follows its `[`.
pub fn for_open_header(name: &str, write_header: impl Fn(&str) -> String) -> Advice {
    let name = name.split(" #").next().unwrap_or(name).trim_end();
    let message = match name.chars().next_back().and_then(Odd::of) {
        Some(odd) if odd.meant == Some(']') => format!("the section header ends in {odd}"),
        _ => "the section header has no `]`".into(),
    };
    Advice::new(message, write_header(without_closing_bracket(name)))
}

/// For a line with no separator that goes on with the list in `above`.
pub fn for_unindented(above: &str) -> &'static str {
    match above.is_empty() || above.ends_with(',') {
        true => "indent the line, to continue the list above",
        false => "end the line above with a comma and indent this one, to continue its list",
    }
}

/// The nearest line between the two on which a header is commented out: that of a rule, or else
/// `[groups]`.
pub fn commented_header(source: &Source, after: u32, before: u32, of_rule: bool) -> Option<String> {
    let lines = source.lines().take(before.saturating_sub(1) as usize).skip(after as usize);
    let headers = lines.filter_map(|(line, text)| {
        let header = text.strip_prefix(['#', ';'])?.trim_start_matches('#').trim();
        let is_rule = header.starts_with('[')
            && header.ends_with(']')
            && !matches!(header, "[groups]" | "[aliases]");
        (if of_rule { is_rule } else { header == "[groups]" }).then_some((line, header))
    });
    let (line, header) = headers.last()?;
    Some(format!("write `{header}` at line {line}, without the comment sign"))
}

/// For a name that means nothing because of how it was typed. It follows `sign`, if any.
pub fn for_name(source: &Source, sign: &str, name: &str) -> Option<Advice> {
    if name.len() > LONGEST {
        return None;
    }
    let written = format!("{sign}{name}");
    let plain = plain_names(&written);
    let shown = short(&written);
    let is_key = starts_line(source, name);
    if plain == sign {
        let help = format!("write a name right after the `{sign}`");
        return Some(Advice::new(format!("the name after `{sign}` is missing"), help));
    }
    if !sign.is_empty() && name.starts_with(' ') {
        let help = format!("write `{sign}{}` in its place", name.trim_start());
        return Some(Advice::new(format!("`{shown}` has a space after its `{sign}`"), help));
    }
    let is_remark = |(_, rest): (&str, &str)| !rest.trim_start().starts_with(['@', '&']);
    let has_comment = plain.contains('#') || plain.split_once(" ;").is_some_and(is_remark);
    if has_comment && !is_key {
        let message = format!("a comment cannot follow a value: `{shown}` is read as one name");
        return Some(Advice::new(message, "put the comment on its own line, with `#` in column 1"));
    }
    let listed = plain.replace(" @", ",@").replace(" &", ",&").replace(" \\", ",");
    let names: Vec<_> =
        listed.split([',', ';']).map(str::trim).filter(|it| !it.is_empty()).collect();
    let odd = misplaced(&written).next().map(|(_, odd)| odd);
    let message = match (odd, names.len()) {
        (Some(odd), _) => format!("`{shown}` has {odd}"),
        (None, 2..) => format!("`{shown}` is read as one name"),
        (None, _) if names != [&written] => format!("`{shown}` ends in a stray sign"),
        (None, _) => return None,
    };
    let help = match is_key && names.len() > 1 {
        true => format!("give each its own entry: `{}`", names.join("`, `")),
        false => format!("write `{}` in its place", names.join(", ")),
    };
    Some(Advice::new(message, help))
}

/// For a name that is defined in this file, but in another case or with an odd character.
pub fn for_near_definition(source: &Source, sign: &str, name: &str) -> Option<Advice> {
    let mut is_defining = false;
    let header = if sign == "@" { "[groups]" } else { "[aliases]" };
    source.lines().take(SEARCHED_LINES).find_map(|(line, text)| {
        if text.starts_with('[') {
            is_defining = text.starts_with(header);
        }
        let (key, value) = Some(text).filter(|_| is_defining)?.split_once('=')?;
        let key = Some(key.trim_ascii()).filter(|&key| key != name && key.len() <= LONGEST)?;
        let lead = || format!("`{sign}{}` is not defined: at line {line} the name", short(name));
        if key.eq_ignore_ascii_case(name) {
            let help = format!("write `{sign}{key}` in its place");
            return Some(Advice::new(format!("{} is in another case", lead()), help));
        }
        let (_, odd) = characters::all(key).next()?;
        (characters::plain(key).trim() == name).then(|| {
            let help = format!("{} at line {line}", write_entry(name, value));
            Advice::new(format!("{} has {odd}", lead()), help)
        })
    })
}

pub fn for_undefined_alias(source: &Source, name: &str) -> Advice {
    for_name(source, "&", name).or_else(|| for_near_definition(source, "&", name)).unwrap_or_else(
        || {
            Advice::new(
                format!("alias `&{}` is not defined", short(name)),
                "define it in `[aliases]`",
            )
        },
    )
}

/// Whether only signs stand before this slice of the file on its line.
fn starts_line(source: &Source, part: &str) -> bool {
    let offset = part.as_ptr().addr().wrapping_sub(source.text().as_ptr().addr());
    let before = source.text().get(..offset);
    before.is_some_and(|text| text.trim_end_matches(['~', '@', '&', ' ']).ends_with(['\n', '\r']))
}

/// A name or a list of them, with its syntax in ASCII. Other signs may be part of a name.
fn plain_names(text: &str) -> String {
    characters::mend(text, misplaced(text)).trim().into()
}

fn misplaced(text: &str) -> impl Iterator<Item = (usize, Odd)> {
    let is_edge = |c: Option<char>| c.is_none_or(|c| matches!(meant(c), ',' | ' ' | '@' | '#'));
    characters::all(text).filter(move |&(at, odd)| match odd.kind {
        Kind::Space => {
            let after = &text[at + odd.found.len_utf8()..];
            is_edge(text[..at].chars().next_back()) || is_edge(after.chars().next())
        }
        _ => odd.meant.is_none_or(|sign| ",;#@&$*~!_".contains(sign)),
    })
}

fn without_closing_bracket(name: &str) -> &str {
    let closes = |c| meant(c) == ']' || (c == '}' && !name.contains('{'));
    name.strip_suffix(closes).unwrap_or(name)
}

fn meant(c: char) -> char {
    Odd::of(c).and_then(|odd| odd.meant).unwrap_or(c)
}
