//! What a view is asked, and what a cursor knows.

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
