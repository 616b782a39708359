//! The names that were meant by a key or a member, which the file reads as one.

use super::odd::{self, Found};
use super::{Mistake, STRAY_QUOTES, Scan, WILDCARD_NAME};
use crate::model::short;
use crate::text::characters;

/// A key or a member, with its odd characters as they were meant.
pub struct Typed<'t> {
    pub written: &'t str,
    pub mended: String,
    odd: Found,
}

impl<'t> Typed<'t> {
    pub fn new(written: &'t str) -> Self {
        Self::with(written, odd::in_name(written, is_label(written.trim_start_matches('~'))))
    }

    pub fn with(written: &'t str, odd: Found) -> Self {
        let mended = characters::mend(written, odd.iter().copied()).trim().into();
        Self { written, mended, odd }
    }

    pub fn odd_character(&self, help: &str) -> Option<Mistake> {
        odd::mistake(self.written, &self.odd, "it is not the name that it seems", help)
    }

    pub fn stray_quotes(&self, help: &str) -> Mistake {
        let message =
            format!("the quotes in `{}` are read as part of the name", short(self.written));
        Mistake::new(STRAY_QUOTES, message, help)
    }
}

impl Scan<'_> {
    /// Splits at commas and semicolons, and at spaces that are not inside one person's name.
    pub(super) fn names<'t>(&self, text: &'t str) -> Vec<&'t str> {
        let mut names = Vec::new();
        for piece in super::scanned(text).split([',', ';']).map(str::trim) {
            let name = unquoted(piece);
            let is_quoted_whole = name.len() < piece.len() && !name.contains(['"', '\'']);
            if !is_quoted_whole && self.are_several(piece) {
                names.extend(piece.split_whitespace().map(unquoted));
            } else {
                names.push(name);
            }
        }
        names.retain(|name| !name.is_empty());
        names
    }

    /// `ann ben` is two users. `Ann Lee`, `CORP\ann lee` and `@domain users` are one name each.
    fn are_several(&self, text: &str) -> bool {
        let mut words = text.split_whitespace().map(unquoted);
        let (Some(first), true) = (words.next(), text.contains(char::is_whitespace)) else {
            return false;
        };
        let is_known = |word| self.elsewhere.is_some_and(|file| file.users.contains(word));
        if words.clone().any(|word| word.len() > 1 && word.starts_with(['@', '&', '$', '~'])) {
            return true;
        }
        if first.contains('\\') {
            return words.all(|word| word.contains('\\'));
        }
        let is_account = |word| is_login(word) || is_chinese_name(word) || is_known(word);
        let (all, accounts) =
            (words.clone().count(), words.filter(|word| is_account(word)).count());
        // One word of another look does not make `ann ben cat Dan` a person, as `van der Berg` is.
        is_account(first) && (accounts == all || (accounts + 1 == all && accounts >= 2))
    }
}

/// Whether it names a group or an alias.
pub fn is_label(name: &str) -> bool {
    name.starts_with(['@', '&'])
}

/// Whether a word looks like an account, and not like a part of a person's name.
pub fn is_login(word: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "._-@\\".contains(c);
    let is_marked = |c: char| c.is_ascii_digit() || "._@\\".contains(c);
    word.starts_with(|c: char| c.is_ascii_alphanumeric())
        && word.chars().all(is_allowed)
        && (word.trim_end_matches('.').contains(is_marked)
            || !word.contains(|c: char| c.is_ascii_uppercase()))
}

/// A common family name and a given name. The halves of `山田 太郎` are not.
fn is_chinese_name(word: &str) -> bool {
    const FAMILIES: &str = "王李张張刘劉陈陳杨楊黄赵趙吴吳周徐孙孫马馬朱胡郭何林罗羅郑鄭梁谢謝宋唐许許韩韓冯馮邓鄧曹彭曾肖";
    word.starts_with(|c| FAMILIES.contains(c)) && (2..=3).contains(&word.chars().count())
}

/// A double quote counts alone, since a comma may have cut off its partner. `'t Hart` has none.
pub fn unquoted(name: &str) -> &str {
    let single = name.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    let is_nickname =
        name.matches('"').count() == 2 && name.starts_with('"') != name.ends_with('"');
    if is_nickname { name } else { single.unwrap_or(name).trim_matches('"').trim() }
}

pub fn wildcard(name: &str, help: &str) -> Option<Mistake> {
    (name != "*" && !is_label(name) && name.contains(['*', '?'])).then(|| {
        let message = format!("names have no wildcards, so `{}` is one user", short(name));
        Mistake::new(WILDCARD_NAME, message, help)
    })
}
