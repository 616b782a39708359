//! The flags that say how a policy file is read.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use authz::{Format, Options, Policy, Request};
use clap::{Args, ValueEnum};

use crate::Failure;
use crate::environment::Database;

#[derive(Clone, Copy, ValueEnum)]
enum Dialect {
    /// A Subversion access file
    Svn,
    /// A file for Trac's AuthzPolicy
    Trac,
    /// trac.ini: Trac's whole chain of policies
    TracIni,
    /// A Subversion access file as Trac's source browser reads it
    TracSource,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the file")]
pub struct Input {
    /// The file's language, when the file leaves a doubt
    #[arg(long)]
    format: Option<Dialect>,
    /// A separate Subversion groups file
    #[arg(long, value_name = "FILE")]
    groups_file: Option<PathBuf>,
    /// The encoding of files that are not UTF-8, such as latin1
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Let the file use groups that it leaves empty or undefined
    #[arg(long)]
    caller_groups: bool,
    /// Read Trac policies with the extended syntax
    #[arg(long)]
    extended: bool,
    /// Make Trac's source browser follow Subversion's rules
    #[arg(long)]
    subversion_rules: bool,
    /// What the access file calls Trac's default repository
    #[arg(long, value_name = "NAME")]
    module_name: Option<String>,
    /// The output of `trac-admin permission export`, in place of the database's rows
    #[arg(long, value_name = "CSV")]
    permissions: Option<PathBuf>,
}

/// A policy, and for a Trac environment the database with its facts.
pub struct Loaded {
    pub policy: Policy,
    database: Option<Database>,
}

impl Loaded {
    /// `-` is the anonymous user.
    pub fn request<'a>(&'a self, user: &'a str, action: &'a str, resource: &'a str) -> Request<'a> {
        let request = Request::new(Some(user).filter(|&user| user != "-"), action, resource);
        self.database.as_ref().map_or(request, |database| request.facts(database))
    }
}

impl Input {
    pub fn load(&self, path: &Path) -> Result<Loaded, Failure> {
        let options = self.options();
        let ini = path.join("conf/trac.ini");
        if !path.is_dir() {
            let policy = Policy::load_with(path, self.format(path, &options)?, &options)?;
            if policy.store().is_some() && self.permissions.is_none() {
                let help = "name the environment's folder, or add `--permissions`";
                writeln!(io::stderr(), "warning: the permission store is empty\nhelp: {help}")?;
            }
            return Ok(Loaded { policy, database: None });
        }
        let has_export = self.permissions.is_some();
        let database = Database::open(path, &ini, self.encoding.as_deref(), has_export)?;
        let options = match &database {
            Some(database) if !has_export => options.store(database.store()?),
            _ => options,
        };
        Ok(Loaded { policy: Policy::load_with(ini, Format::TracIni, &options)?, database })
    }

    fn options(&self) -> Options {
        let mut options = Options::new()
            .caller_groups(self.caller_groups)
            .extended(self.extended)
            .subversion_rules(self.subversion_rules)
            .module_name(self.module_name.clone().unwrap_or_default());
        if let Some(path) = &self.groups_file {
            options = options.groups_file(path);
        }
        if let Some(path) = &self.permissions {
            options = options.permissions_file(path);
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label);
        }
        options
    }

    fn format(&self, path: &Path, options: &Options) -> Result<Format, Failure> {
        Ok(match self.format {
            Some(Dialect::Svn) => Format::Svn,
            Some(Dialect::Trac) => Format::Trac,
            Some(Dialect::TracIni) => Format::TracIni,
            Some(Dialect::TracSource) => Format::TracSource,
            None => Format::detect(path, options)?.ok_or_else(|| {
                let cause = "cannot tell whether this is a Subversion or a Trac file";
                Failure::about(path, cause, "add `--format svn` or `--format trac`")
            })?,
        })
    }
}
