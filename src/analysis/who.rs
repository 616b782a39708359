//! Everyone who is granted a request, and everything that one user can reach.

use std::rc::Rc;

use super::descriptors;
use super::document::{Line, Lines};
use super::people::{People, Person};
use crate::groups::{Caller, Groups};
use crate::policy::{Engine, Policy};
use crate::source::Source;
use crate::svn::{Access, Edge, Svn};
use crate::trac::browser::{Browser, Reading};
use crate::trac::chain::Kind;
use crate::trac::{Sections, descriptor, identify};
use crate::{Facts, Format, Refusal, Request, Resource};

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
    let (mut granted, mut except, mut files) = (Vec::new(), Vec::new(), Vec::<Lines>::new());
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
            let known = files.iter().position(|file| std::ptr::eq(file.source, origin.source));
            let at = known.unwrap_or_else(|| {
                (
                    files.push(Lines::new(origin.source, policy.format() == Format::Svn)),
                    files.len() - 1,
                )
                    .1
            });
            files[at].get(origin.line)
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
                    let held = chain.store.actions.names.all().filter(|action| {
                        chain.store.granting(query.user(), groups, action).is_some()
                    });
                    let granted = sorted(held);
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

fn with_caller<T>(
    groups: &Groups,
    request: &Request<'_>,
    signed_in: bool,
    then: impl FnOnce(Caller<'_>) -> T,
) -> Result<T, Refusal> {
    let mut room = None;
    let marks = if request.user.is_empty() {
        &[]
    } else {
        groups.marks(request.user, request.groups, &mut room)?
    };
    Ok(then(Caller { marks, signed_in }))
}

fn in_svn(source: &Source, svn: &Svn, request: &Request<'_>) -> Result<Vec<Reach>, Refusal> {
    let lines = Lines::new(source, true);
    with_caller(&svn.groups, request, !request.user.is_empty(), |caller| {
        let rules = svn.rules_in_order().into_iter();
        let counting: Vec<_> = rules
            .filter_map(|(node, rule)| {
                Some((node, rule, svn.entries.first(rule.entries, &svn.groups, caller)?))
            })
            .collect();
        let grants = |node: u32| {
            svn.rules(svn.node(node)).iter().any(|rule| {
                svn.entries
                    .first(rule.entries, &svn.groups, caller)
                    .is_some_and(|entry| entry.value > Access::None)
            })
        };
        let has_open_grant = counting
            .iter()
            .any(|(node, _, entry)| entry.value > Access::None && !svn.is_literal(*node));
        let has_grant = counting.iter().any(|(.., entry)| entry.value > Access::None);
        let describe =
            |&(node, own, entry): &(u32, &crate::svn::Rule, &crate::entries::Entry<Access>)| {
                // A denial where nothing is granted anyway would only be noise.
                let edges = svn.edges_to(node);
                let is_pattern = edges.iter().any(|edge| !matches!(edge, Edge::Name(_)));
                if !(has_open_grant || (is_pattern && has_grant) || svn.upwards(node).any(grants)) {
                    return None;
                }
                let path = format!("/{}", svn.example(node).join("/"));
                let resource = Resource::path(svn.repositories.name(own.repository), &path).0;
                let deciding = svn
                    .decide(source, &Request { resource, ..*request })
                    .ok()
                    .and_then(|decision| decision.origin);
                let (granted, denied) = ["read", "write"].split_at(entry.value as usize);
                let [granted, denied] =
                    [granted, denied].map(|names| sorted(names.iter().copied()));
                Some(Reach {
                    granted,
                    denied,
                    ..rule(&lines, own.line, entry.line, deciding.map(|origin| origin.line))
                })
            };
        counting.iter().filter_map(describe).collect()
    })
}

fn in_sections(
    source: &Source,
    file: &Sections,
    request: &Request<'_>,
) -> Result<Vec<Reach>, Refusal> {
    let ((user, signed_in), lines) = (identify(request.user), Lines::new(source, false));
    with_caller(&file.groups, &Request { user, ..*request }, signed_in, |caller| {
        let describe = |(&(header, list), pattern)| {
            let entry = file.entries.first(list, &file.groups, caller)?;
            let deciding = file.deciding(descriptors::example(pattern)?.as_bytes(), caller);
            let with = |answer| {
                sorted(
                    (0..)
                        .zip(file.actions.names.all())
                        .filter(|&(id, _)| file.answer(entry.value, Some(id)) == answer)
                        .map(|(_, name)| name),
                )
            };
            let denies_all = file.values[entry.value as usize].is_empty();
            let denied = if denies_all { vec!["*".into()] } else { with(crate::Answer::Deny) };
            Some(Reach {
                granted: with(crate::Answer::Grant),
                denied,
                ..rule(&lines, header, entry.line, deciding.map(|entry| entry.line))
            })
        };
        file.lists.iter().zip(file.patterns.all()).filter_map(describe).collect()
    })
}

fn in_browser(
    source: &Source,
    browser: &Browser,
    request: &Request<'_>,
) -> Result<Vec<Reach>, Refusal> {
    let request =
        &Request { user: if identify(request.user).1 { request.user } else { &[] }, ..*request };
    let views = || sorted(["BROWSER_VIEW", "FILE_VIEW", "LOG_VIEW"].into_iter());
    let as_views = |rule: Reach, readable: bool| match readable {
        true => Reach { granted: views(), denied: Vec::new(), ..rule },
        false => Reach { granted: Vec::new(), denied: views(), ..rule },
    };
    Ok(match &browser.reading {
        Reading::Subversion(svn) => in_svn(source, svn, request)?
            .into_iter()
            .map(|rule| (!rule.granted.is_empty(), rule))
            .map(|(readable, rule)| as_views(rule, readable))
            .collect(),
        Reading::Trac(rules) => {
            let lines = Lines::new(source, false);
            rules
                .counting(request)?
                .into_iter()
                .map(|(header, line, readable)| {
                    as_views(rule(&lines, header, line, None), readable)
                })
                .collect()
        }
    })
}
