//! The edges of the tree as libsvn sorts them, and the segments that tell them apart.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;

use crate::analysis::diff::svn::{Choice, examples};
use crate::index::glob::{Budget, Exhausted, Pattern};
use crate::svn::{Edge, ROOT, Svn};

/// In the order in which libsvn tries the edges of one node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Name,
    Star,
    AnyNumber,
    /// With its length: the longest comes first.
    Prefix(Reverse<usize>),
    General,
    Suffix(Reverse<usize>),
}

pub struct Label<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Empty for a name.
    pub pattern: Pattern,
    /// What matches a segment if `text` matches its reverse.
    mirrored: String,
}

impl<'a> Label<'a> {
    fn new(edge: Edge<'a>) -> Self {
        let (kind, text, pattern, mirrored) = match edge {
            Edge::Name(name) => {
                (Kind::Name, name, Pattern::default(), name.chars().rev().collect())
            }
            Edge::AnyNumber => (Kind::AnyNumber, "**", Pattern::svn("*"), "**".into()),
            Edge::Pattern(text) => {
                let pieces = pieces(text);
                let is_plain = |rest: &[String]| !rest.iter().any(|it| it == "*" || it == "?");
                let kind = match &pieces[..] {
                    [only] if only == "*" => Kind::Star,
                    [rest @ .., last] if last == "*" && is_plain(rest) => {
                        Kind::Prefix(Reverse(rest.len()))
                    }
                    [first, rest @ ..] if first == "*" && is_plain(rest) => {
                        Kind::Suffix(Reverse(rest.len()))
                    }
                    _ => Kind::General,
                };
                (kind, text, Pattern::svn(text), pieces.into_iter().rev().collect())
            }
        };
        Self { kind, text, pattern, mirrored }
    }
}

/// Each wildcard, and each other character with an escape before it.
fn pieces(text: &str) -> Vec<String> {
    let (mut chars, mut pieces) = (text.chars(), Vec::new());
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '*' | '?' => c.into(),
            '\\' => format!("\\{}", chars.next().unwrap_or(c)),
            _ => format!("\\{c}"),
        });
    }
    pieces
}

/// By the node that each edge leads to.
pub type Labels<'a> = HashMap<u32, Label<'a>>;

pub fn labels(svn: &Svn) -> Labels<'_> {
    let (mut labels, mut pending) = (Labels::default(), vec![ROOT]);
    while let Some(node) = pending.pop() {
        for child in svn.children(node) {
            labels.insert(child, Label::new(svn.edge(child)));
            pending.push(child);
        }
    }
    labels
}

/// Remembers the examples for each set of patterns and of names to avoid.
#[derive(Default)]
pub struct Segments<'a> {
    examples: HashMap<Choice<'a>, Rc<[String]>>,
    /// Whether some kind of segment may have been left out.
    pub has_gaps: bool,
}

impl<'a> Segments<'a> {
    /// One segment of each kind that the `edges` tell apart, if `is_mirrored` also when reversed.
    pub fn for_edges(
        &mut self,
        edges: impl Iterator<Item = &'a Label<'a>>,
        is_mirrored: bool,
        budget: &mut Budget,
    ) -> Result<Vec<String>, Exhausted> {
        let (mut names, mut patterns) = (BTreeSet::new(), BTreeSet::new());
        for label in edges {
            // Reversed bytes outside ASCII are no text, and only a general pattern can match them.
            self.has_gaps |= is_mirrored && label.kind == Kind::General && !label.text.is_ascii();
            let set = if label.kind == Kind::Name { &mut names } else { &mut patterns };
            set.insert(label.text);
            set.extend(is_mirrored.then_some(label.mirrored.as_str()));
        }
        let is_dots = |name: &str| matches!(name, "." | "..");
        // An example that happens to be a name of its own must make way for another.
        let mut key = (patterns, BTreeSet::new());
        loop {
            if !self.examples.contains_key(&key) {
                let found = examples(&key.0, &key.1, budget)?;
                self.examples.insert(key.clone(), found);
            }
            let found = &self.examples[&key];
            let known = key.1.len();
            let is_taken = |text: &&String| names.contains(text.as_str()) || is_dots(text);
            key.1.extend(found.iter().filter(is_taken).cloned());
            if key.1.len() == known {
                return Ok(names.into_iter().map(String::from).chain(found.to_vec()).collect());
            }
        }
    }
}
