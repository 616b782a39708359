//! A policy file with its names and its text, which the compiled form has no need of.

use std::collections::VecDeque;
use std::fmt;

use foldhash::HashMap;

use super::spellings::Spellings;
use crate::index::groups::{Definition, Member};
use crate::index::subject::Who;
use crate::model::{Naming, Source, printable, short};
use crate::svn;
use crate::text::{Pair, Report, Section, ini};
use crate::trac::{browser, sections};

/// A line of a file, for a person to read. Its strings hold no control characters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Line {
    pub file: String,
    pub line: u32,
    pub text: String,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.text)
    }
}

pub struct Lines<'a> {
    pub source: &'a Source,
    texts: Vec<&'a str>,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a Source, is_svn: bool) -> Self {
        Self { source, texts: source.line_texts(is_svn) }
    }

    pub fn get(&self, line: u32) -> Line {
        let text = self.texts.get((line as usize).wrapping_sub(1)).map_or("", |text| text.trim());
        let text = printable(&short(text).replace('\t', " ")).into();
        Line { file: self.source.name().into(), line, text }
    }
}

/// How a file is read.
#[derive(Clone, Copy)]
pub enum Dialect<'a> {
    Svn { groups: Option<&'a Source> },
    Trac { is_extended: bool },
    Browser,
}

/// An entry of any dialect, with its subject by name.
pub struct NamedEntry<'a> {
    pub section: &'a Section<'a>,
    pub pair: &'a Pair<'a>,
    pub who: Who<'a>,
    pub inverted: bool,
}

pub struct Document<'a> {
    pub lines: Lines<'a>,
    /// The file that `definitions` are in.
    pub groups_lines: Lines<'a>,
    pub definitions: &'a [Definition<'a>],
    /// Those that are rules.
    pub sections: Vec<&'a Section<'a>>,
    pub entries: Vec<NamedEntry<'a>>,
    /// Names that it takes for the same have one spelling in `definitions` and `entries`.
    pub naming: &'a Naming,
}

/// One step from a user to a group that an entry names.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Membership {
    pub member: String,
    pub group: String,
    /// Nothing if the group came with the request, or has no line.
    pub at: Option<Line>,
}

impl<'a> Document<'a> {
    /// Reads a file again that has been compiled, and so has no errors.
    pub fn with<T: Default>(
        source: &Source,
        dialect: Dialect<'_>,
        naming: &Naming,
        then: impl FnOnce(&Document<'_>) -> T,
    ) -> T {
        let groups = if let Dialect::Svn { groups } = dialect { groups } else { None };
        let lines = |source| Lines::new(source, matches!(dialect, Dialect::Svn { .. }));
        let (lines, groups_lines) = (lines(source), lines(groups.unwrap_or(source)));
        let finish = |definitions: &[Definition<'_>],
                      sections: Vec<&Section<'_>>,
                      entries: Vec<NamedEntry<'_>>| {
            if naming.is_exact() {
                return then(&Document {
                    lines,
                    groups_lines,
                    definitions,
                    sections,
                    entries,
                    naming,
                });
            }
            let mut spellings = Spellings::new(naming, definitions);
            let definitions =
                &Vec::from_iter(definitions.iter().map(|group| spellings.definition(group)));
            let entries = entries
                .into_iter()
                .map(|entry| NamedEntry { who: spellings.who(entry.who), ..entry })
                .collect();
            then(&Document { lines, groups_lines, definitions, sections, entries, naming })
        };
        match dialect {
            Dialect::Svn { .. } => svn::parse_then(source, groups, |definitions, rules| {
                let entries = rules.iter().flat_map(|rule| {
                    rule.entries.iter().map(|e| NamedEntry {
                        section: rule.section,
                        pair: e.pair,
                        who: e.who,
                        inverted: e.inverted,
                    })
                });
                finish(
                    definitions,
                    rules.iter().map(|rule| rule.section).collect(),
                    entries.collect(),
                )
            }),
            Dialect::Browser => browser::parse_then(source, |definitions, rules, _| {
                let entries = rules.iter().flat_map(|rule| {
                    rule.entries.iter().map(|&(pair, who)| NamedEntry {
                        section: rule.section,
                        pair,
                        who,
                        inverted: false,
                    })
                });
                finish(
                    definitions,
                    rules.iter().map(|rule| rule.section).collect(),
                    entries.collect(),
                )
            })
            .map(|(result, _)| result)
            .unwrap_or_default(),
            Dialect::Trac { is_extended } => {
                let all = ini::read(&mut Report::new(source));
                let rules = all.iter().filter(|section| section.name != "groups");
                let entries = rules.clone().flat_map(|section| {
                    section.pairs.iter().map(move |pair| NamedEntry {
                        section,
                        pair,
                        who: sections::who(pair.key),
                        inverted: false,
                    })
                });
                let definitions = &sections::definitions(&all, is_extended, naming);
                finish(definitions, rules.collect(), entries.collect())
            }
        }
    }

    /// Whether the user is among `members`, in any spelling.
    pub fn lists(&self, members: &[Member<'_>], user: &str) -> bool {
        let key = self.naming.user(user);
        members
            .iter()
            .any(|member| matches!(member, Member::User(name) if self.naming.user(name) == key))
    }

    /// The shortest way up to `group` from one of a user's `names`, or from a group of the request.
    pub fn memberships(&self, names: &[&str], given: &[&str], group: &str) -> Vec<Membership> {
        let by_name: HashMap<&str, &Definition> =
            self.definitions.iter().map(|d| (d.name, d)).collect();
        // A folder can spell the group in another case than the file does.
        let is_meant = |name: &&&str| self.naming.group(name) == self.naming.group(group);
        let group = by_name.keys().find(is_meant).copied().unwrap_or(group);
        let mut pending = VecDeque::from([group]);
        // For each group found, the group that holds it and the line that says so.
        let mut outer: HashMap<&str, (&str, u32)> = HashMap::default();
        let step = |member: &str, group: &str, line: Option<u32>| Membership {
            member: printable(member).into(),
            group: format!("@{}", printable(group)),
            at: line.map(|line| self.groups_lines.get(line)),
        };
        while let Some(mut name) = pending.pop_front() {
            let (line, members) = by_name.get(name).map_or((0, &[][..]), |d| (d.line, &d.members));
            let direct = names.iter().find(|user| self.lists(members, user));
            let key = self.naming.group(name);
            if direct.is_some() || given.iter().any(|group| self.naming.group(group) == key) {
                let mut steps = vec![step(direct.unwrap_or(&names[0]), name, direct.map(|_| line))];
                while let Some(&(above, line)) = outer.get(name).filter(|_| name != group) {
                    steps.push(step(&format!("@{name}"), above, Some(line)));
                    name = above;
                }
                return steps;
            }
            for member in members {
                if let Member::Group(inner) = *member
                    && !outer.contains_key(inner)
                {
                    outer.insert(inner, (name, line));
                    pending.push_back(inner);
                }
            }
        }
        Vec::new()
    }
}
