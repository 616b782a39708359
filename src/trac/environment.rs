//! What a reader of a Trac environment's database must know from `trac.ini`.

use std::path::Path;
use std::sync::Arc;

use super::config::Config;
use super::repositories::Repositories;
use crate::model::{Decoding, Error, Repository};
use crate::text::snapshot;

/// An environment's settings, and the repositories that they and its database list.
pub struct Environment {
    config: Config,
    repositories: Repositories,
}

impl Environment {
    /// # Errors
    /// If `trac.ini`, or a file that it inherits from, cannot be read.
    pub fn open(ini: &Path, decoding: &Decoding) -> Result<Self, Error> {
        let config = snapshot::load(ini, |files| {
            let source = Arc::new(files.read(ini, decoding)?);
            Config::read(files, &source, ini, decoding)
        })?;
        Ok(Self { repositories: Repositories::new(&config), config })
    }

    /// Whether the permissions are in the database, and not in a plugin's store.
    pub fn has_default_store(&self) -> bool {
        matches!(self.config.value("trac", "permission_store"), "" | "DefaultPermissionStore")
    }

    /// Whether there is a plugin in the environment's folder for them, or in the shared one.
    pub fn has_plugin_files(&self) -> bool {
        self.config.has_plugin_files()
    }

    /// The database's path within the environment, if it is SQLite.
    pub fn sqlite_path(&self) -> Option<&str> {
        match self.config.value("trac", "database") {
            "" => Some("db/trac.db"),
            url => url.strip_prefix("sqlite:")?.split('?').next(),
        }
    }

    /// Adds a repository of the database, unless the name is taken. No `kind` is the default one.
    pub fn add_repository(&mut self, name: &str, folder: &str, kind: Option<&str>) {
        if !self.repositories.contains(name) {
            self.repositories.add(&self.config, name, folder, kind.unwrap_or_default());
        }
    }

    /// Adds an alias of the database, unless the name is taken.
    pub fn add_alias(&mut self, name: &str, target: &str) {
        if !self.repositories.contains(name) {
            self.repositories.add_alias(name, target);
        }
    }

    /// The name, with any alias resolved.
    pub fn real_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.repositories.real_name(name)
    }

    /// Nothing if the name or the scope is not known.
    pub fn repository(&self, name: &str) -> Option<Repository> {
        self.repositories.get(name)
    }

    /// The names that are not aliases.
    pub fn repositories(&self) -> Vec<String> {
        self.repositories.names()
    }
}
