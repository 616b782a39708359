//! Tells from its bytes that a name or a list is plain, so that a load need not look closer.
//!
//! Nearly all text is letters, digits and a few signs. Anything else, as the space in `Ann Lee`,
//! only costs the closer look.

use wide::i8x16;

use super::realm;

const fn table(signs: &[u8]) -> [bool; 256] {
    let (mut plain, mut at) = ([false; 256], 0);
    while at < 256 {
        plain[at] = (at as u8).is_ascii_alphanumeric();
        at += 1;
    }
    at = 0;
    while at < signs.len() {
        plain[signs[at] as usize] = true;
        at += 1;
    }
    plain
}

static IN_NAME: [bool; 256] = table(b"@._-\\");
static IN_ALIAS: [bool; 256] = table(b"@._-/=, ");
static IN_HEADER: [bool; 256] = table(b"@._-/:*?");

#[inline(always)]
fn has_only(plain: &[bool; 256], text: &str) -> bool {
    text.bytes().fold(true, |all, byte| all & plain[usize::from(byte)])
}

#[inline(always)]
pub fn is_plain_name(name: &str) -> bool {
    let is_word = |word: &str| word.eq_ignore_ascii_case(name);
    !(name.is_empty() || is_word("anonymous") || is_word("authenticated"))
        && has_only(&IN_NAME, name)
}

#[inline(always)]
pub fn is_plain_key(key: &str, is_trac: bool) -> bool {
    match key.as_bytes() {
        b"*" => true,
        b"$anonymous" | b"$authenticated" => !is_trac,
        [b'~' | b'&', ..] => !is_trac && is_plain_name(&key[1..]),
        _ => is_plain_name(key),
    }
}

/// What an alias stands for, on one line.
pub fn is_plain_alias(name: &str) -> bool {
    has_only(&IN_ALIAS, name)
}

/// `from_name` is the file from the start of the name on.
#[inline(always)]
pub fn is_plain_header(name: &str, from_name: &str, has_realm: bool) -> bool {
    matches!(from_name.as_bytes().get(name.len() + 1), None | Some(b'\n' | b'\r'))
        && has_only(&IN_HEADER, name)
        && (!has_realm || realm::starts_with_known(name))
}

/// Plain names between commas, with white space only after a comma or other white space.
pub fn is_plain_list(list: &str) -> bool {
    // Each window is 16 bytes and the one before them.
    let mut rest = list.as_bytes();
    let mut is_plain =
        rest.first().is_none_or(|&first| IN_NAME[usize::from(first)]) && !list.ends_with('\\');
    while let Some(window) = rest.first_chunk() {
        is_plain &= is_plain_window(window);
        rest = &rest[16..];
    }
    let mut last = [b'a'; 17];
    last[..rest.len()].copy_from_slice(rest);
    is_plain & is_plain_window(&last)
}

#[inline(always)]
fn is_plain_window(window: &[u8; 17]) -> bool {
    let lanes = |from: usize| i8x16::from_array(std::array::from_fn(|at| window[from + at] as i8));
    let (before, here) = (lanes(0), lanes(1));
    let splat = |byte: u8| i8x16::splat(byte.cast_signed());
    let within = |low: u8, high: u8| here.simd_gt(splat(low - 1)) & splat(high + 1).simd_gt(here);
    let is_white = |lanes: i8x16| lanes.simd_eq(splat(b' ')) | lanes.simd_eq(splat(b'\n'));
    let words = within(b'a', b'z') | within(b'@', b'Z') | within(b',', b'9');
    let signs = here.simd_eq(splat(b'_')) | here.simd_eq(splat(b'&')) | here.simd_eq(splat(b'\\'));
    let gaps = is_white(here) & (is_white(before) | before.simd_eq(splat(b',')));
    (words | signs | gaps).to_bitmask() == 0xFFFF
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_stopped_by_an_odd_byte_in_any_place() {
        let list = "ann, @devs,&ben,  cat.lee@example.org,\ndan_2, Eve-X, fay";
        for end in 0..=list.len() {
            assert!(is_plain_list(&list[..end]), "{end}");
            for odd in ["x y", "x\ny", ";", "\\ ", "*", "?", "$", "=", "\"", "#", "~", "\t", "，"]
            {
                assert!(!is_plain_list(&[&list[..end], odd].concat()), "{end} {odd}");
                assert!(!is_plain_list(&[&list[..end], odd, &list[end..]].concat()), "{end} {odd}");
            }
        }
    }
}
