//! Whether anything below a path is readable, so that a user can browse down to it.

use super::question::Question;
use super::search::{Listed, NODE, PASSING};
use super::walk::Viewpoint;
use super::{Access, Svn};
use crate::index::glob::{Budget, Exhausted, Pattern};
use crate::model::{Refusal, Request};

impl Svn {
    /// The line of an entry that lets the user read some path below the request's. Each rule that
    /// might is tried on an example, so a grant is never a guess.
    pub fn grant_below(
        &self,
        request: &Request<'_>,
        budget: &mut Budget,
    ) -> Result<Option<u32>, Refusal> {
        let (question, mut mark_buffer) = (Question::new(request)?, None);
        let view = self.viewpoint(request, &question, &mut mark_buffer)?;
        let Some(path) = question.path.filter(|_| view.anywhere().is_some()) else {
            return Ok(None);
        };
        let (length, mut tops) = (path.count(), Vec::new());
        self.search(path, budget, |id, depth, _: &mut Budget| {
            tops.extend((depth == length).then_some(id));
            Ok(())
        })?;
        let path: Vec<&[u8]> = path.collect();
        budget.spend(if self.uses.is_member { NODE * self.groups.names().count() } else { 0 })?;
        let tied = view.tied_names();
        let mut grants =
            tops.into_iter().map(|top| self.grant_in(&view, top, &path, &tied, budget));
        Ok(grants.find_map(Result::transpose).transpose()?)
    }

    /// `tied` are the further examples for a `*` that `$owner` or `$members` refers to.
    fn grant_in(
        &self,
        view: &Viewpoint<'_>,
        top: u32,
        path: &[&[u8]],
        tied: &[&str],
        budget: &mut Budget,
    ) -> Result<Option<u32>, Exhausted> {
        let (mut pending, mut further) = (vec![(top, 0, None)], Vec::<String>::new());
        while let Some((id, depth, name)) = pending.pop() {
            further.truncate(depth);
            if id != top {
                further.extend(name.map(String::from).or_else(|| self.edge(id).example()));
            }
            budget.spend(NODE + further.get(depth).map_or(0, String::len))?;
            let names = || path.iter().copied().chain(further.iter().map(String::as_bytes));
            let spelt = if self.has_ties() { Vec::from_iter(names()).join(&b'/') } else { vec![] };
            budget.spend(spelt.len())?;
            let view = view.along(&spelt);
            let hit = view.at_node_within(self.node(id), budget)?;
            if hit.is_some_and(|hit| hit.entry.value >= Access::Read) {
                budget.spend(PASSING * names().count())?;
                let itself = match names().next() {
                    None => view.at_root(budget)?,
                    Some(_) => view.at_path(Listed(names()), budget)?,
                };
                let inside =
                    view.at_path(Listed(names().chain([&[Pattern::FILLER][..]])), budget)?;
                let mut entries = itself.into_iter().chain(inside).map(|hit| hit.entry);
                if let Some(entry) = entries.find(|entry| entry.value >= Access::Read) {
                    return Ok(Some(entry.line));
                }
            }
            for child in self.children(id) {
                pending.push((child, further.len(), None));
                if self.node(child).is_star_of_ties() {
                    pending.extend(tied.iter().map(|&name| (child, further.len(), Some(name))));
                }
            }
        }
        Ok(None)
    }
}
