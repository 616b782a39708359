//! The line syntax of Subversion's configuration files.

use std::ops::ControlFlow;

use super::line_advice::{for_stray, write_header};
use crate::model::limits;
use crate::text::advice::{Advice, for_open_header};
use crate::text::{Pair, Report, Section, scan};

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}

#[inline(always)]
pub fn trim(text: &str) -> &str {
    // Most text has nothing to trim, which two bytes tell.
    match text.as_bytes() {
        [first, .., last] if *first > b' ' && *last > b' ' => text,
        _ => trim_end(trim_start(text)),
    }
}

#[inline(always)]
fn trim_start(text: &str) -> &str {
    let spaces = text.bytes().take_while(|&byte| is_space(byte.into())).count();
    if spaces == text.len() { &text[..0] } else { &text[spaces..] }
}

#[inline(always)]
fn trim_end(text: &str) -> &str {
    let spaces = text.bytes().rev().take_while(|&byte| is_space(byte.into())).count();
    &text[..text.len() - spaces]
}

/// All sections at once.
pub fn read<'a>(report: &mut Report<'a>) -> Vec<Section<'a>> {
    let mut sections = Vec::new();
    _ = each_section(report, |section| {
        sections.push(section.take());
        ControlFlow::Continue(())
    });
    sections
}

/// Hands over one section after the other. They share one buffer, unless `visit` takes it.
pub fn each_section<'a>(
    report: &mut Report<'a>,
    mut visit: impl FnMut(&mut Section<'a>) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut open: Option<Section> = None;
    let (mut after_entry, mut entries) = (false, 0);
    let all = report.source.text();
    let has_cr = memchr::memchr(b'\r', all.as_bytes()).is_some();
    for (line, whole) in (1..).zip(scan::split(all, b'\n')) {
        let whole = if has_cr { whole.trim_matches('\r') } else { whole };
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
            let mut name = &rest[..scan::find(rest.as_bytes(), 0, b']')];
            if name.len() == rest.len() {
                report.check_decoded(line, rest);
                let Advice { message, help } = for_open_header(rest, write_header);
                report.sole_error(line, text, &message, &help);
                name = trim(rest);
            }
            let mut next = report.section(line, name);
            if let Some(section) = &mut open {
                visit(section)?;
                section.pairs.clear();
                std::mem::swap(&mut section.pairs, &mut next.pairs);
            }
            open = Some(next);
            continue;
        }
        report.check_decoded(line, text);
        let indented = is_space(whole.as_bytes()[0].into());
        // The search starts in the whole text, where it can take 16 bytes at a time.
        let start = text.as_ptr().addr() - all.as_ptr().addr();
        let separator = scan::find_either(all.as_bytes(), start..start + text.len(), b'=', b':');
        let pairs = open.as_mut().map(|section| &mut section.pairs);
        match (pairs, separator) {
            (Some(pairs), _) if indented && continues => {
                if let Some(pair) = pairs.last_mut() {
                    pair.value.to_mut().extend([" ", text]);
                }
                after_entry = true;
            }
            (Some(pairs), Some(at)) if !indented => {
                pairs.push(Pair {
                    key: trim_end(&text[..at]),
                    value: trim_start(&text[at + 1..]).into(),
                    line,
                });
                after_entry = true;
            }
            _ => report.advise(line, text, |source| {
                for_stray(source, line, text, indented, open.as_ref())
            }),
        }
    }
    open.as_mut().map_or(ControlFlow::Continue(()), visit)
}
