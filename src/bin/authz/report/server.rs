//! What svnserve's settings do to a report.

use authz::Resource;
use authz::internal::{Line, Surroundings, ignores_case};

use crate::loaded::Loaded;
use crate::svnserve::Server;

pub struct Served<'a> {
    server: &'a Server,
    ignores_case: bool,
}

impl<'a> Served<'a> {
    pub fn of(loaded: &'a Loaded) -> Option<Self> {
        Some(Self { server: loaded.server.as_ref()?, ignores_case: ignores_case(&loaded.policy) })
    }
}

impl Surroundings for Served<'_> {
    fn root(&self) -> Option<Resource<'_>> {
        self.server.resource("/").ok()
    }

    fn lets_through(&self, name: &str) -> bool {
        self.ignores_case || self.server.user(name) == name
    }

    fn deciding(&self, user: Option<&str>, action: &str) -> Option<(bool, Line)> {
        let ceiling = self.server.deciding(user, action)?;
        let default = || Line {
            file: "svnserve.conf".into(),
            line: 0,
            text: format!("the default of {}", ceiling.name),
        };
        Some((ceiling.allows(action), ceiling.line().cloned().unwrap_or_else(default)))
    }
}
