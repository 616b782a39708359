//! Matches one pattern against one text.
//!
//! Only the last star is ever retried, since it can take whatever an earlier one could, and the
//! literal after a star is found by a search. So stars and literals cost one pass over the text.
//! A run such as `*a?a?a?b` is tried at each place, which the budget bounds.

use super::{Budget, Exhausted, Token, is_in};
use crate::text::scan;

// Prices, in steps of a `Budget`.
/// Trying one token at one place. A class costs a step more for each range.
const TOKEN: usize = 6;
/// Preparing a search for a literal, which then costs a step for each byte that it passes.
const SEARCH: usize = 60;
/// So many bytes are compared, or scanned for one byte, in a step.
const BYTES_IN_A_STEP: usize = 8;

/// In a text up to this long, trying each place of a literal's first byte beats a search.
const SHORT_TEXT: usize = 128;

#[inline(always)]
pub fn matches(tokens: &[Token], text: &[u8], budget: &mut Budget) -> Result<bool, Exhausted> {
    match tokens {
        [Token::Star] => Ok(true),
        [Token::Star, Token::Literal(suffix)] => ends_with(text, suffix, budget),
        [Token::Star, Token::Literal(one), Token::Star] if one.len() == 1 => {
            Ok(next_place(text, one, budget)? < text.len())
        }
        _ => backtrack(tokens, text, budget),
    }
}

#[inline(always)]
pub fn starts_with(text: &[u8], prefix: &[u8]) -> bool {
    match text.get(..prefix.len()) {
        Some(start) if start.len() <= 16 => scan::ends(start) == scan::ends(prefix),
        start => start == Some(prefix),
    }
}

#[inline(always)]
fn ends_with(text: &[u8], suffix: &[u8], budget: &mut Budget) -> Result<bool, Exhausted> {
    let Some(at) = text.len().checked_sub(suffix.len()) else { return Ok(false) };
    budget.spend(suffix.len() / BYTES_IN_A_STEP)?;
    Ok(starts_with(&text[at..], suffix))
}

#[inline(never)]
fn backtrack(tokens: &[Token], text: &[u8], budget: &mut Budget) -> Result<bool, Exhausted> {
    let (mut next, mut at) = (0, 0);
    let mut retry = None;
    loop {
        budget.spend(TOKEN)?;
        let rest = &text[at..];
        let taken = match tokens.get(next) {
            None if rest.is_empty() => return Ok(true),
            None => None,
            Some(Token::Star) => {
                at += match &tokens[next + 1..] {
                    [] => return Ok(true),
                    [Token::Literal(suffix)] => return ends_with(rest, suffix, budget),
                    [Token::Literal(literal), ..] => next_place(rest, literal, budget)?,
                    _ => 0,
                };
                retry = Some((next, at + 1));
                Some(0)
            }
            Some(Token::Literal(literal)) => {
                budget.spend(literal.len() / BYTES_IN_A_STEP)?;
                starts_with(rest, literal).then_some(literal.len())
            }
            Some(Token::Byte) => rest.first().map(|_| 1),
            Some(Token::Class { negated, ranges }) => {
                budget.spend(TOKEN + ranges.len())?;
                first_char(rest).filter(|c| is_in(ranges, *c) != *negated).map(char::len_utf8)
            }
        };
        (next, at) = match (taken, retry) {
            (Some(length), _) => (next + 1, at + length),
            (None, Some((star, from))) if from <= text.len() => (star, from),
            (None, _) => return Ok(false),
        };
    }
}

/// The first place at which `literal` may stand, or else the length of the text.
#[inline(always)]
fn next_place(text: &[u8], literal: &[u8], budget: &mut Budget) -> Result<usize, Exhausted> {
    if text.len() > SHORT_TEXT && literal.len() > 1 {
        return search(text, literal, budget);
    }
    let place = scan::find(text, 0, literal[0]);
    budget.spend(place / BYTES_IN_A_STEP)?;
    Ok(place)
}

#[cold]
fn search(text: &[u8], literal: &[u8], budget: &mut Budget) -> Result<usize, Exhausted> {
    let place = memchr::memmem::find(text, literal).unwrap_or(text.len());
    budget.spend(SEARCH + 4 * literal.len() + place)?;
    Ok(place)
}

/// Nothing in the middle of a character.
fn first_char(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}
