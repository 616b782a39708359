//! The tree as an analysis sees it: by node, and not by request.

use super::search::Listed;
use super::{PATTERNS, ROOT, Rule, Svn};
use crate::index::glob::{Budget, Exhausted, Pattern};

/// What leads from a node's parent to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Edge<'a> {
    Name(&'a str),
    Pattern(&'a str),
    AnyNumber,
}

impl Edge<'_> {
    /// A segment that matches. `**` needs none.
    pub fn example(self) -> Option<String> {
        match self {
            Self::Name(name) => Some(name.into()),
            Self::Pattern(text) => String::from_utf8(Pattern::svn(text).example()?).ok(),
            Self::AnyNumber => None,
        }
    }
}

impl Svn {
    /// `id` is not the root.
    pub fn edge(&self, id: u32) -> Edge<'_> {
        let (text, parent) = (self.edges.name(id - 1), self.node(id).parent);
        match self.edges.get_in(parent | PATTERNS, text.as_bytes()) == Some(id - 1) {
            true if self.is_any_number(id) => Edge::AnyNumber,
            true => Edge::Pattern(text),
            false => Edge::Name(text),
        }
    }

    /// A node and those above it, the root last.
    pub fn upwards(&self, id: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(id), |&id| (id != ROOT).then(|| self.node(id).parent))
    }

    pub fn edges_to(&self, id: u32) -> Vec<Edge<'_>> {
        let mut edges: Vec<_> =
            self.upwards(id).filter(|&id| id != ROOT).map(|id| self.edge(id)).collect();
        edges.reverse();
        edges
    }

    /// The segments of a path that the node matches.
    pub fn example(&self, id: u32) -> Vec<String> {
        self.edges_to(id).into_iter().filter_map(Edge::example).collect()
    }

    /// Whether plain names alone lead to the node.
    pub fn is_literal(&self, id: u32) -> bool {
        self.upwards(id).all(|id| id == ROOT || matches!(self.edge(id), Edge::Name(_)))
    }

    pub fn has_patterns(&self) -> bool {
        self.nodes.iter().any(|node| node.any_number | node.wildcards != 0)
    }

    pub fn rule_at(&self, id: u32, repository: u32) -> Option<&Rule> {
        let rules = self.rules(self.node(id));
        rules.get(rules.binary_search_by_key(&repository, |rule| rule.repository).ok()?)
    }

    /// Each rule with its node, in the order of the file.
    pub fn rules_in_order(&self) -> Vec<(u32, &Rule)> {
        let at = |(id, node)| self.rules(node).iter().map(move |rule| (id, rule));
        let mut all: Vec<_> = (0..).zip(&self.nodes).flat_map(at).collect();
        all.sort_unstable_by_key(|(_, rule)| rule.line);
        all
    }

    /// Each node that matches the start of a path, after the number of segments that it matches.
    /// They are sorted, deepest first.
    pub fn matching<'p>(&self, path: impl Iterator<Item = &'p [u8]> + Clone) -> Vec<(usize, u32)> {
        Budget::waived(|budget| self.matching_within(path, budget))
    }

    pub(super) fn matching_within<'p>(
        &self,
        path: impl Iterator<Item = &'p [u8]> + Clone,
        budget: &mut Budget,
    ) -> Result<Vec<(usize, u32)>, Exhausted> {
        let mut nodes = Vec::new();
        self.search(Listed(path), budget, |id, depth, _: &mut Budget| {
            nodes.push((depth, id));
            Ok(())
        })?;
        nodes.sort_unstable_by(|a, b| b.cmp(a));
        nodes.dedup();
        Ok(nodes)
    }
}
