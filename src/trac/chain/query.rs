//! One check on its way through the chain, and the secondary checks that it leads to.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;

use super::Chain;
use crate::model::{Answer, Facts, Part, Place, Refusal, Request, Resource, limits};
use crate::trac::descriptor;
use crate::trac::sections::validate_action;

type Decide = dyn Fn(&Query<'_>) -> Result<Answer, Refusal> + Send + Sync;

#[derive(Clone)]
pub struct HostPolicy {
    pub name: String,
    pub decide: Arc<Decide>,
}

impl fmt::Debug for HostPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// What a check and its secondary checks share.
pub struct Asker<'a> {
    chain: &'a Chain,
    user: &'a str,
    groups: &'a [&'a str],
    facts: Option<&'a dyn Facts>,
    checks: Cell<usize>,
    /// A policy could take a failed secondary check for a denial, and grant on that.
    failure: Cell<Option<Refusal>>,
    /// If wanted: the denials in an `AuthzPolicy` file that the checks went past.
    denials_passed: RefCell<Option<Vec<String>>>,
}

impl<'a> Asker<'a> {
    pub fn new(
        chain: &'a Chain,
        user: &'a str,
        groups: &'a [&'a str],
        facts: Option<&'a dyn Facts>,
    ) -> Self {
        Self {
            chain,
            user,
            groups,
            facts,
            checks: Cell::new(0),
            failure: Cell::new(None),
            denials_passed: RefCell::new(None),
        }
    }
}

/// The request, as a policy in the chain sees it.
pub struct Query<'a> {
    asker: &'a Asker<'a>,
    /// The check that this one is made for.
    outer: Option<&'a Query<'a>>,
    action: &'a str,
    resource: &'a [Part<'a>],
    /// Set when a policy might have granted, had it known a fact.
    pub(super) in_doubt: Cell<bool>,
    /// For an explanation: each secondary check and its answer.
    pub(crate) trace: RefCell<Option<Vec<String>>>,
}

impl<'a> Query<'a> {
    pub(super) fn new(
        asker: &'a Asker<'a>,
        outer: Option<&'a Query<'a>>,
        action: &'a str,
        resource: &'a [Part<'a>],
    ) -> Result<Self, Refusal> {
        validate_action(action.as_bytes())?;
        let resource =
            if resource.last().is_some_and(|last| last.realm.is_some()) { resource } else { &[] };
        Ok(Self {
            asker,
            outer,
            action,
            resource,
            in_doubt: Cell::new(false),
            trace: RefCell::new(None),
        })
    }

    /// The user's name, which is `anonymous` for whoever is not signed in.
    pub fn user(&self) -> &'a str {
        self.asker.user
    }

    /// The groups that came with the request.
    pub fn groups(&self) -> &'a [&'a str] {
        self.asker.groups
    }

    /// Such as `WIKI_VIEW`.
    pub fn action(&self) -> &'a str {
        self.action
    }

    /// The resource and its parents, outermost first. Empty for no resource.
    pub fn resource(&self) -> &'a [Part<'a>] {
        self.resource
    }

    /// The facts that came with the request.
    pub fn facts(&self) -> Option<&'a dyn Facts> {
        self.asker.facts
    }

    /// Asks the whole chain about the same user. A check that is already under way is false.
    ///
    /// # Errors
    /// If that check is refused. The whole request then is too, whatever the policy answers.
    pub fn check(&self, action: &str, resource: &[Part<'_>]) -> Result<bool, Refusal> {
        let granted =
            self.secondary(action, resource).inspect_err(|&refusal| self.fail(refusal))?;
        if let Some(trace) = &mut *self.trace.borrow_mut() {
            let resource = descriptor::text(Place::Parts(resource))?;
            trace.push(format!("it asked for {action} on {resource}: {}", Answer::of(granted)));
        }
        Ok(granted)
    }

    fn secondary(&self, action: &str, resource: &[Part<'_>]) -> Result<bool, Refusal> {
        self.failure()?;
        let resource = descriptor::parts(Place::Parts(resource))?;
        let inner = Query::new(self.asker, Some(self), action, &resource)?;
        let under_way = || std::iter::successors(Some(self), |query| query.outer);
        if under_way().any(|query| query.action == action && query.resource == inner.resource) {
            return Ok(false);
        }
        let checks = self.asker.checks.replace(self.asker.checks.get() + 1);
        if under_way().count() >= limits::CHECK_DEPTH || checks >= limits::SECONDARY_CHECKS {
            return Err(Refusal::Recursion);
        }
        Ok(self.asker.chain.run(&inner, |_, _| {})?.is_granted())
    }

    pub(crate) fn fail(&self, refusal: Refusal) {
        self.asker.failure.set(self.asker.failure.get().or(Some(refusal)));
    }

    pub(super) fn failure(&self) -> Result<(), Refusal> {
        self.asker.failure.get().map_or(Ok(()), Err)
    }

    /// Abstains for want of a fact. Only a later grant then stands.
    pub(super) fn doubt(&self) -> Answer {
        self.in_doubt.set(true);
        Answer::Abstain
    }

    pub(crate) fn denials_passed(&self) -> &RefCell<Option<Vec<String>>> {
        &self.asker.denials_passed
    }

    pub(super) fn note(&self, text: &str) {
        self.trace.borrow_mut().iter_mut().for_each(|trace| trace.push(text.into()));
    }

    pub(super) fn request(&self) -> Request<'a> {
        Request::new(Some(self.user()), self.action, Resource::parts(self.resource))
            .groups(self.groups())
    }
}

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query")
            .field(&self.user())
            .field(&self.action)
            .field(&self.resource)
            .finish()
    }
}
