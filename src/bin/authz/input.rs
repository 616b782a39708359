//! The flags that say how a policy file is read.

use std::path::{Path, PathBuf};

use authz::{Format, Options, Policy, printable};
use clap::{Args, ValueEnum};

use crate::Failure;

#[derive(Clone, Copy, ValueEnum)]
enum Dialect {
    /// A Subversion access file
    Svn,
    /// A file for Trac's AuthzPolicy
    Trac,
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
}

impl Input {
    pub fn load(&self, path: &Path) -> Result<Policy, Failure> {
        let mut options = Options::new().caller_groups(self.caller_groups);
        if let Some(path) = &self.groups_file {
            options = options.groups_file(path);
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label);
        }
        let format = match self.format {
            Some(Dialect::Svn) => Format::Svn,
            Some(Dialect::Trac) => Format::Trac,
            None => Format::detect(path, &options)?.ok_or_else(|| {
                let name = path.to_string_lossy();
                Failure::Message(format!(
                    "error: cannot tell whether this is a Subversion or a Trac file\n --> {}\n\
                     help: add `--format svn` or `--format trac`",
                    printable(&name)
                ))
            })?,
        };
        Ok(Policy::load_with(path, format, &options)?)
    }
}

/// `-` is the anonymous user.
pub fn user(name: &str) -> Option<&str> {
    Some(name).filter(|&name| name != "-")
}
