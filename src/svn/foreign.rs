//! Names that are not UTF-8, as old files on a server's disk have.
//!
//! No rule can spell one. But `[/café]` may well be meant for the Latin-1 `caf\xe9`, and the gate
//! cannot know the name's encoding. All the encodings in use keep ASCII as it is up to the first
//! other byte, and after the last other character. So a rule may be meant for such a name if the
//! two start and end in the same ASCII. Any other name is judged by its ASCII and its length.

use super::search::{Listed, NODE};
use super::{Edge, Svn};
use crate::index::glob::{Budget, Exhausted};
use crate::model::Refusal;

/// No section's name can hold it, so it matches wildcards alone.
const STAND_IN: u8 = b'\n';

impl Svn {
    /// A path in UTF-8 that the rules treat as they would `path`.
    #[cold]
    pub fn stand_in_for(&self, path: &[u8]) -> Result<Vec<u8>, Refusal> {
        let names: Vec<_> =
            path.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).collect();
        let stand_ins: Vec<_> = names.iter().map(|name| stand_in(name)).collect();
        let foreign: Vec<_> = (0..names.len()).filter(|&at| stand_ins[at] != names[at]).collect();
        let mut is_in_doubt = false;
        let path = Listed(stand_ins.iter().map(Vec::as_slice));
        self.search(path, &mut Budget::for_check(), |id, depth, budget: &mut Budget| {
            // It may be the name of the user, or of a group.
            is_in_doubt |= self.node(id).is_star_of_ties() && foreign.contains(&(depth - 1));
            // A `**` is met once, and may stand before any name.
            for &at in foreign.iter().filter(|&&at| at == depth || self.is_any_number(id)) {
                is_in_doubt = is_in_doubt || self.has_child_meant_for(id, names[at], budget)?;
            }
            budget.spend(foreign.len())
        })?;
        if is_in_doubt {
            return Err(Refusal::ForeignName);
        }
        Ok([&b"/"[..], &stand_ins.join(&b'/')].concat())
    }

    fn has_child_meant_for(
        &self,
        id: u32,
        name: &[u8],
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let outside_ascii = self.outside_ascii.get_or_init(|| Box::new(self.nodes_outside_ascii()));
        let first = outside_ascii.partition_point(|&child| self.node(child).parent < id);
        let children = &outside_ascii[first..];
        let children = &children[..children.partition_point(|&it| self.node(it).parent == id)];
        budget.spend(children.len() * (NODE + name.len()))?;
        Ok(children.iter().any(|&child| is_meant_for(self.edge(child), name)))
    }

    /// The nodes whose own name or pattern is not ASCII, ordered by parent.
    fn nodes_outside_ascii(&self) -> Vec<u32> {
        let is_outside = |&id: &u32| !self.edges.name(id - 1).is_ascii();
        let mut nodes: Vec<_> = (1..self.nodes.len() as u32).filter(is_outside).collect();
        nodes.sort_by_key(|&id| self.node(id).parent);
        nodes
    }
}

fn stand_in(name: &[u8]) -> Vec<u8> {
    let is_text = str::from_utf8(name).is_ok();
    name.iter().map(|&byte| if is_text || byte.is_ascii() { byte } else { STAND_IN }).collect()
}

fn is_meant_for(edge: Edge<'_>, name: &[u8]) -> bool {
    let (text, special): (_, &[u8]) = match edge {
        Edge::Name(text) => (text.as_bytes(), b""),
        Edge::Pattern(text) => (text.as_bytes(), b"*?\\["),
        Edge::AnyNumber => return false,
    };
    let mut plain = text.split(|byte| !byte.is_ascii() || special.contains(byte));
    let (mut start, end) =
        (plain.next().unwrap_or_default(), plain.next_back().unwrap_or_default());
    let stop = text[start.len()];
    // A decomposed `é` starts with an `e`, which the name lacks.
    if matches!(stop, 0xcc | 0xcd) {
        start = &start[..start.len().saturating_sub(1)];
    }
    let leaves_ascii_there = || {
        let mut next =
            name[start.len()..].iter().take(if stop.is_ascii() { usize::MAX } else { 2 });
        next.any(|byte| !byte.is_ascii())
    };
    name.starts_with(start)
        && name.ends_with(end)
        && leaves_ascii_there()
        && has_words_of(text, name)
}

/// Whether `name` holds each run of ASCII in a name or a pattern, but for a letter that may carry
/// an accent. What stands in a class or is escaped is not looked at.
fn has_words_of(text: &[u8], name: &[u8]) -> bool {
    let is_break = |byte: &u8| !byte.is_ascii() || b"*?".contains(byte);
    let literal = text.split(|byte| b"[\\".contains(byte)).next().unwrap_or_default();
    literal.split_inclusive(is_break).all(|run| match run {
        [word @ .., _, 0xcc | 0xcd] | [word @ .., _] => memchr::memmem::find(name, word).is_some(),
        [] => true,
    })
}
