//! A Trac resource as the text that patterns match: `realm:id@version/realm:id@version`.

use arrayvec::ArrayVec;
use smallvec::SmallVec;

use crate::model::{Part, Place, Refusal, limits};
use crate::text::scan;

/// Room for the longest resource and a missing `@*`.
type Buffer = ArrayVec<u8, { limits::RESOURCE_BYTES + 2 }>;

pub type Parts<'a> = SmallVec<[Part<'a>; 4]>;

/// Calls `then` with the descriptor that Trac would make of the resource.
#[inline(always)]
pub fn with<T>(resource: Place<'_>, then: impl FnOnce(&[u8]) -> T) -> Result<T, Refusal> {
    if let Place::Text(text) = resource
        && is_normal(text)
    {
        return Ok(then(text));
    }
    rewritten(resource, then)
}

/// Whether the text is certainly a descriptor as it stands.
#[inline(always)]
fn is_normal(text: &[u8]) -> bool {
    if text.len() > limits::RESOURCE_BYTES || !scan::survey(text, b'@').0 {
        return false;
    }
    let (mut start, mut above): (_, &[u8]) = (0, &[]);
    loop {
        let colon = scan::find(text, start, b':');
        let at = scan::find(text, start, b'@');
        if colon == start || at <= colon || text[start..colon] == *above || text[start] == b'*' {
            return false;
        }
        match text.get(at + 1..) {
            None | Some([] | [b'0' | b'/' | b'@', ..]) => return false,
            Some([_]) => return true,
            Some([_, b'/', ..]) => (start, above) = (at + 3, &text[start..colon]),
            Some(version) => return version.iter().all(u8::is_ascii_alphanumeric),
        }
    }
}

#[inline(never)]
fn rewritten<T>(resource: Place<'_>, then: impl FnOnce(&[u8]) -> T) -> Result<T, Refusal> {
    let mut buffer = Buffer::new();
    render(&parts(resource)?, &mut buffer)?;
    Ok(then(&buffer))
}

/// The descriptor, for a message.
pub fn text(resource: Place<'_>) -> Result<String, Refusal> {
    with(resource, |text| String::from_utf8_lossy(text).into())
}

/// The levels of a resource, outermost first.
pub fn parts(resource: Place<'_>) -> Result<Parts<'_>, Refusal> {
    match resource {
        Place::Text(text) if text.len() > limits::RESOURCE_BYTES => Err(Refusal::TooLong),
        Place::Text(text) => split(scan::text(text)?),
        Place::Parts(parts) => {
            let fields =
                parts.iter().flat_map(|part| [part.realm, part.id, part.version]).flatten();
            fields
                .into_iter()
                .try_for_each(|f| scan::validate(f.as_bytes(), limits::RESOURCE_BYTES))?;
            Ok(parts.into())
        }
        Place::Path { .. } => Err(Refusal::Descriptor),
    }
}

/// A level ends where `@version/realm:` follows it; any other `@`, `/` or `:` is part of an id.
fn split(mut text: &str) -> Result<Parts<'_>, Refusal> {
    let mut parts = Parts::new();
    loop {
        let (realm, rest) = text.split_once(':').ok_or(Refusal::Descriptor)?;
        if realm.is_empty() {
            return Err(Refusal::Descriptor);
        }
        let boundary = rest.match_indices('@').find_map(|(at, _)| {
            let after = &rest[at + 1..];
            let (version, next) = after.split_at(after.find(['/', '@'])?);
            let next = next.strip_prefix('/')?;
            let end = next.find([':', '/', '@']).filter(|&end| end > 0)?;
            next[end..].starts_with(':').then_some((&rest[..at], version, Some(next)))
        });
        let last = || match rest.rsplit_once('@') {
            Some((id, version)) if !version.contains('/') => (id, version, None),
            _ => (rest, "*", None),
        };
        let (id, version, next) = boundary.unwrap_or_else(last);
        let known = |field| Some(field).filter(|&field| field != "*");
        let version = known(version).filter(|&version| version != "0");
        // Were both missing, Trac would have dropped the parents.
        let id = if realm == "*" && !parts.is_empty() { Some(id) } else { known(id) };
        parts.push(Part { realm: known(realm), id, version });
        let Some(next) = next else { return Ok(parts) };
        text = next;
    }
}

fn render(parts: &[Part<'_>], buffer: &mut Buffer) -> Result<(), Refusal> {
    let given = |field: Option<&'_ str>| field.is_some_and(|field| !field.is_empty());
    // A level with neither realm nor id stands for no resource, and hides its parents.
    let top = parts.iter().rposition(|part| !given(part.realm) && part.id.is_none()).unwrap_or(0);
    let parts = if parts.is_empty() { &[Part::default()] } else { &parts[top..] };
    // Of neighbours in one realm, only the innermost is kept.
    for part in parts.chunk_by(|a, b| a.realm == b.realm).filter_map(<[Part]>::last) {
        let [realm, version] =
            [part.realm, part.version].map(|field| field.filter(|_| given(field)).unwrap_or("*"));
        let slash = if buffer.is_empty() { "" } else { "/" };
        for piece in [slash, realm, ":", part.id.unwrap_or("*"), "@", version] {
            buffer.try_extend_from_slice(piece.as_bytes()).map_err(|_| Refusal::TooLong)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_cut_takes_only_what_the_long_way_leaves_unchanged() {
        let pieces = ["a", "b", "a:", "b:", ":", "@", "@*", "@1", "@0", "/", "*", "@*/a:", "12"];
        let (mut random, mut normal) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..200_000 {
            let text: String =
                (0..random.usize(1..8)).filter_map(|_| random.choice(pieces)).collect();
            if is_normal(text.as_bytes()) {
                normal += 1;
                let long = rewritten(Place::Text(text.as_bytes()), <[u8]>::to_vec);
                assert_eq!(long.as_deref(), Ok(text.as_bytes()), "{text}");
            }
        }
        assert!(normal > 2000, "{normal}");
    }
}
