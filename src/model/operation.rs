//! What a view is asked, and what a cursor knows.

use std::ffi::CStr;

/// One of Subversion's four actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `read`
    Read,
    /// `write`
    Write,
    /// `read-recursive`: the path, and every possible path below it.
    ReadRecursive,
    /// `write-recursive`
    WriteRecursive,
}

impl Operation {
    const ALL: [Self; 4] = [Self::Read, Self::Write, Self::ReadRecursive, Self::WriteRecursive];

    #[inline]
    pub(crate) fn name(self) -> &'static CStr {
        match self {
            Self::Read => c"read",
            Self::Write => c"write",
            Self::ReadRecursive => c"read-recursive",
            Self::WriteRecursive => c"write-recursive",
        }
    }

    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|operation| operation.name().to_bytes() == name)
    }

    pub(crate) fn recursive(self) -> Self {
        match self {
            Self::Read | Self::ReadRecursive => Self::ReadRecursive,
            Self::Write | Self::WriteRecursive => Self::WriteRecursive,
        }
    }

    pub(crate) fn shallow(self) -> Self {
        match self {
            Self::Read | Self::ReadRecursive => Self::Read,
            Self::Write | Self::WriteRecursive => Self::Write,
        }
    }

    #[inline(always)]
    pub(crate) fn is_recursive(self) -> bool {
        matches!(self, Self::ReadRecursive | Self::WriteRecursive)
    }
}

/// How much the user may read of a path and of every possible path below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subtree {
    /// Nothing.
    Hidden,
    /// Ask about each path. Where patterns overlap, they may all get one answer even so.
    Mixed,
    /// Everything.
    Readable,
}
