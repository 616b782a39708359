//! What each method needs.

use crate::model::Operation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// GET and HEAD.
    Get,
    /// The other methods that read one path.
    Read,
    Propfind,
    /// Those that change one path.
    Write,
    Lock,
    Copy,
    Move,
    Delete,
    Unknown,
}

/// How far below its path a request reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Zero,
    One,
    Infinite,
}

impl Depth {
    /// Whatever is not exactly `0` or `1` may be taken for infinity.
    pub fn of(header: Option<&[u8]>) -> Self {
        match header {
            Some(b"0") => Self::Zero,
            Some(b"1") => Self::One,
            _ => Self::Infinite,
        }
    }
}

impl Method {
    #[inline]
    pub fn named(name: &[u8]) -> Self {
        match name {
            b"GET" | b"HEAD" => Self::Get,
            b"OPTIONS" | b"REPORT" => Self::Read,
            b"PROPFIND" => Self::Propfind,
            b"PUT" | b"MKCOL" | b"PROPPATCH" | b"UNLOCK" => Self::Write,
            b"CHECKOUT" | b"MERGE" | b"MKACTIVITY" => Self::Write,
            b"LOCK" => Self::Lock,
            b"COPY" => Self::Copy,
            b"MOVE" => Self::Move,
            b"DELETE" => Self::Delete,
            _ => Self::Unknown,
        }
    }

    /// As a back end takes it that does not mind the letter case.
    #[inline]
    pub(super) fn in_any_case(name: &[u8]) -> Self {
        match Self::named(name) {
            Self::Unknown => Self::named(&name.to_ascii_uppercase()),
            known => known,
        }
    }

    /// On its own path and whatever the depth, as in mod_authz_svn.
    #[inline]
    pub fn operation(self) -> Operation {
        match self {
            Self::Get | Self::Read | Self::Propfind => Operation::Read,
            Self::Copy => Operation::ReadRecursive,
            Self::Write | Self::Lock => Operation::Write,
            Self::Move | Self::Delete | Self::Unknown => Operation::WriteRecursive,
        }
    }

    pub(super) fn has_destination(self) -> bool {
        matches!(self, Self::Copy | Self::Move)
    }
}
