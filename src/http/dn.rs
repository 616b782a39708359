//! LDAP's distinguished names (RFC 4514), as far as a group's name needs them.

/// A name's components, the innermost first.
pub struct Dn(Vec<Rdn>);

/// Mostly one pair of an attribute and its value, without escapes.
struct Rdn(Vec<(String, String)>);

impl Dn {
    /// Spaces round `,`, `+` and `=` are passed over. Quoted and hexadecimal values are not read.
    pub fn parse(text: &str) -> Option<Self> {
        let rdn = |text| split_unescaped(text, "+").map(pair).collect::<Option<_>>().map(Rdn);
        split_unescaped(text, ",").map(rdn).collect::<Option<_>>().map(Self)
    }

    pub fn is_below(&self, base: &Self) -> bool {
        self.0.len() > base.0.len()
            && self.0.iter().rev().zip(base.0.iter().rev()).all(|(a, b)| a.folded() == b.folded())
    }

    /// The value of the first component, unless that has several.
    pub fn into_name(self) -> Option<String> {
        let [(_, value)] = <[_; 1]>::try_from(self.0.into_iter().next()?.0).ok()?;
        Some(value)
    }
}

impl Rdn {
    /// A directory minds neither letter case, nor runs of spaces, nor the order of the pairs.
    fn folded(&self) -> Vec<(String, Vec<String>)> {
        let fold = |(attribute, value): &(String, String)| {
            (attribute.to_lowercase(), value.split_whitespace().map(str::to_lowercase).collect())
        };
        let mut pairs: Vec<_> = self.0.iter().map(fold).collect();
        pairs.sort_unstable();
        pairs
    }
}

/// Whether the text holds two components in a row, such as `cn=hr,ou=groups`.
pub fn appears_in(text: &str) -> bool {
    let is_pair = |text: &str| {
        let (before, value) = text.split_once('=').unwrap_or_default();
        before.trim_ascii().ends_with(is_attribute_character) && !value.trim_matches('=').is_empty()
    };
    let mut pieces = split_unescaped(text, ",").map(is_pair);
    let mut previous = false;
    pieces.any(|is_pair| std::mem::replace(&mut previous, is_pair) && is_pair)
}

/// The pieces between those separators that no backslash escapes. `separator` is not empty.
pub fn split_unescaped<'a>(text: &'a str, separator: &str) -> impl Iterator<Item = &'a str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (text, mut is_escaped) = (rest.take()?, false);
        for (at, character) in text.char_indices() {
            if !is_escaped && let Some(after) = text[at..].strip_prefix(separator) {
                rest = Some(after);
                return Some(&text[..at]);
            }
            is_escaped = !is_escaped && character == '\\';
        }
        Some(text)
    })
}

fn is_attribute_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '.')
}

fn pair(text: &str) -> Option<(String, String)> {
    let (attribute, value) = text.split_once('=')?;
    let (attribute, value) = (attribute.trim_ascii(), value.trim_ascii_start());
    let is_attribute = !attribute.is_empty() && attribute.chars().all(is_attribute_character);
    (is_attribute && !value.starts_with('#')).then_some((attribute.into(), unescape(value)?))
}

fn unescape(value: &str) -> Option<String> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    // `kept` leaves out the spaces at the end that are not escaped.
    let (mut bytes, mut plain, mut kept) = (value.bytes(), Vec::new(), 0);
    while let Some(byte) = bytes.next() {
        plain.push(match byte {
            b'\\' => {
                let first = bytes.next()?;
                match digit(first) {
                    Some(high) => (high * 16 + digit(bytes.next()?)?) as u8,
                    None => br##" "#+,;<=>\"##.contains(&first).then_some(first)?,
                }
            }
            b'"' | b';' | b'<' | b'>' => return None,
            _ => byte,
        });
        if !byte.is_ascii_whitespace() {
            kept = plain.len();
        }
    }
    plain.truncate(kept);
    String::from_utf8(plain).ok()
}
