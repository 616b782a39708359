//! One user's rights on the members of a folder, under each name that the folder has.

use super::disk::{Kind, Next, Searcher};
use super::identity::Asker;
use super::paths::Target;
use super::url::{segments, without_last_slashes};
use crate::model::{Operation, Refusal, Subtree};
use crate::svn::{Svn, Verdict, Walker};
use crate::text::scan;

/// A member is a path within the folder, with a slash before each name. The folder's own is empty.
///
/// Invariant: every call is given the policy that it was made from.
pub struct Members {
    walker: Walker,
    /// Of the folder, without a slash at the end. There is at least one.
    names: Vec<Vec<u8>>,
    path: Vec<u8>,
}

impl Members {
    pub fn new(svn: &Svn, asker: Asker<'_>, folder: &Target<'_>) -> Result<Self, Refusal> {
        let (user, repository) = (scan::text(asker.user)?, scan::text(asker.repository)?);
        let mut names: Vec<_> =
            folder.names.iter().map(|name| without_last_slashes(name).to_vec()).collect();
        names.dedup();
        let walker = Walker::new(svn, Some(user), asker.groups, repository)?;
        Ok(Self { walker, names, path: Vec::new() })
    }

    /// The first denial under any name, or else a grant. `member` is not empty.
    pub fn ask(
        &mut self,
        svn: &Svn,
        operation: Operation,
        member: &[u8],
    ) -> Result<Verdict, Refusal> {
        let mut verdict = Verdict::default();
        for name in &self.names {
            self.path.clone_from(name);
            self.path.extend_from_slice(member);
            verdict = match self.walker.decide(svn, operation, &self.path) {
                Err(Refusal::Encoding) => {
                    self.walker.decide(svn, operation, &svn.stand_in_for(&self.path)?)
                }
                outcome => outcome,
            }?;
            if !verdict.is_granted {
                break;
            }
        }
        Ok(verdict)
    }

    /// Whether the rules alone show that nothing at or below `member` can be read.
    pub fn is_hidden(&self, svn: &Svn, member: &[u8]) -> bool {
        self.names.iter().any(|name| {
            let path = [name, member].concat();
            let path = if scan::text(&path).is_ok() { Ok(path) } else { svn.stand_in_for(&path) };
            let mut descent = self.walker.descent(svn);
            let entered =
                path.and_then(|path| segments(&path).try_for_each(|it| descent.enter(svn, it)));
            entered.is_err() || descent.subtree(svn) == Subtree::Hidden
        })
    }

    /// The denial of `operation` on some entry that is in `folder` on disk, at any depth.
    pub fn find_denial(
        &mut self,
        svn: &Svn,
        operation: Operation,
        folder: &[u8],
        keeps_dav_state: bool,
    ) -> Result<Option<Verdict>, Refusal> {
        Searcher::new().search(folder, b"", Err(Refusal::ClosedFolder), |member, kind| {
            if keeps_dav_state && kind == Kind::Folder && member.ends_with(b"/.DAV") {
                return Ok(Next::Pass);
            }
            if kind != Kind::Leaf {
                let throughout = self.ask(svn, operation.recursive(), member)?;
                if throughout.is_granted {
                    return Ok(Next::Pass);
                } else if kind == Kind::Unknown {
                    return Ok(Next::Stop(throughout));
                }
            }
            let own = self.ask(svn, operation, member)?;
            Ok(match kind {
                _ if !own.is_granted => Next::Stop(own),
                Kind::Folder => Next::Enter,
                Kind::Leaf | Kind::Unknown => Next::Pass,
            })
        })
    }
}
