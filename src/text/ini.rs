//! The syntax of Python's `configparser`, with which Trac reads all its files.

use foldhash::{HashMap, HashMapExt};

use super::advice::{self, Advice};
use super::{Pair, Report, Section, characters, scan};
use crate::model::{Source, limits, short};

/// So few keys are simply compared with each other.
const FEW_KEYS: usize = 8;

/// Python's `str.strip`.
pub fn trim(text: &str) -> &str {
    // Most text has nothing to trim, which two bytes tell.
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(is_space),
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\x1c'..='\x1f')
}

/// The items of a list with commas.
pub fn list(value: &str) -> impl Iterator<Item = &str> {
    scan::split(value, b',').map(trim).filter(|item| !item.is_empty())
}

/// The sections in file order, each with the keys of `[DEFAULT]` first.
pub fn read<'a>(report: &mut Report<'a>) -> Vec<Section<'a>> {
    let mut sections = split(report);
    let default = sections.extract_if(.., |section| section.name == "DEFAULT");
    let defaults: Vec<Pair> = default.flat_map(|section| section.pairs).collect();
    let mut headers = HashMap::with_capacity(sections.len());
    refuse_repeated_keys(report, &defaults);
    for section in &sections {
        refuse_repeated_keys(report, &section.pairs);
        if let Some(first) = headers.insert(section.name, section.line) {
            let message = format!("section `[{}]` is repeated", short(section.name));
            let help = format!("move these entries to the section at line {first}");
            report.error(section.line, section.name, &message, &help);
        }
    }
    if let Some(first) = defaults.first() {
        let size: usize = defaults.iter().map(|pair| pair.key.len() + pair.value.len() + 16).sum();
        let what = "bytes of `[DEFAULT]` entries, counted once for each section";
        if !report.exceeds(
            first.line,
            size.saturating_mul(sections.len()),
            limits::FILE_BYTES,
            what,
        ) {
            inherit(&defaults, &mut sections);
        }
    }
    sections
}

/// A section's own key takes the place of the default of that name.
fn inherit<'a>(defaults: &[Pair<'a>], sections: &mut [Section<'a>]) {
    let places: HashMap<&str, usize> = defaults.iter().map(|pair| pair.key).zip(0..).collect();
    for section in sections {
        for pair in std::mem::replace(&mut section.pairs, defaults.to_vec()) {
            match places.get(pair.key) {
                Some(&place) => section.pairs[place] = pair,
                None => section.pairs.push(pair),
            }
        }
    }
}

fn refuse_repeated_keys(report: &mut Report<'_>, pairs: &[Pair<'_>]) {
    let is_few = pairs.len() <= FEW_KEYS;
    let mut seen = HashMap::with_capacity(if is_few { 0 } else { pairs.len() });
    for (place, pair) in pairs.iter().enumerate() {
        let earlier = match is_few {
            true => pairs[..place].iter().rfind(|other| other.key == pair.key).map(|p| p.line),
            false => seen.insert(pair.key, pair.line),
        };
        if let Some(first) = earlier {
            let message = format!("key `{}` is repeated in its section", short(pair.key));
            report.error(pair.line, pair.key, &message, &format!("merge it with line {first}"));
        }
    }
}

fn split<'a>(report: &mut Report<'a>) -> Vec<Section<'a>> {
    let mut sections: Vec<Section> = Vec::new();
    // The indent of the last key; lines indented further continue its value.
    let mut open: Option<usize> = None;
    let (mut blank_lines, mut entries) = (0, 0);
    for (line, whole) in report.source.lines() {
        let text = trim(whole);
        if text.is_empty() || text.starts_with(['#', ';']) {
            blank_lines += usize::from(text.is_empty());
            continue;
        }
        entries += 1;
        if report.is_full() || report.exceeds(line, entries, limits::FILE_ENTRIES, "entries") {
            break;
        }
        let indent = whole.chars().take_while(|&c| is_space(c)).count();
        let breaks = std::mem::take(&mut blank_lines) + 1;
        if open.is_some_and(|key| indent > key)
            && let Some(pair) = sections.last_mut().and_then(|section| section.pairs.last_mut())
        {
            report.check_decoded(line, text);
            pair.value.to_mut().extend(std::iter::repeat_n("\n", breaks).chain([text]));
            continue;
        }
        open = None;
        let header = text.strip_prefix('[').and_then(|rest| rest.rsplit_once(']'));
        if let Some((name, _)) = header.filter(|(name, _)| !name.is_empty()) {
            sections.push(report.section(line, name));
            continue;
        }
        report.check_decoded(line, text);
        match (text.split_once(['=', ':']), sections.last_mut()) {
            (Some((key, value)), Some(section)) if !key.is_empty() => {
                section.pairs.push(Pair { key: trim(key), value: trim(value).into(), line });
                open = Some(indent);
            }
            _ => report.advise(line, text, |source| for_stray(source, line, text, sections.last())),
        }
    }
    sections
}

/// For a line that is no header, entry or comment. `section` is the one that it stands in.
fn for_stray(source: &Source, line: u32, text: &str, section: Option<&Section<'_>>) -> Advice {
    let write_header = |name: &str| match characters::plain(name).trim() {
        "" | "]" => "write `[name]`".into(),
        _ => format!("write `[{}]`", name.trim().replacen('：', ":", 1)),
    };
    if let Some(name) = text.strip_prefix('[') {
        return advice::for_open_header(name, write_header);
    }
    if let Some(advice) = advice::for_disguised(text, write_header) {
        return advice;
    }
    let is_action = |word: &str| word.contains('_') && !word.contains(char::is_lowercase);
    let Some(section) = section else {
        let of_rule = text.split_once('=').is_some_and(|(_, it)| it.is_empty() || is_action(it));
        let help = advice::commented_header(source, 0, line, of_rule).unwrap_or_else(|| {
            "put a `[section]` line above it, or start a comment with `#`".into()
        });
        return Advice::new("this line comes before the first section", help);
    };
    let (first, rest) = text.split_once(is_space).unwrap_or((text, ""));
    let help = match section.pairs.last() {
        _ if text.starts_with(['=', ':']) => "write a name before the separator".into(),
        Some(above) if above.value.ends_with(',') || is_action(first) => {
            advice::for_unindented(&above.value).into()
        }
        _ if is_action(rest) => advice::write_entry(first, rest),
        _ => "write `name = value`, or end the line above with a comma and indent this one".into(),
    };
    advice::for_odd_separator(text)
        .unwrap_or_else(|| Advice::new(format!("`{}` is not an entry", short(text)), help))
}

/// `rust-ini` as a second opinion, on the syntax that it shares with `configparser`. That leaves
/// out indented keys and comments, a comment inside a value, a value that starts on its second
/// line, spaces inside a header's brackets, text after them, backslashes, repeats and `[DEFAULT]`.
#[cfg(test)]
mod tests {
    use ::ini::{Ini, ParseOption};
    use fastrand::Rng;

    use super::{Report, read};
    use crate::model::{Decoding, Source, Text};

    type Sections = Vec<(String, Vec<(String, String)>)>;

    const NAMES: &[&str] = &["wiki:", "*", "@", "[ab]", "]", "[", "/", "é", "a b", "=", "#", ";"];
    const KEYS: &[&str] = &["alice", "@", "*", "jürg", "a b", "x#", "x;", "]", "\""];
    const VALUES: &[&str] = &["WIKI_VIEW", ", ", "!", "=", ":", " #", " ;", "[x]", "\"", "'", "日"];
    const FAULTS: &[&str] = &["[open", "= no key", ": no key", "no separator"];

    fn pick(random: &mut Rng, items: &[&'static str]) -> &'static str {
        items[random.usize(..items.len())]
    }

    fn words(random: &mut Rng, items: &[&'static str]) -> String {
        (0..random.usize(1..4)).map(|_| pick(random, items)).collect()
    }

    fn draw(random: &mut Rng) -> String {
        let mut lines = Vec::new();
        for section in 0..random.usize(1..4) {
            let (start, end) = (words(random, NAMES), words(random, NAMES));
            lines.push(format!("[{start}{section}{end}]{}", pick(random, &["", " ", "\t"])));
            for entry in 0..random.usize(..4) {
                if random.bool() {
                    lines.push(pick(random, &["", "# a = b", "; [c]"]).into());
                }
                let (key, separator) = (words(random, KEYS), pick(random, &["=", " = ", ":\t"]));
                let value = if random.u8(..6) == 0 { String::new() } else { words(random, VALUES) };
                lines.push(format!("{key}{entry}{separator}{value}"));
                while !value.is_empty() && random.u8(..4) == 0 {
                    if random.u8(..4) == 0 {
                        lines.push(String::new());
                    }
                    lines.push(format!("{}x{}", pick(random, &[" ", "\t"]), words(random, VALUES)));
                }
            }
        }
        // It comes last, or `rust-ini` would take a line with no separator for the start of a key.
        if random.u8(..4) == 0 {
            lines.push(pick(random, FAULTS).into());
        }
        let end = pick(random, &["\n", "\r\n"]);
        lines.join(end) + pick(random, &["", end])
    }

    fn ours(text: &str) -> Option<Sections> {
        let source =
            Source::decode(Text::new("test", text.as_bytes()), &Decoding::default()).ok()?;
        let mut report = Report::new(&source);
        let sections = read(&mut report).into_iter().map(|section| {
            let pairs = section.pairs.into_iter().map(|pair| (pair.key.into(), pair.value.into()));
            (section.name.into(), pairs.collect())
        });
        report.finish().is_ok().then(|| sections.collect())
    }

    fn theirs(text: &str) -> Option<Sections> {
        let options = ParseOption {
            enabled_quote: false,
            enabled_escape: false,
            enabled_indented_mutiline_value: true,
            enabled_preserve_key_leading_whitespace: false,
        };
        // It doubles a CRLF inside a value, and refuses a header that no line break follows.
        let text = text.replace("\r\n", "\n") + "\n";
        let file = Ini::load_from_str_opt(&text, options).ok()?;
        let sections = file.iter().filter_map(|(name, pairs)| {
            let pairs = pairs.iter().map(|(key, value)| (key.into(), value.into()));
            Some((name?.into(), pairs.collect()))
        });
        Some(sections.collect())
    }

    #[test]
    fn rust_ini_reads_and_refuses_the_same_files() {
        let (mut accepted, mut refused) = (0, 0);
        for seed in 0..4000 {
            let text = draw(&mut Rng::with_seed(seed));
            let sections = ours(&text);
            assert_eq!(sections, theirs(&text), "seed {seed}: {text:?}");
            if sections.is_some() { accepted += 1 } else { refused += 1 }
        }
        assert!(accepted > 2000 && refused > 500, "{accepted} accepted, {refused} refused");
    }
}
