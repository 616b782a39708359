//! Wildcard patterns: Subversion's, on the bytes of a path segment, and Trac's, on the characters
//! of a descriptor.

mod budget;
mod classes;
mod parse;
mod set;

pub use budget::{Budget, Exhausted};
pub use classes::classes;
pub use set::GlobSet;

use crate::text::scan;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Token {
    Literal(Box<[u8]>),
    /// Any one byte.
    Byte,
    /// One character that is in one of the ranges, or in none if negated.
    Class {
        negated: bool,
        ranges: Box<[(char, char)]>,
    },
    Star,
}

/// No two literals and no two stars are neighbours.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    tokens: Vec<Token>,
}

impl Pattern {
    /// Stands for a wildcard in an example. Few rules name it.
    pub const FILLER: u8 = b'~';

    /// A text that matches.
    pub fn example(&self) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        for token in &self.tokens {
            match token {
                Token::Literal(bytes) => text.extend(bytes),
                Token::Byte | Token::Star => text.push(Self::FILLER),
                Token::Class { negated, ranges } => {
                    let near = ranges.iter().flat_map(|&(low, high)| {
                        [low].into_iter().chain((high..=char::MAX).nth(1))
                    });
                    let mut tries = [char::from(Self::FILLER)].into_iter().chain(near);
                    let fits = tries.find(|c| is_in(ranges, *c) != *negated)?;
                    text.extend(fits.to_string().bytes());
                }
            }
        }
        Some(text)
    }

    pub fn literal(text: &str) -> Self {
        Self { tokens: vec![Token::Literal(text.as_bytes().into())] }
    }

    /// Whether it is a star and then plain text.
    pub fn is_suffix(&self) -> bool {
        matches!(self.tokens[..], [Token::Star, Token::Literal(_)])
    }

    /// What every match starts with.
    fn prefix(&self) -> &[u8] {
        match self.tokens.first() {
            Some(Token::Literal(bytes)) => bytes,
            _ => &[],
        }
    }

    /// What every match ends with.
    pub fn suffix(&self) -> Option<&[u8]> {
        if let Token::Literal(bytes) = self.tokens.last()? { Some(bytes) } else { None }
    }

    /// What every match contains.
    fn literals(&self) -> impl Iterator<Item = &[u8]> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Literal(bytes) => Some(&**bytes),
            _ => None,
        })
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    #[inline(always)]
    pub fn matches(&self, text: &[u8]) -> bool {
        matches(&self.tokens, text)
    }

    /// For a `text` that is known to start with the prefix.
    #[inline(always)]
    fn matches_past_prefix(&self, text: &[u8]) -> bool {
        let length = self.prefix().len();
        matches(&self.tokens[usize::from(length > 0)..], &text[length..])
    }
}

#[inline(always)]
fn matches(tokens: &[Token], text: &[u8]) -> bool {
    match tokens {
        [Token::Star] => true,
        [Token::Star, Token::Literal(suffix)] => {
            text.len().checked_sub(suffix.len()).is_some_and(|at| starts_with(&text[at..], suffix))
        }
        [Token::Star, Token::Literal(one), Token::Star] if one.len() == 1 => {
            scan::find(text, 0, one[0]) < text.len()
        }
        _ => backtrack(tokens, text),
    }
}

#[inline(always)]
fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    match text.get(..prefix.len()) {
        Some(start) if start.len() <= 16 => scan::ends(start) == scan::ends(prefix),
        start => start == Some(prefix),
    }
}

/// Only the last star is ever retried, since it can take whatever an earlier one could. So the
/// cost is at most the length of the text times that of the pattern.
#[inline(never)]
fn backtrack(tokens: &[Token], text: &[u8]) -> bool {
    let (mut next, mut at) = (0, 0);
    let mut retry = None;
    loop {
        let rest = &text[at..];
        let taken = match tokens.get(next) {
            None if rest.is_empty() => return true,
            None => None,
            Some(Token::Star) => {
                at = match tokens.get(next + 1) {
                    None => return true,
                    Some(Token::Literal(literal)) => scan::find(text, at, literal[0]),
                    Some(_) => at,
                };
                retry = Some((next, at + 1));
                Some(0)
            }
            Some(Token::Literal(literal)) => starts_with(rest, literal).then_some(literal.len()),
            Some(Token::Byte) => rest.first().map(|_| 1),
            Some(Token::Class { negated, ranges }) => {
                first_char(rest).filter(|c| is_in(ranges, *c) != *negated).map(char::len_utf8)
            }
        };
        (next, at) = match (taken, retry) {
            (Some(length), _) => (next + 1, at + length),
            (None, Some((star, from))) if from <= text.len() => (star, from),
            (None, _) => return false,
        };
    }
}

/// Nothing in the middle of a character.
fn first_char(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

fn is_in(ranges: &[(char, char)], c: char) -> bool {
    ranges.iter().any(|&(low, high)| (low..=high).contains(&c))
}
