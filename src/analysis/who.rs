//! Everyone who is granted a request, and everything that one user can reach.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::descriptors;
use super::document::{Line, Lines};
use super::explain::grounds;
use super::people::{People, Person};
use crate::index::glob::Budget;
use crate::index::subject::Tie;
use crate::model::{Answer, Facts, Format, Refusal, Request, Resource, Source, printable};
use crate::policy::{Engine, Policy};
use crate::svn::{Access, Svn};
use crate::trac::browser::{Browser, Reading, Target, with_plain_user};
use crate::trac::chain::Kind;
use crate::trac::store::Store;
use crate::trac::{Sections, descriptor};

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Granted {
    pub user: Rc<Person>,
    pub entry: Option<Line>,
    pub policy: Option<String>,
    /// In a chain, why a policy granted that has no line to show.
    #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Vec::is_empty"))]
    pub grounds: Vec<String>,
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
pub fn who<'a>(
    policy: &Policy,
    action: &str,
    resource: impl Into<Resource<'a>>,
    facts: Option<&dyn Facts>,
) -> Result<Audience, Refusal> {
    let resource = resource.into();
    // No file need name the author, who may still be granted.
    let author = facts.and_then(|facts| facts.author(&descriptor::parts(resource.0).ok()?));
    // Nor the owner of a home, or the group of a team's folder.
    let tied = tied_names(policy, &Request { facts, ..Request::new(None, action, resource) });
    let owners = tied.iter().filter(|(_, uses)| uses.is_owner).map(|(name, _)| name.as_str());
    let teams = tied.iter().filter(|(_, uses)| uses.is_member).map(|(name, _)| name.as_str());
    let mut people = People::new(&[policy], owners.chain(author.as_deref()));
    people.open_also(teams.filter(|_| policy.has_open_groups));
    let (mut granted, mut except, mut files) = (Vec::new(), Vec::new(), HashMap::default());
    let mut is_open = false;
    let store_groups = policy.store().map(Store::members_by_group).unwrap_or_default();
    for user in people.all {
        let decision =
            user.ask(action, resource, |request| policy.decide(&Request { facts, ..request }))?;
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
        let grounds = match &policy.engine {
            Engine::Chain(chain) => user.ask(action, resource, |request| {
                grounds(chain, &Request { facts, ..request }, |name| {
                    store_groups.contains_key(name)
                })
            })?,
            _ => Vec::new(),
        };
        granted.push(Granted { user, entry, policy: decision.policy().map(String::from), grounds });
    }
    Ok(Audience { granted, except: if is_open { except } else { Vec::new() } })
}

/// The names that `$owner` and `$members` stand for in a request.
fn tied_names(policy: &Policy, request: &Request<'_>) -> Vec<(String, Tie)> {
    let in_browser = |browser: &Browser| match (&browser.reading, browser.target(request)) {
        (Reading::Subversion(svn), Ok(Target::Path { module, path })) => {
            svn.tied_names_in(&Request::new(None, "read", Resource::path(&module, &path)))
        }
        _ => Vec::new(),
    };
    match &policy.engine {
        Engine::Svn(svn) => match svn.tied_names_in(request) {
            // Below the path, or anywhere, it may matter that a user has a group at all.
            names if names.is_empty() && svn.uses.is_member => {
                vec![("any-group".into(), Tie::MEMBER)]
            }
            names => names,
        },
        Engine::Trac(_) => Vec::new(),
        Engine::Browser(browser) => in_browser(browser),
        Engine::Chain(chain) => (chain.links.iter())
            .flat_map(|link| match &link.kind {
                Kind::Browser(_, browser) => in_browser(browser),
                _ => Vec::new(),
            })
            .collect(),
    }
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
    /// The name in place of the section's `*`, if the entry decides there alone.
    #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Option::is_none"))]
    pub folder: Option<String>,
}

/// The rules that grant the user something or take something away, in the order of the files.
///
/// # Errors
/// If a name is malformed.
pub fn reach(
    policy: &Policy,
    user: Option<&str>,
    groups: &[&str],
    facts: Option<&dyn Facts>,
) -> Result<Vec<Reach>, Refusal> {
    let (source, request) =
        (&*policy.source, &Request::new(user, "read", Resource::parts(&[])).groups(groups));
    let chain = match &policy.engine {
        Engine::Svn(svn) => return in_svn(source, svn, request, None),
        Engine::Trac(sections) => return in_sections(source, sections, request),
        Engine::Browser(browser) => return in_browser(source, browser, request, |_| true),
        Engine::Chain(chain) => chain,
    };
    chain.with_query(request, |query| {
        let mut all = Vec::new();
        for link in &chain.links {
            let rules = match &link.kind {
                Kind::Sections(source, sections) => {
                    chain.for_sections(sections, query, |request| {
                        in_sections(source, sections, request)
                    })?
                }
                Kind::Browser(source, browser) => in_browser(source, browser, request, |module| {
                    module.is_empty()
                        || facts.map_or(!chain.has_alias(module), |facts| {
                            browser.consults(module, facts)
                        })
                })?,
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

/// As [`reach`], for one repository of a Subversion file.
///
/// # Errors
/// If a name is malformed.
pub fn reach_in(
    policy: &Policy,
    user: Option<&str>,
    groups: &[&str],
    repository: &str,
) -> Result<Vec<Reach>, Refusal> {
    let Engine::Svn(svn) = &policy.engine else { return reach(policy, user, groups, None) };
    let request = Request::new(user, "read", Resource::parts(&[])).groups(groups);
    in_svn(&policy.source, svn, &request, Some(repository))
}

/// Whether it is a Subversion file whose users match in any letter case.
pub fn ignores_case(policy: &Policy) -> bool {
    matches!(&policy.engine, Engine::Svn(svn) if svn.groups.naming.ignore_case)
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

fn in_svn(
    source: &Source,
    svn: &Svn,
    request: &Request<'_>,
    repository: Option<&str>,
) -> Result<Vec<Reach>, Refusal> {
    let lines = Lines::new(source, true);
    let mut mark_buffer = None;
    let view = svn.viewpoint_of(request, &mut mark_buffer)?;
    let (tied, mut counting) = (view.tied_names(), Vec::new());
    for (node, rule) in svn.rules_in_order() {
        let named = svn.repositories.name(rule.repository);
        if !named.is_empty() && repository.is_some_and(|name| name != named) {
            continue;
        }
        let entry_for = |tie| view.beyond(tie).in_rule(rule).map(|hit| hit.entry);
        let usual = entry_for(Tie::NONE);
        counting.extend(usual.map(|entry| (node, rule, entry, None)));
        for &name in tied.iter().take_while(|_| rule.star.is_some()) {
            let entry = entry_for(view.tie_to(name.as_bytes()));
            let entry = entry.filter(|entry| usual.is_none_or(|usual| usual.line != entry.line));
            counting.extend(entry.map(|entry| (node, rule, entry, Some(name))));
        }
    }
    let granting = counting.iter().filter(|(_, _, entry, _)| entry.value > Access::None);
    let granting: HashSet<u32> = granting.map(|&(node, ..)| node).collect();
    let has_open_grant = granting.iter().any(|&node| !svn.is_literal(node));

    let mut all = Vec::new();
    for (node, own, entry, folder) in counting {
        // A denial where nothing is granted anyway would only be noise.
        let is_pattern = !svn.is_literal(node);
        let is_granted_above = svn.upwards(node).any(|node| granting.contains(&node));
        if !(has_open_grant || (is_pattern && !granting.is_empty()) || is_granted_above) {
            continue;
        }
        let mut names = svn.example(node);
        if let Some(name) = own.star.and_then(|star| names.get_mut(usize::from(star))) {
            while view.tie_to(name.as_bytes()) != Tie::NONE {
                name.push('_');
            }
            *name = folder.unwrap_or(name).into();
        }
        let path = format!("/{}", names.join("/"));
        let repository = repository.unwrap_or(svn.repositories.name(own.repository));
        let resource = Resource::path(repository, &path).0;
        let decision = svn.decide(source, &Request { resource, ..*request }).ok();
        let deciding = decision.and_then(|decision| decision.origin).map(|origin| origin.line);
        let (granted, denied) = ["read", "write"].split_at(entry.value as usize);
        all.push(Reach {
            granted: sorted(granted.iter().copied()),
            denied: sorted(denied.iter().copied()),
            folder: folder.map(|name| printable(name).into()),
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
    is_consulted: impl Fn(&str) -> bool,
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
            let ignored: HashSet<u32> = (svn.rules_in_order().iter())
                .filter(|(_, rule)| !is_consulted(svn.repositories.name(rule.repository)))
                .map(|(_, rule)| rule.line)
                .collect();
            let mut rules = in_svn(source, svn, request, None)?;
            rules.retain(|rule| rule.section.as_ref().is_none_or(|at| !ignored.contains(&at.line)));
            for rule in rules {
                let readable = !rule.granted.is_empty();
                all.push(as_views(rule, readable));
            }
        }
        Reading::Trac(rules) => {
            let lines = Lines::new(source, false);
            for (header, line, readable) in rules.counting(request, is_consulted)? {
                all.push(as_views(rule(&lines, header, line, None), readable));
            }
        }
    }
    Ok(all)
}
