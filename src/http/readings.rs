//! The ways in which a back end may read a path.
//!
//! A back end is a chain of parsers that the gate cannot see, so each step here is applied to the
//! outcome of every other, in any order. `/a%253Bb%23c` reaches the gate as `/a%3Bb#c`, and has
//! the further readings `/a%3Bb`, `/a;b#c`, `/a;b` and `/a`.

use memchr::{memchr, memmem};

use super::url::{decode, has_dot_segment, without_last_slashes};
use crate::model::{Refusal, limits};

/// The starts of a path that a proxy may put others in the place of.
#[derive(Clone, Copy)]
pub struct Cuts<'a> {
    pub location: &'a [u8],
    pub prefix: &'a [u8],
}

impl Cuts<'_> {
    /// Whether every back end reads the path as it stands, encoded or not. Most paths are so.
    #[inline]
    pub fn leave_alone(self, path: &[u8]) -> bool {
        let mut previous = 0;
        let is_usual = |&byte: &u8| {
            let follows_slash = std::mem::replace(&mut previous, byte) == b'/';
            byte > b' '
                && !matches!(byte, b'%' | b';' | b'\\' | b'?' | b'#')
                && !(follows_slash && matches!(byte, b'/' | b'.'))
        };
        path.iter().all(is_usual) && self.with_slash_at_cut(path).is_none()
    }

    /// The readings of a decoded path, itself among them.
    pub fn of_decoded(self, path: &[u8]) -> Result<Vec<Vec<u8>>, Refusal> {
        // A proxy may put a decoded path into its request as it is, and a break would end the line.
        let inner = path.strip_suffix(b"\r").unwrap_or(path);
        if memchr::memchr2(b'\r', b'\n', inner).is_some() {
            return Err(Refusal::LineBreak);
        }
        self.once_decoded(vec![path.into()])
    }

    /// The readings of a path that the back end gets as the client spelt it.
    pub fn of_encoded(self, path: &[u8]) -> Result<Vec<Vec<u8>>, Refusal> {
        let spellings = closure(vec![path.into()], |path| self.steps(path))?;
        let decoded = |path: &Vec<u8>| [decode(path).into(), decode_but_slashes(path)];
        self.once_decoded(spellings.iter().flat_map(decoded).collect())
    }

    fn once_decoded(self, paths: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>, Refusal> {
        let steps = |path: &[u8]| {
            let mut next = self.steps(path);
            next.push(decode(path).into());
            next
        };
        let mut readings = closure(paths, steps)?;
        if readings.iter().any(|reading| has_dot_segment(reading)) {
            return Err(Refusal::DotSegment);
        }
        // No name holds a NUL, and the reading that ends there is among the others.
        readings.retain(|reading| !reading.contains(&0));
        Ok(readings)
    }

    /// What one parser may make of a path, but for decoding it.
    fn steps(self, path: &[u8]) -> Vec<Vec<u8>> {
        let names = path.split(|&byte| byte == b'/');
        let without_parameters: Vec<_> = names.map(|name| up_to(name, b";")).collect();
        let kept = path.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1);
        let mut next = vec![
            without_parameters.join(&b'/'),
            path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect(),
            // A browser's kind of URL parser drops these, and spaces and controls at the end.
            path.iter().copied().filter(|byte| !b"\t\r\n".contains(byte)).collect(),
            path[..kept].into(),
        ];
        let ends: [&[u8]; _] = [b";", b"?", b"#", b"\0", b" HTTP/"];
        next.extend(ends.map(|end| up_to(path, end).into()));
        next.extend(self.with_slash_at_cut(path));
        let starts = [&[][..], self.location, self.prefix];
        next.extend(starts.iter().filter_map(|start| without_host(start, path)));
        next
    }

    /// Where `/api` is replaced by `/v1/`, the back end gets the same for `/apix` as for `/api/x`.
    #[inline]
    fn with_slash_at_cut(self, path: &[u8]) -> Option<Vec<u8>> {
        is_cut_in_a_name(self.location, path)
            .then(|| [self.location, &path[self.location.len()..]].join(&b'/'))
    }
}

/// Whether `start` ends inside a name of `path`.
#[inline]
pub fn is_cut_in_a_name(start: &[u8], path: &[u8]) -> bool {
    !matches!(start, [] | [.., b'/'])
        && path.strip_prefix(start).is_some_and(|rest| !matches!(rest, [] | [b'/', ..]))
}

/// A URL parser takes the first name of `//name/rest` for a host.
fn without_host(start: &[u8], path: &[u8]) -> Option<Vec<u8>> {
    let start = without_last_slashes(start);
    let rest = path.strip_prefix(start)?.strip_prefix(b"//")?;
    Some([start, memchr(b'/', rest).map_or(&b"/"[..], |slash| &rest[slash..])].concat())
}

fn up_to<'a>(text: &'a [u8], end: &[u8]) -> &'a [u8] {
    let at = text.windows(end.len()).position(|window| window == end);
    &text[..at.unwrap_or(text.len())]
}

/// To a router that splits before it decodes, `a%2Fb` is one name.
pub fn decode_but_slashes(path: &[u8]) -> Vec<u8> {
    let (mut decoded, mut start) = (Vec::new(), 0);
    for at in memmem::find_iter(path, b"%2") {
        if matches!(path.get(at + 2), Some(b'f' | b'F')) {
            decoded.extend_from_slice(&decode(&path[start..at]));
            decoded.extend_from_slice(&path[at..at + 3]);
            start = at + 3;
        }
    }
    decoded.extend_from_slice(&decode(&path[start..]));
    decoded
}

/// All that any number of `steps` makes of `paths`, each once.
fn closure(
    paths: Vec<Vec<u8>>,
    steps: impl Fn(&[u8]) -> Vec<Vec<u8>>,
) -> Result<Vec<Vec<u8>>, Refusal> {
    let (mut all, mut pending) = (Vec::new(), paths);
    while let Some(path) = pending.pop() {
        if path.len() > limits::RESOURCE_BYTES {
            return Err(Refusal::TooLong);
        }
        if !all.contains(&path) {
            if all.len() == limits::READINGS {
                return Err(Refusal::Readings);
            }
            pending.extend(steps(&path));
            all.push(path);
        }
    }
    Ok(all)
}
