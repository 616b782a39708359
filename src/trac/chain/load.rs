//! From `trac.ini` to a chain.

use std::ffi::CString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Chain, HostPolicy, Kind, Link};
use crate::model::{Diagnostic, Error, Settings, Source, Switch, printable, short};
use crate::text::file::Files;
use crate::text::ini;
use crate::trac::actions::{self, Actions, Table};
use crate::trac::browser::Browser;
use crate::trac::config::Config;
use crate::trac::repositories::Repositories;
use crate::trac::store::Store;
use crate::trac::{Sections, export};

const DEFAULT: &str =
    "DefaultWikiPolicy, DefaultTicketPolicy, DefaultPermissionPolicy, LegacyAttachmentPolicy";

/// The module of our plugin.
const NATIVE: &str = "authz_gate.trac";

/// The policies that the library has.
#[derive(Clone, Copy)]
enum Builtin {
    Sections,
    Browser,
    Permissions,
    Ticket,
    Wiki,
    Attachment,
}

/// Each name that `permission_policies` may hold, and the module that `[components]` must enable.
/// One without a module is of an older Trac.
const BUILTINS: [(&str, Builtin, Option<&str>); 9] = [
    ("AuthzPolicy", Builtin::Sections, Some("tracopt.perm.authz_policy")),
    ("AuthzSourcePolicy", Builtin::Browser, Some("trac.versioncontrol.svn_authz")),
    ("DefaultPermissionPolicy", Builtin::Permissions, Some("trac.perm")),
    ("DefaultTicketPolicy", Builtin::Ticket, Some("trac.ticket.web_ui")),
    ("DefaultWikiPolicy", Builtin::Wiki, Some("trac.wiki.web_ui")),
    ("LegacyAttachmentPolicy", Builtin::Attachment, Some("trac.attachment")),
    ("NativeAuthzPolicy", Builtin::Sections, Some(NATIVE)),
    ("NativeAuthzSourcePolicy", Builtin::Browser, Some(NATIVE)),
    ("ReadonlyWikiPolicy", Builtin::Wiki, None),
];

/// What a name in `permission_policies` stands for.
enum Named {
    Host(HostPolicy),
    Builtin(Builtin),
}

/// What the host gives a chain, beside the files that `trac.ini` names.
#[derive(Clone, Debug, Default)]
pub struct Supplied {
    pub permissions_file: Option<PathBuf>,
    pub store: Option<Arc<Store>>,
    pub policies: Vec<HostPolicy>,
}

impl Supplied {
    pub fn is_empty(&self) -> bool {
        !self.has_store() && self.policies.is_empty()
    }

    fn has_store(&self) -> bool {
        self.store.is_some() || self.permissions_file.is_some()
    }
}

struct Loader<'a> {
    files: &'a mut dyn Files,
    source: &'a Source,
    config: &'a Config,
    settings: Settings,
    supplied: &'a Supplied,
    actions: Actions,
    warnings: Vec<Diagnostic>,
}

impl Chain {
    pub fn load(
        files: &mut dyn Files,
        source: &Arc<Source>,
        path: &Path,
        settings: &Settings,
        supplied: &Supplied,
    ) -> Result<(Self, Vec<Diagnostic>), Error> {
        let config = &Config::read(files, source, path, &settings.decoding)?;
        let mut settings = settings.clone();
        if !config.is_environment() {
            settings = with_switches(settings, config)?;
        }
        if settings.module_name.is_empty() {
            settings.module_name = config.value("svn", "authz_module_name").into();
        }
        let table = table(config, &settings);
        let actions = Actions::new(&table)?;
        settings.actions = Some(table);
        let mut loader =
            Loader { files, source, config, settings, supplied, actions, warnings: Vec::new() };

        let setting = config.get("trac", "permission_policies");
        let mut named: Vec<(&str, Named)> = Vec::new();
        for name in ini::list(setting.map_or(DEFAULT, |setting| &setting.value)) {
            if named.iter().all(|(earlier, _)| *earlier != name) {
                named.push((name, loader.look_up(name)?));
            }
        }
        let links: Vec<_> =
            named.into_iter().map(|(name, named)| loader.link(name, named)).collect();
        let is_extended = links.iter().flatten().any(|link| link.settings.extended);
        let store = loader.store(is_extended);
        let failures =
            links.iter().filter_map(|link| link.as_ref().err()).chain(store.as_ref().err());
        Error::unite(failures)?;
        let (store, export) = store?;
        let repositories = Repositories::new(config);
        let chain = Self {
            links: links.into_iter().flatten().collect(),
            store,
            export,
            setting: setting.map(|setting| (setting.source.clone(), setting.line)),
            has_repositories: config.is_environment() || !repositories.names().is_empty(),
            repositories,
            extra_actions: extra_table(config).into_iter().map(|(action, _)| action).collect(),
            inherited_bytes: config.inherited_bytes,
        };
        Ok((chain, loader.warnings))
    }
}

/// The host's actions or those of the enabled components, and `[extra-permissions]`.
fn table(config: &Config, settings: &Settings) -> Table {
    let standard = || actions::of_components(|component| config.enables(component));
    let mut table = settings.actions.clone().unwrap_or_else(standard);
    if config.enables("tracopt.perm.config_perm_provider.ExtraPermissionsProvider") {
        table.extend(extra_table(config));
    }
    table
}

fn extra_table(config: &Config) -> Table {
    let mut table = Table::new();
    for (meta, setting) in config.section("extra-permissions") {
        let implied: Vec<String> = ini::list(&setting.value).map(str::to_uppercase).collect();
        table.extend(implied.iter().map(|action| (action.clone(), Vec::new())));
        if !meta.starts_with('_') {
            table.push((meta.to_uppercase(), implied));
        }
    }
    table
}

/// Adds our own switches in `trac.ini`, of which Trac's policies know nothing.
fn with_switches(mut settings: Settings, config: &Config) -> Result<Settings, Error> {
    settings.extended |= config.is_on("authz_policy", "extended")?;
    settings.subversion_rules |= config.is_on("svn", "authz_subversion_rules")?;
    Ok(settings)
}

impl Loader<'_> {
    fn look_up(&self, name: &str) -> Result<Named, Error> {
        if let Some(host) = self.supplied.policies.iter().find(|host| host.name == name) {
            return Ok(Named::Host(host.clone()));
        }
        match BUILTINS.iter().find(|(policy, ..)| *policy == name) {
            Some((_, _, Some(module))) if !self.config.enables(&format!("{module}.{name}")) => {
                Err(self.error(
                    &format!("policy `{name}` is not enabled"),
                    &format!("write `{module}.{name} = enabled` in `[components]`"),
                ))
            }
            Some((_, _, None)) if self.config.is_environment() => Err(self.error(
                &format!("Trac 1.6 has no policy `{name}`"),
                "write `DefaultWikiPolicy` in its place",
            )),
            Some(&(_, builtin, _)) => Ok(Named::Builtin(builtin)),
            None => Err(self.error(
                &format!("policy `{}` is not known", short(name)),
                "check the spelling; a plugin's policy must be added by the host, under that name; \
                 or ask Trac itself, with `trac-admin ENV authz explain USER ACTION RESOURCE`, \
                 `authz who`, `authz lint` or `authz compare`",
            )),
        }
    }

    /// An error at `permission_policies`.
    fn error(&self, message: &str, help: &str) -> Error {
        match self.config.get("trac", "permission_policies") {
            Some(setting) => setting.error(message, help),
            None => self.source.diagnostic(0, message).with_help(help).into(),
        }
    }

    fn link(&mut self, name: &str, named: Named) -> Result<Link, Error> {
        let mut settings = self.settings.clone();
        if BUILTINS.iter().any(|&(policy, _, module)| (policy, module) == (name, Some(NATIVE))) {
            settings = with_switches(settings, self.config)?;
        }
        let kind = match named {
            Named::Host(host) => Kind::Host(host),
            Named::Builtin(Builtin::Sections) => {
                let source = self.authz_file(name, "authz_policy")?;
                if settings.extended && !self.supplied.has_store() {
                    let message = "the extended syntax needs the groups of the permission store";
                    let host = self.settings.decoding.host;
                    let advice =
                        host.advice(Switch::PermissionsFile).unwrap_or("give the store".into());
                    let help = format!("run `trac-admin ENV permission export FILE`, and {advice}");
                    return Err(self.error(message, &help));
                }
                let (sections, warnings) =
                    Sections::compile(&source, self.actions.clone(), &settings)?;
                self.warnings.extend(warnings);
                Kind::Sections(source, sections.into())
            }
            Named::Builtin(Builtin::Browser) => {
                let source = self.authz_file(name, "svn")?;
                let (browser, warnings) = Browser::compile(&source, &settings)?;
                self.warnings.extend(warnings);
                Kind::Browser(source, browser.into())
            }
            Named::Builtin(Builtin::Permissions) => {
                self.require_store()?;
                Kind::Permissions
            }
            Named::Builtin(Builtin::Ticket) => Kind::Ticket,
            Named::Builtin(Builtin::Attachment) => Kind::Attachment,
            Named::Builtin(Builtin::Wiki) => Kind::Wiki,
        };
        Ok(Link {
            name: CString::new(printable(name).as_bytes()).unwrap_or_default(),
            kind,
            settings,
        })
    }

    /// Without the one, Trac serves no page; without the other, nobody is in `anonymous` or
    /// `authenticated` unless a plugin says so.
    fn require_store(&self) -> Result<(), Error> {
        let store = Some("DefaultPermissionStore")
            .filter(|&store| [store, ""].contains(&self.config.value("trac", "permission_store")));
        let mut needed = store.into_iter().chain(["DefaultPermissionGroupProvider"]);
        match needed.find(|name| !self.config.enables(&format!("trac.perm.{name}"))) {
            None => Ok(()),
            Some(name) => Err(self.error(
                &format!("component `{name}` is not enabled"),
                &format!(
                    "write `trac.perm.{name} = enabled` in `[components]`, or ask Trac itself, \
                     with `trac-admin ENV authz explain USER ACTION RESOURCE`"
                ),
            )),
        }
    }

    fn authz_file(&mut self, policy: &str, section: &str) -> Result<Source, Error> {
        let Some(file) =
            self.config.get(section, "authz_file").filter(|file| !file.value.is_empty())
        else {
            let help = format!("set `authz_file` in `[{section}]`");
            return Err(self.error(&format!("policy `{policy}` has no file"), &help));
        };
        file.read(self.files, &self.config.folder.join(&file.value), &self.settings.decoding)
    }

    /// The host's rows, and those of an export.
    fn store(&mut self, is_extended: bool) -> Result<(Store, Option<Source>), Error> {
        let mut store = Store::with_actions(self.actions.clone());
        let given = self.supplied.store.iter().flat_map(|store| store.rows());
        given.for_each(|row| store.insert(row.subject, row.name));
        let Some(path) = &self.supplied.permissions_file else { return Ok((store, None)) };
        let source = self.files.read(path, &self.settings.decoding)?;
        self.warnings.extend(export::read(&source, &mut store)?);
        // A failed export is empty, and the denials for its groups would vanish.
        if is_extended && source.text().trim().is_empty() {
            let empty = source.diagnostic(0, "the export has no rows");
            return Err(empty.with_help("export the permissions again").into());
        }
        Ok((store, Some(source)))
    }
}
