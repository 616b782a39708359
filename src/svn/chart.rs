//! The tree of rules as one user sees it, drawn as far as that user's paths have gone.
//!
//! A state stands for a position of a trail: it has the rule that decides there, with entries and
//! patterns already looked at. Following a path is then one lookup for each segment that passes the
//! filter. Segments that no rule can match are not stored, and neither are paths or answers.

use super::Access;
use super::question::Segments;
use super::trail::{Outlook, Verdict};
use crate::index::names::Names;

/// Past this many steps, or this many bytes of their names, the chart is drawn anew.
const MOST_STEPS: usize = 4096;
const MOST_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
struct State {
    outlook: Outlook,
    /// Where a segment leads that matches no node. From there it leads to the same state again.
    past: u32,
}

#[derive(Clone)]
pub struct Chart {
    /// The root's is the first, and the one past it the second.
    states: Vec<State>,
    /// The scope of a segment is the state that it leaves.
    steps: Names,
    /// The state that each of `steps` leads to.
    targets: Vec<u32>,
    bytes: usize,
}

/// A step that has not been drawn.
pub struct Gap<'a> {
    from: u32,
    pub segment: &'a [u8],
}

impl Chart {
    /// An `outlook` is one at a frame of the trail and one past it.
    pub fn new(root: [Outlook; 2]) -> Self {
        let mut chart =
            Self { states: Vec::new(), steps: Names::default(), targets: Vec::new(), bytes: 0 };
        chart.add_states(root);
        chart
    }

    #[inline(always)]
    pub fn follow<'a>(&self, path: Segments<'a>, needed: Access) -> Result<Verdict, Gap<'a>> {
        let mut at = 0;
        for segment in path {
            let State { outlook, past } = &self.states[at as usize];
            if outlook.filter.passes(segment) {
                let step = self.steps.get_in(at, segment).ok_or(Gap { from: at, segment })?;
                at = self.targets[step as usize];
            } else {
                at = *past;
                if self.states[at as usize].outlook.filter.last == 0 {
                    break;
                }
            }
        }
        Ok(self.states[at as usize].outlook.verdict(needed))
    }

    /// `frame` is nothing if the segment matched no node.
    pub fn fill(&mut self, gap: &Gap<'_>, frame: Option<[Outlook; 2]>) {
        let Ok(name) = str::from_utf8(gap.segment) else { return };
        self.bytes += name.len();
        if self.targets.len() == MOST_STEPS || self.bytes > MOST_BYTES {
            *self = Self::new([0, 1].map(|at| self.states[at].outlook));
            return;
        }
        let past = self.states[gap.from as usize].past;
        let target = frame.map_or(past, |outlooks| self.add_states(outlooks));
        self.steps.intern_in(gap.from, name);
        self.targets.push(target);
    }

    fn add_states(&mut self, outlooks: [Outlook; 2]) -> u32 {
        let first = self.states.len() as u32;
        self.states.extend(outlooks.map(|outlook| State { outlook, past: first + 1 }));
        first
    }
}
