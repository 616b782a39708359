//! The flags that say how a policy file is read.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use authz::internal::{
    Content, Decoding, Environment, Finding, Host, detect, misreadings, options_with,
};
use authz::{Format, Options, Policy, Text};
use clap::{Args, ValueEnum};

use crate::environment::Database;
use crate::loaded::Loaded;
use crate::output::{Failure, complain};
use crate::svnserve::{self, Server};
use crate::{encoding, repository};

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
    /// The encoding of files that are not UTF-8, such as gbk, cp932 or latin1
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Let the file use groups that it leaves empty or undefined
    #[arg(long)]
    caller_groups: bool,
    /// Read the extended syntax: $owner and $members, and its additions to Trac policies
    #[arg(long)]
    extended: bool,
    /// Match users and groups in any letter case
    #[arg(long)]
    ignore_case: bool,
    /// Read NAME\ann and ann@NAME as ann; repeat it for further domains
    #[arg(long = "user-domain", value_name = "NAME")]
    user_domains: Vec<String>,
    /// Make Trac's source browser follow Subversion's rules
    #[arg(long)]
    subversion_rules: bool,
    /// What the access file calls Trac's default repository
    #[arg(long, value_name = "NAME")]
    module_name: Option<String>,
    /// The output of `trac-admin permission export`, in place of the database's rows
    #[arg(long, value_name = "CSV")]
    permissions: Option<PathBuf>,
    #[command(flatten)]
    svnserve: svnserve::Flags,
}

#[derive(Args)]
pub struct Caller {
    /// A group that the user is in, beside those in the file
    #[arg(long = "group", value_name = "NAME")]
    groups: Vec<String>,
}

impl Caller {
    pub fn groups(&self) -> Vec<&str> {
        self.groups.iter().map(String::as_str).collect()
    }
}

/// `-` is the anonymous user.
pub fn user(name: &str) -> Option<&str> {
    Some(name).filter(|&name| name != "-")
}

/// Standard input, once: a second reader would take it for an empty file.
pub fn stdin() -> Result<io::Stdin, Failure> {
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if IS_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(Failure::new("only one input can come from standard input"));
    }
    Ok(io::stdin())
}

/// Only standard input and a shell's `<(...)` may be pipes. Any other could wait for ever.
pub fn read(path: &Path) -> Result<Content, Failure> {
    let piped = match &*path.to_string_lossy() {
        "-" | "/dev/stdin" | "/dev/fd/0" => Content::of_stream("<stdin>", stdin()?),
        name if name.starts_with("/dev/fd/") => {
            File::open(path).and_then(|pipe| Content::of_stream(name, pipe))
        }
        _ if repository::is_url(path) => return repository::read_url(path),
        _ => return read_file(path),
    };
    piped.map_err(|error| {
        let cause = format!("cannot read the file: {error}");
        Failure::about(path, &cause, "check the command that feeds it")
    })
}

/// A regular file, or the one device that stands for an empty file.
pub fn read_file(path: &Path) -> Result<Content, Failure> {
    if path == Path::new("/dev/null") {
        return Ok(Content::of_stream("/dev/null", io::empty())?);
    }
    Ok(Content::of_file(path)?)
}

impl Input {
    pub fn load(&self, path: &Path) -> Result<Loaded, Failure> {
        let loaded = self.load_for_lint(path)?;
        misreadings(&loaded.policy).iter().for_each(complain);
        for finding in loaded.server.iter().flat_map(Server::misread_settings) {
            let Finding { file, line, message, help, .. } = finding;
            complain(format_args!("warning: {message}\n --> {file}:{line}\nhelp: {help}"));
        }
        Ok(loaded)
    }

    /// Without the warnings that lint has as findings.
    pub fn load_for_lint(&self, path: &Path) -> Result<Loaded, Failure> {
        if repository::is_repository(path) {
            return self.load_repository(path);
        }
        self.svnserve.refuse(path)?;
        if path.is_dir() {
            return self.load_environment(path);
        }
        let content = read(path)?;
        let groups = self.groups_file.as_deref().map(read).transpose()?;
        let policy = self.parse(&content, groups.as_ref(), self.format(path, &[&content])?)?;
        if policy.store().is_some() && self.permissions.is_none() {
            complain("warning: the permission store is empty");
            complain("help: name the environment's folder, or add `--permissions`");
        }
        let has_plugin_files =
            policy.format() == Format::TracIni && path.is_file() && self.has_plugin_files(path)?;
        Ok(Loaded { has_plugin_files, ..Loaded::new(policy) })
    }

    /// Two versions of a file, either of which may tell the format.
    pub fn load_pair(
        &self,
        old: &Path,
        old_groups: Option<&Path>,
        new: &Path,
    ) -> Result<[Policy; 2], Failure> {
        self.svnserve.refuse(new)?;
        let [before, after] = [read(old)?, read(new)?];
        let old_groups = old_groups.map(read).transpose()?;
        let groups = self.groups_file.as_deref().map(read).transpose()?;
        let format = self.format(new, &[&after, &before])?;
        let pair = [
            self.parse(&before, old_groups.as_ref().or(groups.as_ref()), format)?,
            self.parse(&after, groups.as_ref(), format)?,
        ];
        let [of_old, of_new] = pair.each_ref().map(misreadings);
        // Both may have the same groups file.
        of_old.iter().filter(|found| !of_new.contains(found)).chain(of_new).for_each(complain);
        Ok(pair)
    }

    fn parse(
        &self,
        content: &Content,
        groups: Option<&Content>,
        format: Format,
    ) -> Result<Policy, Failure> {
        Ok(Policy::parse(content.text(), groups.map(Content::text), format, &self.options())?)
    }

    fn load_repository(&self, folder: &Path) -> Result<Loaded, Failure> {
        if self.groups_file.is_some() || !matches!(self.format, None | Some(Dialect::Svn)) {
            let cause = "svnserve.conf says which files a repository has, and their format";
            return Err(Failure::about(folder, cause, "leave out `--groups-file` and `--format`"));
        }
        let server = Server::open(folder, &self.svnserve)?;
        let policy = match server.files()? {
            Some((content, groups)) => self.parse(&content, groups.as_ref(), Format::Svn)?,
            // Without an access file svnserve limits no path.
            None => {
                let open = Text::new("svnserve", b"[/]\n* = rw\n");
                Policy::parse(open, None, Format::Svn, &Options::new())?
            }
        };
        Ok(Loaded { server: Some(server), ..Loaded::new(policy) })
    }

    fn load_environment(&self, folder: &Path) -> Result<Loaded, Failure> {
        let (ini, has_export) = (folder.join("conf/trac.ini"), self.permissions.is_some());
        let database = Database::open(folder, &ini, &self.decoding(), has_export)?;
        let options = match &database {
            Some(database) if !has_export => self.options().store(database.store()?),
            _ => self.options(),
        };
        let has_plugin_files = self.has_plugin_files(&ini)?;
        let policy = Policy::load_with(ini, Format::TracIni, &options)?;
        Ok(Loaded { database, has_plugin_files, ..Loaded::new(policy) })
    }

    fn has_plugin_files(&self, ini: &Path) -> Result<bool, Failure> {
        Ok(Environment::open(ini, &self.decoding())?.has_plugin_files())
    }

    pub fn decoding(&self) -> Decoding {
        encoding::decoding(self.encoding.as_deref(), Host::Command)
    }

    fn options(&self) -> Options {
        let mut options = options_with(self.decoding())
            .caller_groups(self.caller_groups)
            .extended(self.extended)
            .ignore_case(self.ignore_case)
            .subversion_rules(self.subversion_rules)
            .module_name(self.module_name.clone().unwrap_or_default());
        for domain in &self.user_domains {
            options = options.user_domain(domain);
        }
        if let Some(path) = &self.permissions {
            options = options.permissions_file(path);
        }
        options
    }

    fn format(&self, path: &Path, versions: &[&Content]) -> Result<Format, Failure> {
        Ok(match self.format {
            Some(Dialect::Svn) => Format::Svn,
            Some(Dialect::Trac) => Format::Trac,
            Some(Dialect::TracIni) => Format::TracIni,
            Some(Dialect::TracSource) => Format::TracSource,
            None => {
                let mut found =
                    versions.iter().map(|content| detect(content.text(), &self.options()));
                found.find_map(Result::transpose).transpose()?.ok_or_else(|| {
                    let cause = "cannot tell whether this is a Subversion or a Trac file";
                    Failure::about(path, cause, "add `--format svn` or `--format trac`")
                })?
            }
        })
    }
}
