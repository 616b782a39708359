//! Which odd characters are slips. Most are right in their own script: `山田　太郎` has a
//! full-width space, `报告（草稿）` full-width brackets, and Persian words a zero-width non-joiner.

use super::Mistake;
use crate::model::short;
use crate::text::characters::{self, Kind, Odd};

/// Odd characters with their offsets, in order.
pub type Found = Vec<(usize, Odd)>;

/// A character's neighbours, and the name or the segment of a path that it is in.
struct Around {
    before: Option<char>,
    after: Option<char>,
    is_east_asian: bool,
}

/// In the name of a user, or with `is_label` in that of a group or an alias, which is free text.
pub fn in_name(name: &str, is_label: bool) -> Found {
    find(name, |at, odd, around| match odd.meant {
        _ if !around.is_east_asian => true,
        Some(',' | ';') => !is_label || name[at + odd.found.len_utf8()..].starts_with(['@', '＠']),
        Some('@' | '*' | '\\') => true,
        Some('$' | '&' | '~' | '#' | '[') => odd.kind == Kind::FullWidth && around.before.is_none(),
        _ => false,
    })
}

pub fn in_header(name: &str) -> Found {
    let (mut all, mut start) = (Found::new(), 0);
    for segment in name.split(['/', ':']) {
        let found = find(segment, |at, odd, around| match (odd.found, odd.meant) {
            (_, Some('/' | '\\' | '*' | '@')) => true,
            // After a realm or a repository.
            (_, Some(':')) if start == 0 && at > 0 => true,
            _ if around.is_east_asian => false,
            // Real in `2019–2020` and in `Plans – old`.
            ('–' | '—', _) => [around.before, around.after]
                .iter()
                .all(|next| next.is_some_and(|c| c.is_ascii_alphabetic())),
            (_, meant) => {
                odd.kind == Kind::FullWidth || !matches!(meant, Some('"' | '\'' | '[' | ']'))
            }
        });
        all.extend(found.into_iter().map(|(at, odd)| (start + at, odd)));
        start += segment.len() + 1;
    }
    all
}

/// Says that `text` has the first of these characters, if there is one.
pub fn mistake(text: &str, found: &Found, effect: &str, help: &str) -> Option<Mistake> {
    let (_, odd) = found.first()?;
    let message = format!("`{}` has {odd}, so {effect}", short(text));
    Some(Mistake::new(super::ODD_CHARACTER, message, help))
}

/// `is_wrong_sign` judges the full-width forms and the look-alike signs.
fn find(text: &str, is_wrong_sign: impl Fn(usize, Odd, &Around) -> bool) -> Found {
    let text = super::scanned(text);
    let has_east_asian = text.contains(is_east_asian);
    let is_slip = |&(at, odd): &(usize, Odd)| {
        let before = text[..at].chars().next_back();
        let after = text[at + odd.found.len_utf8()..].chars().next();
        match odd.kind {
            Kind::Invisible => !before.is_some_and(|before| shapes(odd.found, before)),
            Kind::Space => {
                let is_inside = before.is_some() && after.is_some();
                !(odd.found == '\u{3000}' && has_east_asian && is_inside)
            }
            _ => is_wrong_sign(at, odd, &Around { before, after, is_east_asian: has_east_asian }),
        }
    };
    let mut found: Found = characters::all(text).filter(is_slip).collect();
    if !text.is_ascii() && text.contains(|c: char| c.is_ascii_alphabetic()) {
        found.extend(words(text).flat_map(|(start, word)| {
            foreign_letters(word).into_iter().map(move |(at, odd)| (start + at, odd))
        }));
        found.sort_by_key(|&(at, _)| at);
    }
    found
}

fn is_east_asian(c: char) -> bool {
    matches!(c, '\u{3041}'..='\u{30FF}' | '\u{3400}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}')
        || matches!(c, '\u{F900}'..='\u{FAFF}' | '\u{FF66}'..='\u{FF9F}' | '\u{20000}'..='\u{3FFFF}')
}

/// Whether an invisible character belongs to the spelling of the letter or the emoji before it.
fn shapes(invisible: char, before: char) -> bool {
    match invisible {
        '\u{200C}' | '\u{200D}' => {
            matches!(before, '\u{600}'..='\u{DFF}' | '\u{2600}'..='\u{27BF}' | '\u{FE0F}')
                || matches!(before, '\u{1F000}'..='\u{1FAFF}')
        }
        '\u{FE00}'..='\u{FE0F}' => !before.is_ascii(),
        _ => false,
    }
}

/// Runs of letters, with their offsets. A capital after a small letter starts another.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_letter = |c: char| c.is_alphabetic() && Odd::of(c).is_none();
    let mut chars = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, mut last) = chars.find(|&(_, c)| is_letter(c))?;
        let mut end = start + last.len_utf8();
        while let Some((at, c)) =
            chars.next_if(|&(_, c)| is_letter(c) && !(last.is_lowercase() && c.is_uppercase()))
        {
            (last, end) = (c, at + c.len_utf8());
        }
        Some((start, &text[start..end]))
    })
}

/// The letters that keep a word from being all Latin or all Cyrillic, if each has a twin there.
fn foreign_letters(word: &str) -> Found {
    let twins = |is_ascii: bool, twin: fn(char) -> Option<Odd>| -> Option<Found> {
        let letters = word.char_indices().filter(|(_, c)| c.is_ascii() == is_ascii);
        letters.map(|(at, c)| Some((at, twin(c)?))).collect()
    };
    let is_cyrillic = |c: char| c.is_ascii() || matches!(c, '\u{400}'..='\u{4FF}');
    // Latin capitals in a row are an abbreviation, as in `ITотдел`.
    let has_abbreviation =
        word.as_bytes().windows(2).any(|two| two.iter().all(u8::is_ascii_uppercase));
    let to_cyrillic = (word.chars().all(is_cyrillic) && !has_abbreviation)
        .then(|| twins(true, Odd::among_cyrillic));
    let ways = [twins(false, Odd::among_latin), to_cyrillic.flatten()].into_iter().flatten();
    let is_mixed = !word.is_ascii() && word.contains(|c: char| c.is_ascii());
    ways.filter(|_| is_mixed).min_by_key(Vec::len).unwrap_or_default()
}
