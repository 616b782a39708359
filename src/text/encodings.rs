//! Which encoding a file is really in, and what to tell its author.
//!
//! A rule that is read in the wrong encoding loads and matches nothing, so its denials are lost.
//! An encoding is therefore named only with the line as it reads in it. The library itself tells
//! UTF-8, UTF-16 and the plainest Latin-1; for the rest, the command brings a detector.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{
    Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257,
};

use super::decode::UNDECODABLE;
use crate::model::{Decoding, Diagnostic, Host, Source, Switch, limits, short};

/// Of the lines outside ASCII, about so much is enough to tell their encoding.
const SAMPLE_BYTES: usize = 16 << 10;
/// How many a message shows after the likeliest.
const OTHER_READINGS: usize = 4;

/// A line outside ASCII that is no comment.
struct Line<'a> {
    bytes: &'a [u8],
    /// As it was decoded.
    text: &'a str,
    /// Of `text` in the file's.
    place: Range<usize>,
}

/// A file without a byte order mark, in an encoding that keeps ASCII's line ends.
pub struct Evidence<'a> {
    pub bytes: &'a [u8],
    pub source: &'a Source,
    pub decoding: &'a Decoding,
}

impl Evidence<'_> {
    /// What to do about each line that could not be decoded, with its place in the text.
    pub fn cures(&self) -> Vec<(Range<usize>, String)> {
        let mut lines = self.lines().filter(|line| line.text.contains(UNDECODABLE)).peekable();
        if lines.peek().is_none() {
            return Vec::new();
        }
        let has_utf8 = self.lines().any(|line| is_surely_utf8(line.bytes));
        let mut likely = self.likely();
        likely.retain(|&encoding| encoding != self.source.encoding);
        let cure = |line: &Line<'_>| match (has_utf8, self.source.encoding == UTF_8) {
            (true, true) => mixed(line, &likely),
            (true, false) => self.as_utf8(line),
            (false, _) => self.as_likely(line, &likely),
        };
        lines.take(limits::ERRORS).map(|line| (line.place.clone(), cure(&line))).collect()
    }

    /// A warning at the first line that is unlikely to be meant as the named encoding reads it.
    pub fn misreading(&self) -> Option<Diagnostic> {
        let (help, line) = match self.lines().find(|line| is_surely_utf8(line.bytes)) {
            Some(line) => (self.as_utf8(&line), line),
            None => {
                let likely = self.likely();
                let line = self.lines().find(|line| self.is_unlikely(line, &likely))?;
                (self.as_likely(&line, &likely), line)
            }
        };
        let message = format!(
            "in {} this line reads `{}`, which is unlikely to be meant, and so matches nothing",
            title(self.source.encoding),
            short(line.text.trim())
        );
        let number = self.source.line_at(line.place.start);
        let mut warning = self.source.diagnostic(number, &message).with_help(&help);
        warning.warning = true;
        Some(warning)
    }

    fn is_unlikely(&self, line: &Line<'_>, likely: &[&'static Encoding]) -> bool {
        let reads_alike = |&other| read(other, line.bytes).is_some_and(|text| text == line.text);
        let is_latin1 = self.source.encoding == WINDOWS_1252;
        match likely {
            [] => is_latin1 && !could_be_western(line.text),
            // It reads any bytes, and is what people try first: a second place is not enough.
            [best, ..] if is_latin1 && !is_of_one_language(line.text) => !reads_alike(best),
            _ => !likely.iter().any(reads_alike),
        }
    }

    fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let all = self.source.text();
        let pairs = byte_lines(self.bytes).zip(all.split(['\n', '\r']));
        let counts = |(bytes, text): &(&[u8], &str)| {
            !bytes.is_ascii() && !text.trim_start().starts_with(['#', ';'])
        };
        pairs.filter(counts).map(|(bytes, text)| {
            let start = text.as_ptr().addr() - all.as_ptr().addr();
            Line { bytes, text, place: start..start + text.len() }
        })
    }

    /// The encodings that the lines outside UTF-8 may be in, the likeliest first.
    fn likely(&self) -> Vec<&'static Encoding> {
        let mut sample = Vec::new();
        // Comments are often the longest prose in a file.
        for line in byte_lines(self.bytes).filter(|line| !line.is_ascii() && !is_surely_utf8(line))
        {
            if sample.len() > SAMPLE_BYTES {
                break;
            }
            sample.extend_from_slice(line);
            sample.push(b'\n');
        }
        if sample.is_empty() {
            return Vec::new();
        }
        let mut likely = Vec::from_iter(is_surely_latin1(&sample).then_some(WINDOWS_1252));
        if let (true, Some(detector)) = (likely.is_empty(), self.decoding.detector) {
            likely = detector.0(&sample);
            let is_western = read(WINDOWS_1252, &sample).is_some_and(|it| could_be_western(&it));
            likely.retain(|&encoding| encoding != WINDOWS_1252 || is_western);
        }
        likely
    }

    fn as_utf8(&self, line: &Line<'_>) -> String {
        let reading = read(UTF_8, line.bytes).map_or_else(
            || "other lines are UTF-8".into(),
            |text| format!("it looks like UTF-8, and then reads `{}`", short(text.trim())),
        );
        let label = self.decoding.encoding.as_deref().unwrap_or_default();
        let removal = self.decoding.host.removal(Switch::Encoding(label));
        format!("{reading}: keep all files in UTF-8, and {removal}")
    }

    fn as_likely(&self, line: &Line<'_>, likely: &[&'static Encoding]) -> String {
        let mut readings = readings(line, likely).into_iter();
        let host = self.decoding.host;
        let Some((encoding, text)) = readings.next() else { return unknown(host) };
        let label = encoding.name().to_lowercase();
        let fix = host.or_advice("convert the file to UTF-8", Switch::Encoding(&label), "");
        let others: Vec<String> = readings
            .take(OTHER_READINGS)
            .map(|(other, text)| format!("{} (`{text}`)", other.name()))
            .collect();
        let others = match others.is_empty() {
            true => String::new(),
            false => format!("; if not, it may be {}", others.join(" or ")),
        };
        let title = title(encoding);
        format!("it looks like {title}, and then reads `{text}`: if that is right, {fix}{others}")
    }
}

/// For a file in two encodings, where to name either would lose the rules in the other.
fn mixed(line: &Line<'_>, likely: &[&'static Encoding]) -> String {
    let reading = readings(line, likely).into_iter().next();
    let reading = reading.map(|(other, text)| format!("; in {} it reads `{text}`", title(other)));
    format!("other lines are UTF-8, so type this one again in UTF-8{}", reading.unwrap_or_default())
}

fn unknown(host: Host) -> String {
    let edit = "convert the file to UTF-8 from the encoding that it was saved in";
    let fix = host.or_advice(edit, Switch::Encoding("NAME"), "");
    match host {
        Host::Command | Host::Svnauthz => fix,
        _ => format!("{fix}; `authz lint FILE` names the likely encoding"),
    }
}

/// For a file that holds NUL bytes.
pub fn cure_for_nul(bytes: &[u8], host: Host) -> String {
    let is_text = |text: Cow<'_, str>| {
        !text.contains('\0') && text.starts_with(|c: char| c.is_ascii()) && text.contains('[')
    };
    let has_mark = Encoding::for_bom(bytes).is_some();
    match [UTF_16LE, UTF_16BE].into_iter().find(|it| read(it, bytes).is_some_and(is_text)) {
        Some(encoding) if !has_mark => {
            let edit =
                format!("it is {} with no byte order mark: save it as UTF-8", encoding.name());
            host.or_advice(&edit, Switch::Encoding(&encoding.name().to_lowercase()), "")
        }
        _ => "save it as UTF-8 text; UTF-16 needs a byte order mark".into(),
    }
}

/// The different ways in which the line reads.
fn readings(line: &Line<'_>, likely: &[&'static Encoding]) -> Vec<(&'static Encoding, String)> {
    let mut readings: Vec<(&Encoding, String)> = Vec::new();
    for &encoding in likely {
        let text = read(encoding, line.bytes).map(|text| short(text.trim()).into_owned());
        if let Some(text) = text.filter(|text| readings.iter().all(|(_, known)| known != text)) {
            readings.push((encoding, text));
        }
    }
    readings
}

fn read<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Option<Cow<'a, str>> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes)
}

fn byte_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|byte| matches!(byte, b'\n' | b'\r'))
}

fn title(encoding: &'static Encoding) -> &'static str {
    if encoding == WINDOWS_1252 { "Latin-1 (windows-1252)" } else { encoding.name() }
}

/// Whether it is UTF-8 outside ASCII, and not by chance as GBK's `目录` is, which reads `Ŀ¼`.
fn is_surely_utf8(line: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(line) else { return false };
    let is_accented = |c: char| ('\u{c0}'..='\u{17f}').contains(&c) && c.is_alphabetic();
    // From Greek to Arabic, an alphabet lies within a block of 128.
    let alphabet = |c: char| ('\u{380}'..='\u{6ff}').contains(&c).then_some(u32::from(c) >> 7);
    text.chars().any(|c| c.len_utf8() > 2)
        || text.chars().zip(text.chars().skip(1)).any(|(one, next)| {
            (is_accented(one) && next.is_ascii_alphabetic())
                || (one.is_ascii_alphabetic() && is_accented(next))
                || (alphabet(one).is_some() && alphabet(one) == alphabet(next))
        })
}

/// Whether all outside ASCII is letters within Latin words, which every Latin code page of Windows
/// reads alike. `jürg` is; `Søren` is not, since the same byte is the `ř` of `Dvořák`.
fn is_surely_latin1(sample: &[u8]) -> bool {
    let Some(text) = read(WINDOWS_1252, sample) else { return false };
    let reads_alike = |other| read(other, sample).is_some_and(|other| other == text);
    // A character of two bytes may pass for two letters, or for one and an ASCII letter.
    let is_latin = |word: &str| {
        let ascii = word.bytes().filter(u8::is_ascii).count();
        let is_lower = word.chars().skip(1).all(|c| c.is_ascii() || c.is_lowercase());
        word.is_ascii() || (is_lower && 2 * ascii > word.chars().count())
    };
    [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257].into_iter().all(reads_alike)
        && text.chars().all(|c| c.is_ascii() || c.is_alphabetic())
        && text.split(|c: char| !c.is_alphabetic()).all(is_latin)
}

/// Whether one language of Western Europe has all its letters, as for `Hélène` but not `Dvoøák`.
fn is_of_one_language(text: &str) -> bool {
    const ALPHABETS: [&str; 6] =
        ["àâçèéêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "äåéöüß", "åæéø"];
    let text = text.to_lowercase();
    ALPHABETS.iter().any(|letters| text.chars().all(|c| c.is_ascii() || letters.contains(c)))
}

/// Western text has few characters outside ASCII in a row, and its signs stand alone. Chinese or
/// Russian that is read as Latin-1 has neither.
fn could_be_western(text: &str) -> bool {
    text.split(|c: char| c.is_ascii()).all(|run| {
        let is_letter = |c: char| c >= 'À' && c.is_alphabetic();
        let is_spacing = |c: char| matches!(c, '\u{a0}' | '«' | '»' | '‘' | '’' | '“' | '”' | '„');
        match run.chars().filter(|&c| !is_spacing(c)).count() {
            0 | 1 => !run.contains(char::is_control),
            2 | 3 => run.chars().all(|c| is_letter(c) || is_spacing(c)),
            _ => false,
        }
    })
}
