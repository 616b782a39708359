//! Numbers the groups. Nothing here recurses, so nesting costs no stack.

use super::{Component, Groups};
use crate::index::names::Names;
use crate::index::subject::{Run, Subject};
use crate::model::{Naming, Switch, limits, short};
use crate::text::Report;
use crate::text::advice::{Advice, for_name, for_near_definition};

const UNSEEN: u32 = u32::MAX;

/// One line of `[groups]`.
pub struct Definition<'a> {
    pub name: &'a str,
    pub line: u32,
    pub members: Vec<Member<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Member<'a> {
    User(&'a str),
    Group(&'a str),
}

impl<'a> Member<'a> {
    pub fn name(self) -> &'a str {
        let (Self::User(name) | Self::Group(name)) = self;
        name
    }

    pub fn parse(text: &'a str) -> Self {
        text.strip_prefix('@').map_or(Self::User(text), Self::Group)
    }
}

/// What a dialect accepts among the members of a group.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub undefined: bool,
    pub cycles: bool,
}

#[derive(Default)]
struct Builder {
    naming: Naming,
    users: Names,
    names: Names,
    /// Where each group is defined, or 0.
    lines: Vec<u32>,
    /// (user, group)
    members: Vec<(u32, u32)>,
    /// (outer group, inner group)
    nested: Vec<(u32, u32)>,
}

/// Pairs sorted by their first number.
struct Edges {
    bounds: Vec<u32>,
    targets: Vec<u32>,
}

impl Edges {
    fn new(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut bounds = vec![0; count + 2];
        pairs.clone().for_each(|(from, _)| bounds[from as usize + 2] += 1);
        (2..bounds.len()).for_each(|at| bounds[at] += bounds[at - 1]);
        let mut targets = vec![0; bounds[count + 1] as usize];
        for (from, to) in pairs {
            let next = &mut bounds[from as usize + 1];
            targets[*next as usize] = to;
            *next += 1;
        }
        bounds.pop();
        Self { bounds, targets }
    }

    fn of(&self, from: u32) -> &[u32] {
        &self.targets[self.bounds[from as usize] as usize..self.bounds[from as usize + 1] as usize]
    }
}

impl Groups {
    /// `others` are groups that entries name and requests may supply, defined or not.
    pub fn new<'a>(
        definitions: &[Definition<'_>],
        others: impl Iterator<Item = &'a str>,
        tolerance: Tolerance,
        naming: &Naming,
        report: &mut Report<'_>,
    ) -> Self {
        let names = Names::with_capacity(definitions.len());
        let count: usize = definitions.iter().map(|group| group.members.len()).sum();
        // A guess that a user is in two groups. If it is wrong, the table grows or shrinks once.
        let (users, members) = (Names::with_capacity(count / 2), Vec::with_capacity(count));
        let mut builder =
            Builder { naming: naming.clone(), names, users, members, ..Builder::default() };
        let mut ids = Vec::with_capacity(definitions.len());
        let mut spellings = Vec::with_capacity(definitions.len());
        for &Definition { name, line, .. } in definitions {
            let id = builder.group(name) as usize;
            ids.push(id as u32);
            match builder.lines[id] {
                0 => {
                    builder.lines[id] = line;
                    spellings.push(name);
                }
                // Definitions are numbered first, so `id` leads to the first spelling.
                first => report_repeated(report, (name, line), (spellings[id], first)),
            }
        }
        for (Definition { line, members, .. }, group) in definitions.iter().zip(ids) {
            for member in members {
                match *member {
                    Member::User(user) => {
                        builder.members.push((builder.users.intern(&naming.user(user)), group))
                    }
                    Member::Group(name) => {
                        let inner = builder.group(name);
                        builder.nested.push((group, inner));
                        if builder.lines[inner as usize] == 0 && !tolerance.undefined {
                            report_undefined(report, *line, name);
                        }
                    }
                }
            }
        }
        builder.users.shrink();
        others.for_each(|name| _ = builder.group(name));
        builder.finish(tolerance, report)
    }
}

fn report_repeated(
    report: &mut Report<'_>,
    (name, line): (&str, u32),
    (earlier, first): (&str, u32),
) {
    let message = if name == earlier {
        format!("group `{}` is defined twice", short(name))
    } else {
        let (name, earlier) = (short(name), short(earlier));
        format!("group `{name}` differs only in case from `{earlier}` at line {first}")
    };
    report.error(line, name, &message, &format!("merge it with line {first}"));
}

pub fn report_undefined(report: &mut Report<'_>, line: u32, group: &str) {
    report.advise(line, group, |source| {
        for_name(source, "@", group)
            .or_else(|| for_near_definition(source, "@", group))
            .unwrap_or_else(|| {
                let edit = "define it in `[groups]`";
                let help =
                    source.host.or_advice(edit, Switch::CallerGroups, "if requests bring it");
                Advice::new(format!("group `@{}` is not defined", short(group)), help)
            })
    });
}

impl Builder {
    fn group(&mut self, name: &str) -> u32 {
        let id = self.names.intern(&self.naming.group(name));
        self.lines.resize(self.names.len(), 0);
        id
    }

    /// After an error the result is only good for finding further errors.
    fn finish(self, tolerance: Tolerance, report: &mut Report<'_>) -> Groups {
        let inner = Edges::new(self.names.len(), self.nested.iter().copied());
        let (numbers, count) = self.number(&inner);
        let sharing = Edges::new(count, numbers.iter().copied().zip(0..));
        let mut inhabited = vec![false; count];
        for &(_, group) in &self.members {
            inhabited[numbers[group as usize] as usize] = true;
        }

        let mut groups = self.with_marks(numbers, count);
        let (mut depths, mut steps, mut runs) = (vec![1; count], 0, Vec::new());
        for number in 0..count {
            let members = sharing.of(number as u32);
            let (name, line) = (self.names.name(members[0]), self.lines[members[0] as usize]);
            let (mut is_cycle, within_budget) = (false, steps <= limits::GROUP_STEPS);
            runs.clear();
            runs.push((number as u32, number as u32));
            for &child in members.iter().flat_map(|&group| inner.of(group)) {
                let child = groups.numbers[child as usize] as usize;
                let Some(component) = groups.components.get(child) else {
                    is_cycle = true;
                    continue;
                };
                inhabited[number] |= component.inhabited;
                depths[number] = depths[number].max(depths[child] + 1);
                if steps <= limits::GROUP_STEPS {
                    let inside = groups.runs(&component.subject).unwrap_or_default();
                    steps += inside.len();
                    runs.extend(inside);
                }
            }
            if within_budget {
                report.exceeds(line, steps, limits::GROUP_STEPS, "steps of group nesting");
            }
            if depths[number] == limits::GROUP_DEPTH + 1 {
                let (name, limit) = (short(name), limits::GROUP_DEPTH);
                let message = format!("group `{name}` nests deeper than the limit of {limit}");
                report.error(line, "", &message, "name the inner groups directly");
            }
            if is_cycle && !tolerance.cycles && !report.is_full() {
                self.report_cycle(members[0], &inner, &groups.numbers, report);
            }
            let subject = merge(&mut runs, &mut groups.runs);
            groups.components.push(Component { subject, inhabited: inhabited[number] });
        }
        Groups { naming: self.naming, users: self.users, names: self.names, ..groups }
    }

    /// Everything but the components and the names.
    fn with_marks(&self, numbers: Vec<u32>, count: usize) -> Groups {
        let of_groups = self.members.iter().map(|&(user, group)| (user, numbers[group as usize]));
        let own = (0..self.users.len() as u32).map(|user| (user, count as u32 + user));
        let Edges { bounds, targets: mut marks } =
            Edges::new(self.users.len(), of_groups.chain(own));
        for user in bounds.windows(2) {
            marks[user[0] as usize..user[1] as usize].sort_unstable();
        }
        let (users, names, components) = (Names::default(), Names::default(), Vec::new());
        Groups {
            naming: Naming::default(),
            users,
            bounds,
            marks,
            names,
            numbers,
            components,
            runs: Vec::new(),
        }
    }

    /// Numbers the strongly connected components, children first, by Gabow's path-based method.
    /// Outermost groups start the search, which keeps what is inside a group in one run.
    fn number(&self, inner: &Edges) -> (Vec<u32>, usize) {
        let total = self.names.len();
        let mut is_nested = vec![false; total];
        self.nested.iter().for_each(|&(_, group)| is_nested[group as usize] = true);
        let outermost = (0..total as u32).filter(|&group| !is_nested[group as usize]);

        let (mut numbers, mut count) = (vec![UNSEEN; total], 0);
        // Groups not yet numbered, each one's place among them, and where components may begin.
        let (mut open, mut places, mut starts) = (Vec::new(), vec![UNSEEN; total], Vec::new());
        let mut path: Vec<(u32, usize)> = Vec::new();
        for root in outermost.chain(0..total as u32) {
            if places[root as usize] == UNSEEN {
                path.push((root, 0));
            }
            while let Some((group, next)) = path.pop() {
                if next == 0 {
                    places[group as usize] = open.len() as u32;
                    starts.push(open.len() as u32);
                    open.push(group);
                }
                if let Some(&child) = inner.of(group).get(next) {
                    path.push((group, next + 1));
                    let place = places[child as usize];
                    if place == UNSEEN {
                        path.push((child, 0));
                    } else if numbers[child as usize] == UNSEEN {
                        starts.truncate(starts.partition_point(|&start| start <= place));
                    }
                } else if let Some(start) = starts.pop_if(|start| *start == places[group as usize])
                {
                    open.drain(start as usize..).for_each(|done| numbers[done as usize] = count);
                    count += 1;
                }
            }
        }
        (numbers, count as usize)
    }

    fn report_cycle(&self, start: u32, inner: &Edges, numbers: &[u32], report: &mut Report<'_>) {
        let in_cycle = |group: &&u32| numbers[**group as usize] == numbers[start as usize];
        let (mut trail, mut places) = (Vec::new(), foldhash::HashMap::default());
        let mut group = start;
        while !places.contains_key(&group) {
            places.insert(group, trail.len());
            trail.push(group);
            group = inner.of(group).iter().find(in_cycle).copied().unwrap_or(group);
        }
        let cycle = trail[places[&group]..].iter().chain([&group]);
        let names: Vec<&str> = cycle.take(64).map(|&group| self.names.name(group)).collect();
        let message = format!("groups contain each other: {}", short(&names.join(" -> ")));
        report.error(self.lines[group as usize], "", &message, "take one of them out of the other");
    }
}

/// Joins runs that touch, and stores them if more than one is left.
fn merge(runs: &mut Vec<Run>, store: &mut Vec<Run>) -> Subject {
    runs.sort_unstable();
    runs.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    // Invariant: a subject's runs are sorted and apart, so that one search finds a mark.
    debug_assert!(runs.is_sorted_by(|one, next| one.1 < next.0));
    if let [run] = runs[..] {
        return Subject::In(run);
    }
    let first = store.len() as u32;
    store.append(runs);
    Subject::InAny((first, store.len() as u32 - 1))
}
