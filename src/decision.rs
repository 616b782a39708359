//! Answers, and the lines that gave them.

use std::ffi::CStr;
use std::fmt;

use crate::source::Source;

/// What a policy says to a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    /// The request is refused.
    Deny,
    /// The request is allowed. No other answer allows it.
    Grant,
    /// A Trac policy leaves the request to the next one in the chain.
    Abstain,
}

impl Answer {
    pub(crate) fn of(granted: bool) -> Self {
        if granted { Self::Grant } else { Self::Deny }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Deny => "denied",
            Self::Grant => "granted",
            Self::Abstain => "abstained",
        })
    }
}

/// An answer and its reason.
#[derive(Clone, Copy, Debug)]
pub struct Decision<'a> {
    pub(crate) answer: Answer,
    pub(crate) origin: Option<Origin<'a>>,
}

impl<'a> Decision<'a> {
    /// A decision that no line made.
    pub(crate) fn bare(answer: Answer) -> Self {
        Self { answer, origin: None }
    }

    pub(crate) fn at(answer: Answer, source: &'a Source, line: u32) -> Self {
        Self { answer, origin: Some(Origin { source, line }) }
    }

    /// The answer.
    pub fn answer(&self) -> Answer {
        self.answer
    }

    /// Whether the answer is [`Answer::Grant`].
    pub fn is_granted(&self) -> bool {
        self.answer == Answer::Grant
    }

    /// The entry that decided, or nothing if no entry applied.
    pub fn origin(&self) -> Option<Origin<'a>> {
        self.origin
    }
}

/// A line of a loaded file. It displays as `file:line`.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub(crate) source: &'a Source,
    pub(crate) line: u32,
}

impl<'a> Origin<'a> {
    /// The file's name, without control characters.
    pub fn file(&self) -> &'a str {
        self.source.name()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file(), self.line)
    }
}

impl fmt::Debug for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a request has no answer. It grants nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// An argument is NULL, or a struct has a size or a field that this library does not know.
    Argument,
    /// A string is not UTF-8, or holds a NUL.
    Encoding,
    /// The resource or a name is past its limit.
    TooLong,
    /// The action is not one of Subversion's four.
    Action,
    /// The resource is not a Subversion path.
    Path,
    /// The path has a `.` or `..` segment.
    DotSegment,
    /// The resource is not a Trac descriptor.
    Descriptor,
    /// The library failed.
    Internal,
}

impl Refusal {
    pub(crate) fn text(self) -> &'static CStr {
        match self {
            Self::Argument => c"an argument is missing or malformed",
            Self::Encoding => c"the request is not UTF-8 text",
            Self::TooLong => c"the resource is longer than 16 KiB, or a name longer than 4 KiB",
            Self::Action => c"the action is not read, write, read-recursive or write-recursive",
            Self::Path => c"the resource is not of the form /path, repo:/path or repo:",
            Self::DotSegment => c"the path has a . or .. segment",
            Self::Descriptor => c"the resource is not of the form realm:id or realm:id@version",
            Self::Internal => c"internal error",
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text().to_string_lossy())
    }
}

impl std::error::Error for Refusal {}
