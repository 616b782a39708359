//! How a file is read.

use std::path::PathBuf;

/// Settings for loading. The defaults read a file as Subversion and Trac do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct Options {
    pub(crate) groups_file: Option<PathBuf>,
    pub(crate) encoding: Option<String>,
    pub(crate) actions: Option<Vec<(String, Vec<String>)>>,
    pub(crate) caller_groups: bool,
    pub(crate) keep_last_good: bool,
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
}
