//! Answers, and the lines that gave them.

use std::ffi::CStr;
use std::fmt;

use super::Source;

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
