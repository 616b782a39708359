//! Rules on which Subversion 1.14's own library gives a wrong answer.
//!
//! libsvn keeps a list of the nodes that match so far. To try a node's suffix patterns it reverses
//! the segment, and leaves it so for the nodes that follow in the list.

use super::{LIBSVN_FAULT, Lint};
use crate::error::short;
use crate::glob::Pattern;
use crate::groups::Who;
use crate::svn::{Edge, ROOT, Rule, Svn};

fn is_suffix(edge: Edge<'_>) -> bool {
    matches!(edge, Edge::Pattern(text) if text.starts_with('*') && !text.starts_with("**") && Pattern::svn(text).is_suffix())
}

/// The nodes that match a path, in libsvn's order.
fn in_order(svn: &Svn, path: &[String]) -> Vec<u32> {
    let with_any_number = |node: u32| {
        [node].into_iter().chain(Some(svn.node(node).any_number).filter(|&id| id != ROOT))
    };
    let mut nodes: Vec<u32> = with_any_number(ROOT).collect();
    for end in 1..=path.len() {
        let matching = svn.matching(path[..end].iter().map(String::as_bytes));
        let mut next = Vec::new();
        for &node in &nodes {
            let is_next = |id: u32| {
                if svn.is_any_number(id) {
                    id == node
                } else {
                    id != ROOT && svn.node(id).parent == node
                }
            };
            let mut found: Vec<u32> = matching
                .iter()
                .filter(|&&(depth, id)| depth == end && is_next(id))
                .map(|hit| hit.1)
                .collect();
            found.sort_by_key(|&id| match svn.edge(id) {
                Edge::Name(_) => 0,
                Edge::Pattern("*") => 1,
                Edge::AnyNumber => 2,
                edge => 3 + u8::from(is_suffix(edge)),
            });
            next.extend(found.into_iter().flat_map(with_any_number));
        }
        let mut seen = foldhash::HashSet::default();
        nodes = next.into_iter().filter(|&node| seen.insert(node)).collect();
    }
    nodes
}

impl Lint<'_> {
    pub fn libsvn(&mut self, svn: &Svn) {
        for entry in self
            .document
            .entries
            .iter()
            .filter(|entry| entry.inverted && entry.pair.value.contains('r'))
        {
            if matches!(entry.who, Who::Group(name) if !svn.groups.is_inhabited(name)) {
                let message = "the group is empty, so libsvn ignores this entry, but for a check on the whole repository";
                self.add(
                    entry.pair.line,
                    LIBSVN_FAULT,
                    message,
                    "write `$authenticated`, or add a member",
                );
            }
        }
        // For each node, the rules behind its suffix patterns, and behind whatever reads a segment.
        let (mut suffixes, mut readers) =
            (foldhash::HashMap::<_, Vec<_>>::default(), foldhash::HashMap::<_, Vec<_>>::default());
        for (node, rule) in svn.rules_in_order() {
            for id in svn.upwards(node).filter(|&id| id != ROOT) {
                let (edge, parent) = (svn.edge(id), svn.node(id).parent);
                suffixes.entry(parent).or_default().extend(is_suffix(edge).then_some((edge, rule)));
                if !matches!(edge, Edge::AnyNumber | Edge::Pattern("*")) {
                    readers.entry(parent).or_default().push(rule);
                }
            }
        }
        suffixes.retain(|_, rules| !rules.is_empty());
        let (mut tried, mut reported) =
            (foldhash::HashSet::default(), foldhash::HashSet::default());
        for &node in
            std::collections::BTreeSet::from_iter(readers.keys().filter(|_| !suffixes.is_empty()))
        {
            let path = svn.example(node);
            for nodes in [in_order(svn, &path), in_order(svn, &[path, vec!["~".into()]].concat())] {
                for (at, first) in nodes.iter().enumerate() {
                    let Some(causes) = suffixes.get(first) else { continue };
                    let later =
                        nodes[at + 1..].iter().filter(|&&later| tried.insert((*first, later)));
                    let victims: Vec<&Rule> =
                        later.filter_map(|later| readers.get(later)).flatten().copied().collect();
                    for &(edge, cause) in causes {
                        let victim =
                            victims.iter().take(100).find(|victim| self.meet(svn, cause, victim));
                        if let (Some(victim), Edge::Pattern(text)) = (victim, edge)
                            && reported.insert(cause.line)
                        {
                            let text = short(text);
                            let message = format!(
                                "after `{text}`, libsvn compares names reversed and can miss the rule at line {}",
                                victim.line
                            );
                            self.add(
                                cause.line,
                                LIBSVN_FAULT,
                                &message,
                                &format!("write `*{text}`, which matches the same names"),
                            );
                        }
                    }
                }
            }
        }
    }

    /// Whether both rules count for some user in some repository.
    fn meet(&self, svn: &Svn, one: &Rule, other: &Rule) -> bool {
        let users = |rule: &Rule| self.census.of_any(svn.entries.all(rule.entries));
        (one.repository == other.repository || one.repository.min(other.repository) == 0)
            && !users(one).is_disjoint(&users(other))
    }
}
