//! The rules that count for one user in one repository, and the way that libsvn 1.14 walks them.
//!
//! It keeps a list of the nodes that match so far. Three of its habits change answers:
//!
//! - To try a node's suffix patterns it reverses the segment, and leaves it so for the nodes that
//!   follow in the list, until the next with suffix patterns turns it back.
//! - A recursive check needs every rule at or below a node of the list to grant, even one that
//!   another rule overrides. Only a later `**` on the rule's own way removes it.
//! - The root is looked up as one empty segment, below which there is next to nothing.

use foldhash::{HashMap, HashSet};

use super::labels::{Kind, Labels};
use crate::svn::{Access, ROOT, Svn};

/// What a rule gives the user, and the lines of its header and of the entry.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Hit {
    pub rule: u32,
    pub entry: u32,
    pub access: Access,
}

impl Hit {
    const NONE: Self = Self { rule: 0, entry: 0, access: Access::None };
}

#[derive(Default)]
struct Branch<'a> {
    hit: Option<Hit>,
    /// The rule that gives the least, here or below.
    least: Option<Hit>,
    names: HashMap<&'a [u8], u32>,
    /// In the order in which they are tried. A `**` node is among its own.
    patterns: Vec<u32>,
    any_number: Option<u32>,
    /// Whether a suffix pattern leads on from here, and from here or below.
    reverses: bool,
    leads_to_reversal: bool,
    leads_to_patterns: bool,
}

/// Where a path has led.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Position {
    pub nodes: Vec<u32>,
    pub deciding: Hit,
}

pub struct Tree<'a> {
    labels: &'a Labels<'a>,
    branches: HashMap<u32, Branch<'a>>,
}

impl<'a> Tree<'a> {
    pub fn new(svn: &Svn, labels: &'a Labels<'a>, hits: &[(u32, Hit)]) -> Self {
        let mut branches = HashMap::<u32, Branch>::default();
        branches.entry(ROOT).or_default();
        for &(node, hit) in hits {
            svn.upwards(node).for_each(|id| _ = branches.entry(id).or_default());
            let branch = branches.entry(node).or_default();
            (branch.hit, branch.least) = (Some(hit), Some(hit));
        }
        // A child's number is above its parent's, so each is finished before it is linked.
        let mut ids = Vec::from_iter(branches.keys().copied());
        ids.sort_unstable();
        for id in ids.into_iter().rev() {
            let (branch, label) = (branches.entry(id).or_default(), labels.get(&id));
            if label.is_some_and(|label| label.kind == Kind::AnyNumber) {
                branch.patterns.push(id);
                branch.leads_to_patterns = true;
            }
            branch.patterns.sort_by_key(|child| (labels[child].kind, labels[child].text));
            let Branch { least, leads_to_reversal, leads_to_patterns, .. } = *branch;
            let Some(label) = label else { continue };
            let parent = branches.entry(svn.node(id).parent).or_default();
            match label.kind {
                Kind::Name => _ = parent.names.insert(label.text.as_bytes(), id),
                Kind::AnyNumber => parent.any_number = Some(id),
                _ => parent.patterns.push(id),
            }
            parent.least = parent.least.into_iter().chain(least).min_by_key(|hit| hit.access);
            parent.reverses |= matches!(label.kind, Kind::Suffix(_));
            parent.leads_to_reversal |= parent.reverses || leads_to_reversal;
            parent.leads_to_patterns |= label.kind != Kind::Name || leads_to_patterns;
        }
        Self { labels, branches }
    }

    /// The `hits` of this tree that libsvn keeps.
    pub fn kept(&self, svn: &Svn, hits: &[(u32, Hit)]) -> Vec<(u32, Hit)> {
        let covering = |id| self.branches[&self.branches[&id].any_number?].hit;
        let is_kept = |(node, hit): &(u32, Hit)| {
            svn.upwards(*node).filter_map(covering).all(|cover| cover.rule <= hit.rule)
        };
        hits.iter().copied().filter(is_kept).collect()
    }

    /// Before the first segment.
    pub fn start(&self) -> Position {
        let root = &self.branches[&ROOT];
        let nodes = [ROOT].into_iter().chain(root.any_number).collect();
        Position { nodes, deciding: root.hit.unwrap_or(Hit::NONE) }
    }

    /// One segment on, as the rules are written.
    pub fn step(&self, from: &Position, segment: &str) -> Position {
        let mut nodes = Vec::new();
        for node in &from.nodes {
            self.add_matches(&self.branches[node], segment.as_bytes(), &mut nodes);
        }
        nodes.sort_unstable();
        nodes.dedup();
        self.arrive(from, nodes)
    }

    /// One segment on, as libsvn goes.
    pub fn step_as_libsvn(&self, from: &Position, segment: &str) -> Position {
        let (mut nodes, mut segment) = (Vec::new(), segment.as_bytes().to_vec());
        for node in &from.nodes {
            self.add_matches(&self.branches[node], &segment, &mut nodes);
            if self.branches[node].reverses {
                segment.reverse();
            }
        }
        // A node that is listed twice adds nothing, unless a reversal can come between the two.
        let mut run = HashSet::default();
        nodes.retain(|node| {
            if self.branches[node].leads_to_reversal {
                run.clear();
            }
            run.insert(*node)
        });
        self.arrive(from, nodes)
    }

    fn add_matches(&self, branch: &Branch<'_>, segment: &[u8], nodes: &mut Vec<u32>) {
        let patterns = branch.patterns.iter().filter(|id| self.labels[id].pattern.matches(segment));
        for &node in branch.names.get(segment).into_iter().chain(patterns) {
            nodes.push(node);
            nodes.extend(self.branches[&node].any_number);
        }
    }

    fn arrive(&self, from: &Position, nodes: Vec<u32>) -> Position {
        let latest = self.hits(&nodes).max_by_key(|hit| hit.rule);
        Position { deciding: latest.unwrap_or(from.deciding), nodes }
    }

    fn hits(&self, nodes: &[u32]) -> impl Iterator<Item = Hit> {
        nodes.iter().filter_map(|node| self.branches[node].hit)
    }

    /// What decides libsvn's recursive check.
    pub fn least(&self, at: &Position) -> Hit {
        let below = at.nodes.iter().filter_map(|node| self.branches[node].least);
        below.fold(at.deciding, |least, hit| if hit.access < least.access { hit } else { least })
    }

    pub fn reverses(&self, at: &Position) -> bool {
        at.nodes.iter().any(|node| self.branches[node].reverses)
    }

    /// Whether no two nodes can match one path from here on.
    pub fn is_plain(&self, at: &Position) -> bool {
        at.nodes.len() <= 1 && !at.nodes.iter().any(|node| self.branches[node].leads_to_patterns)
    }

    /// The nodes that one more segment can lead to.
    pub fn children(&self, at: &Position) -> impl Iterator<Item = u32> {
        let branches = at.nodes.iter().map(|node| &self.branches[node]);
        branches.flat_map(|branch| branch.names.values().chain(&branch.patterns).copied())
    }
}
