//! `trac.ini`, with the files that it inherits from.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::{Decoding, Error, Source, limits, short};
use crate::text::file::Files;
use crate::text::{Report, ini};

/// The settings that are in force.
pub struct Config {
    /// Of `trac.ini` itself. Paths in settings start here.
    pub(crate) folder: PathBuf,
    /// The length of the files that it inherits from.
    pub(crate) inherited_bytes: usize,
    /// Whether it is the `trac.ini` of a folder that Trac has marked as an environment.
    is_in_environment: bool,
    sections: BTreeMap<String, BTreeMap<String, Setting>>,
}

#[derive(Clone)]
pub(crate) struct Setting {
    pub value: String,
    pub source: Arc<Source>,
    pub line: u32,
}

impl Setting {
    pub fn error(&self, message: &str, help: &str) -> Error {
        self.source.diagnostic(self.line, message).with_help(help).into()
    }

    /// Nothing for a word that means neither yes nor no, which Trac takes as no.
    fn truth(&self) -> Option<bool> {
        match self.value.to_lowercase().as_str() {
            "yes" | "true" | "enabled" | "on" => Some(true),
            "no" | "false" | "disabled" | "off" | "" => Some(false),
            word => word.parse::<f64>().ok().map(|number| number != 0.0),
        }
    }

    /// Reads a file that this setting names. If that fails, the error is at this setting.
    pub fn read(
        &self,
        files: &mut dyn Files,
        path: &Path,
        decoding: &Decoding,
    ) -> Result<Source, Error> {
        files.read(path, decoding).map_err(|error| match error.diagnostics() {
            [whole] if whole.line().is_none() => {
                self.error(&whole.summary(), "check the path, and who may read it")
            }
            _ => error,
        })
    }
}

struct Reader<'a> {
    config: Config,
    files: &'a mut dyn Files,
    decoding: &'a Decoding,
    /// Each file so far, and whether it has been read to its end.
    seen: BTreeMap<PathBuf, bool>,
}

impl Config {
    pub(crate) fn read(
        files: &mut dyn Files,
        source: &Arc<Source>,
        path: &Path,
        decoding: &Decoding,
    ) -> Result<Self, Error> {
        let folder = folder_of(path).to_owned();
        let is_in_environment = path.ends_with("trac.ini")
            && folder.join("../conf/trac.ini").is_file()
            && folder.join("../VERSION").is_file();
        let config =
            Self { folder, inherited_bytes: 0, is_in_environment, sections: BTreeMap::new() };
        let mut reader = Reader { config, files, decoding, seen: BTreeMap::new() };
        reader.add(source, path)?;
        Ok(reader.config)
    }

    /// A setting's value, or the empty string.
    pub fn value(&self, section: &str, key: &str) -> &str {
        self.get(section, key).map_or("", |setting| &setting.value)
    }

    pub(crate) fn get(&self, section: &str, key: &str) -> Option<&Setting> {
        self.sections.get(section)?.get(key)
    }

    pub(crate) fn section(&self, name: &str) -> impl Iterator<Item = (&str, &Setting)> {
        self.sections.get(name).into_iter().flatten().map(|(key, setting)| (&**key, setting))
    }

    /// One of our own switches. A typo in it must not quietly turn denials off.
    pub(crate) fn is_on(&self, section: &str, key: &str) -> Result<bool, Error> {
        let Some(setting) = self.get(section, key) else { return Ok(false) };
        let message = || format!("`{}` is neither true nor false", short(&setting.value));
        setting.truth().ok_or_else(|| setting.error(&message(), "write `true` or `false`"))
    }

    /// Whether this is the file of a real environment, and not one written for the library alone.
    pub(crate) fn is_environment(&self) -> bool {
        self.is_in_environment || self.get("trac", "database").is_some()
    }

    /// Whether Trac would run a component. The rule with the longest name decides.
    pub(crate) fn enables(&self, component: &str) -> bool {
        let name = component.to_lowercase() + ".";
        let rules =
            self.section("components").map(|(key, on)| (key.trim_end_matches(['.', '*']), on));
        let rule = rules
            .filter(|(key, _)| name.strip_prefix(key).is_some_and(|rest| rest.starts_with('.')))
            .max_by_key(|(key, on)| (key.len(), on.line));
        let by_default = || name.starts_with("trac.") || self.has_egg_of(&name);
        !self.is_environment() || rule.map_or_else(by_default, |(_, on)| on.truth() == Some(true))
    }

    /// Trac enables a package in the environment's own `plugins` folder unless a rule forbids it.
    fn has_egg_of(&self, component: &str) -> bool {
        let package = component.split('.').next().unwrap_or_default();
        let names = plugins_in(&self.folder.join("../plugins"));
        names.iter().any(|name| name.replace('-', "_").starts_with(&format!("{package}_")))
    }

    /// Whether the environment's `plugins` folder, or the shared one, holds another's plugin.
    pub(crate) fn has_plugin_files(&self) -> bool {
        let folders = ["../plugins", self.value("inherit", "plugins_dir")];
        (folders.iter().filter(|folder| !folder.is_empty()))
            .flat_map(|folder| plugins_in(&self.folder.join(folder)))
            .any(|name| !name.replace('-', "_").starts_with("authz_gate"))
    }
}

/// The names of what Trac would load from a folder, in lower case.
fn plugins_in(folder: &Path) -> Vec<String> {
    const ENDINGS: [&str; 5] = [".py", ".egg", ".egg-link", ".egg-info", ".dist-info"];
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().to_lowercase());
    names.filter(|name| ENDINGS.iter().any(|ending| name.ends_with(ending))).collect()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

impl Reader<'_> {
    /// A file's own settings come first, and then those of its parents in order.
    fn add(&mut self, source: &Arc<Source>, path: &Path) -> Result<(), Error> {
        self.seen.insert(identity(path), false);
        if let Some(inherit) = self.merge(source)? {
            for name in ini::list(&inherit.value) {
                let parent = folder_of(path).join(name);
                match self.seen.get(&identity(&parent)) {
                    Some(true) => {}
                    Some(false) => {
                        let message = format!("`{}` inherits from itself", short(name));
                        return Err(inherit.error(&message, "take it out of this list"));
                    }
                    None if self.seen.len() > limits::INHERITED_FILES => {
                        let limit = limits::INHERITED_FILES;
                        let message = format!("more than the limit of {limit} files are inherited");
                        return Err(inherit.error(&message, "merge some of them"));
                    }
                    None => {
                        let source = Arc::new(inherit.read(self.files, &parent, self.decoding)?);
                        self.config.inherited_bytes += source.text().len();
                        self.add(&source, &parent)?;
                    }
                }
            }
        }
        self.seen.insert(identity(path), true);
        Ok(())
    }

    /// Takes the settings that no earlier file has, and returns this file's `[inherit] file`.
    fn merge(&mut self, source: &Arc<Source>) -> Result<Option<Setting>, Error> {
        let (mut report, mut inherit) = (Report::new(source), None);
        for section in ini::read(&mut report) {
            let settings = self.config.sections.entry(section.name.into()).or_default();
            let mut own = BTreeMap::new();
            for pair in &section.pairs {
                let key = pair.key.to_lowercase();
                if let Some(first) = own.insert(key.clone(), pair)
                    && first.key != pair.key
                {
                    let message = format!("key `{}` is repeated in its section", short(pair.key));
                    let help =
                        format!("case does not count here: merge it with line {}", first.line);
                    report.error(pair.line, pair.key, &message, &help);
                }
                let setting = Setting {
                    value: pair.value.to_string(),
                    source: source.clone(),
                    line: pair.line,
                };
                if (section.name, key.as_str()) == ("inherit", "file") {
                    inherit = Some(setting.clone());
                }
                settings.entry(key).or_insert(setting);
            }
        }
        report.finish().map(|_| inherit)
    }
}
