//! How a file is read.

use std::path::PathBuf;
use std::sync::Arc;

use crate::trac::chain::HostPolicy;
use crate::{Answer, Query, Refusal, Store};

/// Settings for loading. The defaults read a file as Subversion and Trac do.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) groups_file: Option<PathBuf>,
    pub(crate) encoding: Option<String>,
    pub(crate) actions: Option<Vec<(String, Vec<String>)>>,
    pub(crate) caller_groups: bool,
    pub(crate) keep_last_good: bool,
    pub(crate) extended: bool,
    pub(crate) subversion_rules: bool,
    pub(crate) module_name: String,
    pub(crate) permissions_file: Option<PathBuf>,
    pub(crate) store: Option<Arc<Store>>,
    pub(crate) policies: Vec<HostPolicy>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// A separate file with the `[groups]` of a Subversion access file.
    pub fn groups_file(self, path: impl Into<PathBuf>) -> Self {
        Self { groups_file: Some(path.into()), ..self }
    }

    /// The encoding of files that are not UTF-8 and have no byte order mark, such as `latin1`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Defines a Trac action and those it implies. The first call drops Trac's standard actions,
    /// so that the host's table is the whole table; `TRAC_ADMIN` is always defined.
    pub fn action(mut self, name: &str, implies: &[&str]) -> Self {
        let implies = implies.iter().map(|&action| action.to_owned()).collect();
        self.actions.get_or_insert_default().push((name.to_owned(), implies));
        self
    }

    /// Lets the file use groups that it leaves empty or undefined, for requests to supply.
    pub fn caller_groups(self, caller_groups: bool) -> Self {
        Self { caller_groups, ..self }
    }

    /// Makes a [`Reloader`](crate::Reloader) keep the last good policy while the file is broken.
    /// A revocation with a typo in it then leaves the door open.
    pub fn keep_last_good(self, keep_last_good: bool) -> Self {
        Self { keep_last_good, ..self }
    }

    /// Reads `AuthzPolicy` files with groups of groups, permission groups, the host's groups and
    /// both spellings of an attachment. It changes what some existing files mean.
    pub fn extended(self, extended: bool) -> Self {
        Self { extended, ..self }
    }

    /// Makes `AuthzSourcePolicy` follow Subversion's rules, `:glob:` and `~` included. Folders
    /// that lead to a readable path can still be browsed.
    pub fn subversion_rules(self, subversion_rules: bool) -> Self {
        Self { subversion_rules, ..self }
    }

    /// For `AuthzSourcePolicy`: what the file calls Trac's default repository.
    pub fn module_name(self, name: impl Into<String>) -> Self {
        Self { module_name: name.into(), ..self }
    }

    /// For a chain: the CSV of `trac-admin permission export`. A reloader follows it too.
    pub fn permissions_file(self, path: impl Into<PathBuf>) -> Self {
        Self { permissions_file: Some(path.into()), ..self }
    }

    /// For a chain: the rows of the permission store, beside those of any export.
    pub fn store(self, store: Store) -> Self {
        Self { store: Some(store.into()), ..self }
    }

    /// For a chain: a policy of the host's own, which `permission_policies` can then name. It
    /// takes the place of any built-in policy of that name.
    pub fn policy(
        mut self,
        name: impl Into<String>,
        decide: impl Fn(&Query<'_>) -> Result<Answer, Refusal> + Send + Sync + 'static,
    ) -> Self {
        self.policies.insert(0, HostPolicy { name: name.into(), decide: Arc::new(decide) });
        self
    }
}
