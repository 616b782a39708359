//! `AuthzSourcePolicy`: a Subversion access file applied to Trac's source browser.

mod rules;

pub use rules::{Rules, ignored, parse_then};

use super::sections::validate_action;
use super::{descriptor, identify};
use crate::index::glob::Budget;
use crate::model::{
    Answer, Decision, Diagnostic, Error, Facts, Part, Place, Refusal, Repository, Request,
    Settings, Source, limits,
};
use crate::svn::Svn;
use crate::text::scan;

pub struct Browser {
    pub reading: Reading,
    /// What the file calls the default repository.
    module_name: String,
}

/// Whose rules the file is read by.
pub enum Reading {
    Trac(Rules),
    Subversion(Svn),
}

/// What a request is about, in the file's terms.
pub enum Target {
    /// This policy has no say.
    Other,
    /// Trac grants, so that its page can show the error.
    Missing,
    /// Any path in any of these repositories.
    Anywhere(Vec<String>),
    Path {
        module: String,
        path: String,
    },
    Changeset {
        module: String,
        paths: Vec<String>,
    },
}

/// Whether a path is readable, and the line that says so or 0.
type Verdict = Option<(bool, u32)>;

impl Browser {
    pub fn compile(source: &Source, settings: &Settings) -> Result<(Self, Vec<Diagnostic>), Error> {
        let (reading, warnings) = if settings.subversion_rules {
            let (svn, warnings) = Svn::compile(source, None, settings)?;
            (Reading::Subversion(svn), warnings)
        } else {
            if settings.extended {
                rules::refuse_ties(source)?;
            }
            let (rules, warnings) = Rules::compile(source, settings.caller_groups)?;
            (Reading::Trac(rules), warnings)
        };
        Ok((Self { reading, module_name: settings.module_name.clone() }, warnings))
    }

    pub fn decide<'s>(
        &self,
        source: &'s Source,
        request: &Request,
    ) -> Result<Decision<'s>, Refusal> {
        let request = &with_plain_user(request);
        // One budget for all the paths, so that a changeset cannot multiply it.
        let mut budget = Budget::for_check();
        let mut read = |module: &str, path: Option<&str>| {
            budget.0 = budget.0.saturating_add(limits::CHANGED_PATH_STEPS);
            self.read(source, request, module, path, &mut budget)
        };
        let verdict = match self.target(request)? {
            Target::Other => None,
            Target::Missing => Some((true, 0)),
            Target::Anywhere(modules) => any(&modules, |module| read(module, None))?,
            Target::Path { module, path } => read(&module, Some(&path))?,
            Target::Changeset { paths, .. } if paths.is_empty() => Some((true, 0)),
            Target::Changeset { module, paths } => any(&paths, |path| read(&module, Some(path)))?,
        };
        Ok(decision(verdict, source))
    }

    pub fn target(&self, request: &Request) -> Result<Target, Refusal> {
        validate_action(request.action)?;
        scan::validate_name(request.user)?;
        let parts = descriptor::parts(request.resource)?;
        let is_changeset = match request.action {
            b"BROWSER_VIEW" | b"FILE_VIEW" | b"LOG_VIEW" => false,
            b"CHANGESET_VIEW" => true,
            _ => return Ok(Target::Other),
        };
        let (last, parents) = match parts.split_last() {
            None | Some((Part { realm: None, .. }, _)) => {
                return self.modules(request.facts).map(Target::Anywhere);
            }
            Some(split) => split,
        };
        if last.realm != Some(if is_changeset { "changeset" } else { "source" }) {
            return Ok(Target::Other);
        }
        let name = parents.last().ok_or(Refusal::Descriptor)?.id.unwrap_or_default();
        let repository = match request.facts {
            None => Repository::new(name, "/"),
            Some(facts) => facts.repository(name).ok_or(Refusal::Fact)?,
        };
        let Some(scope) = &repository.scope else { return Ok(Target::Missing) };
        let module = self.module(name, &repository, request.facts)?;
        let join = |path: &str| join(scope, path);
        if !is_changeset {
            return Ok(Target::Path { module, path: join(last.id.unwrap_or_default())? });
        }
        let paths = request.facts.and_then(|facts| facts.changed_paths(&parts));
        let paths = paths.ok_or(Refusal::Fact)?.into_iter().map(|path| join(&path));
        Ok(Target::Changeset { module, paths: paths.collect::<Result<_, _>>()? })
    }

    /// The name that a repository has in the file's sections, or the empty one.
    fn module(
        &self,
        name: &str,
        repository: &Repository,
        facts: Option<&dyn Facts>,
    ) -> Result<String, Refusal> {
        let named = [name, &self.module_name].into_iter().find(|name| !name.is_empty());
        Ok(match (&self.reading, named) {
            (_, Some(module)) if repository.name == name => module.into(),
            // Subversion knows nothing of Trac's aliases.
            (Reading::Subversion(_), Some(module)) if name.is_empty() => module.into(),
            (Reading::Subversion(_), _) if repository.name.is_empty() => self.module_name.clone(),
            (Reading::Subversion(_), _) => repository.name.clone(),
            // Trac drops the sections of every name that is not a real repository's.
            (Reading::Trac(_), Some(module)) => {
                self.modules(facts)?.into_iter().find(|real| real == module).unwrap_or_default()
            }
            (Reading::Trac(_), None) => String::new(),
        })
    }

    /// Whether some request on the site can come to the sections of that name.
    pub fn consults(&self, module: &str, facts: &dyn Facts) -> bool {
        let is_for_default_alias = matches!(self.reading, Reading::Subversion(_))
            && module == self.module_name
            && facts.repository("").is_some();
        is_for_default_alias
            || self
                .modules(Some(facts))
                .map_or(true, |names| names.iter().any(|name| name == module))
    }

    /// The names whose sections count, the empty one among them. Without facts all do.
    fn modules(&self, facts: Option<&dyn Facts>) -> Result<Vec<String>, Refusal> {
        let Some(facts) = facts else {
            let names = match &self.reading {
                Reading::Trac(rules) => &rules.modules,
                Reading::Subversion(svn) => &svn.repositories,
            };
            return Ok(names.all().map(String::from).collect());
        };
        let mut names = facts.repositories().ok_or(Refusal::Fact)?;
        let has_default = names.iter().any(String::is_empty);
        names.push(if has_default { self.module_name.clone() } else { String::new() });
        Ok(names)
    }

    /// As for a [`Target::Path`]. The request's own resource is not looked at.
    pub fn decide_at<'s>(
        &self,
        source: &'s Source,
        request: &Request,
        module: &str,
        path: &str,
    ) -> Result<Decision<'s>, Refusal> {
        let (request, path) = (&with_plain_user(request), &join("", path)?);
        let verdict = self.read(source, request, module, Some(path), &mut Budget::for_check())?;
        Ok(decision(verdict, source))
    }

    fn read(
        &self,
        source: &Source,
        request: &Request,
        module: &str,
        path: Option<&str>,
        budget: &mut Budget,
    ) -> Result<Verdict, Refusal> {
        let svn = match &self.reading {
            Reading::Trac(rules) => return rules.read(request, module, path),
            Reading::Subversion(svn) => svn,
        };
        let asked = as_read(request, module, path);
        let decision = svn.decide_within(source, &asked, budget)?;
        if !decision.is_granted()
            && request.action == b"BROWSER_VIEW"
            && let Some(line) = svn.grant_below(&asked, budget)?
        {
            return Ok(Some((true, line)));
        }
        Ok(Some((decision.is_granted(), decision.origin.map_or(0, |origin| origin.line))))
    }
}

fn decision(verdict: Verdict, source: &Source) -> Decision<'_> {
    match verdict {
        None => Decision::bare(Answer::Abstain),
        Some((readable, 0)) => Decision::bare(Answer::of(readable)),
        Some((readable, line)) => Decision::at(Answer::of(readable), source, line),
    }
}

/// The request with Trac's `anonymous` as no name, which is how both readings take the user.
pub fn with_plain_user<'a>(request: &Request<'a>) -> Request<'a> {
    let (user, signed_in) = identify(request.user);
    Request { user: if signed_in { user } else { &[] }, ..*request }
}

/// The question that Subversion would be asked.
pub fn as_read<'a>(request: &Request<'a>, module: &'a str, path: Option<&'a str>) -> Request<'a> {
    let resource = Place::Path { repository: module.as_bytes(), path: path.map(str::as_bytes) };
    Request { action: b"read", resource, ..*request }
}

/// The first verdict that grants.
fn any(
    names: &[String],
    mut read: impl FnMut(&str) -> Result<Verdict, Refusal>,
) -> Result<Verdict, Refusal> {
    let mut verdicts = names.iter().map(|name| read(name));
    verdicts.find(|verdict| matches!(verdict, Err(_) | Ok(Some((true, _))))).unwrap_or(Ok(None))
}

/// A path from the root of the repository, with a slash at each end.
fn join(scope: &str, path: &str) -> Result<String, Refusal> {
    let mut joined = String::with_capacity(scope.len() + path.len() + 3);
    joined.push('/');
    for name in scope.split('/').chain(path.split('/')).filter(|name| !name.is_empty()) {
        if matches!(name, "." | "..") {
            return Err(Refusal::DotSegment);
        }
        joined.extend([name, "/"]);
    }
    scan::validate(joined.as_bytes(), limits::RESOURCE_BYTES).map(|()| joined)
}
