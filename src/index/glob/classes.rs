//! Sorts all possible texts by the patterns that match them, with the shortest example of each.
//!
//! It runs every pattern at once, as one automaton that is built while it is searched. That can
//! take exponential time, so it spends from a budget.

use std::rc::Rc;

use foldhash::HashSet;

use super::{Budget, Exhausted, Pattern, Token};

// Prices, in steps of a `Budget`.
/// Reading one character in one state.
const TRANSITION: usize = 200;
/// On top of that, for each place in the state.
const PLACE_MOVED: usize = 8;
/// A new state.
const KEPT_STATE: usize = 2000;
/// On top of that, for each place in it.
const KEPT_PLACE: usize = 20;

/// The texts that exactly these patterns match.
pub struct Class {
    pub patterns: Vec<usize>,
    pub example: String,
}

#[derive(Clone, Copy)]
enum Atom<'a> {
    Char(char),
    One { negated: bool, ranges: &'a [(char, char)] },
    Star,
    End,
}

const ANY: Atom = Atom::One { negated: true, ranges: &[] };

/// The atoms of all patterns in a row. A state is a sorted list of places in it.
struct Automaton<'a> {
    atoms: Vec<Atom<'a>>,
    /// The pattern of each atom.
    owners: Vec<usize>,
    is_bytewise: bool,
}

/// The classes within `patterns[0]` in which a `wanted` pattern matches. If `is_bytewise`, a
/// wildcard for one stands for a byte, as in Subversion.
pub fn classes(
    patterns: &[&Pattern],
    is_bytewise: bool,
    wanted: impl Fn(usize) -> bool,
    budget: &mut Budget,
) -> Result<Vec<Class>, Exhausted> {
    let automaton = Automaton::new(patterns, is_bytewise);
    let Automaton { atoms, owners, .. } = &automaton;
    let mut start = Vec::new();
    for at in (0..atoms.len()).filter(|&at| at == 0 || matches!(atoms[at - 1], Atom::End)) {
        automaton.reach(&mut start, at as u32);
    }
    // Each state, the one before it, and the character between them.
    let mut states: Vec<(Rc<[u32]>, usize, char)> = vec![(start.into(), 0, ' ')];
    let (mut seen, mut sorts, mut found) = (HashSet::default(), HashSet::default(), Vec::new());
    let mut index = 0;
    while let Some((state, ..)) = states.get(index).cloned() {
        let ends = state.iter().filter(|&&at| matches!(atoms[at as usize], Atom::End));
        let matched: Vec<usize> = ends.map(|&at| owners[at as usize]).collect();
        if matched.first() == Some(&0)
            && matched.iter().any(|&id| wanted(id))
            && sorts.insert(matched.clone())
        {
            let trail = std::iter::successors(Some(index), |&at| Some(states[at].1));
            let backwards: String = trail.take_while(|&at| at > 0).map(|at| states[at].2).collect();
            found.push(Class { patterns: matched, example: backwards.chars().rev().collect() });
        }
        for c in automaton.alphabet(&state) {
            budget.spend(TRANSITION + PLACE_MOVED * state.len())?;
            let next: Rc<[u32]> = automaton.read(&state, c).into();
            if next.iter().any(|&at| wanted(owners[at as usize])) && seen.insert(next.clone()) {
                budget.spend(KEPT_STATE + KEPT_PLACE * next.len())?;
                states.push((next, index, c));
            }
        }
        index += 1;
    }
    Ok(found)
}

impl<'a> Automaton<'a> {
    fn new(patterns: &[&'a Pattern], is_bytewise: bool) -> Self {
        let (mut atoms, mut owners) = (Vec::new(), Vec::new());
        for (id, pattern) in patterns.iter().enumerate() {
            for token in &pattern.tokens {
                match token {
                    Token::Literal(bytes) => {
                        for c in String::from_utf8_lossy(bytes).chars() {
                            atoms.push(Atom::Char(c));
                            atoms.extend((1..c.len_utf8()).filter(|_| is_bytewise).map(|_| ANY));
                        }
                    }
                    Token::Byte => atoms.push(ANY),
                    Token::Class { negated, ranges } => {
                        atoms.push(Atom::One { negated: *negated, ranges })
                    }
                    Token::Star => atoms.push(Atom::Star),
                }
            }
            atoms.push(Atom::End);
            owners.resize(atoms.len(), id);
        }
        Self { atoms, owners, is_bytewise }
    }

    fn reach(&self, state: &mut Vec<u32>, at: u32) {
        if let Atom::Star = self.atoms[at as usize] {
            // A star can take whatever the earlier places in its pattern could.
            while state
                .pop_if(|last| self.owners[*last as usize] == self.owners[at as usize])
                .is_some()
            {}
            state.extend([at, at + 1]);
        } else if state.last() != Some(&at) {
            state.push(at);
        }
    }

    /// One character of each kind that the state tells apart; first one that it does not name.
    fn alphabet(&self, state: &[u32]) -> Vec<char> {
        let (mut named, mut has_ranges) = (Vec::new(), false);
        for &at in state {
            match self.atoms[at as usize] {
                Atom::Char(c) => named.push(c),
                Atom::One { ranges, .. } => {
                    has_ranges |= !ranges.is_empty();
                    named.extend(ranges.iter().flat_map(|&(low, high)| [low, high]));
                }
                Atom::Star | Atom::End => {}
            }
        }
        named.sort_unstable();
        named.dedup();
        let mut others =
            ('x'..='z').chain('a'..='w').chain('0'..).filter(|c| named.binary_search(c).is_err());
        let mut all: Vec<char> = others.next().into_iter().chain(named.iter().copied()).collect();
        if has_ranges {
            all.extend(named.iter().filter_map(|&c| (c..=char::MAX).nth(1)).chain(['\u{1}']));
        }
        // Examples read best without these, and Trac takes version 0 for none.
        all.sort_by_key(|&c| c.is_control() || matches!(c, '0' | ':' | '@' | '/'));
        all
    }

    fn read(&self, state: &[u32], c: char) -> Vec<u32> {
        let bytes = if self.is_bytewise { c.len_utf8() } else { 1 };
        // No pattern holds a NUL, so it can stand for the further bytes of a character.
        (1..bytes).fold(self.step(state, c), |state, _| self.step(&state, '\0'))
    }

    fn step(&self, state: &[u32], c: char) -> Vec<u32> {
        let mut next = Vec::new();
        for &at in state {
            match self.atoms[at as usize] {
                Atom::Star => self.reach(&mut next, at),
                Atom::Char(own) if own == c => self.reach(&mut next, at + 1),
                Atom::One { negated, ranges } if super::is_in(ranges, c) != negated => {
                    self.reach(&mut next, at + 1)
                }
                _ => {}
            }
        }
        next
    }
}
