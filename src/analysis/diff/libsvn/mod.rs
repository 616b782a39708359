//! One Subversion access file, as libsvn 1.14 answers from it and as we do.
//!
//! For each class of users in each repository, the search follows the rules as they are written and
//! as libsvn walks them, side by side, until no path leads to a new pair of positions. Our answers
//! come from the evaluator, and libsvn's from the model in `tree`.

mod labels;
mod tree;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};

use self::labels::{Labels, Segments};
use self::tree::{Hit, Position, Tree};
use super::svn::resource;
use super::{Comparison, Diff};
use crate::analysis::document::{Dialect, Document};
use crate::analysis::people::{Census, People, Set};
use crate::index::glob::{Budget, Exhausted};
use crate::model::{Answer, Diagnostic, Error, Format, Resource, limits};
use crate::policy::{Engine, Policy};
use crate::svn::{Access, Svn};

// Prices, in steps of a `Budget`.
/// Preparing the search, for each byte of the file.
const BYTE_PREPARED: usize = 100;
/// Finding whether a rule counts for a user.
const RULE_TRIED: usize = 10;
/// A rule in the trees of one class of users.
const KEPT_RULE: usize = 1000;
/// Taking a segment on both sides, for each node and pattern that it meets.
const EDGE_TRIED: usize = 50;
/// Asking the evaluator about each action on a path.
const PATH_ASKED: usize = 1000;
/// A pair of positions, and the path that led to it.
const KEPT_POSITION: usize = 2000;

/// With two `**` in a rule, libsvn's list can grow with the path, and so never repeat. The search
/// stops where one node is listed more often than this.
const MOST_COPIES: usize = 4;

const ACTIONS: [(&str, Access, bool); 4] = [
    ("read", Access::Read, false),
    ("write", Access::Write, false),
    ("read-recursive", Access::Read, true),
    ("write-recursive", Access::Write, true),
];

/// The answers that change when a site switches from libsvn, which is `old`.
///
/// # Errors
/// Unless it is a Subversion access file, read as libsvn would read it.
pub fn diff_from_libsvn(policy: &Policy) -> Result<Diff, Error> {
    let svn = shared_with_libsvn(policy).ok_or_else(|| {
        Error::argument(
            "libsvn reads only Subversion access files in UTF-8, and knows no `--caller-groups`, \
             `--extended`, `--user-domain` or `--ignore-case`",
        )
    })?;
    Ok(compare(policy, svn, Budget(limits::ANALYSIS_STEPS)))
}

/// For a server's log, if libsvn denies what the file grants, or grants a path that it denies.
/// Only wildcards lead to that, so other files cost no search.
pub fn switch_warning(policy: &Policy) -> Option<Diagnostic> {
    let svn = shared_with_libsvn(policy).filter(|svn| svn.has_patterns())?;
    let mut budget = Budget(limits::LOAD_COMPARISON_STEPS);
    let diff = match budget.spend(BYTE_PREPARED.saturating_mul(policy.text_bytes())) {
        Ok(()) => compare(policy, svn, budget),
        Err(Exhausted) => Diff { complete: false, changes: Vec::new() },
    };
    // Nearly every file loses the recursive check on the root, which is no news.
    let notable = diff.changes.iter().find(|change| {
        let example = &change.example;
        change.gain || (example.resource.contains('/') && !example.action.ends_with("-recursive"))
    });
    let message = match notable {
        Some(change) if change.gain => "this file grants requests that libsvn denies",
        Some(_) => "this file denies requests that libsvn grants",
        None if diff.complete => return None,
        None => "libsvn may read this file's wildcards differently; a load is too short to tell",
    };
    let line = notable.and_then(|change| change.new.entry.as_ref()).map_or(0, |entry| entry.line);
    let help = "`authz diff --libsvn FILE` lists the answers that differ";
    let mut warning = policy.source.diagnostic(line, message).with_help(help);
    warning.warning = true;
    Some(warning)
}

fn shared_with_libsvn(policy: &Policy) -> Option<&Svn> {
    let Engine::Svn(svn) = &policy.engine else { return None };
    let mut sources = policy.groups_source.iter().chain([&policy.source]);
    let is_utf8 = sources.all(|source| source.encoding == encoding_rs::UTF_8);
    let has_additions = policy.has_open_groups || svn.has_ties() || !svn.groups.naming.is_exact();
    (is_utf8 && !has_additions).then_some(svn)
}

fn compare(policy: &Policy, svn: &Svn, budget: Budget) -> Diff {
    let (people, labels) = (People::new(&[policy], []), labels::labels(svn));
    let policies = [policy; 2];
    let mut search = Search {
        comparison: Comparison { policies, people: &people, budget, found: BTreeMap::new() },
        svn,
        census: Census::new(&people, &svn.groups, Format::Svn),
        labels: &labels,
        segments: Segments::default(),
        is_cut_short: false,
    };
    let searched = search.anywhere().and_then(|()| match svn.has_patterns() {
        true => search.paths(),
        false => search.roots(),
    });
    let complete = searched.is_ok() && !search.is_cut_short && !search.segments.has_gaps;
    Diff { complete, changes: search.comparison.changes() }
}

struct Search<'a> {
    comparison: Comparison<'a>,
    svn: &'a Svn,
    census: Census<'a>,
    labels: &'a Labels<'a>,
    segments: Segments<'a>,
    is_cut_short: bool,
}

impl Search<'_> {
    /// libsvn counts `~@empty` in a check for anywhere, for users whom the file does not name.
    fn anywhere(&mut self) -> Result<(), Exhausted> {
        let (svn, policy) = (self.svn, self.comparison.policies[0]);
        let dialect = Dialect::Svn { groups: policy.groups_source.as_deref() };
        let ignored = Document::with(&policy.source, dialect, &svn.groups.naming, |document| {
            let entries = document.entries.iter().filter(|entry| {
                let is_empty = entry.who.group().is_some_and(|name| !svn.groups.is_inhabited(name));
                is_empty && entry.inverted && entry.pair.value.contains('r')
            });
            Vec::from_iter(entries.map(|entry| {
                let may_write = entry.pair.value.contains('w');
                let access = if may_write { Access::Write } else { Access::Read };
                Hit { rule: entry.section.line, entry: entry.pair.line, access }
            }))
        });
        let people = self.comparison.people.all.iter();
        let mut stranger = self.census.nobody();
        stranger.extend(people.enumerate().filter(|it| it.1.any_other).map(|it| it.0));
        let rules = svn.rules_in_order();
        for hit in ignored {
            let rule = rules[rules.partition_point(|(_, rule)| rule.line < hit.rule)].1;
            let mut name = String::from(svn.repositories.name(rule.repository));
            // A rule for every repository is tried in one that has no rules of its own.
            while rule.repository == 0 && svn.repositories.get(name.as_bytes()).is_some() {
                name.push_str(if name.is_empty() { "other" } else { "_" });
            }
            let granted = ACTIONS.iter().filter(|action| !action.2 && action.1 <= hit.access);
            let theirs = granted.map(|action| (action.0, (Answer::Grant, hit.entry)));
            self.judge(&stranger, &name, None, theirs)?;
        }
        Ok(())
    }

    /// Without wildcards only the root differs: libsvn's recursive check there is a plain one.
    fn roots(&mut self) -> Result<(), Exhausted> {
        for repository in BTreeSet::from_iter(self.svn.repositories.all()) {
            for (index, person) in self.comparison.people.all.iter().enumerate() {
                let (root, mut user) = (Resource::path(repository, "/"), self.census.nobody());
                user.insert(index);
                let theirs = [
                    ("read-recursive", self.comparison.answer(0, person, "read", root)?),
                    ("write-recursive", self.comparison.answer(0, person, "write", root)?),
                ];
                self.judge(&user, repository, Some("/"), theirs.into_iter())?;
            }
        }
        Ok(())
    }

    fn paths(&mut self) -> Result<(), Exhausted> {
        let svn = self.svn;
        // By repository: each entry's node and verdict, and those for whom it decides its rule.
        let mut verdicts = vec![Vec::new(); svn.repositories.len()];
        for (node, rule) in svn.rules_in_order() {
            let entries = svn.entries.all(rule.entries);
            self.comparison.budget.spend(KEPT_RULE + 10 * self.census.cost() * entries.len())?;
            for (entry, users) in self.census.take(entries, &mut self.census.everyone()) {
                let hit = Hit { rule: rule.line, entry: entry.line, access: entry.value };
                verdicts[rule.repository as usize].push((node, hit, users));
            }
        }
        for (number, own) in verdicts.iter().enumerate() {
            let (mut classes, mut known) = (Vec::new(), HashMap::default());
            for user in 0..self.comparison.people.all.len() {
                self.comparison.budget.spend(RULE_TRIED * (1 + verdicts[0].len() + own.len()))?;
                // The repository's own rule replaces the one for all.
                let counting = verdicts[0].iter().chain(own).filter(|it| it.2.contains(user));
                let hits = Vec::from_iter(BTreeMap::from_iter(counting.map(|it| (it.0, it.1))));
                self.comparison.budget.spend(EDGE_TRIED * hits.len())?;
                let class = *known.entry(hits.clone()).or_insert(classes.len());
                if class == classes.len() {
                    self.comparison.budget.spend(KEPT_RULE * (1 + hits.len()))?;
                    classes.push((hits, self.census.nobody()));
                }
                classes[class].1.insert(user);
            }
            for (hits, users) in classes {
                self.walk(svn.repositories.name(number as u32), &users, &hits)?;
            }
        }
        Ok(())
    }

    fn walk(
        &mut self,
        repository: &str,
        users: &Set,
        hits: &[(u32, Hit)],
    ) -> Result<(), Exhausted> {
        let labels = self.labels;
        let written = Tree::new(self.svn, labels, hits);
        let libsvn = Tree::new(self.svn, labels, &written.kept(self.svn, hits));
        let root = libsvn.step_as_libsvn(&libsvn.start(), "");
        self.judge(users, repository, Some("/"), answers(&libsvn, &root))?;

        let mut pending = VecDeque::from([(String::new(), written.start(), libsvn.start())]);
        let mut seen = HashSet::default();
        while let Some((path, ours, theirs)) = pending.pop_front() {
            let edges =
                BTreeSet::from_iter(written.children(&ours).chain(libsvn.children(&theirs)));
            let edges = edges.iter().map(|node| &labels[node]);
            let patterns = edges.clone().filter(|label| label.kind != labels::Kind::Name).count();
            let (is_mirrored, budget) = (libsvn.reverses(&theirs), &mut self.comparison.budget);
            for segment in self.segments.for_edges(edges, is_mirrored, budget)? {
                let met = ours.nodes.len() + theirs.nodes.len() + patterns + segment.len();
                self.comparison.budget.spend(EDGE_TRIED * met)?;
                let next =
                    (written.step(&ours, &segment), libsvn.step_as_libsvn(&theirs, &segment));
                if !seen.insert(next.clone()) {
                    continue;
                }
                let (path, (ours, theirs)) = (format!("{path}/{segment}"), next);
                self.comparison.budget.spend(KEPT_POSITION + EDGE_TRIED * path.len())?;
                self.judge(users, repository, Some(&path), answers(&libsvn, &theirs))?;
                let copies = |node| theirs.nodes.iter().filter(|&other| other == node).count();
                if theirs.nodes.iter().any(|node| copies(node) > MOST_COPIES) {
                    self.is_cut_short = true;
                } else if ours != theirs || !written.is_plain(&ours) {
                    pending.push_back((path, ours, theirs));
                }
            }
        }
        Ok(())
    }

    /// Notes each of libsvn's answers that is not ours. The `users` are all treated alike.
    fn judge(
        &mut self,
        users: &Set,
        repository: &str,
        path: Option<&str>,
        theirs: impl Iterator<Item = (&'static str, (Answer, u32))>,
    ) -> Result<(), Exhausted> {
        let Some(first) = users.minimum() else { return Ok(()) };
        self.comparison.budget.spend(PATH_ASKED)?;
        let person = &self.comparison.people.all[first];
        let place =
            path.map_or(Resource::anywhere(repository), |path| Resource::path(repository, path));
        let mut changes = Vec::<(_, Vec<String>)>::new();
        for (action, old) in theirs {
            let answers = [old, self.comparison.answer(1, person, action, place)?];
            match changes.iter_mut().find(|change| change.0 == answers) {
                Some((_, actions)) => actions.push(action.into()),
                None if old.0 != answers[1].0 => changes.push((answers, vec![action.into()])),
                None => {}
            }
        }
        for (answers, actions) in changes {
            self.comparison.note(users, actions, answers, &resource(repository, path));
        }
        Ok(())
    }
}

/// What libsvn says to each action, and by which line.
fn answers(tree: &Tree<'_>, at: &Position) -> impl Iterator<Item = (&'static str, (Answer, u32))> {
    ACTIONS.into_iter().map(|(action, needed, is_recursive)| {
        let denial = is_recursive.then(|| tree.least(at)).filter(|hit| hit.access < needed);
        let hit = denial.unwrap_or(at.deciding);
        (action, (if hit.access >= needed { Answer::Grant } else { Answer::Deny }, hit.entry))
    })
}
