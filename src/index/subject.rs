//! Whom an entry is for.
//!
//! To add a kind of subject, add it to [`Who`] and follow the compiler: no `match` on these types
//! has a catch-all arm, so each place that must know the new kind fails to build.

/// The marks from `.0` to `.1`, both included. `groups` explains marks.
pub type Run = (u32, u32);

/// Whom an entry is for, as the file spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Who<'a> {
    Everyone,
    Anonymous,
    SignedIn,
    User(&'a str),
    Group(&'a str),
    /// `$owner`
    Owner,
    /// `$members`
    Members,
}

impl<'a> Who<'a> {
    /// A user or, after an `@`, a group.
    pub fn named(name: &'a str) -> Self {
        name.strip_prefix('@').map_or(Self::User(name), Self::Group)
    }

    pub fn user(self) -> Option<&'a str> {
        match self {
            Self::User(name) => Some(name),
            Self::Everyone | Self::Anonymous | Self::SignedIn | Self::Group(_) => None,
            Self::Owner | Self::Members => None,
        }
    }

    pub fn group(self) -> Option<&'a str> {
        match self {
            Self::Group(name) => Some(name),
            Self::Everyone | Self::Anonymous | Self::SignedIn | Self::User(_) => None,
            Self::Owner | Self::Members => None,
        }
    }

    /// The tie that it asks about.
    pub fn tie(self) -> Tie {
        Tie { is_owner: self == Self::Owner, is_member: self == Self::Members }
    }
}

/// What a user is to the name that a rule's `*` matched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tie {
    /// It is the user's name.
    pub is_owner: bool,
    /// It is the name of one of the user's groups.
    pub is_member: bool,
}

impl Tie {
    pub const NONE: Self = Self { is_owner: false, is_member: false };
    pub const MEMBER: Self = Self { is_owner: false, is_member: true };

    pub fn with(self, other: Self) -> Self {
        Self {
            is_owner: self.is_owner || other.is_owner,
            is_member: self.is_member || other.is_member,
        }
    }
}

/// A [`Who`], compiled: names have become marks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Everyone,
    Anonymous,
    SignedIn,
    /// Those with a mark in the run.
    In(Run),
    /// Those with a mark in one of `Groups::runs[.0..=.1]`.
    InAny(Run),
    /// Those who are signed in and not `In`.
    NotIn(Run),
    NotInAny(Run),
    /// The members of the group with this mark, when they ask to write. It stands for `@group = r`
    /// where the group is empty and Subversion ignores the entry: for a request that brings the
    /// group, the entry withholds writing, and still gives no reading.
    Dormant(u32),
    /// These four go by the caller's [`Tie`].
    Owner,
    NotOwner,
    Members,
    NotMembers,
}

/// How a subject picks its users.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Breadth {
    /// Every signed-in user.
    AllUsers,
    /// Signed-in users but for some. A further group can take a user out.
    AllBut,
    /// Only those whom it names.
    Few,
}

impl Subject {
    /// Subversion's `~`, which never takes in the anonymous user but for `~$authenticated`.
    pub fn inverted(self) -> Self {
        match self {
            Self::Anonymous => Self::SignedIn,
            Self::SignedIn => Self::Anonymous,
            Self::In(run) => Self::NotIn(run),
            Self::InAny(runs) => Self::NotInAny(runs),
            Self::Owner => Self::NotOwner,
            Self::Members => Self::NotMembers,
            Self::NotOwner | Self::NotMembers => self,
            Self::Everyone | Self::NotIn(_) | Self::NotInAny(_) | Self::Dormant(_) => self,
        }
    }

    /// Whether it depends on the folder.
    pub fn is_tied(self) -> bool {
        matches!(self, Self::Owner | Self::NotOwner | Self::Members | Self::NotMembers)
    }

    pub fn breadth(self) -> Breadth {
        match self {
            Self::Everyone | Self::SignedIn => Breadth::AllUsers,
            Self::NotIn(_) | Self::NotInAny(_) => Breadth::AllBut,
            Self::NotOwner | Self::NotMembers => Breadth::AllBut,
            Self::Owner | Self::Members => Breadth::Few,
            Self::Anonymous | Self::In(_) | Self::InAny(_) | Self::Dormant(_) => Breadth::Few,
        }
    }
}
