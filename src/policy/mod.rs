//! A loaded policy of any format.

mod detect;
mod options;
mod view;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use detect::detect;
pub use options::{Options, options_with};
pub use view::{Cursor, View};

use crate::model::{Decision, Diagnostic, Error, Format, Refusal, Request, Source, Switch, Text};
use crate::svn::Svn;
use crate::text::file::{Files, Misreadings};
use crate::text::snapshot;
use crate::trac::Sections;
use crate::trac::actions::{self, Actions};
use crate::trac::browser::Browser;
use crate::trac::chain::Chain;
use crate::trac::store::Store;

/// A compiled policy. It never changes, and any number of threads may ask it at once.
pub struct Policy {
    pub(crate) source: Arc<Source>,
    pub(crate) groups_source: Option<Arc<Source>>,
    pub(crate) engine: Engine,
    /// Whether the file may leave groups for requests to supply.
    pub(crate) has_open_groups: bool,
    warnings: Vec<Diagnostic>,
    /// So many of the first warnings are of files that are not in the encoding named.
    misreadings: usize,
}

#[repr(u8)]
pub enum Engine {
    Svn(Svn),
    Trac(Sections),
    Chain(Box<Chain>),
    Browser(Box<Browser>),
}

impl Policy {
    /// Loads a file with the default options.
    ///
    /// # Errors
    /// If the file cannot be read, or anything in it is wrong.
    pub fn load(path: impl AsRef<Path>, format: Format) -> Result<Self, Error> {
        Self::load_with(path, format, &Options::new())
    }

    /// Loads a file.
    ///
    /// # Errors
    /// As [`Policy::load`].
    pub fn load_with(
        path: impl AsRef<Path>,
        format: Format,
        options: &Options,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        snapshot::load(path, |files| Self::read(files, path, format, options))
    }

    /// Compiles a file that is in memory. `groups` takes the place of [`Options::groups_file`].
    ///
    /// # Errors
    /// If anything in the texts is wrong.
    pub fn parse(
        text: Text<'_>,
        groups: Option<Text<'_>>,
        format: Format,
        options: &Options,
    ) -> Result<Self, Error> {
        let decode = |text| Source::decode(text, &options.settings.decoding);
        let (source, groups) = (decode(text)?, groups.map(decode).transpose()?);
        let (path, source) = (Path::new(text.name), Arc::new(source));
        let groups = groups.map(Arc::new);
        snapshot::load(path, |files| {
            Self::compile(files, path, source.clone(), groups.clone(), format, options)
        })
    }

    pub(crate) fn read(
        files: &mut dyn Files,
        path: &Path,
        format: Format,
        options: &Options,
    ) -> Result<Self, Error> {
        let source = files.read(path, &options.settings.decoding)?;
        Self::compile(files, path, source.into(), None, format, options)
    }

    fn compile(
        files: &mut dyn Files,
        path: &Path,
        source: Arc<Source>,
        groups: Option<Arc<Source>>,
        format: Format,
        options: &Options,
    ) -> Result<Self, Error> {
        let given = [&source].into_iter().chain(&groups);
        let found = given.filter_map(|source| source.misreading.clone()).collect();
        let files = &mut Misreadings { files, found };
        let refuse = |message, switch| {
            Err(Diagnostic::new("", 0, message).with_help(&source.host.removal(switch)).into())
        };
        let groups = match (groups, &options.groups_file) {
            (None, Some(path)) => Some(files.read(path, &options.settings.decoding)?.into()),
            (groups, _) => groups,
        };
        if groups.is_some() && format != Format::Svn {
            return refuse(
                "only a Subversion access file can have a groups file",
                Switch::GroupsFile,
            );
        }
        if !options.chain.is_empty() && format != Format::TracIni {
            let message = "only trac.ini can have a store or the host's policies";
            return match options.chain.permissions_file {
                Some(_) => refuse(message, Switch::PermissionsFile),
                None => Err(Error::argument(message)),
            };
        }
        options.settings.naming.validate()?;
        // Trac's store, and the authors of tickets and attachments, go by exact names.
        if !options.settings.naming.is_exact() && !matches!(format, Format::Svn | Format::Trac) {
            return refuse(
                "only a Subversion access file or an AuthzPolicy file can ignore case or drop domains",
                Switch::Naming,
            );
        }
        let (engine, warnings) = match format {
            Format::Svn => Svn::compile(&source, groups.as_deref(), &options.settings)
                .map(|(svn, warnings)| (Engine::Svn(svn), warnings))
                .map_err(|error| detect::as_other_format(&source, error)),
            Format::Trac => {
                let actions = options.settings.actions.as_ref().map(Actions::new);
                Sections::compile(
                    &source,
                    actions.unwrap_or_else(|| Ok(actions::standard()))?,
                    &options.settings,
                )
                .map(|(sections, warnings)| (Engine::Trac(sections), warnings))
            }
            Format::TracIni => Chain::load(files, &source, path, &options.settings, &options.chain)
                .map(|(chain, warnings)| (Engine::Chain(chain.into()), warnings)),
            Format::TracSource => Browser::compile(&source, &options.settings)
                .map(|(browser, warnings)| (Engine::Browser(browser.into()), warnings)),
        }?;
        let has_open_groups =
            options.settings.caller_groups || (options.settings.extended && format == Format::Trac);
        let misreadings = files.found.len();
        let warnings = files.found.drain(..).chain(warnings).collect();
        Ok(Self { source, groups_source: groups, engine, has_open_groups, warnings, misreadings })
    }

    /// Whether the request is granted. An abstention and a malformed request are both `false`.
    pub fn check(&self, user: Option<&str>, action: &str, resource: &str) -> bool {
        self.decide(&Request::new(user, action, resource)).is_ok_and(|d| d.is_granted())
    }

    /// The answer, and the line that gave it.
    ///
    /// # Errors
    /// If the request is malformed.
    pub fn decide(&self, request: &Request<'_>) -> Result<Decision<'_>, Refusal> {
        self.decide_inline(request)
    }

    /// Lets `authz_check` drop all that it has no argument for.
    #[inline(always)]
    pub(crate) fn decide_inline(&self, request: &Request<'_>) -> Result<Decision<'_>, Refusal> {
        match &self.engine {
            Engine::Svn(svn) => svn.decide(&self.source, request),
            // A copy, so that a Subversion check keeps its request in registers.
            _ => self.decide_trac(&{ *request }),
        }
    }

    #[inline(never)]
    fn decide_trac(&self, request: &Request<'_>) -> Result<Decision<'_>, Refusal> {
        match &self.engine {
            Engine::Trac(sections) => sections.decide(&self.source, request),
            Engine::Chain(chain) => chain.decide(request),
            Engine::Browser(browser) => browser.decide(&self.source, request),
            Engine::Svn(_) => Err(Refusal::Internal),
        }
    }

    /// The format it was loaded in.
    pub fn format(&self) -> Format {
        match self.engine {
            Engine::Svn(_) => Format::Svn,
            Engine::Trac(_) => Format::Trac,
            Engine::Chain(_) => Format::TracIni,
            Engine::Browser(_) => Format::TracSource,
        }
    }

    /// The length of all the files that it keeps.
    pub(crate) fn text_bytes(&self) -> usize {
        let own = self
            .groups_source
            .as_deref()
            .into_iter()
            .chain([&*self.source])
            .map(|file| file.text().len());
        let chained = if let Engine::Chain(chain) = &self.engine { chain.text_bytes() } else { 0 };
        own.sum::<usize>() + chained
    }

    /// The permission store of a chain.
    pub fn store(&self) -> Option<&Store> {
        if let Engine::Chain(chain) = &self.engine { Some(&chain.store) } else { None }
    }

    /// What the file's own program would warn of, such as an entry for an empty group.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// The warnings of those of its files that are not in the encoding named.
pub fn misreadings(policy: &Policy) -> &[Diagnostic] {
    &policy.warnings[..policy.misreadings]
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy").field("file", &self.source.name()).finish_non_exhaustive()
    }
}
