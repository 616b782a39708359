//! Builds the tree of rules that all users share.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::header::{Header, Segment};
use super::syntax::WrittenEntry;
use super::{Access, Node, PATTERNS, ROOT, Rule, Svn, Wildcards, is_folder_name, last_byte};
use crate::index::entries::{Entries, Entry};
use crate::index::glob::{GlobSet, Pattern};
use crate::index::groups::{Groups, report_undefined};
use crate::index::names::Names;
use crate::index::subject::{Subject, Tie};
use crate::model::{Settings, Switch, short};
use crate::text::Report;

/// How far back [`add_grant`] looks.
const RECENT_GRANTS: usize = 8;

pub struct Builder {
    svn: Svn,
    caller_groups: bool,
    is_extended: bool,
    /// Each rule with its node, in file order.
    rules: Vec<(u32, Rule)>,
    /// (parent, child)
    patterns: Vec<(u32, u32)>,
    /// For each repository, the entries that grant something.
    grants: Vec<Vec<Entry<Access>>>,
    scratch: Vec<Entry<Access>>,
}

/// Entries are united, so the one that gives the most decides; among equals, the first.
fn rank(entries: &mut [Entry<Access>]) {
    entries.sort_by_key(|entry| Reverse(entry.value));
}

/// Neighbouring rules mostly name the same subjects, and an entry that gives its subject no more
/// than an earlier one never decides. Leaving out those that are quickly found halves the list.
fn add_grant(grants: &mut Vec<Entry<Access>>, entry: &Entry<Access>) {
    let mut recent = grants.iter().rev().take(RECENT_GRANTS);
    if !recent.any(|earlier| earlier.subject == entry.subject && earlier.value >= entry.value) {
        grants.push(*entry);
    }
}

/// The bit of a filter for the byte before the last; every bit if `ending` is too short to tell.
fn before_last(ending: &[u8]) -> u64 {
    if let [rest @ .., _, _] = ending { last_byte(&ending[..=rest.len()]) } else { u64::MAX }
}

impl Builder {
    pub fn new(groups: Groups, rules: usize, entries: usize, settings: &Settings) -> Self {
        let mut repositories = Names::default();
        repositories.intern("");
        let mut nodes = Vec::with_capacity(2 * rules + 1);
        nodes.push(Node::default());
        let svn = Svn {
            groups,
            repositories,
            edges: Names::with_capacity(rules + rules * 3 / 4),
            nodes,
            wildcards: Vec::new(),
            rules: Vec::with_capacity(rules),
            // Half as many again for `anywhere`.
            entries: Entries::with_capacity(entries + entries / 2),
            anywhere: Vec::new(),
            has_dormant: false,
            uses: Tie::NONE,
            teams: None,
            outside_ascii: Default::default(),
        };
        let (rules, patterns) = (Vec::with_capacity(rules), Vec::new());
        Self {
            svn,
            caller_groups: settings.caller_groups,
            is_extended: settings.extended,
            rules,
            patterns,
            grants: vec![Vec::new()],
            scratch: Vec::new(),
        }
    }

    /// Adds the rule at `line`. Without a header, its entries are only searched for errors.
    pub fn add<'a>(
        &mut self,
        line: u32,
        header: Option<&Header<'_>>,
        entries: impl Iterator<Item = WrittenEntry<'a>>,
        report: &mut Report<'_>,
    ) {
        self.scratch.clear();
        let mut uses = Tie::NONE;
        for entry in entries {
            if entry.who.tie() != Tie::NONE {
                self.check_place(&entry, header, report);
                uses = uses.with(entry.who.tie());
            }
            if let Some(subject) = self.subject(&entry, report) {
                self.scratch.push(Entry { subject, line: entry.pair.line, value: entry.access });
            }
        }
        let Some(header) = header else { return };
        let node = self.node(header);
        let repository = header.repository.map_or(0, |name| self.svn.repositories.intern(name));
        self.grants.resize_with(self.svn.repositories.len(), Vec::new);
        let granting = self.scratch.iter().filter(|entry| entry.value > Access::None);
        granting.for_each(|entry| add_grant(&mut self.grants[repository as usize], entry));

        rank(&mut self.scratch);
        if let Some(least) = self.scratch.last() {
            let node = &mut self.svn.nodes[node as usize];
            node.least = node.least.min(least.value);
        }
        let entries = self.svn.entries.add(&self.svn.groups, self.scratch.iter().copied());
        let star = header.star.ok().filter(|_| uses != Tie::NONE);
        if let Some(star) = star {
            let steps_up = header.depth() - 1 - usize::from(star);
            let id = (0..steps_up).fold(node, |id, _| self.svn.node(id).parent);
            let star = &mut self.svn.nodes[id as usize];
            star.uses = star.uses.with(uses);
            self.svn.uses = self.svn.uses.with(uses);
        }
        self.rules.push((node, Rule { repository, line, entries, uses, star }));
    }

    /// Reports an `$owner` or `$members` that cannot stand where it does.
    #[cold]
    fn check_place(
        &self,
        &WrittenEntry { pair, .. }: &WrittenEntry<'_>,
        header: Option<&Header<'_>>,
        report: &mut Report<'_>,
    ) {
        let key = pair.key;
        if !self.is_extended {
            let message = format!("`{key}` needs the extended syntax, which is off");
            let help = report.source.host.advice(Switch::Extended).unwrap_or_default();
            report.error(pair.line, key, &message, &help);
        } else if let Some(Header { star: Err(cause), .. }) = header {
            let message = format!("`{key}` is not allowed in a rule that {cause}");
            let help = "it needs exactly one segment that is a bare `*`, and no `**` before it, \
                        as in `[:glob:/home/*]`";
            report.error(pair.line, key, &message, help);
        }
    }

    /// To whom an entry applies, if to anyone.
    fn subject(&mut self, entry: &WrittenEntry<'_>, report: &mut Report<'_>) -> Option<Subject> {
        let (&WrittenEntry { pair, who, inverted, access }, groups) = (entry, &mut self.svn.groups);
        let as_written = |subject: Subject| if inverted { subject.inverted() } else { subject };
        let Some(group) = who.group() else { return groups.subject(who).map(as_written) };
        let Some((subject, is_inhabited)) = groups.group(group) else {
            report_undefined(report, pair.line, group);
            return None;
        };
        if is_inhabited || self.caller_groups {
            return Some(as_written(subject));
        }
        let message = format!("group `@{}` is empty: the entry is ignored", short(group));
        let help = report.source.host.for_empty_group();
        report.warn(pair.line, pair.key, &message, &help);
        // A request can still bring the group. What the entry withholds then counts.
        match access {
            _ if inverted => None,
            Access::None => Some(subject),
            Access::Read => groups.dormant(group).inspect(|_| self.svn.has_dormant = true),
            Access::Write => None,
        }
    }

    fn node(&mut self, header: &Header<'_>) -> u32 {
        let Svn { edges, nodes, .. } = &mut self.svn;
        header.segments.iter().fold(ROOT, |parent, segment| {
            let child = 1 + match segment {
                Segment::Name(name) => edges.intern_in(parent, name),
                Segment::Pattern(text) => edges.intern_in(parent | PATTERNS, text),
                Segment::AnyNumber => edges.intern_in(parent | PATTERNS, "**"),
            };
            if child as usize == nodes.len() {
                let above = &mut nodes[parent as usize];
                let sibling = std::mem::replace(&mut above.child, child);
                match segment {
                    Segment::Name(name) => {
                        above.name_ends |= last_byte(name.as_bytes());
                        above.before_ends |= before_last(name.as_bytes());
                    }
                    Segment::Pattern(_) => self.patterns.push((parent, child)),
                    Segment::AnyNumber => above.any_number = child,
                }
                nodes.push(Node { parent, sibling, ..Node::default() });
            }
            child
        })
    }

    pub fn finish(mut self, report: &mut Report<'_>) -> Svn {
        let mut svn = self.svn;
        self.rules.sort_by_key(|(node, rule)| (*node, rule.repository));
        for pair in self.rules.windows(2) {
            let ((node, first), (next_node, again)) = (pair[0], pair[1]);
            if (node, first.repository) == (next_node, again.repository) {
                let message = format!("this section repeats the rule at line {}", first.line);
                report.error(again.line, "", &message, "move its entries there");
            }
        }
        for same in self.rules.chunk_by(|a, b| a.0 == b.0) {
            let start = svn.rules.len() as u32;
            svn.rules.extend(same.iter().map(|(_, rule)| rule));
            svn.nodes[same[0].0 as usize].rules = (start, svn.rules.len() as u32);
        }
        drop(self.rules);

        self.patterns.sort_unstable();
        let mut sets: HashMap<SmallVec<[&str; 2]>, Arc<GlobSet>> = HashMap::default();
        for same in self.patterns.chunk_by(|a, b| a.0 == b.0) {
            let children: Box<[u32]> = same.iter().map(|&(_, child)| child).collect();
            let texts = children.iter().map(|id| svn.edges.name(id - 1)).collect();
            let set = sets.entry(texts).or_insert_with_key(|texts| {
                GlobSet::new(texts.iter().map(|text| Pattern::svn(text)).collect()).into()
            });
            let patterns = set.all();
            let node = &mut svn.nodes[same[0].0 as usize];
            let ends = patterns.iter().map(|pattern| pattern.suffix().map_or(u64::MAX, last_byte));
            node.pattern_ends = ends.fold(0, |all, one| all | one);
            let before =
                patterns.iter().map(|pattern| before_last(pattern.suffix().unwrap_or_default()));
            node.before_ends |= before.fold(0, |all, one| all | one);
            node.has_lone_star = node.any_number == ROOT
                && matches!(*children, [only] if svn.edges.name(only - 1) == "*");
            svn.wildcards.push(Wildcards { set: Arc::clone(set), children });
            node.wildcards = svn.wildcards.len() as u32;
        }
        drop(sets);

        for id in (1..svn.nodes.len()).rev() {
            let Node { parent, least, .. } = svn.nodes[id];
            debug_assert!((parent as usize) < id, "a child is made after its parent");
            let parent = &mut svn.nodes[parent as usize];
            parent.least = parent.least.min(least);
        }
        for mut grants in self.grants {
            rank(&mut grants);
            svn.anywhere.push(svn.entries.add(&svn.groups, grants));
        }
        if svn.uses.is_member {
            let names = svn.groups.names().filter(|name| is_folder_name(name.as_bytes()));
            let teams = names.filter_map(|name| svn.groups.group(name));
            let teams = teams.map(|(subject, _)| Entry { subject, line: 0, value: Access::None });
            svn.teams = Some(svn.entries.add(&svn.groups, teams));
        }
        svn
    }
}
