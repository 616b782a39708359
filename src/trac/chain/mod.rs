//! Trac's `permission_policies`: the first policy that does not abstain decides.

mod builtin;
mod load;
mod query;

use std::ffi::CString;
use std::sync::Arc;

pub use load::Supplied;
pub use query::{HostPolicy, Query};

use super::actions::{self, Undefined};
use super::browser::Browser;
use super::repositories::Repositories;
use super::store::Store;
use super::{Sections, descriptor, identify};
use crate::model::{
    Answer, Decision, Facts, Origin, Part, Refusal, Repository, Request, Settings, Source,
};
use crate::text::scan;

pub struct Chain {
    pub links: Vec<Link>,
    pub store: Store,
    /// The export that the store's lines are in.
    pub export: Option<Source>,
    /// Where `permission_policies` is set. It stands for a policy that has no lines of its own.
    setting: Option<(Arc<Source>, u32)>,
    repositories: Repositories,
    /// Whether the file lists repositories, or has a database that may.
    has_repositories: bool,
    /// The actions in `[extra-permissions]`, whether or not that section counts.
    extra_actions: Vec<String>,
    inherited_bytes: usize,
}

pub struct Link {
    pub name: CString,
    pub kind: Kind,
    /// What its file is read with.
    pub settings: Settings,
}

pub enum Kind {
    Sections(Source, Box<Sections>),
    Browser(Source, Box<Browser>),
    Permissions,
    Wiki,
    Ticket,
    Attachment,
    Host(HostPolicy),
}

impl Chain {
    /// The length of the files that it was built from, apart from `trac.ini` itself.
    pub fn text_bytes(&self) -> usize {
        let linked = self.links.iter().filter_map(|link| match &link.kind {
            Kind::Sections(source, _) | Kind::Browser(source, _) => Some(source),
            Kind::Permissions | Kind::Wiki | Kind::Ticket | Kind::Attachment | Kind::Host(_) => {
                None
            }
        });
        linked.chain(&self.export).map(|source| source.text().len()).sum::<usize>()
            + self.inherited_bytes
    }

    #[inline(never)]
    pub fn decide(&self, request: &Request<'_>) -> Result<Decision<'_>, Refusal> {
        self.with_query(request, |query| self.run(query, |_, _| {}))
    }

    pub fn with_query<T>(
        &self,
        request: &Request<'_>,
        then: impl FnOnce(&Query<'_>) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        scan::validate_name(request.user)?;
        request.groups.iter().try_for_each(|group| scan::validate_name(group.as_bytes()))?;
        let (user, action) = (scan::text(identify(request.user).0)?, scan::text(request.action)?);
        let asker = query::Asker::new(self, user, request.groups, request.facts);
        then(&Query::new(&asker, None, action, &descriptor::parts(request.resource)?)?)
    }

    /// Asks the policies in turn, and shows each answer to `observe`.
    pub fn run<'s>(
        &'s self,
        query: &Query<'_>,
        mut observe: impl FnMut(&'s Link, Decision<'s>),
    ) -> Result<Decision<'s>, Refusal> {
        let mut last = Decision::bare(Answer::Deny);
        for link in &self.links {
            let mut decision = self.ask(link, query)?;
            query.failure()?;
            decision.policy = Some(&link.name);
            observe(link, decision);
            if decision.answer != Answer::Abstain {
                last = decision;
                break;
            }
        }
        if let (None, Some((source, line))) = (last.origin, &self.setting) {
            last.origin = Some(Origin { source, line: *line });
        }
        if query.in_doubt.get() && !last.is_granted() { Err(Refusal::Fact) } else { Ok(last) }
    }

    fn ask<'s>(&'s self, link: &'s Link, query: &Query<'_>) -> Result<Decision<'s>, Refusal> {
        Ok(Decision::bare(match &link.kind {
            Kind::Sections(source, sections) => {
                if let Some(all) = &mut *query.denials_passed().borrow_mut() {
                    let passed = self.for_sections(sections, query, |request| {
                        sections.denials_passed(request)
                    })?;
                    all.extend(passed.into_iter().map(String::from));
                }
                return self
                    .for_sections(sections, query, |request| sections.decide(source, request));
            }
            Kind::Browser(source, browser) => {
                match self.for_browser(query, |request| browser.decide(source, request)) {
                    // A changeset is granted or left to others, never denied.
                    Err(Refusal::Fact) if query.action() == "CHANGESET_VIEW" => query.doubt(),
                    other => return other,
                }
            }
            Kind::Permissions => {
                match (
                    self.store.granting(query.user(), query.groups(), query.action()),
                    &self.export,
                ) {
                    (Some(row), Some(export)) if row.line > 0 => {
                        return Ok(Decision::at(Answer::Grant, export, row.line));
                    }
                    (Some(_), _) => Answer::Grant,
                    (None, _) => Answer::Abstain,
                }
            }
            Kind::Wiki => builtin::wiki(query)?,
            Kind::Ticket => builtin::ticket(query, &self.store.actions)?,
            Kind::Attachment => builtin::attachment(query)?,
            Kind::Host(policy) => (policy.decide)(query)?,
        }))
    }

    /// Nothing if the site defines the action.
    pub fn undefined(&self, action: &str) -> Option<Undefined> {
        if self.store.actions.defines(action) {
            None
        } else if actions::IMPLICIT.contains(&action) {
            Some(Undefined::Implicit)
        } else if self.extra_actions.iter().any(|extra| extra == action) {
            Some(Undefined::Extra)
        } else {
            Some(actions::component_of(action).map_or(Undefined::Unknown, Undefined::Disabled))
        }
    }

    /// Whether `[repositories]` has an alias of that name.
    pub fn has_alias(&self, name: &str) -> bool {
        self.repositories.real_name(name) != name
    }

    /// The request as `AuthzPolicy` gets it.
    pub fn for_sections<T>(
        &self,
        sections: &Sections,
        query: &Query<'_>,
        then: impl FnOnce(&Request<'_>) -> T,
    ) -> T {
        if !sections.is_extended {
            return then(&query.request());
        }
        then(&query.request().groups(&self.store.groups_with(query.user(), query.groups())))
    }

    /// The request as `AuthzSourcePolicy` gets it.
    pub fn for_browser<T>(&self, query: &Query<'_>, then: impl FnOnce(&Request<'_>) -> T) -> T {
        let facts = FactsWithFallback { host: query.facts(), configured: &self.repositories };
        let is_bare = facts.host.is_none() && !self.has_repositories;
        then(&if is_bare { query.request() } else { query.request().facts(&facts) })
    }
}

/// The host's facts, and else what `[repositories]` says.
struct FactsWithFallback<'a> {
    host: Option<&'a dyn Facts>,
    configured: &'a Repositories,
}

impl Facts for FactsWithFallback<'_> {
    fn changed_paths(&self, changeset: &[Part<'_>]) -> Option<Vec<String>> {
        self.host?.changed_paths(changeset)
    }

    fn repository(&self, name: &str) -> Option<Repository> {
        self.host.and_then(|host| host.repository(name)).or_else(|| self.configured.get(name))
    }

    fn repositories(&self) -> Option<Vec<String>> {
        match self.host {
            Some(host) => host.repositories(),
            None => Some(self.configured.names()).filter(|names| !names.is_empty()),
        }
    }
}
