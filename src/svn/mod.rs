//! Subversion access files: one tree of path segments, built in `compile` and walked in `walk`.
//!
//! # The byte filters
//!
//! Most segments of a request match no child of a node, and a filter says so without a lookup. A
//! filter is a set of 64 bits, with bit `b % 64` set for each byte `b` that may stand in a place.
//! For the children `trunk` and `*.key`, the filter of last bytes holds `k` and `y`, and that of
//! the bytes before them `n` and `e`. `main.c` ends in neither, and is turned away. `bank` passes,
//! and only then is looked up. A pattern that ends in a wildcard sets every bit.
//!
//! Invariant: a filter may pass a segment that matches nothing, but never stops one that matches.

mod below;
mod chart;
mod compile;
mod considered;
mod descent;
mod foreign;
mod header;
mod header_advice;
mod line_advice;
mod lines;
mod load;
mod outline;
mod question;
mod resolved;
mod search;
mod subtree;
mod syntax;
mod ties;
mod trail;
mod walk;
mod walker;

pub use descent::Descent;
pub use header::star_of;
pub use header_advice::is_section_of_trac;
pub use lines::read as sections;
pub use load::malformed_lines;
pub use outline::Edge;
pub use syntax::parse_then;
pub use ties::{is_folder_name, name_in};
pub use trail::Verdict;
pub use walker::Walker;

use std::sync::Arc;

use crate::index::entries::{Entries, List};
use crate::index::glob::{Budget, Exhausted, GlobSet};
use crate::index::groups::Groups;
use crate::index::names::Names;
use crate::index::subject::Tie;
use crate::model::Operation;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Access {
    None,
    Read,
    #[default]
    Write,
}

impl Access {
    #[inline(always)]
    fn needed_for(operation: Operation) -> Self {
        match operation {
            Operation::Read | Operation::ReadRecursive => Self::Read,
            Operation::Write | Operation::WriteRecursive => Self::Write,
        }
    }
}

/// The root is nobody's child, so this also stands for "no node" in the links of a [`Node`].
pub const ROOT: u32 = 0;
/// Sets apart the scope of a node's patterns from that of its plain names.
const PATTERNS: u32 = 1 << 31;

pub struct Svn {
    pub groups: Groups,
    /// Number 0 is the empty name, for the rules of every repository.
    pub repositories: Names,
    /// Edge `n` leads to node `n + 1`. Its scope is the parent node.
    edges: Names,
    nodes: Vec<Node>,
    wildcards: Vec<Wildcards>,
    rules: Vec<Rule>,
    pub entries: Entries<Access>,
    /// For each repository, the entries that grant something.
    anywhere: Vec<List>,
    /// Whether some entry has a `Subject::Dormant`.
    has_dormant: bool,
    /// The ties that any rule asks about.
    pub uses: Tie,
    /// With `$members`: an entry for each group that can give its name to a folder.
    teams: Option<List>,
    /// For names that are not UTF-8: see `foreign`.
    outside_ascii: once_cell::race::OnceBox<Vec<u32>>,
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    /// A range of `Svn::rules`. Invariant: ordered by repository.
    rules: (u32, u32),
    /// Invariant: below the number of the node itself.
    pub parent: u32,
    /// The child for `**`.
    pub any_number: u32,
    /// One more than the index of the children that are patterns, or 0.
    wildcards: u32,
    /// Children of every kind, as a linked list.
    child: u32,
    sibling: u32,
    /// The [`last_byte`] of each child that is a plain name, and of whatever the others can match.
    /// Most segments are turned away by these, without a lookup.
    name_ends: u64,
    pattern_ends: u64,
    /// The same of the byte before the last, for all children. With it most paths need no search
    /// through a `**`.
    before_ends: u64,
    /// The least that any entry gives, here or below.
    least: Access,
    /// For a `*`, the ties to its name that the rules here and below ask about.
    pub uses: Tie,
    /// Whether its children are plain names and a bare `*`, and nothing else.
    has_lone_star: bool,
}

/// The last two bytes of the segments that may match some child of a set of nodes.
#[derive(Clone, Copy, Default)]
struct Filter {
    last: u64,
    before: u64,
}

impl Filter {
    #[inline(always)]
    fn with(self, node: &Node) -> Self {
        Self {
            last: self.last | node.name_ends | node.pattern_ends,
            before: self.before | node.before_ends,
        }
    }

    #[inline(always)]
    fn passes(self, segment: &[u8]) -> bool {
        self.last & last_byte(segment) != 0
            && self.before & last_byte(&segment[..segment.len().saturating_sub(1)]) != 0
    }
}

struct Wildcards {
    /// Shared by all nodes with the same patterns.
    set: Arc<GlobSet>,
    children: Box<[u32]>,
}

impl Wildcards {
    #[inline(never)]
    fn matching(
        &self,
        segment: &[u8],
        found: &mut Vec<u32>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        self.set.search(segment, budget, |pattern| {
            found.push(self.children[pattern as usize]);
            u32::MAX
        })
    }
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub repository: u32,
    /// Of the header. It orders rules that match at the same depth.
    pub line: u32,
    pub entries: List,
    /// The ties that its entries ask about.
    pub uses: Tie,
    /// If there are any, how many segments stand before its `*`.
    pub star: Option<u8>,
}

/// The bit of a filter for a segment's last byte.
#[inline(always)]
fn last_byte(segment: &[u8]) -> u64 {
    1 << (segment.last().unwrap_or(&0) % 64)
}
