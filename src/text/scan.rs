//! Byte scans for the short strings of a request, where a call to `memchr` or `from_utf8` would
//! cost as much as the rest of the check.

use std::ops::Range;

use wide::i8x16;

use crate::model::{Refusal, limits};

#[inline(always)]
fn lanes(bytes: &[u8], at: usize) -> i8x16 {
    let mut chunk = [0; 16];
    chunk.copy_from_slice(&bytes[at..at + 16]);
    i8x16::from_array(chunk.map(u8::cast_signed))
}

#[inline(always)]
fn splat(byte: u8) -> i8x16 {
    i8x16::splat(byte.cast_signed())
}

/// The offset of the first `byte` at or after `from`, or else the length.
#[inline(always)]
pub fn find(bytes: &[u8], mut from: usize, byte: u8) -> usize {
    let Some(last) = bytes.len().checked_sub(16) else {
        return (from..bytes.len()).find(|&at| bytes[at] == byte).unwrap_or(bytes.len());
    };
    while from < bytes.len() {
        let at = from.min(last);
        let hits = lanes(bytes, at).simd_eq(splat(byte)).to_bitmask() >> (from - at);
        if hits != 0 {
            return from + hits.trailing_zeros() as usize;
        }
        from += 16;
    }
    bytes.len()
}

/// How far into `range` the first `one` or `other` is.
#[inline(always)]
pub fn find_either(bytes: &[u8], range: Range<usize>, one: u8, other: u8) -> Option<usize> {
    if range.start + 16 <= bytes.len() {
        let head = lanes(bytes, range.start);
        let hits = (head.simd_eq(splat(one)) | head.simd_eq(splat(other))).to_bitmask();
        if hits != 0 {
            return Some(hits.trailing_zeros() as usize).filter(|&at| at < range.len());
        }
    }
    memchr::memchr2(one, other, &bytes[range])
}

/// As `str::split` at an ASCII character, and quicker where the pieces are short.
#[inline(always)]
pub fn split(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let piece = text.get(start..find(text.as_bytes(), start, separator))?;
        start += piece.len() + 1;
        Some(piece)
    })
}

/// Whether `bytes` are ASCII without a NUL or a `/.`, and so need no closer look; and a bit for
/// each `stop` among the first 64, and for the end if it is that near.
#[inline(always)]
pub fn survey(bytes: &[u8], stop: u8) -> (bool, u64) {
    let (is_plain, stops) =
        if bytes.len() > 16 { survey_long(bytes, stop) } else { survey_short(bytes, stop) };
    (is_plain, stops | 1u64.unbounded_shl(bytes.len() as u32))
}

#[inline(never)]
fn survey_short(bytes: &[u8], stop: u8) -> (bool, u64) {
    let mut padded = [b'a'; 17];
    padded[..bytes.len()].copy_from_slice(bytes);
    survey_long(&padded, stop)
}

#[inline(always)]
fn survey_long(bytes: &[u8], stop: u8) -> (bool, u64) {
    let hits = |lanes: i8x16| u64::from(lanes.simd_eq(splat(stop)).to_bitmask());
    let dots = |here: i8x16, next: i8x16| here.simd_eq(splat(b'/')) & next.simd_eq(splat(b'.'));
    let last = bytes.len() - 16;
    let end = lanes(bytes, last);
    let mut odd = dots(lanes(bytes, last - 1), end) | splat(1).simd_gt(end);
    let mut stops = hits(end).unbounded_shl(last as u32);
    let (mut rest, mut at) = (bytes, 0);
    while let Some(window) = rest.first_chunk::<17>() {
        let here = lanes(window, 0);
        odd |= dots(here, lanes(window, 1)) | splat(1).simd_gt(here);
        stops |= hits(here).unbounded_shl(at);
        (rest, at) = (&rest[16..], at + 16);
    }
    (odd.to_bitmask() == 0, stops)
}

/// Two words that together hold every byte of a string of up to 16, and both ends of a longer one.
#[inline(always)]
pub fn ends(bytes: &[u8]) -> (u64, u64) {
    if let (Some(head), Some(tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        return (u64::from_le_bytes(*head), u64::from_le_bytes(*tail));
    }
    let word = match (bytes.first_chunk(), bytes.last_chunk(), bytes) {
        (Some(head), Some(tail), _) => {
            u64::from(u32::from_le_bytes(*head)) | u64::from(u32::from_le_bytes(*tail)) << 32
        }
        (_, _, [first, .., last] | [first @ last]) => {
            let middle = bytes[bytes.len() / 2];
            u64::from_le_bytes([*first, middle, *last, 1, 1, 1, 1, 1])
        }
        _ => ONES,
    };
    (word, word)
}

const ONES: u64 = u64::MAX / 255;

/// Whether `bytes` are ASCII without a NUL.
#[inline(always)]
fn is_ascii(bytes: &[u8]) -> bool {
    let odd = |word: u64| word | word.wrapping_sub(ONES);
    let (head, tail) = ends(bytes);
    let mut found = odd(head) | odd(tail);
    if bytes.len() > 16 {
        found = bytes.as_chunks().0.iter().fold(found, |all, w| all | odd(u64::from_le_bytes(*w)));
    }
    found & (ONES << 7) == 0
}

/// The number of bytes with which both start.
#[inline(always)]
pub fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let length = one.len().min(other.len());
    let (one, other) = (&one[..length], &other[..length]);
    let Some(last) = length.checked_sub(16) else {
        return one.iter().zip(other).take_while(|(a, b)| a == b).count();
    };
    let mut from = 0;
    while from < length {
        let at = from.min(last);
        let same = lanes(one, at).simd_eq(lanes(other, at)).to_bitmask();
        if same != 0xffff {
            return at + same.trailing_ones() as usize;
        }
        from += 16;
    }
    length
}

/// Refuses what cannot be one segment of a path.
#[inline(always)]
pub fn validate_segment(name: &[u8]) -> Result<(), Refusal> {
    let has_slash = |word: u64| {
        let zero_at_slash = word ^ (ONES * u64::from(b'/'));
        zero_at_slash.wrapping_sub(ONES) & !zero_at_slash & (ONES << 7) != 0
    };
    let (head, tail) = ends(name);
    let is_usual = (1..=16).contains(&name.len()) && name[0] != b'.' && is_ascii(name);
    if is_usual && !has_slash(head) && !has_slash(tail) {
        Ok(())
    } else {
        validate_any_segment(name)
    }
}

#[inline(never)]
fn validate_any_segment(name: &[u8]) -> Result<(), Refusal> {
    match name {
        b"." | b".." => Err(Refusal::DotSegment),
        _ if name.is_empty() || find(name, 0, b'/') < name.len() => Err(Refusal::Path),
        _ => validate(name, limits::RESOURCE_BYTES),
    }
}

/// Refuses what is not UTF-8, holds a NUL or is longer than `limit`.
#[inline(always)]
pub fn validate(bytes: &[u8], limit: usize) -> Result<(), Refusal> {
    if bytes.len() > limit {
        return Err(Refusal::TooLong);
    }
    if is_ascii(bytes) { Ok(()) } else { text(bytes).map(drop) }
}

#[inline(always)]
pub fn validate_name(bytes: &[u8]) -> Result<(), Refusal> {
    validate(bytes, limits::NAME_BYTES)
}

#[cold]
pub fn text(bytes: &[u8]) -> Result<&str, Refusal> {
    str::from_utf8(bytes).ok().filter(|text| !text.contains('\0')).ok_or(Refusal::Encoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_plain(bytes: &[u8]) -> bool {
        survey(bytes, b'/').0
    }

    #[test]
    fn every_position_of_every_length_is_seen() {
        for length in 0..70 {
            let plain = vec![b'a'; length];
            assert!(is_plain(&plain) && is_ascii(&plain));
            for at in 0..length {
                for byte in [0, 0x80, 0xff] {
                    let mut odd = plain.clone();
                    odd[at] = byte;
                    assert!(!is_plain(&odd) && !is_ascii(&odd));
                    assert_eq!(ends(&odd) != ends(&plain), at < 8 || at + 8 >= length);
                    let bit = |at: usize| 1u64.unbounded_shl(at as u32);
                    assert_eq!(survey(&odd, byte).1, bit(at) | bit(length));
                    for from in 0..=length {
                        let found = find_either(&odd, from..length, byte, b'=');
                        assert_eq!(found, at.checked_sub(from));
                        assert_eq!(
                            find_either(&odd, 0..from, b'=', byte),
                            (at < from).then_some(at)
                        );
                        assert_eq!(find(&odd, from, byte), if from <= at { at } else { length });
                    }
                }
                let mut slashed = plain.clone();
                slashed[at] = b'/';
                let text = &*String::from_utf8_lossy(&slashed);
                assert!(split(text, b'/').eq(text.split('/')));
                assert_eq!(common_prefix(&slashed, &plain), at);
                assert_eq!(common_prefix(&plain[..at], &plain), at);
                assert_eq!(validate_segment(&plain), Ok(()));
                assert_eq!(validate_segment(&slashed), Err(Refusal::Path));
                let dotted = [&plain[..at], b"/.", &plain[at..]].concat();
                assert!(!is_plain(&dotted));
            }
        }
    }
}
