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
/// Names that `groups` gives to users and groups.
const FOLDERS: [&str; 8] = ["u0", "jürg1", "u3", "g0", "g1", "g2", "ldap", "stranger"];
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
    Owner,
    Members,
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
            let expected = answer(view.grants_anywhere());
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

/// The file as it is for one caller in one repository.
struct View<'a> {
    model: &'a Model,
    user: Option<&'a str>,
    held: BTreeSet<String>,
    inhabited: BTreeSet<String>,
    rules: Vec<&'a Rule>,
    needed: usize,
}

impl Model {
    fn view<'a>(&'a self, caller: &'a Caller, repository: Option<&str>, needed: usize) -> View<'a> {
        let user = caller.user.as_deref();
        let held = user.map_or_else(BTreeSet::new, |user| self.groups.of(user, &caller.groups));
        let counts = |rule: &&Rule| rule.repository.is_none() || rule.repository == repository;
        let rules = self.rules.iter().filter(counts).collect();
        View { model: self, user, held, inhabited: self.groups.inhabited(), rules, needed }
    }
}

impl View<'_> {
    /// `folder` is the name that the rule's `*` matched.
    fn applies(&self, entry: &Entry, folder: &str) -> bool {
        let Self { model, user, held, inhabited, needed, .. } = self;
        match (&entry.subject, *user) {
            (Subject::Everyone, _) => true,
            (Subject::Anonymous, _) => user.is_none() != entry.inverted,
            (Subject::Authenticated, _) => user.is_some() != entry.inverted,
            (_, None) => false,
            (Subject::User(name), Some(user)) => (name == user) != entry.inverted,
            (Subject::Owner | Subject::Members, _) if folder.is_empty() => false,
            (Subject::Owner, Some(user)) => (folder == user) != entry.inverted,
            (Subject::Members, _) => held.contains(folder) != entry.inverted,
            (Subject::Group(name), _) if model.shape.caller_groups || inhabited.contains(name) => {
                held.contains(name) != entry.inverted
            }
            // An entry for an empty group only takes away, from those who bring the group.
            (Subject::Group(name), _) => {
                held.contains(name) && !entry.inverted && entry.access < *needed
            }
        }
    }

    fn deciding<'r>(&self, rule: &'r Rule, path: &[&str]) -> Option<&'r Entry> {
        let folder = star(&rule.path).map_or("", |at| path[at]);
        let applying = rule.entries.iter().filter(|entry| self.applies(entry, folder));
        // `max_by_key` keeps the last of equals, and the first should decide.
        applying.rev().max_by_key(|entry| entry.access)
    }

    fn decide(&self, path: &[&str], needed: usize) -> Verdict {
        let path = if path.is_empty() { &[""] } else { path };
        for depth in (0..=path.len()).rev() {
            for rule in self.rules.iter().rev().filter(|rule| matches(&rule.path, &path[..depth])) {
                if let Some(entry) = self.deciding(rule, path)
                    && !self.is_replaced(rule, path)
                {
                    return (answer(entry.access >= needed), Some(entry.line));
                }
            }
        }
        (Answer::Deny, None)
    }

    fn is_replaced(&self, rule: &Rule, path: &[&str]) -> bool {
        let replaces = |other: &&Rule| {
            other.repository.is_some()
                && other.path == rule.path
                && self.deciding(other, path).is_some()
        };
        rule.repository.is_none() && self.rules.iter().any(replaces)
    }

    /// The folders that may be special to the caller, and one that is not.
    fn folders(&self) -> Vec<&str> {
        let own = self.user.into_iter().chain(self.held.iter().map(String::as_str));
        own.filter(|_| self.model.shape.homes).chain(["other"]).collect()
    }

    fn grants_anywhere(&self) -> bool {
        let (folders, mut entries) = (self.folders(), self.rules.iter().flat_map(|r| &r.entries));
        entries.any(|entry| {
            entry.access >= self.needed && folders.iter().any(|folder| self.applies(entry, folder))
        })
    }

    /// Tries `path` and, for each rule, paths aimed at it. Without globs that is exhaustive.
    fn throughout(
        &self,
        choices: &mut Choices,
        path: &[&str],
        needed: usize,
        answer: Answer,
    ) -> bool {
        let holds = |path: &[&str]| self.decide(path, needed).0 == answer;
        let holds_at =
            |aimed: &[&str]| holds(&[path, aimed.get(path.len()..).unwrap_or_default()].concat());
        holds(path)
            && self.rules.iter().all(|rule| {
                let aimed = instance(choices, &rule.path);
                let in_folder =
                    |at: usize, name| [&aimed[..at], &[name], &aimed[at + 1..]].concat();
                holds_at(&aimed)
                    && star(&rule.path).filter(|_| self.model.shape.homes).is_none_or(|at| {
                        self.folders().into_iter().all(|name| holds_at(&in_folder(at, name)))
                    })
            })
    }
}

/// The place of the `*` that `$owner` and `$members` refer to, if the rule may have them.
fn star(rule: &[Segment]) -> Option<usize> {
    let mut stars = (0..rule.len()).filter(|&at| rule[at] == Segment::Pattern("*"));
    stars.next().filter(|&at| stars.next().is_none() && !rule[..at].contains(&Segment::AnyNumber))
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
            let is_home = shape.homes && star(&written).is_some();
            let entries = choices.up_to(shape.entries, |choices| {
                // Broad subjects are rare in long rules, or they would decide every request.
                let (name, subject) = match choices.below(6 + 2 * shape.entries) {
                    _ if is_home && choices.one_in(shape.entries) => {
                        ("$owner".to_owned(), Subject::Owner)
                    }
                    _ if is_home && choices.one_in(shape.entries) => {
                        ("$members".to_owned(), Subject::Members)
                    }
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
        if let Some(at) = near.and_then(|rule| star(&rule.path)).filter(|_| self.shape.homes) {
            path[at] = choices.pick(&FOLDERS);
        }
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
        _ if shape.homes && choices.one_in(3) => Segment::Pattern("*"),
        0 if shape.homes => Segment::Name(choices.pick(&FOLDERS)),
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
