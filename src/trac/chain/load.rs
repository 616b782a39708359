//! From `trac.ini` to a chain.

use std::ffi::CString;
use std::path::Path;
use std::sync::Arc;

use super::{Chain, Kind, Link};
use crate::error::{Diagnostic, Error, printable, short};
use crate::options::Options;
use crate::source::file::Files;
use crate::source::{Source, ini};
use crate::trac::actions::{self, Actions, Table};
use crate::trac::browser::Browser;
use crate::trac::config::Config;
use crate::trac::repositories::Repositories;
use crate::trac::store::Store;
use crate::trac::{Sections, export};

const DEFAULT: &str =
    "DefaultWikiPolicy, DefaultTicketPolicy, DefaultPermissionPolicy, LegacyAttachmentPolicy";

/// Where each of Trac's own policies lives, for `[components]`.
const MODULES: [(&str, &str); 6] = [
    ("AuthzPolicy", "tracopt.perm.authz_policy"),
    ("AuthzSourcePolicy", "trac.versioncontrol.svn_authz"),
    ("DefaultPermissionPolicy", "trac.perm"),
    ("DefaultTicketPolicy", "trac.ticket.web_ui"),
    ("DefaultWikiPolicy", "trac.wiki.web_ui"),
    ("LegacyAttachmentPolicy", "trac.attachment"),
];

struct Loader<'a, 'f> {
    files: &'a mut Files<'f>,
    source: &'a Source,
    config: &'a Config,
    options: Options,
    actions: Actions,
    warnings: Vec<Diagnostic>,
}

impl Chain {
    pub fn load(
        files: &mut Files,
        source: &Arc<Source>,
        path: &Path,
        options: &Options,
    ) -> Result<(Self, Vec<Diagnostic>), Error> {
        let config = &Config::read(files, source, path, options.encoding.as_deref())?;
        let mut options = options.clone();
        options.extended |= config.is_on("authz_policy", "extended")?;
        options.subversion_rules |= config.is_on("svn", "authz_subversion_rules")?;
        if options.module_name.is_empty() {
            options.module_name = config.value("svn", "authz_module_name").into();
        }
        let actions = Actions::new(&table(config, &options))?;
        let mut loader = Loader { files, source, config, options, actions, warnings: Vec::new() };

        let setting = config.get("trac", "permission_policies");
        let mut names = Vec::new();
        for name in ini::list(setting.map_or(DEFAULT, |setting| &setting.value)) {
            if !names.contains(&name) {
                names.push(name);
                loader.check_known(name)?;
            }
        }
        let links: Vec<_> = names.into_iter().map(|name| loader.link(name)).collect();
        let store = loader.store();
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
            extended: loader.options.extended,
        };
        Ok((chain, loader.warnings))
    }
}

/// The host's actions or those of the enabled components, and `[extra-permissions]`.
fn table(config: &Config, options: &Options) -> Table {
    let standard = || actions::of_components(|component| config.enables(component));
    let mut table = options.actions.clone().unwrap_or_else(standard);
    if config.enables("tracopt.perm.config_perm_provider.ExtraPermissionsProvider") {
        for (meta, setting) in config.section("extra-permissions") {
            let implied: Vec<String> = ini::list(&setting.value).map(str::to_uppercase).collect();
            table.extend(implied.iter().map(|action| (action.clone(), Vec::new())));
            if !meta.starts_with('_') {
                table.push((meta.to_uppercase(), implied));
            }
        }
    }
    table
}

impl Loader<'_, '_> {
    fn check_known(&self, name: &str) -> Result<(), Error> {
        let others = ["NativeAuthzPolicy", "NativeAuthzSourcePolicy", "ReadonlyWikiPolicy"];
        if others.contains(&name) || self.options.policies.iter().any(|host| host.name == name) {
            return Ok(());
        }
        match MODULES.iter().find(|(policy, _)| *policy == name) {
            Some((_, module)) if self.config.enables(&format!("{module}.{name}")) => Ok(()),
            Some((_, module)) => Err(self.error(
                &format!("policy `{name}` is not enabled"),
                &format!("write `{module}.{name} = enabled` in `[components]`"),
            )),
            None => Err(self.error(
                &format!("policy `{}` is not known", short(name)),
                "check the spelling; a plugin's policy must be added by the host, under that name",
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

    fn link(&mut self, name: &str) -> Result<Link, Error> {
        let host = self.options.policies.iter().find(|host| host.name == name).cloned();
        let kind = match name {
            _ if let Some(host) = host => Kind::Host(host),
            "AuthzPolicy" | "NativeAuthzPolicy" => {
                let source = self.authz_file(name, "authz_policy")?;
                let options = &self.options;
                if options.extended && options.store.is_none() && options.permissions_file.is_none()
                {
                    let message = "the extended syntax needs the groups of the permission store";
                    return Err(self.error(message, "give the store, or its exported CSV"));
                }
                let (sections, warnings) =
                    Sections::compile(&source, self.actions.clone(), options)?;
                self.warnings.extend(warnings);
                Kind::Sections(source, sections.into())
            }
            "AuthzSourcePolicy" | "NativeAuthzSourcePolicy" => {
                let source = self.authz_file(name, "svn")?;
                let (browser, warnings) = Browser::compile(&source, &self.options)?;
                self.warnings.extend(warnings);
                Kind::Browser(source, browser.into())
            }
            "DefaultPermissionPolicy" => Kind::Permissions,
            "DefaultTicketPolicy" => Kind::Ticket,
            "LegacyAttachmentPolicy" => Kind::Attachment,
            _ => Kind::Wiki,
        };
        Ok(Link { name: CString::new(printable(name).as_bytes()).unwrap_or_default(), kind })
    }

    fn authz_file(&mut self, policy: &str, section: &str) -> Result<Source, Error> {
        let Some(file) =
            self.config.get(section, "authz_file").filter(|file| !file.value.is_empty())
        else {
            let help = format!("set `authz_file` in `[{section}]`");
            return Err(self.error(&format!("policy `{policy}` has no file"), &help));
        };
        file.read(
            self.files,
            &self.config.folder.join(&file.value),
            self.options.encoding.as_deref(),
        )
    }

    /// The host's rows, and those of an export.
    fn store(&mut self) -> Result<(Store, Option<Source>), Error> {
        let mut store = Store::with_actions(self.actions.clone());
        let given = self.options.store.iter().flat_map(|store| store.rows());
        given.for_each(|row| store.insert(row.subject, row.name));
        let Some(path) = &self.options.permissions_file else { return Ok((store, None)) };
        let source = self.files.read(path, self.options.encoding.as_deref())?;
        self.warnings.extend(export::read(&source, &mut store)?);
        // A failed export is empty, and the denials for its groups would vanish.
        if self.options.extended && source.text().trim().is_empty() {
            let empty = source.diagnostic(0, "the export has no rows");
            return Err(empty.with_help("export the permissions again").into());
        }
        Ok((store, Some(source)))
    }
}
