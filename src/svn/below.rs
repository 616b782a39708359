//! Whether anything below a path is readable, so that a user can browse down to it.

use super::question::Question;
use super::search::Listed;
use super::walk::Viewpoint;
use super::{Access, Svn};
use crate::index::glob::Pattern;
use crate::model::{Refusal, Request};

impl Svn {
    /// The line of an entry that lets the user read some path below the request's. Each rule that
    /// might is tried on an example, so a grant is never a guess.
    pub fn grant_below(&self, request: &Request<'_>) -> Result<Option<u32>, Refusal> {
        let (question, mut mark_buffer) = (Question::new(request)?, None);
        let view = self.viewpoint(request, &question, &mut mark_buffer)?;
        let Some(path) = question.path.filter(|_| view.anywhere().is_some()) else {
            return Ok(None);
        };
        let (length, mut tops) = (path.count(), Vec::new());
        self.search(path, |id, depth| tops.extend((depth == length).then_some(id)));
        let path: Vec<Vec<u8>> = path.map(<[u8]>::to_vec).collect();
        Ok(tops.into_iter().find_map(|top| self.grant_in(&view, top, path.clone())))
    }

    fn grant_in(&self, view: &Viewpoint<'_>, top: u32, mut path: Vec<Vec<u8>>) -> Option<u32> {
        let mut pending = vec![(top, path.len())];
        while let Some((id, depth)) = pending.pop() {
            path.truncate(depth);
            if id != top {
                path.extend(self.edge(id).example().map(String::into_bytes));
            }
            if view.at_node(self.node(id)).is_some_and(|hit| hit.entry.value >= Access::Read) {
                let names = || path.iter().map(Vec::as_slice);
                let itself =
                    if path.is_empty() { view.at_root() } else { view.at_path(Listed(names())) };
                let inside = view.at_path(Listed(names().chain([&[Pattern::FILLER][..]])));
                let mut entries = itself.into_iter().chain(inside).map(|hit| hit.entry);
                if let Some(entry) = entries.find(|entry| entry.value >= Access::Read) {
                    return Some(entry.line);
                }
            }
            pending.extend(self.children(id).map(|child| (child, path.len())));
        }
        None
    }
}
