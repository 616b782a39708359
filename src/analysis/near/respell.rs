//! Spellings that a person takes for the same, and a policy does not.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

/// What separates the names in a path, a descriptor or a section.
const SEPARATORS: [char; 3] = ['/', ':', '@'];
const WILDCARDS: [char; 2] = ['*', '?'];

/// The same for all letter cases and Unicode forms of a text.
fn loose(text: &str) -> String {
    if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        String::from_iter(text.nfkc()).to_lowercase()
    }
}

pub fn is_alike(one: &str, other: &str) -> bool {
    if one.is_ascii() && other.is_ascii() {
        return one.eq_ignore_ascii_case(other);
    }
    loose(one) == loose(other)
}

/// For two texts that are alike.
pub fn difference(one: &str, other: &str) -> &'static str {
    match (one.to_lowercase() == other.to_lowercase(), one.nfkc().eq(other.nfkc())) {
        (true, _) => "in another letter case",
        (_, true) => "in another Unicode form",
        _ => "in another letter case and Unicode form",
    }
}

/// `ann` of `CORP\ann` and of `ann@corp`.
fn account(name: &str) -> &str {
    let name = name.rsplit_once('\\').map_or(name, |(_, account)| account);
    name.split_once('@').map_or(name, |(account, _)| account)
}

/// The other spellings of `name` among `known`, each with how it differs.
pub fn names<'a>(
    name: &str,
    known: &BTreeSet<&'a str>,
) -> impl Iterator<Item = (&'a str, &'static str)> {
    let own = account(name);
    let is_other = move |other: &&str| *other != name && is_alike(own, account(other));
    known.iter().copied().take_while(|_| !own.is_empty()).filter(is_other).map(move |other| {
        let how = match (own == name, account(other) == other) {
            _ if is_alike(name, other) => difference(name, other),
            (true, _) => "with a domain",
            (_, true) => "without the domain",
            _ => "with another domain",
        };
        (other, how)
    })
}

/// The resource, with each name that the section has in another spelling spelt that way.
pub fn resource(text: &str, section: &str) -> String {
    let mut spelt = String::with_capacity(text.len());
    let mut written = section.split(SEPARATORS);
    for piece in text.split_inclusive(SEPARATORS) {
        let name = piece.trim_end_matches(SEPARATORS);
        // Names are taken in order, so that `/doc/Doc` keeps both of its spellings.
        let mut ahead = written.clone();
        match ahead.find_map(|pattern| fitted(name, pattern)) {
            Some(fitted) => {
                spelt.push_str(&fitted);
                written = ahead;
            }
            None => spelt.push_str(name),
        }
        spelt.push_str(&piece[name.len()..]);
    }
    spelt
}

/// The name with the plain parts of `pattern` in place of the parts that are like them.
fn fitted(name: &str, pattern: &str) -> Option<String> {
    if name.is_empty() || pattern.trim_matches(WILDCARDS).is_empty() {
        return None;
    }
    if !pattern.contains(WILDCARDS) {
        return is_alike(name, pattern).then(|| pattern.into());
    }
    let letters: Vec<char> = name.nfc().collect();
    let (mut spelt, mut rest) = (String::new(), &letters[..]);
    for part in pattern.split(WILDCARDS).filter(|part| !part.is_empty()) {
        let length = part.nfc().count();
        let is_part = |window: &[char]| is_alike(&String::from_iter(window), part);
        let start = rest.windows(length).position(is_part)?;
        spelt.extend(&rest[..start]);
        spelt.push_str(part);
        rest = &rest[start + length..];
    }
    spelt.extend(rest);
    Some(spelt)
}
