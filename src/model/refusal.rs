//! Requests that cannot be answered.

use std::ffi::CStr;
use std::fmt;

use super::Error;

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
    /// The call is for Subversion policies alone.
    Format,
    /// Matching the resource against the policy's patterns went past the limit on steps.
    TooCostly,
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
            Self::Format => c"the policy is not a Subversion access file",
            Self::TooCostly => {
                c"matching the resource against the patterns takes over 100,000,000 steps"
            }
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

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::argument(&refusal.to_string())
    }
}
