//! Characters that cannot be seen, or that pass for others, and the plain text that was meant.

use std::fmt;

/// Letters of other scripts, each above the Latin letter that it looks like.
const CYRILLIC: [&str; 2] = ["аеорсухАВЕКМНОРСТХіјѕІЈЅ", "aeopcyxABEKMHOPCTXijsIJS"];
const GREEK: [&str; 2] = ["οΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "oABEZHIKMNOPTYX"];
/// From a full-width form down to its ASCII character.
const FULL_WIDTH_OFFSET: u32 = 0xFEE0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Invisible,
    Space,
    FullWidth,
    /// A sign that looks like one of ASCII.
    Sign,
    /// A letter of this script, in a word of another.
    Letter(&'static str),
}

/// It prints as a phrase, such as "a full-width `:` (U+FF1A)".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Odd {
    pub found: char,
    /// Nothing if it should not be there at all.
    pub meant: Option<char>,
    pub kind: Kind,
}

impl Odd {
    /// An invisible character, or a space, sign or full-width form that passes for ASCII.
    pub fn of(found: char) -> Option<Self> {
        let (kind, meant) = match found {
            '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}' | '\u{1160}' | '\u{180E}' => {
                (Kind::Invisible, None)
            }
            '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' => {
                (Kind::Invisible, None)
            }
            '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{FFA0}' => {
                (Kind::Invisible, None)
            }
            '\t'..='\r' | ' ' => return None,
            _ if found.is_control() => (Kind::Invisible, None),
            _ if found.is_whitespace() || found == '\u{2800}' => (Kind::Space, Some(' ')),
            '\u{FF01}'..='\u{FF5E}' => {
                (Kind::FullWidth, char::from_u32(u32::from(found) - FULL_WIDTH_OFFSET))
            }
            _ => (Kind::Sign, Some(plain_sign(found)?)),
        };
        Some(Self { found, meant, kind })
    }

    /// A Cyrillic or Greek letter that looks like a Latin one.
    pub fn among_latin(found: char) -> Option<Self> {
        [("Cyrillic", CYRILLIC), ("Greek", GREEK)].into_iter().find_map(|(script, [own, latin])| {
            let (_, meant) = own.chars().zip(latin.chars()).find(|&(own, _)| own == found)?;
            Some(Self { found, meant: Some(meant), kind: Kind::Letter(script) })
        })
    }

    /// A Latin letter that looks like a Cyrillic one.
    pub fn among_cyrillic(found: char) -> Option<Self> {
        let [own, latin] = CYRILLIC;
        let (meant, _) = own.chars().zip(latin.chars()).find(|&(_, latin)| latin == found)?;
        Some(Self { found, meant: Some(meant), kind: Kind::Letter("Latin") })
    }
}

fn plain_sign(sign: char) -> Option<char> {
    Some(match sign {
        '\u{2010}'..='\u{2015}' | '−' | '﹣' => '-',
        '‘' | '’' | '′' => '\'',
        '“' | '”' | '„' | '″' => '"',
        '、' | '､' | '﹐' | '﹑' | '،' | '‚' => ',',
        '\u{37E}' | '﹔' | '؛' => ';',
        '∶' | '꞉' | '﹕' | '︰' => ':',
        '。' | '｡' | '․' | '﹒' => '.',
        '∕' | '⁄' | '⧸' => '/',
        '∗' | '⁎' | '✱' | '﹡' => '*',
        '∼' | '˜' | '〜' => '~',
        '【' | '〔' => '[',
        '】' | '〕' => ']',
        '﹦' | '꞊' => '=',
        '﹫' => '@',
        '﹩' => '$',
        '﹠' => '&',
        _ => return None,
    })
}

impl fmt::Display for Odd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meant = self.meant.unwrap_or_default();
        match (self.kind, self.found) {
            (_, '\u{200B}') => write!(f, "a zero-width space"),
            (_, '\u{FEFF}') => write!(f, "a byte order mark"),
            (_, '\u{AD}') => write!(f, "a soft hyphen"),
            (_, '\u{A0}' | '\u{202F}') => write!(f, "a no-break space"),
            (_, '\u{3000}') => write!(f, "a full-width space"),
            (Kind::Invisible, _) => write!(f, "an invisible character"),
            (Kind::Space, _) => write!(f, "an unusual space"),
            (Kind::FullWidth, _) => write!(f, "a full-width `{meant}`"),
            (Kind::Sign, _) => write!(f, "a look-alike of `{meant}`"),
            (Kind::Letter(script), found) => write!(f, "a {script} `{found}`"),
        }?;
        write!(f, " (U+{:04X})", u32::from(self.found))
    }
}

/// Each character that [`Odd::of`] knows, with its offset. For text that should be ASCII syntax.
pub fn all(text: &str) -> impl Iterator<Item = (usize, Odd)> {
    text.char_indices().filter_map(|(at, c)| Some((at, Odd::of(c)?)))
}

/// The text with these characters, which are in the order of their offsets, as they were meant.
pub fn mend(text: &str, odd: impl IntoIterator<Item = (usize, Odd)>) -> String {
    let (mut mended, mut done) = (String::new(), 0);
    for (at, odd) in odd {
        mended.push_str(&text[done..at]);
        mended.extend(odd.meant);
        done = at + odd.found.len_utf8();
    }
    mended + &text[done..]
}

/// The text with [`all`] its odd characters as they were meant.
pub fn plain(text: &str) -> String {
    mend(text, all(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_characters_are_named_and_mended() {
        let text = "［repo：/文\u{200B}档】\u{3000}";
        assert_eq!(plain(text), "[repo:/文档] ");
        let names: Vec<String> = all(text).map(|(_, odd)| odd.to_string()).collect();
        assert_eq!(names[1..3], ["a full-width `:` (U+FF1A)", "a zero-width space (U+200B)"]);
    }

    #[test]
    fn each_look_alike_letter_has_its_latin_one() {
        for [own, latin] in [CYRILLIC, GREEK] {
            assert!(own.chars().all(|c| !c.is_ascii()) && latin.is_ascii());
            assert_eq!(own.chars().count(), latin.len());
        }
        assert_eq!(Odd::among_latin('\u{430}').and_then(|odd| odd.meant), Some('a'));
        assert_eq!(Odd::among_cyrillic('C').and_then(|odd| odd.meant), Some('\u{421}'));
    }
}
