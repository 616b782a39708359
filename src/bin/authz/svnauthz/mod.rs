//! `authz accessof` and `authz validate`, with the flags, output and exit codes of `svnauthz`.

mod codes;
mod invocation;

use std::io::Write;
use std::path::{Path, PathBuf};

use authz::internal::{Content, Host, options_with};
use authz::{Format, Policy, Request, Resource};
use clap::Args;

pub use self::codes::announce_usage;
pub use self::invocation::in_our_order;
use crate::output::{Failure, Outcome, complain};
use crate::{encoding, input, repository};

#[derive(Args)]
struct Target {
    /// The access file, its file:// URL, or - for standard input; with --transaction, the repository's folder
    target: PathBuf,
    /// With --transaction, the access file's path in the repository
    #[arg(requires = "transaction")]
    file_path: Option<PathBuf>,
    /// Read the files from this transaction, through svnlook
    #[arg(short, long, value_name = "TXN", requires = "file_path")]
    transaction: Option<String>,
    /// The encoding of files that are not UTF-8, such as gbk, cp932 or latin1
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Target {
    fn read(&self, path: &Path) -> Result<Content, Failure> {
        let is_url = repository::is_url(path);
        if path.to_string_lossy().starts_with("^/") || (is_url && self.transaction.is_some()) {
            codes::announce(codes::USAGE, "this kind of URL cannot be used here");
            let help =
                "give a path or a file:// URL; with `--transaction`, a path in the repository";
            return Err(Failure::about(path, "cannot read this URL", help));
        }
        match &self.transaction {
            Some(id) => repository::read_in_transaction(&self.target, id, path)
                .inspect_err(codes::announce_unread_in_transaction),
            None => input::read(path)
                .inspect_err(|_| codes::announce(codes::NO_FILE, "a file cannot be read")),
        }
    }

    /// Nothing, after saying why, if the files were read and are not valid.
    fn load(&self, groups_file: Option<&Path>) -> Result<Option<Policy>, Failure> {
        let file = self.read(self.file_path.as_ref().unwrap_or(&self.target))?;
        let groups = groups_file.map(|path| self.read(path)).transpose()?;
        let decoding = encoding::decoding(self.encoding.as_deref(), Host::Svnauthz);
        let options = options_with(decoding.clone());
        let groups_text = groups.as_ref().map(Content::text);
        match Policy::parse(file.text(), groups_text, Format::Svn, &options) {
            Ok(policy) => {
                for warning in policy.warnings() {
                    codes::announce(codes::WARNING, warning.message());
                    complain(warning);
                }
                Ok(Some(policy))
            }
            // No file is at fault, but an argument.
            Err(error) if error.diagnostics().iter().all(|problem| problem.file().is_none()) => {
                codes::announce(codes::USAGE, "an argument is not valid");
                Err(error.into())
            }
            Err(error) => {
                let files = [Some(&file), groups.as_ref()].into_iter().flatten();
                codes::announce_invalid(&error, files, &decoding, self.transaction.is_some());
                complain(error);
                Ok(None)
            }
        }
    }
}

/// Check the syntax of a Subversion access file, as svnauthz does
///
/// Exits 0 if it is valid, 1 if it is not, and 2 on any other error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz validate svn.authz")]
#[command(args_override_self = true)]
pub struct Validate {
    #[command(flatten)]
    target: Target,
}

/// Print a user's access, rw, r or no, as svnauthz does
///
/// Exits 0 on success, 1 if the file is not valid, 2 on any other error, and 3 if the access is
/// not what --is says.
#[derive(Args)]
#[command(after_help = "Example:\n  authz accessof --username alice --path /trunk svn.authz")]
#[command(args_override_self = true)]
pub struct Accessof {
    #[command(flatten)]
    target: Target,
    /// The user; without it, anonymous
    #[arg(long, value_name = "USER", allow_hyphen_values = true)]
    username: Option<String>,
    /// The path; without it, anywhere in the repository
    #[arg(long, allow_hyphen_values = true)]
    path: Option<String>,
    /// The repository's name
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    repository: Option<String>,
    /// Print nothing, and exit 3 unless the access is exactly this
    #[arg(long, value_name = "ACCESS", value_parser = ["rw", "r", "no"])]
    is: Option<String>,
    /// A separate groups file
    #[arg(long, value_name = "FILE")]
    groups_file: Option<PathBuf>,
    /// The access that holds for the path and all below it
    #[arg(short = 'R', long, requires = "path")]
    recursive: bool,
}

pub fn validate(arguments: &Validate) -> Outcome {
    Ok(u8::from(arguments.target.load(None)?.is_none()))
}

pub fn accessof(arguments: &Accessof, out: &mut impl Write) -> Outcome {
    let Accessof { target, username, path, repository, is, groups_file, recursive } = arguments;
    let Some(policy) = target.load(groups_file.as_deref())? else { return Ok(1) };
    let repository = repository.as_deref().unwrap_or_default();
    let path = path.as_deref().map(canonical);
    let resource = path
        .as_ref()
        .map_or(Resource::anywhere(repository), |path| Resource::path(repository, path));
    let may = |action: &str| {
        let action = format!("{action}{}", if *recursive { "-recursive" } else { "" });
        policy
            .decide(&Request::new(username.as_deref(), &action, resource))
            .map(|decision| decision.is_granted())
    };
    let access = if may("write")? {
        "rw"
    } else if may("read")? {
        "r"
    } else {
        "no"
    };
    match is {
        None => writeln!(out, "{access}")?,
        Some(wanted) if wanted == access => {}
        Some(wanted) => {
            codes::announce(codes::of_mismatch(wanted), "the access is not as `--is` says");
            complain(Failure::new(format!("the access is `{access}`, not `{wanted}`")));
            return Ok(3);
        }
    }
    Ok(0)
}

/// svnauthz adds a missing first slash, and drops `.` segments.
fn canonical(path: &str) -> String {
    let names: Vec<&str> = path.split('/').filter(|name| !matches!(*name, "" | ".")).collect();
    format!("/{}", names.join("/"))
}
