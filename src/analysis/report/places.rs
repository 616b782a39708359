//! The paths that a report of a Subversion file shows.

use std::collections::{BTreeMap, BTreeSet};

use super::Scope;
use crate::index::glob::Pattern;
use crate::model::Place;
use crate::svn::{Edge, ROOT, Svn, is_folder_name};

/// Made-up names, whose folders stand for those of every user and group that the file lacks.
pub const ANY_OWNER: &str = "(owner)";
pub const ANY_TEAM: &str = "(group)";

/// One rule can make a row in each repository, or in each home. Such rows are left out if there
/// would be more than this many, and more than `COPIES` for each thing that the file names.
const FEW_ROWS: usize = 5000;
const COPIES: usize = 4;

const SHARED_LEFT_OUT: &str = "Rules for every repository are drawn once, and apply in the named \
    repositories too. `--only REPOSITORY` draws them there.";
const HOMES_LEFT_OUT: &str = "One made-up folder stands for all that have `$owner` or `$members`. \
    `--only PATH` draws a real one.";

/// A segment of a row's path.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    /// As a rule spells it.
    pub label: String,
    /// A name that it matches.
    pub name: String,
}

impl Step {
    fn named(name: &str) -> Self {
        Self { label: name.into(), name: name.into() }
    }

    fn along(edge: Edge<'_>) -> Self {
        let (Edge::Name(label) | Edge::Pattern(label)) = edge else {
            return Self { label: "**".into(), name: char::from(Pattern::FILLER).into() };
        };
        Self { label: label.into(), name: edge.example().unwrap_or_else(|| label.into()) }
    }
}

#[derive(Default)]
pub struct Mark {
    pub is_wanted: bool,
    /// The nodes of the rules that made the row.
    pub nodes: BTreeSet<u32>,
}

pub struct Places<'a> {
    svn: &'a Svn,
    scope: Scope<'a>,
    /// By repository and path. Invariant: each has its parent before it.
    pub all: BTreeMap<(&'a str, Vec<Step>), Mark>,
    pub notes: Vec<&'static str>,
}

impl<'a> Places<'a> {
    pub fn new(svn: &'a Svn, scope: Scope<'a>) -> Self {
        let served = scope.server.and_then(|server| match server.root()?.0 {
            Place::Path { repository, .. } => str::from_utf8(repository).ok(),
            _ => None,
        });
        let mut places = Self { svn, scope, all: BTreeMap::new(), notes: Vec::new() };
        for (repository, path) in scope.also.iter().map(|resource| split(resource)) {
            if served.is_none_or(|served| repository.is_empty() || repository == served) {
                let steps = path.split('/').filter(|name| !name.is_empty()).map(Step::named);
                places.insert(served.unwrap_or(repository), steps.collect(), None);
            }
        }
        let rules = places.rules_by_repository(served);
        for &(repository, node) in &rules {
            places.offer(repository, steps_to(svn, node), node);
        }
        places.add_homes(&rules);
        if scope.only.is_some() {
            places.add_patterns_from_outside();
        }
        places
    }

    /// The node of each rule, with each repository in which it is drawn.
    fn rules_by_repository(&mut self, served: Option<&'a str>) -> Vec<(&'a str, u32)> {
        let svn = self.svn;
        let rules = svn.rules_in_order().into_iter();
        let mut rules = Vec::from_iter(
            rules.map(|(node, rule)| (svn.repositories.name(rule.repository), node)),
        );
        if let Some(served) = served {
            rules.retain(|(repository, _)| repository.is_empty() || *repository == served);
            return rules.iter().map(|rule| (served, rule.1)).chain([(served, ROOT)]).collect();
        }
        let shared = Vec::from_iter(rules.iter().filter(|rule| rule.0.is_empty()).map(|r| r.1));
        let asked_for = BTreeSet::from_iter(self.all.keys().map(|key| key.0));
        let mut named = BTreeSet::from_iter(svn.repositories.all().chain(asked_for.clone()));
        named.remove("");
        let most = FEW_ROWS.max(COPIES * rules.len());
        if named.len() * shared.len() > most {
            named.retain(|name| asked_for.contains(name) || self.is_wanted(name, &[]));
            if named.len() * shared.len() > most {
                named.clear();
                shared.iter().for_each(|&node| self.insert("", steps_to(svn, node), Some(node)));
            }
            let is_left_out = |&(name, node): &(&str, u32)| {
                !named.contains(name) && self.is_wanted(name, &steps_to(svn, node))
            };
            if named.is_empty() || rules.iter().any(is_left_out) {
                self.notes.push(SHARED_LEFT_OUT);
            }
        }
        rules.extend(named.iter().flat_map(|&name| shared.iter().map(move |&node| (name, node))));
        rules.extend(rules.is_empty().then_some(("", ROOT)));
        rules
    }

    /// Repeats the rules in and below a `*` with `$owner` or `$members`, for each user or group.
    fn add_homes(&mut self, rules: &[(&'a str, u32)]) {
        let svn = self.svn;
        let tied = rules.iter().filter_map(|&(repository, node)| {
            let star = svn.upwards(node).find(|&id| svn.node(id).is_star_of_ties())?;
            Some((repository, node, star))
        });
        let tied = Vec::from_iter(tied);
        let (mut users, mut teams) =
            (Vec::from_iter(svn.groups.users()), Vec::from_iter(svn.groups.names()));
        let count = |users: &[&str], teams: &[&str], star: u32| {
            let uses = svn.node(star).uses;
            users.len() * usize::from(uses.is_owner) + teams.len() * usize::from(uses.is_member)
        };
        let rows: usize = tied.iter().map(|&(.., star)| count(&users, &teams, star)).sum();
        if rows > FEW_ROWS.max(COPIES * (users.len() + teams.len())) {
            (users, teams) = (Vec::new(), Vec::new());
            self.notes.push(HOMES_LEFT_OUT);
        }
        users.push(ANY_OWNER);
        teams.push(ANY_TEAM);
        for (repository, node, star) in tied {
            let (uses, place) = (svn.node(star).uses, svn.upwards(star).count() - 2);
            let names = users.iter().filter(|_| uses.is_owner);
            let names = names.chain(teams.iter().filter(|_| uses.is_member));
            let mut steps = steps_to(svn, node);
            for name in names.filter(|name| is_folder_name(name.as_bytes())) {
                steps[place] = Step::named(name);
                self.offer(repository, steps.clone(), node);
            }
        }
    }

    /// `[:glob:/**/*.key]` is not below `/trunk`, and still decides there.
    fn add_patterns_from_outside(&mut self) {
        let svn = self.svn;
        let is_top = |(repository, steps): &(&'a str, Vec<Step>)| {
            let parent = steps.split_last().map(|(_, above)| (*repository, above.to_vec()));
            parent.is_none_or(|parent| !self.all[&parent].is_wanted)
        };
        let tops = self.all.iter().filter(|(key, mark)| mark.is_wanted && is_top(key));
        for (repository, top) in Vec::from_iter(tops.map(|(key, _)| key.clone())) {
            let mut pending = Vec::new();
            for (depth, node) in svn.matching(top.iter().map(|step| step.name.as_bytes())) {
                let any_number = Some(svn.node(node).any_number).filter(|&id| id != ROOT);
                let below = [&top[..], &[Step::along(Edge::AnyNumber)]].concat();
                pending.extend(any_number.map(|id| (id, below)));
                if depth == top.len() && !top.is_empty() && !svn.is_any_number(node) {
                    pending.push((node, top.clone()));
                }
            }
            let own = svn.repositories.get(repository.as_bytes()).unwrap_or(0);
            while let Some((node, steps)) = pending.pop() {
                let step = |id| [&steps[..], &[Step::along(svn.edge(id))]].concat();
                pending.extend(svn.children(node).map(|id| (id, step(id))));
                if svn.rule_at(node, 0).or(svn.rule_at(node, own)).is_some() {
                    self.insert(repository, steps, Some(node));
                }
            }
        }
    }

    fn is_wanted(&self, repository: &str, steps: &[Step]) -> bool {
        let Some(only) = self.scope.only else { return true };
        let is_match = |path: &str| only(path) || only(&format!("{repository}:{path}"));
        let mut path = String::new();
        only(repository)
            || is_match("/")
            || steps.iter().any(|step| {
                path.extend(["/", &step.label]);
                is_match(&path)
            })
    }

    fn offer(&mut self, repository: &'a str, steps: Vec<Step>, node: u32) {
        if self.is_wanted(repository, &steps) {
            self.insert(repository, steps, Some(node));
        }
    }

    fn insert(&mut self, repository: &'a str, steps: Vec<Step>, node: Option<u32>) {
        for depth in (0..steps.len()).rev() {
            let key = (repository, steps[..depth].to_vec());
            if self.all.contains_key(&key) {
                break;
            }
            let is_wanted = self.is_wanted(repository, &key.1);
            self.all.insert(key, Mark { is_wanted, ..Mark::default() });
        }
        let mark = self.all.entry((repository, steps)).or_default();
        mark.is_wanted = true;
        mark.nodes.extend(node);
    }
}

fn steps_to(svn: &Svn, node: u32) -> Vec<Step> {
    svn.edges_to(node).into_iter().map(Step::along).collect()
}

/// The repository and the path of `/path`, `repo:/path` or `repo`.
fn split(resource: &str) -> (&str, &str) {
    match resource.starts_with('/') {
        true => ("", resource),
        false => resource.split_once(':').unwrap_or((resource, "/")),
    }
}
