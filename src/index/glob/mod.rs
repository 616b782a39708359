//! Wildcard patterns: Subversion's, on the bytes of a path segment, and Trac's, on the characters
//! of a descriptor.

mod budget;
mod classes;
mod matcher;
mod parse;
mod set;

pub use budget::{Budget, Exhausted};
pub use classes::classes;
pub use set::GlobSet;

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

    /// For an analysis. A check pays for its matching, in a [`GlobSet`].
    pub fn matches(&self, text: &[u8]) -> bool {
        Budget::waived(|budget| self.matches_within(text, budget))
    }

    #[inline(always)]
    fn matches_within(&self, text: &[u8], budget: &mut Budget) -> Result<bool, Exhausted> {
        matcher::matches(&self.tokens, text, budget)
    }

    /// For a `text` that is known to start with the prefix.
    #[inline(always)]
    fn matches_past_prefix(&self, text: &[u8], budget: &mut Budget) -> Result<bool, Exhausted> {
        let length = self.prefix().len();
        matcher::matches(&self.tokens[usize::from(length > 0)..], &text[length..], budget)
    }
}

fn is_in(ranges: &[(char, char)], c: char) -> bool {
    ranges.iter().any(|&(low, high)| (low..=high).contains(&c))
}
