//! Subversion access files: one tree of path segments, built in `compile` and walked in `walk`.

mod below;
mod compile;
mod considered;
mod header;
mod lines;
mod outline;
mod question;
mod search;
mod syntax;
mod walk;

pub use compile::with_syntax;
pub use outline::Edge;

use crate::entries::{Entries, List};
use crate::glob::GlobSet;
use crate::groups::Groups;
use crate::names::Names;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Access {
    None,
    Read,
    #[default]
    Write,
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
    /// For each repository, every entry that grants something.
    anywhere: Vec<List>,
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    /// A range of `Svn::rules`, ordered by repository.
    rules: (u32, u32),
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
}

struct Wildcards {
    set: GlobSet,
    children: Box<[u32]>,
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub repository: u32,
    /// Of the header. It orders rules that match at the same depth.
    pub line: u32,
    pub entries: List,
}

#[inline(always)]
fn last_byte(segment: &[u8]) -> u64 {
    1 << (segment.last().unwrap_or(&0) % 64)
}
