//! The report of a Subversion file. The deepest rule that applies decides, so a row has a table for
//! the rules that match its whole path, and then those of its parent.

use foldhash::HashMap;

use super::places::{ANY_TEAM, Places, Step};
use super::roster::Roster;
use super::tables::{Outcome, Tables};
use super::{Report, Rights, Row, Scope};
use crate::analysis::people::{People, Person};
use crate::model::{Error, Refusal, Request, Resource, printable};
use crate::policy::Policy;
use crate::svn::{Rule, Svn};

const ACTIONS: [&str; 2] = ["read", "write"];

struct Survey<'a> {
    policy: &'a Policy,
    svn: &'a Svn,
    scope: Scope<'a>,
    tables: Tables<'a>,
    /// By the rules, and the names that their `*` matched.
    known: HashMap<(Vec<u32>, Vec<String>), u32>,
    /// By the key of their name, and by that of the group that they bring.
    owners: HashMap<String, u32>,
    bringers: HashMap<String, u32>,
}

pub fn report(policy: &Policy, svn: &Svn, scope: Scope<'_>) -> Result<Report, Error> {
    let places = Places::new(svn, scope);
    let mut survey = Survey::new(policy, svn, scope, &places);
    let mut rows = Vec::new();
    // The tables of each folder above the row in hand.
    let mut above = Vec::<Vec<u32>>::new();
    let mut shadowed_root = Vec::new();
    for ((repository, steps), mark) in &places.all {
        let matching = matching_rules(svn, repository, steps);
        let is_own = |depth: usize| steps.is_empty() || depth == steps.len();
        let own = Vec::from_iter(matching.iter().filter(|hit| is_own(hit.0)));
        let mut rules = Vec::from_iter(own.iter().map(|hit| hit.2));
        above.truncate(steps.len());
        let mut inherited = above.last().cloned().unwrap_or_default();
        // `[:glob:/*]` matches the root too, and then the root's answers are not those handed down.
        if steps.is_empty() {
            let is_shadowed = own.iter().any(|hit| hit.0 > 0);
            let at_root = own.iter().filter(|hit| is_shadowed && hit.0 == 0);
            shadowed_root = Vec::from_iter(at_root.map(|hit| hit.2));
        } else if steps.len() == 1 {
            rules.extend(&shadowed_root);
        }
        let table = survey.table(repository, steps, rules)?;
        inherited.splice(0..0, table);
        let is_handed_down = !steps.is_empty() || own.iter().all(|hit| hit.0 == 0);
        above.push(if is_handed_down { inherited.clone() } else { Vec::new() });

        let (path, example) = (join(steps, |step| &step.label), join(steps, |step| &step.name));
        let is_pattern = path != example;
        let resource =
            if repository.is_empty() { example } else { format!("{repository}:{example}") };
        let written = own.iter().filter(|hit| mark.nodes.contains(&hit.1));
        rows.push(Row {
            repository: printable(repository).into(),
            path: printable(&path).into(),
            depth: steps.len(),
            example: is_pattern.then(|| printable(&resource).into()),
            needs_parts: false,
            is_wanted: mark.is_wanted,
            tables: inherited,
            own: table,
            rules: headers(own.iter().map(|hit| hit.2)),
            written: headers(written.map(|hit| hit.2)),
            resource,
        });
    }
    Ok(survey.tables.finish(rows, places.notes, &svn.groups.naming))
}

fn join(steps: &[Step], part: impl Fn(&Step) -> &str) -> String {
    format!("/{}", Vec::from_iter(steps.iter().map(part)).join("/"))
}

fn headers<'a>(rules: impl Iterator<Item = &'a Rule>) -> Vec<u32> {
    let mut lines = Vec::from_iter(rules.map(|rule| rule.line));
    lines.sort_unstable();
    lines.dedup();
    lines
}

/// Each with the number of segments that it matches, and its node.
fn matching_rules<'a>(
    svn: &'a Svn,
    repository: &str,
    path: &[Step],
) -> Vec<(usize, u32, &'a Rule)> {
    let own = svn.repositories.get(repository.as_bytes()).filter(|&number| number != 0);
    // The root is looked up as one empty segment.
    let names = path.iter().map(|step| step.name.as_bytes());
    let nodes = svn.matching(names.chain(path.is_empty().then_some(&[][..])));
    let rules = |(depth, node)| {
        own.into_iter().chain([0]).filter_map(move |id| Some((depth, node, svn.rule_at(node, id)?)))
    };
    nodes.into_iter().flat_map(rules).collect()
}

fn rights(granted: [bool; 2]) -> Rights {
    let with = |wanted: bool| {
        let actions = ACTIONS.iter().zip(granted).filter(|(_, is_granted)| *is_granted == wanted);
        actions.map(|(&action, _)| action.into()).collect()
    };
    Rights { granted: with(true), denied: with(false), denies_all: granted == [false; 2] }
}

impl<'a> Survey<'a> {
    fn new(policy: &'a Policy, svn: &'a Svn, scope: Scope<'a>, places: &Places<'_>) -> Self {
        // No file need name the owner of a home, or the group of a team's folder.
        let (mut owners, mut teams) = (Vec::new(), Vec::from_iter(svn.groups.names()));
        for (repository, steps) in places.all.keys().filter(|_| svn.has_ties()) {
            for (.., rule) in matching_rules(svn, repository, steps) {
                let step = rule.star.and_then(|star| steps.get(usize::from(star)));
                let name = step.filter(|step| step.label == step.name).map(|step| &*step.name);
                owners.extend(name.filter(|&name| rule.uses.is_owner && name != ANY_TEAM));
                teams.extend(name.filter(|_| rule.uses.is_member));
            }
        }
        let naming = &svn.groups.naming;
        let keys = |names: Vec<&str>| -> Vec<String> {
            names.into_iter().map(|name| naming.group(name).into_owned()).collect()
        };
        let (owners, teams) = (keys(owners), keys(teams));
        let mut people = People::new(&[policy], owners.iter().map(String::as_str));
        people.open_also(teams.iter().map(String::as_str).filter(|_| policy.has_open_groups));
        let roster = Roster::new(people.all, &svn.groups, |person| {
            let name = person.name.as_deref().filter(|_| !person.any_other);
            if name.zip(scope.server).is_some_and(|(name, server)| !server.lets_through(name)) {
                return None;
            }
            let marks =
                |request: Request<'_>| Some(svn.caller(&request, &mut None).ok()?.marks.into());
            person.ask("read", "/".into(), marks)
        });
        let (mut owners, mut bringers) = (HashMap::default(), HashMap::default());
        for (index, person) in (0..).zip(&roster.people) {
            match (&person.name, person.groups.first()) {
                (_, Some(group)) => bringers.insert(naming.group(group).into_owned(), index),
                (Some(name), _) if !person.any_other => {
                    owners.insert(naming.user(name).into_owned(), index)
                }
                _ => None,
            };
        }
        let tables = Tables::new(policy, roster, rights([false; 2]));
        Self { policy, svn, scope, tables, known: HashMap::default(), owners, bringers }
    }

    /// For the rules that match a path, of which no other rule matches as much.
    fn table(
        &mut self,
        repository: &str,
        path: &[Step],
        rules: Vec<&Rule>,
    ) -> Result<Option<u32>, Error> {
        let (svn, groups) = (self.svn, &self.svn.groups);
        let tied = |rule: &Rule| Some(&path.get(usize::from(rule.star?))?.name);
        let names = rules.iter().filter_map(|rule| tied(rule).cloned());
        let key = (headers(rules.iter().copied()), names.collect());
        if rules.is_empty() || self.known.contains_key(&key) {
            return Ok(self.known.get(&key).copied());
        }
        let (mut sets, mut rule_of) = (Vec::new(), HashMap::default());
        for rule in rules {
            let entries = svn.entries.all(rule.entries);
            self.tables.note_rule(rule.line, entries.iter().map(|entry| entry.line));
            rule_of.extend(entries.iter().map(|entry| (entry.line, rule.line)));
            let roster = &mut self.tables.roster;
            sets.extend(entries.iter().filter_map(|entry| roster.named_by(groups, entry.subject)));
            let Some(name) = tied(rule) else { continue };
            let key = &*groups.naming.group(name);
            if rule.uses.is_owner {
                sets.extend(self.owners.get(key).map(|&owner| roster.alone(owner)));
            }
            if rule.uses.is_member {
                sets.extend(match groups.group(name) {
                    Some((subject, _)) => roster.named_by(groups, subject),
                    None => self.bringers.get(key).map(|&person| roster.alone(person)),
                });
            }
        }
        let (policy, scope, path) = (self.policy, self.scope, join(path, |step| &step.name));
        let resource = Resource::path(repository, &path);
        let table = self
            .tables
            .add(key.0.clone(), sets, |who| ask(policy, scope, who, resource, &rule_of))?;
        self.known.insert(key, table);
        Ok(Some(table))
    }
}

/// Nothing unless the deciding entry is one of `rule_of`, which has the header of each.
fn ask(
    policy: &Policy,
    scope: Scope<'_>,
    person: &Person,
    resource: Resource<'_>,
    rule_of: &HashMap<u32, u32>,
) -> Result<Option<Outcome>, Refusal> {
    let [read, write] =
        ACTIONS.map(|action| person.ask(action, resource, |request| policy.decide(&request)));
    let (read, write) = (read?, write?);
    let line = read.origin.map_or(0, |origin| origin.line);
    let Some(&rule) = rule_of.get(&line) else { return Ok(None) };
    let (mut granted, mut setting) = ([read.is_granted(), write.is_granted()], None);
    for (action, is_granted) in ACTIONS.iter().zip(&mut granted) {
        let deciding = scope.server.and_then(|s| s.deciding(person.name.as_deref(), action));
        // Where the file denies as well, its line says more than the setting.
        if let Some((grants, at)) = deciding.filter(|(grants, _)| *grants || *is_granted) {
            (*is_granted, setting) = (grants, Some(at));
        }
    }
    Ok(Some(Outcome { rights: rights(granted), line, rule, setting }))
}
