//! Reads the action and the resource of a request.

use super::Access;
use crate::decision::Refusal;
use crate::request::{Place, Request};
use crate::{limits, scan};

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
                path.map_or(Ok(()), validate)?;
                (repository, path.map(|path| Segments { path, at: 0 }))
            }
            Place::Parts(_) => return Err(Refusal::Path),
        };
        Ok(Self { needed, recursive, repository, path })
    }
}

#[inline(always)]
fn split(text: &[u8]) -> Result<(&[u8], Option<Segments<'_>>), Refusal> {
    validate(text)?;
    let at = scan::find(text, 0, b'/');
    let path = (at < text.len()).then_some(Segments { path: text, at: at + 1 });
    match &text[..at] {
        [] if path.is_some() => Ok((&[], path)),
        [repository @ .., b':'] if !repository.is_empty() => Ok((repository, path)),
        _ => Err(Refusal::Path),
    }
}

#[inline(always)]
fn validate(path: &[u8]) -> Result<(), Refusal> {
    if path.len() <= limits::RESOURCE_BYTES && scan::is_plain(path) && path.first() != Some(&b'.') {
        return Ok(());
    }
    validate_closely(path)
}

#[cold]
fn validate_closely(path: &[u8]) -> Result<(), Refusal> {
    scan::validate(path, limits::RESOURCE_BYTES)?;
    let has_dots = Segments { path, at: 0 }.any(|segment| matches!(segment, b"." | b".."));
    if has_dots { Err(Refusal::DotSegment) } else { Ok(()) }
}

/// The names in a path. Repeated and trailing slashes are ignored.
#[derive(Clone, Copy)]
pub struct Segments<'a> {
    path: &'a [u8],
    at: usize,
}

impl<'a> Iterator for Segments<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        while self.at < self.path.len() {
            let (start, end) = (self.at, scan::find(self.path, self.at, b'/'));
            self.at = end + 1;
            if end > start {
                return Some(&self.path[start..end]);
            }
        }
        None
    }
}
