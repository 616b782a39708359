//! Reads the action and the resource of a request.

use super::search::Path;
use super::{Access, last_byte};
use crate::model::{Place, Refusal, Request, limits};
use crate::text::scan;

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub needed: Access,
    pub recursive: bool,
    pub repository: &'a [u8],
    /// None for anywhere in the repository.
    pub path: Option<Segments<'a>>,
}

impl<'a> Question<'a> {
    #[inline(always)]
    pub fn new(request: &Request<'a>) -> Result<Self, Refusal> {
        let (needed, recursive) = match request.action {
            action if action == b"read" => (Access::Read, false),
            action if action == b"write" => (Access::Write, false),
            action if action == b"read-recursive" => (Access::Read, true),
            action if action == b"write-recursive" => (Access::Write, true),
            _ => return Err(Refusal::Action),
        };
        let (repository, path) = match request.resource {
            Place::Text(text) => split(text)?,
            Place::Path { repository, path } => {
                scan::validate_name(repository)?;
                (repository, path.map(Segments::new).transpose()?)
            }
            Place::Parts(_) => return Err(Refusal::Path),
        };
        Ok(Self { needed, recursive, repository, path })
    }
}

#[inline(always)]
fn split(text: &[u8]) -> Result<(&[u8], Option<Segments<'_>>), Refusal> {
    let mut path = Segments::new(text)?;
    let before = path.cut();
    let path = (before.len() < text.len()).then_some(path);
    match before {
        [] if path.is_some() => Ok((&[], path)),
        [repository @ .., b':'] if !repository.is_empty() => Ok((repository, path)),
        _ => Err(Refusal::Path),
    }
}

/// The names in a path. Repeated and trailing slashes are ignored.
#[derive(Clone, Copy)]
pub struct Segments<'a> {
    rest: &'a [u8],
    /// A bit for each of the first slashes in `rest`, and for its end if that is near.
    stops: u64,
}

impl<'a> Segments<'a> {
    #[inline(always)]
    pub fn new(path: &'a [u8]) -> Result<Self, Refusal> {
        if path.len() > limits::RESOURCE_BYTES {
            return Err(Refusal::TooLong);
        }
        let (is_plain, stops) = scan::survey(path, b'/');
        let segments = Self { rest: path, stops };
        if !is_plain || path.first() == Some(&b'.') {
            segments.validate()?;
        }
        Ok(segments)
    }

    #[cold]
    fn validate(mut self) -> Result<(), Refusal> {
        scan::text(self.rest)?;
        if self.any(|name| matches!(name, b"." | b"..")) {
            Err(Refusal::DotSegment)
        } else {
            Ok(())
        }
    }

    /// What is left of the path.
    #[inline(always)]
    pub fn text(&self) -> &'a [u8] {
        self.rest
    }

    #[inline(always)]
    pub fn is_root(&self) -> bool {
        self.rest.iter().all(|&byte| byte == b'/')
    }

    /// Drops `length` bytes, and the slash after them.
    #[inline(always)]
    pub fn after(self, length: usize) -> Self {
        let rest = self.rest.get(length + 1..).unwrap_or_default();
        Self { rest, stops: self.stops.unbounded_shr(length as u32 + 1) }
    }

    /// Everything up to the next slash, which is dropped.
    #[inline(always)]
    fn cut(&mut self) -> &'a [u8] {
        let length = match self.stops {
            0 => far_slash(self.rest),
            stops => stops.trailing_zeros() as usize,
        };
        self.stops = (self.stops >> 1).wrapping_shr(length as u32);
        let name;
        (name, self.rest) = match self.rest.split_at_checked(length) {
            Some((name, [_, rest @ ..])) => (name, rest),
            _ => (self.rest, &[][..]),
        };
        name
    }
}

#[inline(never)]
fn far_slash(rest: &[u8]) -> usize {
    scan::find(rest, 0, b'/')
}

impl<'a> Path<'a> for Segments<'a> {
    #[inline(always)]
    fn unsplit(&self) -> usize {
        self.rest.len()
    }

    #[inline(always)]
    fn may_end_in(&self, last: u64, before: u64) -> bool {
        let mut stops = self.stops;
        while stops != 0 {
            if let Some([rest @ .., byte]) = self.rest.get(..stops.trailing_zeros() as usize)
                && last & last_byte(&[*byte]) != 0
                && before & last_byte(rest) != 0
            {
                return true;
            }
            stops &= stops - 1;
        }
        // The stops of a long path do not reach its end.
        self.stops.unbounded_shr(self.rest.len() as u32) != 1
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        while !self.rest.is_empty() {
            if let name @ [_, ..] = self.cut() {
                return Some(name);
            }
        }
        None
    }
}
