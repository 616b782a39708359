//! Trac's own reading of a Subversion access file.
//!
//! A request stands for up to three *tokens*: the user's name, `$authenticated` or `$anonymous`,
//! and `*`. Each is looked up by itself, and one that may read is enough.

use std::collections::BTreeMap;
use std::ops::Range;

use arrayvec::ArrayVec;
use foldhash::HashMap;

use super::Verdict;
use crate::index::entries::{Entries, Entry, List};
use crate::index::groups::{
    Caller, Definition, Groups, Marks, Member, Tolerance, report_undefined,
};
use crate::index::names::Names;
use crate::index::subject::Who;
use crate::model::{Diagnostic, Error, Naming, Refusal, Request, Source, Switch, limits, short};
use crate::text::advice::for_undefined_alias;
use crate::text::slips::{Scan, Syntax};
use crate::text::{Pair, Report, Section, ini};

/// So few rules below a folder are simply tried.
const FEW: usize = 16;

pub struct Rules {
    pub groups: Groups,
    /// Number 0 is the empty name, for the rules of every repository.
    pub modules: Names,
    /// Sorted by module and path, so that all below a folder are neighbours.
    rules: Vec<PathRule>,
    paths: Names,
    /// The place in `rules`, by the numbers of the module and the path.
    places: HashMap<(u32, u32), u32>,
    entries: Entries<Value>,
    /// For large ranges of `rules`, every entry in them that grants.
    grants: HashMap<Range<usize>, List>,
}

struct PathRule {
    module: u32,
    path: Box<str>,
    line: u32,
    entries: List,
}

#[derive(Clone, Copy)]
struct Value {
    readable: bool,
    rule: u32,
}

/// A section, with aliases resolved.
pub struct Written<'a> {
    pub section: &'a Section<'a>,
    pub entries: Vec<(&'a Pair<'a>, Who<'a>)>,
}

/// Reads the file, and hands its syntax to `then`.
pub fn parse_then<T>(
    source: &Source,
    then: impl FnOnce(&[Definition], &[Written], &mut Report) -> T,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let mut report = Report::new(source);
    let sections = ini::read(&mut report);
    interpret_then(&sections, report, then)
}

fn interpret_then<T>(
    sections: &[Section<'_>],
    mut report: Report<'_>,
    then: impl FnOnce(&[Definition], &[Written], &mut Report) -> T,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let pairs = |name| sections.iter().filter(move |s| s.name == name).flat_map(|s| &s.pairs);
    let aliases: HashMap<&str, &str> =
        pairs("aliases").map(|p| (p.key, ini::trim(report.alias(p)))).collect();
    let mut member = |name, line| {
        let Some(alias) = str::strip_prefix(name, '&') else { return Some(Member::parse(name)) };
        if !aliases.contains_key(alias) {
            report.advise(line, name, |source| for_undefined_alias(source, alias));
        }
        aliases.get(alias).map(|user| Member::User(user))
    };
    let mut definitions = Vec::new();
    for Pair { key, value, line } in pairs("groups") {
        let members = ini::list(value).filter_map(|name| member(name, *line)).collect();
        definitions.push(Definition { name: key, line: *line, members });
    }
    let mut written = Vec::new();
    for section in sections.iter().filter(|section| !matches!(section.name, "groups" | "aliases")) {
        let entries = section.pairs.iter().filter_map(|pair| match member(pair.key, pair.line)? {
            Member::User(token) => Some((pair, Who::User(token))),
            Member::Group(name) => Some((pair, Who::Group(name))),
        });
        written.push(Written { section, entries: entries.collect() });
    }
    let result = then(&definitions, &written, &mut report);
    Ok((result, report.finish()?))
}

/// With the extended syntax they are meant as subjects, and to ignore them could show too much.
pub fn refuse_ties(source: &Source) -> Result<(), Error> {
    let is_tie =
        |pair: &&Pair<'_>| matches!(pair.key.trim_start_matches('~'), "$owner" | "$members");
    let checked = parse_then(source, |_, written, report| {
        for pair in written.iter().flat_map(|rule| &rule.section.pairs).filter(is_tie) {
            let message = format!("Trac's rules do not know `{}`", short(pair.key));
            let help = report.source.host.or_advice("name the users", Switch::SubversionRules, "");
            report.error(pair.line, pair.key, &message, &help);
        }
    });
    checked.map(drop)
}

/// The warnings for what Subversion reads and Trac's rules ignore.
pub fn ignored(source: &Source) -> Vec<Diagnostic> {
    let read = parse_then(source, |_, written, report| {
        written.iter().for_each(|rule| warn_of_ignored(rule, report));
    });
    read.map(|((), warnings)| warnings).unwrap_or_default()
}

fn warn_of_ignored(Written { section, entries }: &Written<'_>, report: &mut Report<'_>) {
    let help = |report: &Report<'_>| {
        let edit = "Trac may show what Subversion hides: rewrite the rule";
        report.source.host.or_advice(edit, Switch::SubversionRules, "")
    };
    if section.name.starts_with(":glob:") {
        report.warn(
            section.line,
            section.name,
            "Trac's rules ignore `:glob:` sections",
            &help(report),
        );
    }
    for (pair, _) in entries.iter().filter(|(pair, _)| pair.key.starts_with('~')) {
        report.warn(pair.line, pair.key, "Trac's rules ignore entries with `~`", &help(report));
    }
}

impl Rules {
    pub fn compile(source: &Source, caller_groups: bool) -> Result<(Self, Vec<Diagnostic>), Error> {
        let mut report = Report::new(source);
        let sections = ini::read(&mut report);
        Scan::for_load(source, Syntax::Browser).of(&sections).warn(&mut report);
        interpret_then(&sections, report, |definitions, written, report| {
            let used = written.iter().flat_map(|rule| &rule.entries).filter_map(|e| e.1.group());
            let tolerance = Tolerance { undefined: caller_groups, cycles: true };
            let others = used.take_while(|_| caller_groups);
            let mut groups =
                Groups::new(definitions, others, tolerance, &Naming::default(), report);
            let (mut modules, mut merged) = (Names::default(), BTreeMap::new());
            modules.intern("");
            for rule in written {
                warn_of_ignored(rule, report);
                let Section { name, line, .. } = *rule.section;
                let (module, path) = name.split_once(':').unwrap_or(("", name));
                let (_, list) =
                    merged.entry((modules.intern(module), path)).or_insert((line, Vec::new()));
                for &(pair, who) in &rule.entries {
                    match groups.subject(who) {
                        Some(subject) => list.push((subject, pair.line, pair.value.contains('r'))),
                        None => report_undefined(report, pair.line, &pair.key[1..]),
                    }
                }
            }
            let (mut entries, mut rules) = (Entries::default(), Vec::new());
            let (mut paths, mut places) = (Names::default(), HashMap::default());
            for (rule, ((module, path), (line, mut list))) in (0..).zip(merged) {
                places.insert((module, paths.intern(path)), rule);
                list.sort_by_key(|&(.., readable)| !readable);
                let entry = |(subject, line, readable)| Entry {
                    subject,
                    line,
                    value: Value { readable, rule },
                };
                let entries = entries.add(&groups, list.into_iter().map(entry));
                rules.push(PathRule { module, path: path.into(), line, entries });
            }
            let grants = HashMap::default();
            Self { groups, modules, rules, paths, places, entries, grants }.indexed()
        })
    }

    /// Lists the grants below each large folder, outermost first, within a bound on memory.
    fn indexed(mut self) -> Self {
        let size = |rule: &PathRule| self.entries.all(rule.entries).len() + 1;
        let mut budget = 8 * self.rules.iter().map(size).sum::<usize>();
        let modules = (0..self.modules.len() as u32).map(|module| (self.below(module, ""), 0));
        let mut pending: std::collections::VecDeque<_> = modules.collect();
        while let Some((range, depth)) = pending.pop_front() {
            let rules = &self.rules[range.clone()];
            if rules.len() <= FEW {
                continue;
            }
            let all: Vec<_> =
                rules.iter().flat_map(|rule| self.entries.all(rule.entries)).copied().collect();
            let Some(left) = budget.checked_sub(all.len() + rules.len()) else { break };
            budget = left;
            let mut at = range.start;
            while at < range.end {
                let PathRule { module, path, .. } = &self.rules[at];
                let folder = path[depth..].find('/').map(|slash| &path[..=depth + slash]);
                let inner = folder.map_or(at..at + 1, |folder| self.below(*module, folder));
                at = inner.end;
                pending.push_back((inner, folder.map_or(0, str::len)));
            }
            let grants = all.into_iter().filter(|entry| entry.value.readable);
            self.grants.entry(range).or_insert_with(|| self.entries.add(&self.groups, grants));
        }
        self
    }

    /// The rules of a module whose paths start with `prefix`.
    fn below(&self, module: u32, prefix: &str) -> Range<usize> {
        let start =
            self.rules.partition_point(|rule| (rule.module, &*rule.path) < (module, prefix));
        let is_below = |rule: &PathRule| rule.module == module && rule.path.starts_with(prefix);
        let rest = &self.rules[start..];
        // Most paths have no rule below them.
        if !rest.first().is_some_and(is_below) {
            return start..start;
        }
        start..start + rest.partition_point(is_below)
    }

    /// The rules for exactly this path: the module's own, and then the one for all.
    fn rules_at(&self, module: u32, path: &str) -> ArrayVec<&PathRule, 2> {
        let Some(path) = self.paths.get(path.as_bytes()) else { return ArrayVec::new() };
        let modules = Some(module).filter(|&own| own != 0).into_iter().chain([0]);
        let places = modules.filter_map(|module| self.places.get(&(module, path)));
        places.map(|&place| &self.rules[place as usize]).collect()
    }

    /// `path` has a slash at each end. Without one, the question is about anywhere in the module.
    pub fn read(
        &self,
        request: &Request,
        module: &str,
        path: Option<&str>,
    ) -> Result<Verdict, Refusal> {
        let mut mark_buffers = [None, None, None];
        let callers = self.callers(request, &mut mark_buffers)?;
        let own = self.modules.get(module.as_bytes()).unwrap_or(0);
        let entry = match path {
            Some(path) => self.at_path(own, path, &callers),
            None => [own, 0]
                .into_iter()
                .find_map(|module| self.grant_in(module, "", &callers, |_, _| true)),
        };
        Ok(entry.map(|entry| (entry.value.readable, entry.line)))
    }

    fn callers<'a>(
        &'a self,
        request: &Request,
        mark_buffers: &'a mut [Option<Marks>; 3],
    ) -> Result<ArrayVec<Caller<'a>, 3>, Refusal> {
        let tokens: [(&[u8], &[&str]); 3] = match request.user {
            [] => [(b"$anonymous", request.groups), (b"*", &[]), (b"*", &[])],
            // A name is only a name.
            b"$anonymous" => [(b"$authenticated", request.groups), (b"*", &[]), (b"*", &[])],
            user => [(user, request.groups), (b"$authenticated", &[]), (b"*", &[])],
        };
        let mut callers = ArrayVec::<_, 3>::new();
        for ((token, groups), mark_buffer) in tokens.into_iter().zip(mark_buffers) {
            callers.push(Caller::new(self.groups.marks(token, groups, mark_buffer)?, true));
        }
        Ok(callers)
    }

    /// Each rule with an entry for the user: its line, the entry's, and whether it grants.
    pub fn counting(
        &self,
        request: &Request,
        is_consulted: impl Fn(&str) -> bool,
    ) -> Result<Vec<(u32, u32, bool)>, Refusal> {
        let mut mark_buffers = [None, None, None];
        let callers = self.callers(request, &mut mark_buffers)?;
        let best = |rule: &PathRule| {
            let entries = callers
                .iter()
                .filter_map(|&caller| self.entries.first(rule.entries, &self.groups, caller));
            entries
                .min_by_key(|entry| !entry.value.readable)
                .map(|entry| (rule.line, entry.line, entry.value.readable))
        };
        let counts = |rule: &&PathRule| {
            rule.path.starts_with('/') && is_consulted(self.modules.name(rule.module))
        };
        let mut all: Vec<_> = self.rules.iter().filter(counts).filter_map(best).collect();
        all.sort_unstable();
        Ok(all)
    }

    /// The nearest rule upwards decides, but a folder that leads to a readable path is readable.
    fn at_path(&self, own: u32, path: &str, callers: &[Caller]) -> Option<&Entry<Value>> {
        let nearest = upwards(path).find_map(|path| {
            let rules = self.rules_at(own, path);
            let entries = callers.iter().filter_map(|&caller| self.entry(&rules, caller));
            entries.min_by_key(|entry| !entry.value.readable)
        });
        if nearest.is_some_and(|entry| entry.value.readable) {
            return nearest;
        }
        let counts = |path: &str, caller: Caller<'_>| {
            self.entry(&self.rules_at(own, path), caller).is_some_and(|entry| entry.value.readable)
        };
        [own, 0]
            .into_iter()
            .find_map(|module| self.grant_in(module, path, callers, counts))
            .or(nearest)
    }

    /// The module's own rule hides the one for all, token by token.
    fn entry(&self, rules: &[&PathRule], caller: Caller<'_>) -> Option<&Entry<Value>> {
        rules.iter().find_map(|rule| self.entries.first(rule.entries, &self.groups, caller))
    }

    /// An entry that grants at a path that starts with `prefix`, and that `counts`.
    fn grant_in(
        &self,
        module: u32,
        prefix: &str,
        callers: &[Caller],
        counts: impl Fn(&str, Caller<'_>) -> bool,
    ) -> Option<&Entry<Value>> {
        let range = Some(self.below(module, prefix)).filter(|range| !range.is_empty())?;
        callers.iter().find_map(|&caller| {
            let first = |list| self.entries.first(list, &self.groups, caller);
            let start = match self.grants.get(&range) {
                Some(&grants) => first(grants)?.value.rule as usize,
                None => range.start,
            };
            self.rules[start..range.end].iter().find_map(|rule| {
                first(rule.entries)
                    .filter(|entry| entry.value.readable && counts(&rule.path, caller))
            })
        })
    }

    /// The header lines of the rules at and above a path, nearest first.
    pub fn headers(&self, module: &str, path: &str) -> Vec<u32> {
        let own = self.modules.get(module.as_bytes()).unwrap_or(0);
        upwards(path).flat_map(|path| self.rules_at(own, path)).map(|rule| rule.line).collect()
    }
}

/// For `/a/b/`: itself, `/a/b`, `/a/`, `/a` and `/`. Those too long to name a section
/// are left out.
fn upwards(path: &str) -> impl Iterator<Item = &str> {
    let both = path.rmatch_indices('/').flat_map(|(slash, _)| [&path[..=slash], &path[..slash]]);
    both.filter(|path| (1..=limits::SECTION_NAME_BYTES).contains(&path.len()))
}
