//! `authz accessof` and `authz validate`, with the flags, output and exit codes of `svnauthz`.

use std::io::Write;
use std::path::PathBuf;

use authz::{Format, Options, Policy, Request, Resource};
use clap::Args;

use crate::input::Content;
use crate::output::{Failure, Outcome, complain};

/// Check the syntax of a Subversion access file, as svnauthz does
///
/// Exits 0 if it is valid, 1 if it is not, and 2 on any other error.
#[derive(Args)]
#[command(after_help = "Example:\n  svnlook cat -t \"$TXN\" \"$REPOS\" authz | authz validate -")]
pub struct Validate {
    /// The access file, or - for standard input
    file: PathBuf,
}

/// Print a user's access, rw, r or no, as svnauthz does
///
/// Exits 0 on success, 1 if the file is not valid, 2 on any other error, and 3 if the access is
/// not what --is says.
#[derive(Args)]
#[command(after_help = "Example:\n  authz accessof --username alice --path /trunk svn.authz")]
pub struct Accessof {
    /// The access file, or - for standard input
    file: PathBuf,
    /// The user; without it, anonymous
    #[arg(long, value_name = "USER")]
    username: Option<String>,
    /// The path; without it, anywhere in the repository
    #[arg(long)]
    path: Option<String>,
    /// The repository's name
    #[arg(long, value_name = "NAME", default_value = "", hide_default_value = true)]
    repository: String,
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

/// Nothing, after saying why, if the file was read and is not valid.
fn load(file: &Content, groups: Option<&Content>) -> Option<Policy> {
    let loaded =
        Policy::parse(file.text(), groups.map(Content::text), Format::Svn, &Options::new());
    loaded.inspect(|policy| policy.warnings().iter().for_each(complain)).map_err(complain).ok()
}

pub fn validate(arguments: &Validate) -> Outcome {
    Ok(u8::from(load(&Content::read(&arguments.file)?, None).is_none()))
}

pub fn accessof(arguments: &Accessof, out: &mut impl Write) -> Outcome {
    let Accessof { file, username, path, repository, is, groups_file, recursive } = arguments;
    let groups = groups_file.as_deref().map(Content::read).transpose()?;
    let Some(policy) = load(&Content::read(file)?, groups.as_ref()) else { return Ok(1) };
    // svnauthz drops `.` segments.
    let path = path
        .as_ref()
        .map(|path| Vec::from_iter(path.split('/').filter(|&name| name != ".")).join("/"));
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
            complain(Failure::new(format!("the access is `{access}`, not `{wanted}`")));
            return Ok(3);
        }
    }
    Ok(0)
}
