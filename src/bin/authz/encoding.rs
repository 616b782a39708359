//! Guesses the encoding of a file that is not UTF-8. The library has no room for the statistics.

use authz::internal::{Decoding, Detector, Host};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, KOI8_R, KOI8_U, WINDOWS_1251};

/// With fewer bytes outside ASCII, the best guess is too often wrong to be the only one.
const ENOUGH_BYTES: usize = 10;
/// Each makes the detector favour the encodings of a region.
const REGIONS: [&str; 10] = ["de", "cz", "ru", "cn", "tw", "jp", "kr", "tr", "lt", "gr"];

/// How a subcommand reads its files, given its `--encoding`.
pub fn decoding(encoding: Option<&str>, host: Host) -> Decoding {
    Decoding { encoding: encoding.map(String::from), host, detector: Some(Detector(likely)) }
}

fn likely(sample: &[u8]) -> Vec<&'static Encoding> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, true);
    let is_short = sample.iter().filter(|byte| !byte.is_ascii()).count() < ENOUGH_BYTES;
    let guess = |region| usual_name(detector.guess(region, Utf8Detection::Deny), sample);
    let best = guess(None);
    let is_plausible = |encoding: &&'static Encoding| could_be_names(&encoding.decode(sample).0);
    if !is_short && is_plausible(&best) {
        return vec![best];
    }
    // The detector passes over Russian in capitals, such as `ИТ`.
    let others = REGIONS.iter().map(|region| guess(Some(region.as_bytes()))).chain([WINDOWS_1251]);
    let plausible: Vec<_> = [best].into_iter().chain(others).filter(is_plausible).collect();
    // In prose, signs are no evidence against the best guess.
    let is_prose = sample.split(|&byte| byte == b'\n').any(|line| line.starts_with(b"#"));
    match plausible.is_empty() || (is_prose && !is_short) {
        true => vec![best],
        false => plausible,
    }
}

/// The detector is made for prose, and knows nothing of brackets or of how names are written.
fn could_be_names(text: &str) -> bool {
    let is_header_whole = |line: &str| !line.starts_with('[') || line.matches(']').count() == 1;
    let is_latin = |c: char| c < '\u{250}';
    let is_word = |word: &str| {
        let pairs = || word.chars().zip(word.chars().skip(1));
        let has_ascii = word.contains(|c: char| c.is_ascii());
        let has_alphabet = word.contains(|c| ('\u{370}'..'\u{1000}').contains(&c));
        let is_all_accents = !has_ascii && word.chars().all(is_latin) && pairs().next().is_some();
        let has_inner_capital = pairs()
            .any(|(one, next)| one.is_lowercase() && next.is_uppercase() && !next.is_ascii());
        !(is_all_accents || has_inner_capital || (has_ascii && has_alphabet))
    };
    let is_half_width = |c: char| ('\u{ff61}'..='\u{ff9f}').contains(&c);
    let is_punctuation =
        |c: char| matches!(c, '\u{3000}'..='\u{30ff}' | '\u{ff01}'..='\u{ff5e}' | '’' | '–' | '№');
    text.lines().all(is_header_whole)
        && text
            .chars()
            .all(|c| c.is_ascii() || is_punctuation(c) || (c.is_alphabetic() && !is_half_width(c)))
        && text.split(|c: char| !c.is_alphabetic()).all(is_word)
}

/// The detector knows KOI8-R only as its Ukrainian extension.
fn usual_name(encoding: &'static Encoding, sample: &[u8]) -> &'static Encoding {
    let is_russian = encoding == KOI8_U && KOI8_R.decode(sample).0 == KOI8_U.decode(sample).0;
    if is_russian { KOI8_R } else { encoding }
}
