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

#[cfg(feature = "cli")]
impl serde::Serialize for Answer {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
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
    pub(crate) policy: Option<&'a CStr>,
}

impl<'a> Decision<'a> {
    /// A decision that no line made.
    pub(crate) fn bare(answer: Answer) -> Self {
        Self { answer, origin: None, policy: None }
    }

    pub(crate) fn at(answer: Answer, source: &'a Source, line: u32) -> Self {
        Self { answer, origin: Some(Origin { source, line }), policy: None }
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

    /// In a chain, the name of the policy that decided, or nothing if all abstained.
    pub fn policy(&self) -> Option<&'a str> {
        self.policy?.to_str().ok()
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

/// Why a rule or an entry that matches the resource did not decide. Numbers are lines.
#[derive(Clone, Copy)]
pub enum Passed {
    NoEntry,
    OtherRepository,
    Replaced(u32),
    Deeper(u32),
    Later(u32),
    Earlier(u32),
    /// Another entry of its rule gives as much or more.
    United(u32),
    /// It decides for the path itself, and a recursive check fails below.
    Below(u32),
    /// By the rules of Trac's source browser.
    Outweighed,
}

impl fmt::Display for Passed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoEntry => write!(f, "none of its entries applies to the user"),
            Self::OtherRepository => write!(f, "it is for another repository"),
            Self::Replaced(line) => {
                write!(f, "the repository's own rule at line {line} replaces it")
            }
            Self::Deeper(line) => write!(f, "the rule at line {line} is for a deeper path"),
            Self::Later(line) => write!(f, "the rule at line {line} is as deep, and comes later"),
            Self::Earlier(line) => write!(f, "the entry at line {line} applies first"),
            Self::United(line) => write!(f, "entries are united, and line {line} gives no less"),
            Self::Below(line) => write!(f, "it grants here, but line {line} does not further down"),
            Self::Outweighed => write!(f, "no entry applies, or a nearer or wider grant decides"),
        }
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
    /// The path of an HTTP request does not start with the prefix.
    Prefix,
    /// The destination of a COPY or MOVE is missing, unclear or out of the policy's reach.
    Destination,
    /// A value from a URL could pose as another Trac resource.
    Ambiguous,
    /// The answer depends on a fact that the host did not give.
    Fact,
    /// The policies of a chain went past the limit on secondary checks.
    Recursion,
    /// A policy of the host failed.
    Host,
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
            Self::Prefix => c"the path does not start with the prefix",
            Self::Destination => {
                c"the Destination is missing, unclear or out of the policy's reach"
            }
            Self::Ambiguous => c"the resource has an @ or :, or an empty, . or .. segment",
            Self::Fact => c"the answer depends on a fact about the resource that is not known",
            Self::Recursion => c"secondary checks nest deeper than 32, or number over 10,000",
            Self::Host => c"a policy of the host failed",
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
