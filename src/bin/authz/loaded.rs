//! A loaded policy, and the questions that are put to it together with what stands around it.

use authz::internal::{self, Audience, Finding, LintSettings, Reach, Reasons};
use authz::{Answer, Facts, Policy, Refusal, Request};

use crate::environment::Database;
use crate::input::user;
use crate::output::Failure;
use crate::svnserve::Server;

pub struct Loaded {
    pub policy: Policy,
    /// For a Trac environment.
    pub database: Option<Database>,
    /// For a repository's folder.
    pub server: Option<Server>,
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
    fn facts(&self) -> Option<&dyn Facts> {
        self.database.as_ref().map(|database| database as _)
    }

    fn ask<T>(
        &self,
        question: &Question<'_>,
        then: impl FnOnce(&Request<'_>) -> Result<T, Refusal>,
    ) -> Result<T, String> {
        let (name, resource) = match &self.server {
            Some(server) => (&*server.user(question.user), server.resource(question.resource)?),
            None => (question.user, question.resource.into()),
        };
        let request = Request::new(user(name), question.action, resource).groups(question.groups);
        then(&self.facts().map_or(request, |facts| request.facts(facts)))
            .map_err(|refusal| refusal.to_string())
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
        match &self.server {
            Some(server) => server.who(&self.policy, action, resource),
            None => Ok(internal::who(&self.policy, action, resource, self.facts())?),
        }
    }

    pub fn reach(&self, name: &str, groups: &[&str]) -> Result<Vec<Reach>, Failure> {
        match &self.server {
            Some(server) => server.reach(&self.policy, user(name), groups),
            None => Ok(internal::reach(&self.policy, user(name), groups)?),
        }
    }

    pub fn lint(&self, settings: LintSettings) -> Result<Vec<Finding>, Failure> {
        match &self.server {
            Some(server) => server.lint(&self.policy, settings),
            None => Ok(internal::lint(&self.policy, settings)?),
        }
    }
}
