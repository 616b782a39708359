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
    /// A back end may read the path in too many ways, or in ways that name no resource.
    Readings,
    /// A path for a back end holds a line break.
    LineBreak,
    /// The server would replace the start of the path in the middle of a name.
    CutName,
    /// A pattern chose a file that has no path in the policy.
    UnknownFile,
    /// A name is not UTF-8, and a rule may be meant for it.
    ForeignName,
    /// A header that says what a request does is repeated.
    RepeatedHeader,
    /// A header names another method than the one that the action was chosen for.
    MethodOverride,
    /// A Trac policy was asked without an action or a resource.
    NoResource,
    /// A request reaches the members of a folder, and a Trac policy has no recursive check.
    Members,
    /// A request reaches a part of the site where the gate has other settings.
    OtherRules,
    /// The groups are LDAP names, and no base says which of them count.
    GroupsWithoutBase,
    /// The base of the groups is not an LDAP name.
    GroupsBase,
    /// The separator of the groups is empty, or a part of every LDAP name.
    GroupsSeparator,
    /// The groups have a base, and one of them is not an LDAP name with one value at its start.
    GroupName,
    /// The call is for Subversion policies alone.
    Format,
    /// Matching the resource against the policy's patterns went past the limit on steps.
    TooCostly,
    /// The answer depends on what is in a folder, and that has too many entries.
    LargeFolder,
    /// The answer depends on what is in a folder that cannot be read.
    ClosedFolder,
    /// The server would follow a symbolic link out of a folder that it copies or deletes.
    Link,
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
            Self::LargeFolder => c"the folder has over 100,000 entries to look at",
            Self::ClosedFolder => c"a folder on disk cannot be read",
            Self::Link => c"the folder holds a symbolic link that the server would follow",
            Self::Internal => c"internal error",
            Self::Readings => c"a back end may read the path in ways that cannot all be judged",
            Self::LineBreak => c"the path holds a line break",
            Self::CutName => c"the location ends in the middle of a name of the path",
            Self::UnknownFile => c"the file has no URL of its own, and does not end as the path does",
            Self::ForeignName => c"a name is not UTF-8, and a rule may be meant for it",
            Self::RepeatedHeader => c"a Destination, Depth or method override header is repeated",
            Self::MethodOverride => c"a header overrides the method that the action was chosen for",
            Self::NoResource => c"a Trac policy needs an action and a resource",
            Self::OtherRules => c"the gate has other settings below the path or at the destination",
            Self::Members => c"a Trac policy cannot vouch for the members of a folder",
            Self::GroupsWithoutBase => c"the groups are DNs: set AuthzGateGroupsBase or authz_gate_groups_base to the DN that they are below",
            Self::GroupsBase => c"the groups base is not a DN such as ou=groups,dc=example,dc=org",
            Self::GroupsSeparator => c"the groups separator is empty, or cannot set DNs apart",
            Self::GroupName => c"a group is not a DN that starts with one value, such as cn=staff,ou=groups",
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
