//! Everyone who is granted a request, and everything that one user can reach.

use std::rc::Rc;

use foldhash::HashMap;

use super::descriptors;
use super::document::{Line, Lines};
use super::people::{People, Person};
use crate::index::entries::Entry;
use crate::index::glob::Budget;
use crate::model::{Answer, Facts, Format, Refusal, Request, Resource, Source};
use crate::policy::{Engine, Policy};
use crate::svn::{Access, Rule, Svn};
use crate::trac::browser::{Browser, Reading, with_plain_user};
use crate::trac::chain::Kind;
use crate::trac::{Sections, descriptor};

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Granted {
    pub user: Rc<Person>,
    pub entry: Option<Line>,
    pub policy: Option<String>,
}

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Audience {
    pub granted: Vec<Granted>,
    /// If any other signed-in user is granted, the named users who are not.
    pub except: Vec<Rc<Person>>,
}

/// # Errors
/// If the request cannot be answered for some user.
pub fn who(
    policy: &Policy,
    action: &str,
    resource: &str,
    facts: Option<&dyn Facts>,
) -> Result<Audience, Refusal> {
    // No file need name the author, who may still be granted.
    let author =
        facts.and_then(|facts| facts.author(&descriptor::parts(Resource::from(resource).0).ok()?));
    let people = People::new(&[policy], author.as_deref());
    let (mut granted, mut except, mut files) = (Vec::new(), Vec::new(), HashMap::default());
    let mut is_open = false;
    for user in people.all {
        let decision = user
            .ask(action, resource.into(), |request| policy.decide(&Request { facts, ..request }))?;
        let is_stranger = user.any_other && user.groups.is_empty();
        is_open |= is_stranger && decision.is_granted();
        if !decision.is_granted() {
            except.extend(user.name.is_some().then_some(user));
            continue;
        }
        if is_open && !user.groups.is_empty() {
            continue;
        }
        let entry = decision.origin.map(|origin| {
            let is_svn = policy.format() == Format::Svn;
            let file = files.entry(std::ptr::from_ref(origin.source));
            file.or_insert_with(|| Lines::new(origin.source, is_svn)).get(origin.line)
        });
        granted.push(Granted { user, entry, policy: decision.policy().map(String::from) });
    }
    Ok(Audience { granted, except: if is_open { except } else { Vec::new() } })
}

/// One rule that counts for a user.
#[derive(Debug, Default)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Reach {
    /// In a chain, the policy that has the rule.
    pub policy: Option<String>,
    /// Nothing for the permission store, whose actions hold on every resource.
    pub section: Option<Line>,
    pub entry: Option<Line>,
    pub granted: Vec<String>,
    /// `*` is every action.
    pub denied: Vec<String>,
    /// An entry that decides instead, for a typical resource of the section.
    pub overridden_by: Option<Line>,
}

/// The rules that grant the user something or take something away, in the order of the files.
///
/// # Errors
/// If a name is malformed.
pub fn reach(policy: &Policy, user: Option<&str>, groups: &[&str]) -> Result<Vec<Reach>, Refusal> {
    let (source, request) =
        (&*policy.source, &Request::new(user, "read", Resource::parts(&[])).groups(groups));
    let chain = match &policy.engine {
        Engine::Svn(svn) => return in_svn(source, svn, request),
        Engine::Trac(sections) => return in_sections(source, sections, request),
        Engine::Browser(browser) => return in_browser(source, browser, request),
        Engine::Chain(chain) => chain,
    };
    chain.with_query(request, |query| {
        let mut all = Vec::new();
        for link in &chain.links {
            let rules = match &link.kind {
                Kind::Sections(source, sections) => {
                    chain.for_sections(query, |request| in_sections(source, sections, request))?
                }
                Kind::Browser(source, browser) => in_browser(source, browser, request)?,
                Kind::Permissions => {
                    let granted =
                        sorted(chain.store.actions_with(query.user(), groups).into_iter());
                    Vec::from_iter(
                        (!granted.is_empty()).then(|| Reach { granted, ..Reach::default() }),
                    )
                }
                _ => Vec::new(),
            };
            let policy = Some(link.name.to_string_lossy().into_owned());
            all.extend(rules.into_iter().map(|rule| Reach { policy: policy.clone(), ..rule }));
        }
        Ok(all)
    })
}

fn sorted<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    std::collections::BTreeSet::from_iter(names).into_iter().map(String::from).collect()
}

fn rule(lines: &Lines<'_>, header: u32, line: u32, deciding: Option<u32>) -> Reach {
    let overridden_by = deciding.filter(|&other| other != line).map(|other| lines.get(other));
    Reach {
        section: Some(lines.get(header)),
        entry: Some(lines.get(line)),
        overridden_by,
        ..Reach::default()
    }
}

fn in_svn(source: &Source, svn: &Svn, request: &Request<'_>) -> Result<Vec<Reach>, Refusal> {
    let lines = Lines::new(source, true);
    let mut mark_buffer = None;
    let caller = svn.caller(request, &mut mark_buffer)?;
    let entry_of = |rule: &Rule| svn.entries.first(rule.entries, &svn.groups, caller);
    let grants = |entry: &Entry<Access>| entry.value > Access::None;
    let grants_at = |node| svn.rules(svn.node(node)).iter().filter_map(entry_of).any(grants);
    let rules = svn.rules_in_order().into_iter();
    let counting: Vec<_> =
        rules.filter_map(|(node, rule)| Some((node, rule, entry_of(rule)?))).collect();
    let has_grant = counting.iter().any(|(.., entry)| grants(entry));
    let has_open_grant =
        counting.iter().any(|(node, _, entry)| grants(entry) && !svn.is_literal(*node));

    let mut all = Vec::new();
    for (node, own, entry) in counting {
        // A denial where nothing is granted anyway would only be noise.
        let is_pattern = !svn.is_literal(node);
        if !(has_open_grant || (is_pattern && has_grant) || svn.upwards(node).any(grants_at)) {
            continue;
        }
        let path = format!("/{}", svn.example(node).join("/"));
        let resource = Resource::path(svn.repositories.name(own.repository), &path).0;
        let decision = svn.decide(source, &Request { resource, ..*request }).ok();
        let deciding = decision.and_then(|decision| decision.origin).map(|origin| origin.line);
        let (granted, denied) = ["read", "write"].split_at(entry.value as usize);
        all.push(Reach {
            granted: sorted(granted.iter().copied()),
            denied: sorted(denied.iter().copied()),
            ..rule(&lines, own.line, entry.line, deciding)
        });
    }
    Ok(all)
}

fn in_sections(
    source: &Source,
    file: &Sections,
    request: &Request<'_>,
) -> Result<Vec<Reach>, Refusal> {
    let (lines, mut mark_buffer) = (Lines::new(source, false), None);
    let caller = file.caller(request, &mut mark_buffer)?;
    let describe = |(&(header, list), pattern)| {
        let entry = file.entries.first(list, &file.groups, caller)?;
        let example = descriptors::example(pattern)?;
        let deciding = Budget::waived(|budget| file.deciding(example.as_bytes(), caller, budget));
        let with = |answer| {
            sorted(
                (0..)
                    .zip(file.actions.names.all())
                    .filter(|&(id, _)| file.answer(entry.value, Some(id)) == answer)
                    .map(|(_, name)| name),
            )
        };
        let denies_all = file.values[entry.value as usize].is_empty();
        let denied = if denies_all { vec!["*".into()] } else { with(Answer::Deny) };
        Some(Reach {
            granted: with(Answer::Grant),
            denied,
            ..rule(&lines, header, entry.line, deciding.map(|entry| entry.line))
        })
    };
    Ok(file.lists.iter().zip(file.patterns.all()).filter_map(describe).collect())
}

fn in_browser(
    source: &Source,
    browser: &Browser,
    request: &Request<'_>,
) -> Result<Vec<Reach>, Refusal> {
    let request = &with_plain_user(request);
    let views = || sorted(["BROWSER_VIEW", "FILE_VIEW", "LOG_VIEW"].into_iter());
    let as_views = |rule: Reach, readable: bool| match readable {
        true => Reach { granted: views(), denied: Vec::new(), ..rule },
        false => Reach { granted: Vec::new(), denied: views(), ..rule },
    };
    let mut all = Vec::new();
    match &browser.reading {
        Reading::Subversion(svn) => {
            for rule in in_svn(source, svn, request)? {
                let readable = !rule.granted.is_empty();
                all.push(as_views(rule, readable));
            }
        }
        Reading::Trac(rules) => {
            let lines = Lines::new(source, false);
            for (header, line, readable) in rules.counting(request)? {
                all.push(as_views(rule(&lines, header, line, None), readable));
            }
        }
    }
    Ok(all)
}
