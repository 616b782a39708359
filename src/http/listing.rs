//! Which members of a folder a listing may name.

use std::sync::Arc;

use super::disk::{Kind, Next, Searcher};
use super::exchange::Exchange;
use super::identity::Asker;
use super::members::Members;
use super::paths::Target;
use super::url::{segments, without_last_slashes};
use crate::model::{Operation, Refusal};
use crate::policy::Policy;
use crate::svn::{Svn, Verdict};

/// What one user can see in one folder on disk.
///
/// Invariant: every call is given the policy that it was made from.
pub struct Sight {
    members: Members,
    folder: Vec<u8>,
    /// Other rules govern the members that, with a slash at their end, start with one of these.
    foreign: Vec<Vec<u8>>,
    searcher: Searcher,
}

impl Sight {
    pub fn new(
        exchange: &Exchange<'_>,
        svn: &Svn,
        asker: Asker<'_>,
        folder: &Target<'_>,
    ) -> Result<Self, Refusal> {
        Ok(Self {
            members: Members::new(svn, asker, folder)?,
            folder: without_last_slashes(folder.file.as_deref().ok_or(Refusal::Argument)?).into(),
            foreign: exchange.foreign_members(folder),
            searcher: Searcher::new(),
        })
    }

    /// The grant on some entry that is on disk below `member`, and that the user may read.
    pub fn way_down(&mut self, svn: &Svn, member: &[u8]) -> Result<Option<Verdict>, Refusal> {
        let Self { members, folder, foreign, searcher } = self;
        let is_folder =
            || member.is_empty() || Kind::of(&[folder, member].concat()) == Kind::Folder;
        if members.is_hidden(svn, member) || !is_folder() {
            return Ok(None);
        }
        searcher.search(folder, member, Ok(()), |member, kind| {
            Ok(match members.ask(svn, Operation::Read, member) {
                _ if is_among(foreign, member) => Next::Pass,
                Ok(verdict) if verdict.is_granted => Next::Stop(verdict),
                _ if kind == Kind::Folder && !members.is_hidden(svn, member) => Next::Enter,
                _ => Next::Pass,
            })
        })
    }

    fn may_read(&mut self, svn: &Svn, member: &[u8]) -> bool {
        self.members.ask(svn, Operation::Read, member).is_ok_and(|verdict| verdict.is_granted)
    }
}

fn is_among(starts: &[Vec<u8>], member: &[u8]) -> bool {
    starts.iter().any(|start| member.starts_with(start) || start.strip_suffix(b"/") == Some(member))
}

/// Filters the listing of a request that was granted with that duty. It keeps its policy alive.
pub struct Listing {
    policy: Arc<Policy>,
    sight: Sight,
    browses_down: bool,
    lists_denied: bool,
    /// The folders down to the last member's, the listed one first, and what each shows.
    trail: Vec<(Vec<u8>, Shown)>,
    member: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Nothing,
    Visible,
    All,
}

impl Exchange<'_> {
    pub fn listing(&self, policy: Arc<Policy>) -> Result<Listing, Refusal> {
        let is_granted = self.judge(&policy)?.decision.is_granted();
        let (sight, is_readable) = self.credentials.resolve(self.repository, |asker| {
            let (svn, folder) = (policy.svn()?, self.source()?);
            let mut sight = Sight::new(self, svn, asker, &folder)?;
            let is_readable = sight.may_read(svn, b"/");
            Ok((sight, is_readable))
        })?;
        let (browses_down, lists_denied) = (self.traits.browses_down, self.traits.lists_denied);
        let shown = match is_granted {
            true if lists_denied && is_readable => Shown::All,
            true => Shown::Visible,
            false => Shown::Nothing,
        };
        let trail = vec![(Vec::new(), shown)];
        Ok(Listing { policy, sight, browses_down, lists_denied, trail, member: Vec::new() })
    }
}

impl Listing {
    /// Whether to name what is at `path` in the folder. A member of a hidden folder would name that
    /// folder too, so it is left out. An empty path is the folder itself.
    pub fn shows(&mut self, path: &[u8]) -> bool {
        let Ok(svn) = self.policy.svn() else { return false };
        let mut is_shown = self.trail[0].1 != Shown::Nothing;
        let mut names = segments(path).enumerate().peekable();
        self.member.clear();
        while let Some((depth, name)) = names.next() {
            self.member.push(b'/');
            self.member.extend_from_slice(name);
            let (member, sight, is_last) = (&self.member, &mut self.sight, names.peek().is_none());
            if !is_last && self.trail.get(depth + 1).is_some_and(|(known, _)| known == member) {
                continue;
            }
            let above = self.trail[depth].1;
            if above == Shown::Nothing {
                return false;
            }
            let is_own = !is_among(&sight.foreign, member);
            let is_readable = is_own && sight.may_read(svn, member);
            let is_visible = is_readable
                || (is_own
                    && self.browses_down
                    && matches!(sight.way_down(svn, member), Ok(Some(_))));
            is_shown = is_visible || above == Shown::All;
            if !is_last {
                let shown = match is_visible {
                    true if is_readable && self.lists_denied => Shown::All,
                    true => Shown::Visible,
                    false => Shown::Nothing,
                };
                self.trail.truncate(depth + 1);
                self.trail.push((member.clone(), shown));
            }
        }
        is_shown
    }
}
