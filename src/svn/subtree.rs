//! What the rules say of all that lies below a path.
//!
//! A rule below is passed over only if a later `**` rule matches wherever it does. So when a search
//! here finds nothing, that holds for every possible path.

use arrayvec::ArrayVec;

use super::question::Segments;
use super::search::NODE;
use super::walk::Viewpoint;
use super::{Access, Node, ROOT};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted};
use crate::model::limits;

/// The kind of entry that a search is for.
#[derive(Clone, Copy)]
pub enum Sought {
    LessThan(Access),
    AnyGrant,
}

impl Sought {
    fn is(self, access: Access) -> bool {
        match self {
            Self::LessThan(needed) => access < needed,
            Self::AnyGrant => access > Access::None,
        }
    }

    fn may_be_in(self, node: &Node) -> bool {
        match self {
            Self::LessThan(needed) => node.least < needed,
            Self::AnyGrant => true,
        }
    }
}

impl<'a> Viewpoint<'a> {
    /// An entry that gives less than `needed` to some path below.
    #[inline(never)]
    pub(super) fn denial_below(
        &self,
        path: Segments<'_>,
        needed: Access,
        budget: &mut Budget,
    ) -> Result<Option<&'a Entry<Access>>, Exhausted> {
        let (svn, length) = (self.svn, path.count());
        let mut floor = 0;
        svn.search(path, budget, |id, _, _: &mut Budget| {
            floor = floor.max(if svn.is_any_number(id) { self.rule_line(id) } else { 0 });
            Ok(())
        })?;
        let mut denial = None;
        svn.search(path, budget, |id, depth, budget: &mut Budget| {
            if depth == length && denial.is_none() {
                denial = self.find_below(id, floor, Sought::LessThan(needed), budget)?;
            }
            Ok(())
        })?;
        Ok(denial)
    }

    /// Searches the subtree of `top` for a deciding entry in a rule at line `floor` or later. The
    /// rule of `top` itself is left out, unless it is a `**` and so matches below too.
    pub(super) fn find_below(
        &self,
        top: u32,
        floor: u32,
        sought: Sought,
        budget: &mut Budget,
    ) -> Result<Option<&'a Entry<Access>>, Exhausted> {
        if !self.svn.has_ties() {
            return self.find_in(top, floor, sought, budget);
        }
        // No way down the tree passes two `*` that ties refer to, so one tie at a time covers all.
        let mut views = self.possible_ties().map(|tie| self.beyond(tie));
        views.find_map(|view| view.find_in(top, floor, sought, budget).transpose()).transpose()
    }

    fn find_in(
        &self,
        top: u32,
        floor: u32,
        sought: Sought,
        budget: &mut Budget,
    ) -> Result<Option<&'a Entry<Access>>, Exhausted> {
        // One list of siblings for each level.
        let mut stack = ArrayVec::<_, { limits::RULE_SEGMENTS + 1 }>::new();
        let (mut id, mut floor) = (top, floor);
        loop {
            budget.spend(NODE)?;
            let node = self.svn.node(id);
            if sought.may_be_in(node) {
                if node.any_number != ROOT {
                    floor = floor.max(self.rule_line(node.any_number));
                }
                if (id != top || self.svn.is_any_number(top))
                    && let Some(hit) = self.at_node_within(node, budget)?
                    && sought.is(hit.entry.value)
                    && hit.rule_line >= floor
                {
                    return Ok(Some(hit.entry));
                }
                stack.push((self.svn.children(id), floor));
            }
            (id, floor) = loop {
                let Some((children, floor)) = stack.last_mut() else { return Ok(None) };
                match children.next() {
                    Some(child) => break (child, *floor),
                    None => stack.pop(),
                };
            };
        }
    }

    fn rule_line(&self, id: u32) -> u32 {
        self.at_node(self.svn.node(id)).map_or(0, |hit| hit.rule_line)
    }
}
