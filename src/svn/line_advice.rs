//! The cause and the fix for a refused line of an access file, other than a header.

use super::header_advice;
use super::lines::{is_space, trim};
use crate::model::{Source, short};
use crate::text::advice::{self, Advice};
use crate::text::{Pair, Section, characters};

pub fn write_header(name: &str) -> String {
    header_advice::meant(name).help
}

/// For a line that is no header, entry or comment. `section` is the one that it stands in.
pub fn for_stray(
    source: &Source,
    line: u32,
    text: &str,
    is_indented: bool,
    section: Option<&Section<'_>>,
) -> Advice {
    if let Some(advice) = for_other_kind(text) {
        return advice;
    }
    let above = section.filter(|section| section.name == "groups").and_then(|it| it.pairs.last());
    if is_indented {
        let start = "start it in the first column";
        return match text.as_bytes()[0] {
            b'#' => Advice::new("this comment is indented", start),
            b'[' => Advice::new("this section header is indented", start),
            _ if above.is_some() && !text.contains('=') => Advice::new(
                "a blank line or a comment has ended the list above",
                "remove what stands between the list's lines",
            ),
            _ => Advice::new("this line is indented", start),
        };
    }
    let Some(section) = section else {
        let value = text.split_once(['=', ':']).map(|(_, value)| trim(value));
        let help = advice::commented_header(source, 0, line, value.is_some_and(is_mode))
            .unwrap_or_else(|| match value {
                Some(value) if is_mode(value) => put_header("it"),
                Some(_) => "put `[groups]` above it".into(),
                None => "start a comment with `#`".into(),
            });
        return Advice::new("this line comes before the first section", help);
    };
    advice::for_odd_separator(text).unwrap_or_else(|| {
        let help = match (section.name, text.rsplit_once(is_space), above) {
            ("groups", _, Some(above)) if above.value.ends_with(',') => {
                advice::for_unindented(&above.value).into()
            }
            ("groups", ..) => {
                "write `group = user, user`, or end the line above with a comma and indent this one"
                    .into()
            }
            ("aliases", ..) => "write `alias = user`".into(),
            (_, Some((key, mode @ ("r" | "rw"))), _) => advice::write_entry(key, mode),
            _ => "write `name = r`, `name = rw` or `name =`".into(),
        };
        Advice::new(format!("`{}` is not an entry", short(text)), help)
    })
}

/// For a line that was not meant as an entry at all.
fn for_other_kind(text: &str) -> Option<Advice> {
    if let Some(sign) = [";", "//"].into_iter().find(|&sign| text.starts_with(sign)) {
        let message = format!("`{sign}` does not start a comment");
        return Some(Advice::new(message, "write `#` in the first column"));
    }
    if text.starts_with("<<<<<<<") || text.starts_with(">>>>>>>") {
        return Some(Advice::new("this line marks a merge conflict", "resolve the conflict"));
    }
    let name =
        text.strip_suffix(']').filter(|name| name.contains('/') && !name.contains(['[', '=']));
    advice::for_disguised(text, write_header)
        .or_else(|| Some(Advice::new("the section header has no `[`", write_header(name?))))
}

/// For an entry of a rule whose value is no access mode.
pub fn for_mode(source: &Source, pair: &Pair<'_>) -> Advice {
    let line = line_from(source, pair.key);
    if let Some(advice) = for_other_kind(line) {
        return advice;
    }
    let (value, plain) = (&*pair.value, characters::plain(&pair.value));
    let message = format!("`{}` is not an access mode", short(value));
    if let Some((_, odd)) = characters::all(value).next().filter(|_| is_mode(plain.trim())) {
        return Advice::new(
            format!("{message}: it has {odd}"),
            advice::write_entry(pair.key, &plain),
        );
    }
    let is_continued = !line.ends_with(value);
    let help = match value {
        _ if has_only_letters(value) => "write `rw`: there is no writing without reading",
        _ if is_continued => {
            let help = "an indented line continues the one above: unindent line";
            &format!("{help} {}", pair.line + 1)
        }
        _ if plain.contains(['#', ';']) || plain.contains("//") => {
            "put the comment on its own line, with `#` in column 1"
        }
        _ if value.contains('=') => "write one entry on each line, with one `=`",
        _ if has_only_letters(&value.to_lowercase()) => "write `r` or `rw` in lower case",
        _ if value.split(',').filter(|name| name.trim().len() > 1).count() > 1 => {
            "write `r`, `rw` or nothing; if the line defines a group, move it to `[groups]`"
        }
        _ => "write `r`, `rw` or nothing",
    };
    Advice::new(message, help)
}

/// For a group or an alias whose name is empty or starts with a sign.
pub fn for_definition(source: &Source, kind: &str, section: &Section<'_>, at: usize) -> Advice {
    let pair = &section.pairs[at];
    let key = short(pair.key);
    let may_be_empty_group = pair.value.is_empty() && pair.key.starts_with(['@', '&']);
    if is_mode(&pair.value) && !may_be_empty_group {
        let message = format!(
            "`{key}` is given access in `[{}]`: a section header is missing, or commented out",
            section.name
        );
        let before =
            section.pairs[..at].iter().rev().take_while(|pair| matches!(&*pair.value, "r" | "rw"));
        let first = before.last().unwrap_or(pair).line;
        let help = advice::commented_header(source, section.line, pair.line, true)
            .unwrap_or_else(|| put_header(&format!("line {first}")));
        return Advice::new(message, help);
    }
    let help = match pair.key.strip_prefix(['@', '&']) {
        Some(name) if name.starts_with(char::is_alphanumeric) => {
            format!("write `{name}` in its place: the sign belongs only where it is used")
        }
        _ => "write a name that does not start with `@`, `$`, `&`, `*` or `~`".into(),
    };
    Advice::new(format!("`{key}` cannot be the name of {kind}"), help)
}

fn put_header(above: &str) -> String {
    format!("put the path's header above {above}, such as `[/]` for every path")
}

pub fn has_only_letters(value: &str) -> bool {
    value.chars().all(|c| matches!(c, 'r' | 'w') || is_space(c))
}

fn is_mode(value: &str) -> bool {
    matches!(value, "" | "r" | "rw")
}

/// From a slice of the file to the end of its line.
fn line_from<'s>(source: &'s Source, part: &str) -> &'s str {
    let offset = part.as_ptr().addr().wrapping_sub(source.text().as_ptr().addr());
    trim(source.text().get(offset..).and_then(|rest| rest.lines().next()).unwrap_or_default())
}
