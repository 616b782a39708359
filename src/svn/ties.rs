//! `$owner` and `$members`: entries that depend on the name that a rule's `*` matched.
//!
//! No `**` stands before that `*`, so the name is at a fixed place in the path: the rule's `star`.
//! All that matters of the name is the user's [`Tie`] to it. A question about paths that are not
//! given, below a folder or anywhere, is therefore asked once for each tie that the user can have.

use super::question::Question;
use super::walk::{Hit, Viewpoint};
use super::{Node, Rule, Svn};
use crate::index::groups::Caller;
use crate::index::subject::Tie;
use crate::model::Request;
use crate::text::scan;

/// What the ties of one question are worked out from.
#[derive(Clone, Copy, Default)]
pub struct Ties<'a> {
    /// Empty for the anonymous user.
    pub user: &'a [u8],
    pub groups: Given<'a>,
    pub path: &'a [u8],
    /// The tie to a name past the end of `path`. A `*` also matches the root, which has no name:
    /// were `~$owner` to grant it, that would say nothing of the folders in it.
    pub beyond: Option<Tie>,
}

/// The groups of a request or of a view, which the file need not know.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    Lent(&'a [&'a str]),
    Kept(&'a [String]),
}

impl Default for Given<'_> {
    fn default() -> Self {
        Self::Lent(&[])
    }
}

impl<'a> Given<'a> {
    fn iter(self) -> impl Iterator<Item = &'a str> {
        let (lent, kept) = match self {
            Self::Lent(names) => (names, &[][..]),
            Self::Kept(names) => (&[][..], names),
        };
        lent.iter().copied().chain(kept.iter().map(String::as_str))
    }
}

/// Whether a folder can have this name.
pub fn is_folder_name(name: &[u8]) -> bool {
    scan::validate_segment(name).is_ok()
}

impl Node {
    pub fn is_star_of_ties(&self) -> bool {
        self.uses != Tie::NONE
    }
}

impl Svn {
    pub fn stars_of_ties(&self) -> impl Iterator<Item = u32> {
        (0..self.nodes.len() as u32).filter(|&id| self.node(id).is_star_of_ties())
    }

    /// Each name in the request's path that rules ask about, with the ties that they ask for.
    pub fn tied_names_in(&self, request: &Request<'_>) -> Vec<(String, Tie)> {
        let Ok(Question { path: Some(path), .. }) = Question::new(request) else { return vec![] };
        let names: Vec<&[u8]> = path.collect();
        let stars =
            self.matching(path).into_iter().filter(|node| self.node(node.1).is_star_of_ties());
        let name = |depth: usize| {
            self.groups.naming.group(&String::from_utf8_lossy(names[depth - 1])).into_owned()
        };
        stars.map(|(depth, id)| (name(depth), self.node(id).uses)).collect()
    }

    /// Whether some rule has `$owner` or `$members`.
    #[inline(always)]
    pub fn has_ties(&self) -> bool {
        self.uses != Tie::NONE
    }
}

impl<'a> Viewpoint<'a> {
    /// For the rules that match `path`.
    #[inline(always)]
    pub fn along(self, path: &'a [u8]) -> Self {
        Self { ties: Ties { path, ..self.ties }, ..self }
    }

    pub fn beyond(self, tie: Tie) -> Self {
        Self { ties: Ties { beyond: Some(tie), ..self.ties }, ..self }
    }

    #[inline(never)]
    pub(super) fn in_tied_rule(&self, rule: &Rule) -> Option<Hit<'a>> {
        let entry = self.svn.entries.first(rule.entries, &self.svn.groups, self.caller_in(rule))?;
        Some(Hit { rule_line: rule.line, entry })
    }

    /// The user, as the entries of a rule see them.
    #[inline(always)]
    pub(super) fn caller_in(&self, rule: &Rule) -> Caller<'a> {
        let Some(star) = rule.star else { return self.caller };
        let tie = match name_at(self.ties.path, star) {
            Some(name) => Some(Tie {
                is_owner: rule.uses.is_owner && self.owns(name),
                is_member: rule.uses.is_member && self.is_member_of(name),
            }),
            None => self.ties.beyond,
        };
        Caller { tie, ..self.caller }
    }

    pub fn tie_to(&self, name: &[u8]) -> Tie {
        Tie { is_owner: self.owns(name), is_member: self.is_member_of(name) }
    }

    /// The name of the folder that the user owns.
    #[inline(always)]
    fn home(&self) -> &'a [u8] {
        self.svn.groups.naming.account(self.ties.user)
    }

    #[inline(always)]
    fn owns(&self, name: &[u8]) -> bool {
        self.caller.signed_in && self.svn.groups.is_same_name(self.home(), name)
    }

    fn is_member_of(&self, name: &[u8]) -> bool {
        let groups = &self.svn.groups;
        let is_given = |given: &str| groups.is_same_name(given.as_bytes(), name);
        self.caller.signed_in
            && (groups.has_member(name, self.caller) || self.ties.groups.iter().any(is_given))
    }

    /// Each tie that the user may have to some name, no tie first.
    pub fn possible_ties(&self) -> impl Iterator<Item = Tie> + use<> {
        let Svn { entries, groups, teams, uses, .. } = self.svn;
        let may_be_tied = self.svn.has_ties() && self.caller.signed_in;
        let home = (may_be_tied && is_folder_name(self.home())).then(|| self.tie_to(self.home()));
        let has_team = may_be_tied
            && uses.is_member
            && (self.ties.groups.iter().any(|name| is_folder_name(name.as_bytes()))
                || teams.is_some_and(|all| entries.first(all, groups, self.caller).is_some()));
        [Some(Tie::NONE), home, has_team.then_some(Tie::MEMBER)].into_iter().flatten()
    }

    /// The names to which the user has a tie that some rule asks about. It looks at every group.
    pub fn tied_names(&self) -> Vec<&'a str> {
        let Svn { groups, uses, .. } = self.svn;
        let home = str::from_utf8(self.home()).ok().filter(|_| uses.is_owner);
        let teams = groups.names().chain(self.ties.groups.iter());
        let teams = teams.take_while(|_| uses.is_member);
        let is_tied = |name: &&str| {
            self.tie_to(name.as_bytes()) != Tie::NONE && is_folder_name(name.as_bytes())
        };
        let mut names: Vec<&str> = home.into_iter().chain(teams).filter(is_tied).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

/// As [`name_at`], in the path of a request.
pub fn name_in<'a>(request: &Request<'a>, place: u8) -> Option<&'a [u8]> {
    name_at(Question::new(request).ok()?.path?.text(), place)
}

/// The name that has `place` others before it.
#[inline(always)]
fn name_at(path: &[u8], place: u8) -> Option<&[u8]> {
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).nth(place.into())
}
