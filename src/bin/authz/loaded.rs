//! A loaded policy, and the questions that are put to it together with what stands around it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use authz::internal::{self, Audience, Finding, LintSettings, Reach, Reasons, printable};
use authz::{Answer, Facts, Policy, Refusal, Request};

use crate::environment::Database;
use crate::input::user;
use crate::missing;
use crate::output::{Failure, complain};
use crate::svnserve::Server;

const EXPLAIN: &str = "trac-admin ENV authz explain USER ACTION RESOURCE";
const WHO: &str = "trac-admin ENV authz who ACTION RESOURCE";

pub struct Loaded {
    pub policy: Policy,
    /// For a Trac environment.
    pub database: Option<Database>,
    /// For a repository's folder.
    pub server: Option<Server>,
    /// Whether the environment holds plugins, which may define any action.
    pub has_plugin_files: bool,
    /// The unknown actions that have had their warning.
    pub warned: RefCell<BTreeSet<String>>,
}

/// A request as it is typed.
pub struct Question<'a> {
    pub user: &'a str,
    pub action: &'a str,
    pub resource: &'a str,
    pub groups: &'a [&'a str],
}

pub struct Verdict<'a> {
    pub answer: Answer,
    /// The deciding file and line.
    pub origin: Option<(&'a str, u32)>,
    /// The policy of a chain, or the setting of svnserve, that decided.
    pub policy: Option<&'a str>,
}

impl Loaded {
    pub fn new(policy: Policy) -> Self {
        Self {
            policy,
            database: None,
            server: None,
            has_plugin_files: false,
            warned: RefCell::default(),
        }
    }

    /// Refuses a question whose answer would be a guess. `command` can answer it.
    fn vet(&self, action: &str, resource: &str, command: &str) -> Result<(), String> {
        let url = internal::pasted_url(&self.policy, resource);
        if let Some(cause) = url.or_else(|| internal::ambiguity(&self.policy, resource)) {
            return Err(cause);
        }
        if internal::is_unknown_action(&self.policy, action) {
            self.doubt(action, command)?;
        }
        Ok(())
    }

    /// Refuses a grant that the denial of a plugin's action may take away.
    fn vet_grant(&self, request: &Request<'_>, command: &str) -> Result<(), String> {
        let denied = internal::unknown_denial(&self.policy, request);
        denied.map_or(Ok(()), |action| self.doubt(&action, command))
    }

    /// An unknown action is an error where a plugin is in sight, and else gets a warning.
    fn doubt(&self, action: &str, command: &str) -> Result<(), String> {
        let cause = format!(
            "the answer depends on `{}`, which neither Trac nor trac.ini defines",
            printable(action)
        );
        if self.has_plugin_files {
            return Err(format!(
                "{cause}, and a plugin of the site may define it; ask `{command}`"
            ));
        }
        if self.warned.borrow_mut().insert(action.into()) {
            complain(format_args!(
                "warning: {cause}\nhelp: if a plugin defines it, this answer may be wrong; ask `{command}`"
            ));
        }
        Ok(())
    }

    /// The cause of a refusal. For a missing fact, `again` must repeat the request.
    fn cause(
        &self,
        refusal: Refusal,
        action: &str,
        command: &str,
        again: impl FnOnce(&dyn Facts),
    ) -> String {
        if refusal != Refusal::Fact {
            return refusal.to_string();
        }
        format!("{refusal}{}; ask `{command}`", missing::fact(self.facts(), action, again))
    }

    fn facts(&self) -> Option<&dyn Facts> {
        self.database.as_ref().map(|database| database as _)
    }

    fn with_facts<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        self.facts().map_or(request, |facts| request.facts(facts))
    }

    fn ask<T>(
        &self,
        question: &Question<'_>,
        then: impl FnOnce(&Request<'_>) -> Result<T, Refusal>,
    ) -> Result<T, String> {
        self.vet(question.action, question.resource, EXPLAIN)?;
        let (name, resource) = match &self.server {
            Some(server) => (&*server.user(question.user), server.resource(question.resource)?),
            None => (question.user, question.resource.into()),
        };
        let request = Request::new(user(name), question.action, resource).groups(question.groups);
        let with_facts = self.with_facts(request);
        self.vet_grant(&with_facts, EXPLAIN)?;
        then(&with_facts).map_err(|refusal| {
            self.cause(refusal, question.action, EXPLAIN, |facts| {
                _ = self.policy.decide(&request.facts(facts))
            })
        })
    }

    /// The error is the cause for which there is no answer.
    pub fn decide(&self, question: &Question<'_>) -> Result<Verdict<'_>, String> {
        let decision = self.ask(question, |request| self.policy.decide(request))?;
        let (name, action) = (user(question.user), question.action);
        Ok(match self.server.as_ref().and_then(|server| server.deciding(name, action)) {
            Some(ceiling) => Verdict {
                answer: if ceiling.allows(action) { Answer::Grant } else { Answer::Deny },
                origin: ceiling.line().map(|at| (&*at.file, at.line)),
                policy: Some(ceiling.name),
            },
            None => Verdict {
                answer: decision.answer(),
                origin: decision.origin().map(|origin| (origin.file(), origin.line())),
                policy: decision.policy(),
            },
        })
    }

    pub fn explain(&self, question: &Question<'_>) -> Result<Reasons, String> {
        let explanation = self.ask(question, |request| self.policy.explain(request))?;
        let reasons = internal::reasons(&explanation).clone();
        Ok(match &self.server {
            Some(server) => server.explain(user(question.user), question.action, reasons),
            None => reasons,
        })
    }

    pub fn who(&self, action: &str, resource: &str) -> Result<Audience, Failure> {
        self.vet(action, resource, WHO).map_err(Failure::new)?;
        match &self.server {
            Some(server) => server.who(&self.policy, action, resource),
            None => {
                let again = |facts: &dyn Facts| {
                    _ = internal::who(&self.policy, action, resource, Some(facts))
                };
                let audience = internal::who(&self.policy, action, resource, self.facts())
                    .map_err(|refusal| Failure::new(self.cause(refusal, action, WHO, again)))?;
                for granted in &audience.granted {
                    let request = Request::new(granted.user.name.as_deref(), action, resource);
                    self.vet_grant(&self.with_facts(request), WHO).map_err(Failure::new)?;
                }
                Ok(audience)
            }
        }
    }

    pub fn reach(&self, name: &str, groups: &[&str]) -> Result<Vec<Reach>, Failure> {
        match &self.server {
            Some(server) => server.reach(&self.policy, user(name), groups),
            None => Ok(internal::reach(&self.policy, user(name), groups, self.facts())?),
        }
    }

    pub fn lint(&self, settings: LintSettings) -> Result<Vec<Finding>, Failure> {
        match &self.server {
            Some(server) => server.lint(&self.policy, settings),
            None => Ok(internal::lint(&self.policy, settings)?),
        }
    }
}
