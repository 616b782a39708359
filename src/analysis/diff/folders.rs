//! The names that `$owner` and `$members` make matter, though no file gives them to anyone.
//!
//! Beside `[:glob:/home/*]`, the rules `[/home/shared]` and `[:glob:/home/tmp-*]` set apart a user
//! named `shared`, and one whose name starts with `tmp-`. So each kind of name that can stand at
//! such a `*` is tried as a user, or as a group from the caller.

use std::collections::BTreeSet;

use super::svn::examples;
use crate::index::glob::{Budget, Exhausted, Pattern};
use crate::svn::{Edge, ROOT, Svn, is_folder_name};

/// The price of looking at one node, in steps of a `Budget`.
const NODE_VISITED: usize = 200;

#[derive(Default)]
pub struct Namesakes {
    pub users: BTreeSet<String>,
    pub groups: BTreeSet<String>,
    /// Whether case is ignored, and a pattern tells apart more spellings of a name than are tried.
    pub has_untried_spellings: bool,
}

pub fn namesakes(files: [&Svn; 2], budget: &mut Budget) -> Result<Namesakes, Exhausted> {
    let (mut names, mut patterns) = (BTreeSet::new(), BTreeSet::new());
    let mut depths = [BTreeSet::new(), BTreeSet::new()];
    for file in files {
        for star in file.stars_of_ties() {
            let (way, uses) = (file.edges_to(star), file.node(star).uses);
            depths[0].extend(uses.is_owner.then_some(way.len()));
            depths[1].extend(uses.is_member.then_some(way.len()));
            for other in files {
                for edge in rivals(other, &way, budget)? {
                    match edge {
                        Edge::Name(name) => _ = names.insert(String::from(name)),
                        Edge::Pattern(text) => _ = patterns.insert(text),
                        Edge::AnyNumber => {}
                    }
                }
            }
        }
    }
    let [owned, shared] = depths;
    if owned.is_empty() && shared.is_empty() {
        return Ok(Namesakes::default());
    }

    // An example must stand for names that mean nothing else.
    let users = || files.iter().flat_map(|file| file.groups.users());
    let known: BTreeSet<&str> =
        users().chain(files.iter().flat_map(|file| file.groups.names())).collect();
    let naming = &files[0].groups.naming;
    let mut taken = BTreeSet::new();
    loop {
        let found = examples(&patterns, &taken, budget)?;
        let is_taken = |name: &&String| {
            names.contains(*name)
                || known.contains(&*naming.group(name))
                || matches!(name.as_str(), "." | "..")
        };
        let before = taken.len();
        taken.extend(found.iter().filter(is_taken).cloned());
        if taken.len() == before {
            names.extend(found.iter().cloned());
            break;
        }
    }
    names.retain(|name| is_folder_name(name.as_bytes()));
    let mut names = BTreeSet::from_iter(names.iter().map(|name| naming.group(name).into_owned()));

    let mut namesakes = Namesakes::default();
    for text in
        patterns.iter().filter(|text| naming.ignore_case && text.contains(char::is_alphabetic))
    {
        budget.spend(NODE_VISITED * known.len())?;
        let folded = Pattern::svn(&naming.group(text));
        namesakes.has_untried_spellings |= known.iter().any(|name| folded.matches(name.as_bytes()));
    }
    if !shared.is_empty() {
        namesakes.groups.clone_from(&names);
    }
    // One folder can then be both a user's home and their team's.
    if !owned.is_disjoint(&shared) {
        namesakes.groups.extend(users().map(String::from));
        names.extend(known.into_iter().map(String::from));
    }
    if !owned.is_empty() {
        namesakes.users = names;
    }
    Ok(namesakes)
}

/// The edges of `file` that may match the last segment of a path that `way` matches.
fn rivals<'a>(
    file: &'a Svn,
    way: &[Edge<'_>],
    budget: &mut Budget,
) -> Result<Vec<Edge<'a>>, Exhausted> {
    // Each node with its depth, or with none below a `**`.
    let (mut found, mut pending) = (Vec::new(), vec![(ROOT, Some(0))]);
    while let Some((node, depth)) = pending.pop() {
        for child in file.children(node) {
            budget.spend(NODE_VISITED)?;
            let edge = file.edge(child);
            match depth.filter(|_| edge != Edge::AnyNumber) {
                None => {
                    found.push(edge);
                    pending.push((child, None));
                }
                Some(depth) if depth + 1 == way.len() => found.push(edge),
                Some(depth) => match (edge, way[depth]) {
                    (Edge::Name(one), Edge::Name(other)) if one != other => {}
                    _ => pending.push((child, Some(depth + 1))),
                },
            }
        }
    }
    Ok(found)
}
