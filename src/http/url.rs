//! Taking URLs and paths apart.

use std::borrow::Cow;

use percent_encoding::percent_decode;

pub fn segments(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty())
}

/// Whether two paths differ in their repeated and trailing slashes at most.
pub fn is_same_path(one: &[u8], other: &[u8]) -> bool {
    segments(one).eq(segments(other))
}

pub fn has_dot_segment(path: &[u8]) -> bool {
    segments(path).any(|name| matches!(name, b"." | b".."))
}

pub fn without_last_slashes(mut path: &[u8]) -> &[u8] {
    while let [rest @ .., b'/'] = path {
        path = rest;
    }
    path
}

/// The folders that `path` is in, the nearest first, without the root.
pub fn folders_above(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    fn parent(path: &[u8]) -> Option<&[u8]> {
        let path = without_last_slashes(path);
        Some(without_last_slashes(&path[..memchr::memrchr(b'/', path)?]))
    }
    std::iter::successors(parent(path), |folder| parent(folder))
        .take_while(|folder| !folder.is_empty())
}

/// What is left of `path` after the segments of `folder`: nothing, or a slash and more.
#[inline]
pub fn below<'a>(folder: &[u8], path: &'a [u8]) -> Option<&'a [u8]> {
    let whole = |rest: &&[u8]| matches!(rest, [] | [b'/', ..]);
    let strip = |mut rest: &'a [u8], name: &[u8]| {
        while let [b'/', after @ ..] = rest {
            rest = after;
        }
        rest.strip_prefix(name).filter(whole)
    };
    let spelt_alike = || path.strip_prefix(without_last_slashes(folder)).filter(whole);
    path.starts_with(b"/")
        .then(|| spelt_alike().or_else(|| segments(folder).try_fold(path, strip)))?
}

pub fn decode(text: &[u8]) -> Cow<'_, [u8]> {
    percent_decode(text).into()
}

/// The path of a `Destination`, still encoded. Nothing if two servers might find different ones.
pub fn destination_path(url: &[u8]) -> Option<&[u8]> {
    let is_scheme =
        |text: &[u8]| text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
    let path = match memchr::memmem::find(url, b"://") {
        Some(end) if is_scheme(&url[..end]) => {
            let rest = &url[end + "://".len()..];
            &rest[memchr::memchr(b'/', rest)?..]
        }
        _ => url,
    };
    let is_escape = |after: &[u8]| {
        let hex = after.get(..2).filter(|hex| hex.iter().all(u8::is_ascii_hexdigit));
        hex.is_some_and(|hex| !matches!(hex, b"00" | b"2f" | b"2F"))
    };
    let is_clear = !path.starts_with(b"//")
        && memchr::memchr3(b'?', b'#', b'\\', url).is_none()
        && path.split(|&byte| byte == b'%').skip(1).all(is_escape);
    is_clear.then_some(path)
}
