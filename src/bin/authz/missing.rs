//! Naming the fact for want of which a Trac request was refused.

use std::cell::RefCell;

use authz::internal::printable;
use authz::{Facts, Part, Repository};

/// Passes questions on, and remembers the last that had no answer.
struct Recorder<'a> {
    known: Option<&'a dyn Facts>,
    is_changeset: bool,
    missing: RefCell<Option<String>>,
}

/// Has the request made again, and says which fact it lacked.
pub fn fact(known: Option<&dyn Facts>, action: &str, ask: impl FnOnce(&dyn Facts)) -> String {
    let is_changeset = action == "CHANGESET_VIEW";
    let recorder = Recorder { known, is_changeset, missing: RefCell::default() };
    ask(&recorder);
    recorder.missing.take().map(|fact| format!(": {}", printable(&fact))).unwrap_or_default()
}

impl Recorder<'_> {
    fn ask<T>(&self, fact: String, ask: impl FnOnce(&dyn Facts) -> Option<T>) -> Option<T> {
        let answer = self.known.and_then(ask);
        if answer.is_none() {
            self.missing.replace(Some(fact));
        }
        answer
    }
}

fn named(resource: &[Part<'_>]) -> String {
    let last = resource.last().copied().unwrap_or_default();
    format!("`{}:{}`", last.realm.unwrap_or("*"), last.id.unwrap_or("*"))
}

impl Facts for Recorder<'_> {
    fn is_read_only(&self, page: &[Part<'_>]) -> Option<bool> {
        self.ask(format!("whether {} is read-only", named(page)), |facts| facts.is_read_only(page))
    }

    fn author(&self, resource: &[Part<'_>]) -> Option<String> {
        self.ask(format!("the author of {}", named(resource)), |facts| facts.author(resource))
    }

    fn changed_paths(&self, changeset: &[Part<'_>]) -> Option<Vec<String>> {
        let fact = format!("the changed paths of {}", named(changeset));
        self.ask(fact, |facts| facts.changed_paths(changeset))
    }

    fn repository(&self, name: &str) -> Option<Repository> {
        // Without a database a changeset's paths are missing, whatever its repository is.
        if self.known.is_none() && self.is_changeset {
            return Some(Repository::new(name, "/"));
        }
        let fact = format!("whether `repository:{name}` exists, and its scope");
        self.ask(fact, |facts| facts.repository(name))
    }

    fn repositories(&self) -> Option<Vec<String>> {
        self.ask("the site's repositories".into(), |facts| facts.repositories())
    }
}
