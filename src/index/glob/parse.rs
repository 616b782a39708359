//! The two spellings of a pattern.

use super::{Pattern, Token};

#[derive(Default)]
struct Builder {
    tokens: Vec<Token>,
    literal: String,
}

impl Builder {
    fn end_literal(&mut self) {
        if !self.literal.is_empty() {
            self.tokens.push(Token::Literal(self.literal.as_bytes().into()));
            self.literal.clear();
        }
    }

    fn wildcard(&mut self, token: Token) {
        self.end_literal();
        if token != Token::Star || self.tokens.last() != Some(&Token::Star) {
            self.tokens.push(token);
        }
    }

    fn finish(mut self) -> Pattern {
        self.end_literal();
        Pattern { tokens: self.tokens }
    }
}

impl Pattern {
    /// A segment of a `:glob:` rule. A section name cannot hold `]`, so there are no classes.
    pub fn svn(text: &str) -> Self {
        let (mut builder, mut chars) = (Builder::default(), text.chars());
        while let Some(c) = chars.next() {
            match c {
                '*' => builder.wildcard(Token::Star),
                '?' => builder.wildcard(Token::Byte),
                '\\' => builder.literal.push(chars.next().unwrap_or(c)),
                _ => builder.literal.push(c),
            }
        }
        builder.finish()
    }

    /// As Python's `fnmatchcase` reads it.
    pub fn python(text: &str) -> Self {
        let (mut builder, mut chars) = (Builder::default(), text.chars());
        while let Some(c) = chars.next() {
            match c {
                '*' => builder.wildcard(Token::Star),
                '?' => builder.wildcard(Token::Class { negated: true, ranges: [].into() }),
                '[' if let Some((token, rest)) = class(chars.as_str()) => {
                    builder.wildcard(token);
                    chars = rest.chars();
                }
                _ => builder.literal.push(c),
            }
        }
        builder.finish()
    }
}

/// The class that `text` starts with, after its `[`, and what follows it.
fn class(text: &str) -> Option<(Token, &str)> {
    let body = text.strip_prefix('!').unwrap_or(text);
    let mut negated = body.len() < text.len();
    // A `]` in first place is a member.
    let first = body.chars().next()?.len_utf8();
    let end = first + body[first..].find(']')?;
    let members: Vec<char> = body[..end].chars().collect();
    let (mut ranges, mut rest) = (Vec::new(), &members[..]);
    loop {
        let (low, high, is_range);
        (low, high, is_range, rest) = match rest {
            [low, '-', high, rest @ ..] => (*low, *high, true, rest),
            [one, rest @ ..] => (*one, *one, false, rest),
            [] => return Some((Token::Class { negated, ranges: ranges.into() }, &body[end + 1..])),
        };
        if low > high {
            continue;
        }
        // Python drops backward ranges before it looks for the `!`, so `[z-a!x]` negates.
        if low == '!' && ranges.is_empty() && !negated {
            negated = true;
            ranges.extend([('-', '-'), (high, high)].iter().filter(|_| is_range));
        } else {
            ranges.push((low, high));
        }
    }
}
