//! Rules on which Subversion 1.14's own library gives a wrong answer.
//!
//! libsvn keeps a list of the nodes that match so far. To try a node's suffix patterns it reverses
//! the segment, and leaves it so for the nodes that follow in the list. So this looks for every two
//! nodes that some path puts in that list, the first of them with a suffix pattern.

use foldhash::{HashMap, HashSet};

use super::{LIBSVN_FAULT, Lint};
use crate::index::glob::{Budget, Exhausted, Pattern, classes};
use crate::model::short;
use crate::svn::{Edge, ROOT, Rule, Svn};

// Prices, in steps of a `Budget`.
/// Finding the edges that may overlap one edge.
const EDGE_VISITED: usize = 100;
/// Trying one of them.
const EDGES_COMPARED: usize = 500;
/// Matching a name with a pattern, for each byte of either.
const BYTE_MATCHED: usize = 10;
/// The pairs that one node adds to the search.
const KEPT_PAIR: usize = 1000;
/// Asking whether a rule has been reported.
const CAUSE_LOOKED_UP: usize = 20;
/// Comparing the repositories of two rules.
const RULE_SCANNED: usize = 5;

/// A node, and one that follows it in libsvn's list.
type Pair = (u32, u32);

#[derive(Default)]
struct Branch<'a> {
    /// The rules behind the node's suffix patterns.
    causes: Vec<(&'a str, &'a Rule)>,
    /// The rules behind edges that take a reversed segment for another.
    victims: Vec<&'a Rule>,
    /// Where a segment can lead, leaves aside.
    names: HashMap<&'a str, u32>,
    patterns: Vec<u32>,
    /// Those of them from which a suffix pattern can be reached.
    towards_causes: Vec<u32>,
}

struct Tree<'a> {
    svn: &'a Svn,
    branches: HashMap<u32, Branch<'a>>,
}

impl<'a> Tree<'a> {
    fn new(svn: &'a Svn) -> Self {
        let mut branches = HashMap::<u32, Branch>::default();
        let mut above_causes = HashSet::default();
        for (node, rule) in svn.rules_in_order() {
            let mut is_above_cause = false;
            for id in svn.upwards(node).filter(|&id| id != ROOT) {
                let (edge, parent) = (svn.edge(id), svn.node(id).parent);
                let branch = branches.entry(parent).or_default();
                if let Some(text) = suffix(edge) {
                    branch.causes.push((text, rule));
                    is_above_cause = true;
                }
                branch.victims.extend(has_direction(edge).then_some(rule));
                above_causes.extend(is_above_cause.then_some(parent));
            }
        }
        let mut inner: Vec<u32> = branches.keys().copied().filter(|&id| id != ROOT).collect();
        inner.sort_unstable();
        for id in inner {
            // A segment leads from `**` to itself.
            let from = if svn.is_any_number(id) { id } else { svn.node(id).parent };
            let branch = branches.entry(from).or_default();
            match svn.edge(id) {
                Edge::Name(name) => _ = branch.names.insert(name, id),
                _ => branch.patterns.push(id),
            }
            branch.towards_causes.extend(above_causes.get(&id));
        }
        Self { svn, branches }
    }

    /// In the order of their nodes.
    fn pairs(&self, budget: &mut Budget) -> Result<Vec<Pair>, Exhausted> {
        let mut pending = Vec::new();
        for &node in self.branches.keys() {
            pending.extend(self.with_any_number(node).skip(1).map(|second| (node, second)));
            let in_order = |a, b| a != b && rank(self.svn.edge(a)) <= rank(self.svn.edge(b));
            pending.extend(self.step((node, node), in_order, budget)?);
        }
        let mut seen = HashSet::default();
        while let Some(pair) = pending.pop() {
            if seen.insert(pair) {
                pending.extend(self.step(pair, |_, _| true, budget)?);
            }
        }
        let mut pairs = Vec::from_iter(seen);
        pairs.sort_unstable();
        Ok(pairs)
    }

    /// The pairs that one more segment can lead to.
    fn step(
        &self,
        (first, second): Pair,
        is_wanted: impl Fn(u32, u32) -> bool,
        budget: &mut Budget,
    ) -> Result<Vec<Pair>, Exhausted> {
        let mut next = Vec::new();
        let (Some(first), Some(second)) = (self.branches.get(&first), self.branches.get(&second))
        else {
            return Ok(next);
        };
        for &a in &first.towards_causes {
            budget.spend(EDGE_VISITED)?;
            let edge = self.svn.edge(a);
            let names: Vec<&u32> = match edge {
                Edge::Name(name) => second.names.get(name).into_iter().collect(),
                _ => second.names.values().collect(),
            };
            for &b in names.into_iter().chain(&second.patterns) {
                budget.spend(EDGES_COMPARED)?;
                if is_wanted(a, b) && overlap(edge, self.svn.edge(b), budget)? {
                    for a in self.with_any_number(a) {
                        budget.spend(KEPT_PAIR)?;
                        next.extend(self.with_any_number(b).map(|b| (a, b)));
                    }
                }
            }
        }
        Ok(next)
    }

    /// What enters the list with a node.
    fn with_any_number(&self, node: u32) -> impl Iterator<Item = u32> {
        [node].into_iter().chain(Some(self.svn.node(node).any_number).filter(|&id| id != ROOT))
    }
}

fn suffix(edge: Edge<'_>) -> Option<&str> {
    let Edge::Pattern(text) = edge else { return None };
    (!text.starts_with("**") && Pattern::svn(text).is_suffix()).then_some(text)
}

/// Whether it can tell a segment from its reverse.
fn has_direction(edge: Edge<'_>) -> bool {
    match edge {
        Edge::Name(name) => name.bytes().ne(name.bytes().rev()),
        Edge::Pattern(text) => text.contains('\\') || text.bytes().ne(text.bytes().rev()),
        Edge::AnyNumber => false,
    }
}

/// The order in which libsvn tries the edges of a node.
fn rank(edge: Edge<'_>) -> u8 {
    match edge {
        Edge::Name(_) => 0,
        Edge::Pattern("*") => 1,
        Edge::AnyNumber => 2,
        Edge::Pattern(_) => 3 + u8::from(suffix(edge).is_some()),
    }
}

/// Whether some segment matches both.
fn overlap(one: Edge<'_>, other: Edge<'_>, budget: &mut Budget) -> Result<bool, Exhausted> {
    Ok(match (one, other) {
        (Edge::AnyNumber | Edge::Pattern("*"), _) | (_, Edge::AnyNumber | Edge::Pattern("*")) => {
            true
        }
        (Edge::Name(one), Edge::Name(other)) => one == other,
        (Edge::Name(name), Edge::Pattern(text)) | (Edge::Pattern(text), Edge::Name(name)) => {
            budget.spend(BYTE_MATCHED * (name.len() + text.len()))?;
            Pattern::svn(text).matches(name.as_bytes())
        }
        (Edge::Pattern(one), Edge::Pattern(other)) => {
            let patterns = [&Pattern::svn(one), &Pattern::svn(other)];
            !classes(&patterns, true, |id| id == 1, budget)?.is_empty()
        }
    })
}

impl Lint<'_> {
    pub fn inverted_empty_groups(&mut self, svn: &Svn) {
        let message = "the group is empty, so this entry grants no path, \
                       but libsvn counts it in a check on the whole repository";
        for entry in &self.document.entries {
            let is_empty = entry.who.group().is_some_and(|name| !svn.groups.is_inhabited(name));
            if is_empty && entry.inverted && entry.pair.value.contains('r') {
                let help = "remove the entry, or add a member";
                self.add(entry.pair.line, LIBSVN_FAULT, message, help);
            }
        }
    }

    pub fn reversed_segments(&mut self, svn: &Svn) -> Result<(), Exhausted> {
        let tree = Tree::new(svn);
        let mut reported = HashSet::default();
        for (first, second) in tree.pairs(&mut self.budget)? {
            let (Some(first), Some(second)) =
                (tree.branches.get(&first), tree.branches.get(&second))
            else {
                continue;
            };
            for &(text, cause) in first.causes.iter().filter(|_| !second.victims.is_empty()) {
                self.budget.spend(CAUSE_LOOKED_UP)?;
                if reported.contains(&(cause.line, text)) {
                    continue;
                }
                if let Some(line) = self.first_beside(svn, cause, &second.victims)? {
                    reported.insert((cause.line, text));
                    let text = short(text);
                    let message = format!(
                        "after `{text}`, libsvn compares names reversed, \
                         and can misread the rule at line {line}"
                    );
                    let help = format!("write `*{text}`, which matches the same names");
                    self.add(cause.line, LIBSVN_FAULT, &message, &help);
                }
            }
        }
        Ok(())
    }

    /// The line of the first of `others` that counts with `rule` for some user and repository.
    fn first_beside(
        &mut self,
        svn: &Svn,
        rule: &Rule,
        others: &[&Rule],
    ) -> Result<Option<u32>, Exhausted> {
        let users = self.users_of_any(svn.entries.all(rule.entries))?;
        for other in others {
            self.budget.spend(RULE_SCANNED)?;
            if (rule.repository == other.repository || rule.repository.min(other.repository) == 0)
                && !self.users_of_any(svn.entries.all(other.entries))?.is_disjoint(&users)
            {
                return Ok(Some(other.line));
            }
        }
        Ok(None)
    }
}
