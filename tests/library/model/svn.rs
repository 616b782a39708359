//! Subversion access files.

use std::collections::BTreeSet;

use authz::{Answer, Format, Subtree};

use super::groups::{self, Caller, Groups};
use super::view::Tour;
use super::{Choices, File, Loaded, REQUESTS, Shape, Verdict, wildcard};

const LONG: &str = "a-name-that-is-longer-than-thirty-two-bytes.c";
const NAMES: [&str; 11] = ["a", "b", "ab", "ba", "abc", "x.c", "é", "A", "*", "{a,b}", LONG];
const PATTERNS: [&str; 17] = [
    "*", "a*", "ab*", "abc*", "b*", "é*", "*a", "*b", "*c", "*.c", "*bc", "?", "??", "a*c", "*b*",
    "?b*", "{a,b}*",
];
const ACCESS: [&str; 3] = ["", "r", "rw"];
const ACTIONS: [(&str, usize); 2] = [("read", 1), ("write", 2)];

#[derive(Clone, Copy, PartialEq)]
enum Segment {
    Name(&'static str),
    Pattern(&'static str),
    AnyNumber,
}

enum Subject {
    Everyone,
    Anonymous,
    Authenticated,
    User(String),
    Group(String),
}

struct Entry {
    subject: Subject,
    inverted: bool,
    /// An index into `ACCESS`.
    access: usize,
    line: u32,
}

struct Rule {
    repository: Option<&'static str>,
    path: Vec<Segment>,
    entries: Vec<Entry>,
}

/// Draws a file and requests, and panics if the library and the model disagree.
pub fn compare(choices: &mut Choices, shape: Shape) -> Vec<Verdict> {
    let mut file = File::default();
    let model = Model::draw(choices, shape, &mut file);
    let library = file.load(Format::Svn, shape);
    let ask = |_| {
        let caller = Caller::draw(choices, shape, &model.groups);
        let repository = choices.pick(&[None, Some("one"), Some("one"), Some("other")]);
        let path = model.draw_path(choices);
        let (action, needed) = choices.pick(&ACTIONS);
        let view = model.view(&caller, repository, needed);
        let resource = spell_resource(choices, repository, &path);
        if let Some(repository) = repository {
            let anywhere = format!("{repository}:");
            let (got, _) = library.decide(&caller, action, &anywhere);
            let expected = answer(view.counting.iter().any(|(_, entry)| entry.access >= needed));
            assert_eq!(got, expected, "{}", library.context(&caller, action, &anywhere));
        }
        let throughout = view.throughout(choices, &path, needed, Answer::Grant);
        compare_recursive(&library, shape, (&caller, action, &resource), throughout);
        library.expect(&caller, action, &resource, view.decide(&path, needed))
    };
    let verdicts = (0..REQUESTS).map(ask).collect();
    (0..2).for_each(|_| compare_views(choices, &model, &library));
    verdicts
}

/// Without globs the cursor knows exactly when nothing below is readable.
fn compare_views(choices: &mut Choices, model: &Model, library: &Loaded) {
    let caller = Caller::draw(choices, model.shape, &model.groups);
    let repository = choices.pick(&[None, Some("one"), Some("one"), Some("other")]);
    let (mut tour, view) =
        (Tour::new(library, &caller, repository), model.view(&caller, repository, 1));
    for _ in 0..REQUESTS / 4 {
        let path = model.draw_path(choices);
        let resource = spell_resource(choices, repository, &path);
        let is_hidden = tour.visit(&path, &resource) == Subtree::Hidden;
        let denies_throughout = view.throughout(choices, &path, 1, Answer::Deny);
        if !model.shape.globs || !denies_throughout {
            assert_eq!(
                is_hidden,
                denies_throughout,
                "{}",
                library.context(&caller, "subtree", &resource)
            );
        }
    }
}

/// With globs the library may deny more than it must, and the model only samples the subtree.
fn compare_recursive(
    library: &Loaded,
    shape: Shape,
    (caller, action, resource): (&Caller, &str, &str),
    throughout: bool,
) {
    let action = format!("{action}-recursive");
    let (got, _) = library.decide(caller, &action, resource);
    if !shape.globs || !throughout {
        assert_eq!(got, answer(throughout), "{}", library.context(caller, &action, resource));
    }
}

fn answer(granted: bool) -> Answer {
    if granted { Answer::Grant } else { Answer::Deny }
}

struct Model {
    shape: Shape,
    groups: Groups,
    rules: Vec<Rule>,
}

/// The rules that count for one caller in one repository, each with its deciding entry.
struct View<'a> {
    counting: Vec<(&'a Rule, &'a Entry)>,
}

impl Model {
    fn view(&self, caller: &Caller, repository: Option<&str>, needed: usize) -> View<'_> {
        let user = caller.user.as_deref();
        let held = user.map_or_else(BTreeSet::new, |user| self.groups.of(user, &caller.groups));
        let inhabited = self.groups.inhabited();
        let applies = |entry: &&Entry| match (&entry.subject, user) {
            (Subject::Everyone, _) => true,
            (Subject::Anonymous, _) => user.is_none() != entry.inverted,
            (Subject::Authenticated, _) => user.is_some() != entry.inverted,
            (_, None) => false,
            (Subject::User(name), Some(user)) => (name == user) != entry.inverted,
            (Subject::Group(name), _) if self.shape.caller_groups || inhabited.contains(name) => {
                held.contains(name) != entry.inverted
            }
            // An entry for an empty group only takes away, from those who bring the group.
            (Subject::Group(name), _) => {
                held.contains(name) && !entry.inverted && entry.access < needed
            }
        };
        let mut counting = Vec::new();
        for rule in &self.rules {
            // `max_by_key` keeps the last of equals, and the first should decide.
            let entry = rule.entries.iter().filter(applies).rev().max_by_key(|entry| entry.access);
            if rule.repository.is_none() || rule.repository == repository {
                counting.extend(entry.map(|entry| (rule, entry)));
            }
        }
        View { counting }
    }
}

impl View<'_> {
    fn decide(&self, path: &[&str], needed: usize) -> Verdict {
        let path = if path.is_empty() { &[""] } else { path };
        for depth in (0..=path.len()).rev() {
            for (rule, entry) in self.counting.iter().rev() {
                if matches(&rule.path, &path[..depth]) && !self.is_replaced(rule) {
                    return (answer(entry.access >= needed), Some(entry.line));
                }
            }
        }
        (Answer::Deny, None)
    }

    fn is_replaced(&self, rule: &Rule) -> bool {
        let replaces = |other: &Rule| other.repository.is_some() && other.path == rule.path;
        rule.repository.is_none() && self.counting.iter().any(|(other, _)| replaces(other))
    }

    /// Tries `path` and, for each rule, a path aimed at it. Without globs that is exhaustive.
    fn throughout(
        &self,
        choices: &mut Choices,
        path: &[&str],
        needed: usize,
        answer: Answer,
    ) -> bool {
        let holds = |path: &[&str]| self.decide(path, needed).0 == answer;
        holds(path)
            && self.counting.iter().all(|(rule, _)| {
                let aimed = instance(choices, &rule.path);
                holds(&[path, aimed.get(path.len()..).unwrap_or_default()].concat())
            })
    }
}

fn matches(rule: &[Segment], path: &[&str]) -> bool {
    match (rule, path) {
        ([], _) => path.is_empty(),
        ([Segment::AnyNumber, rest @ ..], _) => (0..=path.len()).any(|n| matches(rest, &path[n..])),
        (_, []) => false,
        ([Segment::Name(name), rest @ ..], [first, tail @ ..]) => {
            name == first && matches(rest, tail)
        }
        ([Segment::Pattern(pattern), rest @ ..], [first, tail @ ..]) => {
            matches_bytes(pattern, first) && matches(rest, tail)
        }
    }
}

fn matches_bytes(pattern: &str, name: &str) -> bool {
    let bytes = |text: &str| text.bytes().map(char::from).collect::<Vec<_>>();
    wildcard::matches(&bytes(pattern), &bytes(name))
}

/// One spelling for paths that are the same rule: `**/**` is `**`, and `**/*` is `*/**`.
fn normalised(mut path: Vec<Segment>) -> Vec<Segment> {
    let moved = [Segment::AnyNumber, Segment::Pattern("*")];
    while let Some(at) = path.windows(2).position(|pair| pair == moved) {
        path.swap(at, at + 1);
    }
    path.dedup_by(|a, b| *a == Segment::AnyNumber && a == b);
    path
}

impl Model {
    fn draw(choices: &mut Choices, shape: Shape, file: &mut File) -> Self {
        let alias = groups::user(choices, shape);
        file.line("[aliases]");
        file.entry(choices, "boss", &alias);
        let user = |choices: &mut Choices| {
            if choices.one_in(8) {
                return ("&boss".to_owned(), alias.clone());
            }
            let name = groups::user(choices, shape);
            (name.clone(), name)
        };
        let groups = Groups::draw(choices, shape, file, user);
        let mut rules: Vec<Rule> = Vec::new();
        for _ in 0..choices.below(shape.rules + 1) {
            let repository = choices.pick(&[None, None, Some("one"), Some("two")]);
            let written = draw_rule_path(choices, shape, &rules);
            let path = normalised(written.clone());
            if rules.iter().any(|rule| rule.repository == repository && rule.path == path) {
                continue;
            }
            file.line(&spell_section(choices, repository, &written));
            let entries = choices.up_to(shape.entries, |choices| {
                // Broad subjects are rare in long rules, or they would decide every request.
                let (name, subject) = match choices.below(6 + 2 * shape.entries) {
                    0 | 1 => ("*".to_owned(), Subject::Everyone),
                    2 => ("$anonymous".to_owned(), Subject::Anonymous),
                    3 => ("$authenticated".to_owned(), Subject::Authenticated),
                    number if number % 2 == 0 => {
                        let (written, name) = user(choices);
                        (written, Subject::User(name))
                    }
                    _ => {
                        let name = groups.name(choices, shape.caller_groups);
                        (format!("@{name}"), Subject::Group(name))
                    }
                };
                let inverted = name != "*" && choices.one_in(2 + shape.entries);
                let key = if inverted { format!("~{name}") } else { name };
                let access = choices.below(ACCESS.len());
                let line = file.entry(choices, &key, ACCESS[access]);
                Entry { subject, inverted, access, line }
            });
            rules.push(Rule { repository, path, entries });
        }
        Self { shape, groups, rules }
    }

    fn draw_path(&self, choices: &mut Choices) -> Vec<&'static str> {
        let near = self.rules.get(choices.below(self.rules.len() + 1));
        let mut path = near.map_or_else(Vec::new, |rule| instance(choices, &rule.path));
        if choices.one_in(4) {
            path.pop();
        }
        path.extend(choices.up_to(2, |choices| choices.pick(&NAMES)));
        path
    }
}

/// Grows from part of an earlier rule, so that rules nest and have many siblings.
fn draw_rule_path(choices: &mut Choices, shape: Shape, earlier: &[Rule]) -> Vec<Segment> {
    let near = earlier.get(choices.below(earlier.len() + 1));
    let mut path = near.map_or_else(Vec::new, |rule| rule.path.clone());
    path.truncate(choices.below(5));
    path.extend(choices.up_to(2, |choices| match choices.below(if shape.globs { 8 } else { 1 }) {
        0..3 => Segment::Name(choices.pick(&NAMES)),
        3 => Segment::AnyNumber,
        _ => Segment::Pattern(choices.pick(&PATTERNS)),
    }));
    path
}

/// A path that `rule` matches.
fn instance(choices: &mut Choices, rule: &[Segment]) -> Vec<&'static str> {
    let names = |segment: &Segment| match *segment {
        Segment::Name(name) => vec![name],
        Segment::AnyNumber => choices.up_to(2, |choices| choices.pick(&NAMES)),
        Segment::Pattern(pattern) => {
            let mut names = NAMES.iter().cycle().skip(choices.below(NAMES.len()));
            Vec::from_iter(names.find(|name| matches_bytes(pattern, name)).copied())
        }
    };
    rule.iter().flat_map(names).collect()
}

fn spell_section(choices: &mut Choices, repository: Option<&str>, path: &[Segment]) -> String {
    let glob = choices.one_in(8) || path.iter().any(|segment| !matches!(segment, Segment::Name(_)));
    let spell = |segment: &Segment| match *segment {
        Segment::Name(name) if glob => name.replace('*', "\\*"),
        Segment::Name(text) | Segment::Pattern(text) => text.to_owned(),
        Segment::AnyNumber => "**".to_owned(),
    };
    let path = path.iter().map(spell).collect::<Vec<_>>().join("/");
    format!("[{}{}/{path}]", if glob { ":glob:" } else { "" }, qualifier(repository))
}

fn spell_resource(choices: &mut Choices, repository: Option<&str>, path: &[&str]) -> String {
    let slash = if choices.one_in(8) { "//" } else { "/" };
    let end = if choices.one_in(8) { "/" } else { "" };
    format!("{}/{}{end}", qualifier(repository), path.join(slash))
}

fn qualifier(repository: Option<&str>) -> String {
    repository.map_or_else(String::new, |name| format!("{name}:"))
}
