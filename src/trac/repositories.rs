//! The repositories of a Trac environment, as `trac.ini` and its database describe them.

use std::collections::BTreeMap;
use std::path::Path;

use super::config::Config;
use crate::model::Repository;

/// Repositories and aliases by name.
#[derive(Default)]
pub struct Repositories {
    /// Each one's scope, if its folder can be looked at.
    real: BTreeMap<String, Option<String>>,
    aliases: BTreeMap<String, String>,
}

impl Repositories {
    /// Those in `[repositories]`.
    pub fn new(config: &Config) -> Self {
        let mut all = Self::default();
        for (key, setting) in config.section("repositories") {
            if let Some(name) = key.strip_suffix(".dir").filter(|_| !setting.value.is_empty()) {
                let kind = config.value("repositories", &format!("{name}.type"));
                all.add(config, name, &setting.value, kind);
            }
        }
        for (key, setting) in config.section("repositories") {
            let name = key.strip_suffix(".alias").or(Some(key).filter(|key| !key.contains('.')));
            if let Some(name) = name.filter(|_| all.real.contains_key(&setting.value)) {
                all.add_alias(name, &setting.value);
            }
        }
        all
    }

    /// Adds a repository, unless the name is taken. An empty `kind` is the default one.
    pub fn add(&mut self, config: &Config, name: &str, folder: &str, kind: &str) {
        let kinds = [kind, config.value("versioncontrol", "default_repository_type")];
        let kind = kinds.into_iter().find(|kind| !kind.is_empty()).unwrap_or("svn");
        let folder = config.folder.join("..").join(folder);
        let scope = if kind.contains("svn") { scope(&folder) } else { Some("/".into()) };
        self.real.entry(name.into()).or_insert(scope);
    }

    /// Adds an alias, unless the name is taken.
    pub fn add_alias(&mut self, name: &str, target: &str) {
        self.aliases.entry(name.into()).or_insert_with(|| target.into());
    }

    /// Whether there is a repository or an alias of that name.
    pub fn contains(&self, name: &str) -> bool {
        self.real.contains_key(name) || self.aliases.contains_key(name)
    }

    /// The name, with any alias resolved.
    pub fn real_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.aliases.get(name).map_or(name, |target| target)
    }

    /// Nothing if the name or the scope is not known.
    pub fn get(&self, name: &str) -> Option<Repository> {
        let name = self.real_name(name);
        Some(Repository::new(name, self.real.get(name)?.clone()?))
    }

    /// The names that are not aliases.
    pub fn names(&self) -> Vec<String> {
        self.real.keys().filter(|name| !self.aliases.contains_key(*name)).cloned().collect()
    }
}

/// The part of `folder` that lies inside a Subversion repository. Nothing if none is in sight: to
/// guess would check the wrong paths.
fn scope(folder: &Path) -> Option<String> {
    let is_root = |root: &&Path| root.join("format").is_file() && root.join("db").is_dir();
    let root = folder.ancestors().find(is_root)?;
    Some(format!("/{}", folder.strip_prefix(root).ok()?.to_str()?))
}
