//! How a file is read.

use std::path::PathBuf;
use std::sync::Arc;

use crate::model::{Answer, Decoding, Refusal, Settings};
use crate::trac::chain::{HostPolicy, Query, Supplied};
use crate::trac::store::Store;

/// Settings for loading. The defaults read a file as Subversion and Trac do.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) groups_file: Option<PathBuf>,
    pub(crate) keep_last_good: bool,
    pub(crate) chain: Supplied,
}

/// The defaults, but for how files are decoded and for whom.
pub fn options_with(decoding: Decoding) -> Options {
    Options { settings: Settings { decoding, ..Settings::default() }, ..Options::default() }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// A separate file with the `[groups]` of a Subversion access file.
    pub fn groups_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.groups_file = Some(path.into());
        self
    }

    /// The encoding of files that are not UTF-8 and have no byte order mark, such as `gbk`,
    /// `cp932` or `latin1`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.settings.decoding.encoding = Some(label.into());
        self
    }

    /// Defines a Trac action and those it implies. The first call drops Trac's standard actions,
    /// so that the host's table is the whole table; `TRAC_ADMIN` is always defined.
    pub fn action(mut self, name: &str, implies: &[&str]) -> Self {
        let implies = implies.iter().map(|&action| action.to_owned()).collect();
        self.settings.actions.get_or_insert_default().push((name.to_owned(), implies));
        self
    }

    /// Lets the file use groups that it leaves empty or undefined, for requests to supply.
    pub fn caller_groups(mut self, caller_groups: bool) -> Self {
        self.settings.caller_groups = caller_groups;
        self
    }

    /// Makes a [`Reloader`](crate::Reloader) keep the last good policy while the file is broken.
    /// A revocation with a typo in it then leaves the door open.
    pub fn keep_last_good(mut self, keep_last_good: bool) -> Self {
        self.keep_last_good = keep_last_good;
        self
    }

    /// Reads `AuthzPolicy` files with groups of groups, permission groups, the host's groups and
    /// both spellings of an attachment. It changes what some existing files mean. Subversion access
    /// files may use `$owner` and `$members`.
    pub fn extended(mut self, extended: bool) -> Self {
        self.settings.extended = extended;
        self
    }

    /// Makes users and groups match in any letter case, in the file and in requests. Two groups
    /// that differ only in case are then an error. For [`Format::Svn`](crate::Format::Svn) and
    /// [`Format::Trac`](crate::Format::Trac); the other formats refuse it.
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.settings.naming.ignore_case = ignore_case;
        self
    }

    /// Adds a domain to drop from users' names, in the file and in requests: with `corp`, both
    /// `CORP\ann` and `ann@corp` are `ann`. For the same formats as [`Options::ignore_case`].
    pub fn user_domain(mut self, domain: &str) -> Self {
        self.settings.naming.add_domain(domain);
        self
    }

    /// Makes `AuthzSourcePolicy` follow Subversion's rules, `:glob:` and `~` included. Folders
    /// that lead to a readable path can still be browsed.
    pub fn subversion_rules(mut self, subversion_rules: bool) -> Self {
        self.settings.subversion_rules = subversion_rules;
        self
    }

    /// For `AuthzSourcePolicy`: what the file calls Trac's default repository.
    pub fn module_name(mut self, name: impl Into<String>) -> Self {
        self.settings.module_name = name.into();
        self
    }

    /// For a chain: the CSV of `trac-admin permission export`. A reloader follows it too.
    pub fn permissions_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.chain.permissions_file = Some(path.into());
        self
    }

    /// For a chain: the rows of the permission store, beside those of any export.
    pub fn store(mut self, store: Store) -> Self {
        self.chain.store = Some(store.into());
        self
    }

    /// For a chain: a policy of the host's own, which `permission_policies` can then name. It
    /// takes the place of any built-in policy of that name.
    pub fn policy(
        mut self,
        name: impl Into<String>,
        decide: impl Fn(&Query<'_>) -> Result<Answer, Refusal> + Send + Sync + 'static,
    ) -> Self {
        self.chain.policies.insert(0, HostPolicy { name: name.into(), decide: Arc::new(decide) });
        self
    }
}
