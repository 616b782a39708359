//! The line syntax of Subversion's configuration files.

use crate::model::{limits, short};
use crate::text::{Pair, Report, Section};

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}

pub fn trim(text: &str) -> &str {
    // Most text has nothing to trim, which two bytes tell.
    match text.as_bytes() {
        [first, .., last] if *first > b' ' && *last > b' ' => text,
        _ => text.trim_matches(is_space),
    }
}

pub fn read<'a>(report: &mut Report<'a>) -> Vec<Section<'a>> {
    let mut sections: Vec<Section> = Vec::new();
    let (mut after_entry, mut entries) = (false, 0);
    let all = report.source.text();
    let has_cr = all.contains('\r');
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', all.as_bytes()).chain([all.len()]);
    for (line, end) in (1..).zip(ends) {
        let whole = all[start..end].trim_matches('\r');
        start = end + 1;
        let text = trim(whole);
        let continues = std::mem::take(&mut after_entry);
        if has_cr && let Some(at) = text.find('\r') {
            let message = "a line ends in a lone carriage return, which Subversion ignores";
            report.error(line, &text[at..], message, "save the file with LF or CRLF line endings");
            continue;
        }
        if text.is_empty() || whole.starts_with('#') {
            continue;
        }
        entries += 1;
        if report.is_full() || report.exceeds(line, entries, limits::FILE_ENTRIES, "entries") {
            break;
        }
        if let Some(rest) = whole.strip_prefix('[') {
            let name = rest.split_once(']').map(|(name, _)| name).unwrap_or_else(|| {
                let help = format!("write `{}]`", short(text));
                report.error(line, text, "the section header has no `]`", &help);
                trim(rest)
            });
            sections.push(report.section(line, name));
            continue;
        }
        report.check_decoded(line, text);
        let indented = whole.starts_with(is_space);
        let pairs = sections.last_mut().map(|section| &mut section.pairs);
        match (pairs, text.bytes().position(|byte| matches!(byte, b'=' | b':'))) {
            (Some(pairs), _) if indented && continues => {
                if let Some(pair) = pairs.last_mut() {
                    pair.value.to_mut().extend([" ", text]);
                }
                after_entry = true;
            }
            (Some(pairs), Some(at)) if !indented => {
                pairs.push(Pair {
                    key: trim(&text[..at]),
                    value: trim(&text[at + 1..]).into(),
                    line,
                });
                after_entry = true;
            }
            (pairs, _) => stray(report, line, text, indented, pairs.is_some()),
        }
    }
    sections
}

fn stray(report: &mut Report<'_>, line: u32, text: &str, indented: bool, in_section: bool) {
    let (message, help) = if text.starts_with(';') {
        ("`;` does not start a comment".into(), "write `#` in the first column")
    } else if indented {
        let what = match text.as_bytes()[0] {
            b'#' => "comment",
            b'[' => "section header",
            _ => "line",
        };
        (format!("this {what} is indented"), "start it in the first column")
    } else if in_section {
        (format!("`{}` is not an entry", short(text)), "write `name = r`, `name = rw` or `name =`")
    } else {
        ("this line comes before the first section".into(), "put `[/]` or `[groups]` above it")
    };
    report.error(line, text, &message, help);
}
