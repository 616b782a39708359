//! `authz report`

mod only;
mod page;
mod server;
mod sheet;

pub use only::Only;

use std::io::Write;
use std::path::{Path, PathBuf};

use authz::internal::{Diff, LintSettings, Report, diff};
use clap::Args;

use crate::input::Input;
use crate::loaded::Loaded;
use crate::output::{Failure, Outcome, complain};

/// Draw who can reach what, as one HTML page that needs no server or network
///
/// With two files it draws who gains and who loses what. Exits 0 if the report is printed, and 2 on
/// an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz report svn.authz > access.html\n  \
    authz report --csv --only calc svn.authz > calc.csv\n  \
    authz report svn.authz svn.authz.new > changes.html")]
pub struct Arguments {
    /// A Subversion access file, a file for Trac's AuthzPolicy, or the folder of a repository
    file: PathBuf,
    /// The file as it will be
    new: Option<PathBuf>,
    /// Print CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    only: Only,
    /// The groups file of FILE, if it is not that of NEW
    #[arg(long, value_name = "FILE", requires = "new")]
    old_groups_file: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let Arguments { file, only, input, .. } = arguments;
    let (loaded, mut report, changes) = match &arguments.new {
        Some(new) => {
            let (loaded, report, changes) = compare(arguments, new)?;
            (loaded, report, Some(changes))
        }
        None => {
            let loaded = input.load(file)?;
            let report = only.report(&loaded, &[])?;
            (loaded, report, None)
        }
    };
    if only.is_given() && report.rows.is_empty() {
        let help = "write a repository, `/path`, `repository:/path` or a Trac section";
        return Err(Failure::about(file, "`--only` matches nothing in the file", help));
    }
    match &changes {
        Some(changes) if arguments.csv => sheet::changes(changes, out)?,
        None if arguments.csv => {
            report.notes.iter().for_each(|note| complain(format_args!("note: {note}")));
            sheet::access(&mut report, out)?;
        }
        _ => {
            let findings = loaded.lint(LintSettings::default())?;
            let changes = changes.as_ref().map(|changes| (file.as_path(), changes));
            page::write(&report, &findings, changes, only.patterns(), out)?;
        }
    }
    Ok(0)
}

/// The new file, its report, and the changes that bear on that.
fn compare(arguments: &Arguments, new: &Path) -> Result<(Loaded, Report, Diff), Failure> {
    let Arguments { file, old_groups_file, only, input, .. } = arguments;
    let [old, new] = input.load_pair(file, old_groups_file.as_deref(), new)?.map(Loaded::new);
    let mut found = diff(&old.policy, &new.policy)?;
    if !found.complete {
        complain("warning: the search reached its limit, so there may be further changes");
    }
    let mut report = only.report(&new, &[])?;
    if only.is_given() {
        // A wanted path may have a rule in one file alone.
        let before = only.report(&old, &Vec::from_iter(report.resources()))?;
        let after = only.report(&new, &Vec::from_iter(before.resources()))?;
        let rules = [before.matching_rules(), after.matching_rules()];
        found.changes.retain(|change| {
            [&change.old, &change.new].iter().zip(&rules).all(|(outcome, rules)| {
                outcome.section.as_ref().is_none_or(|section| rules.contains(&section.line))
            })
        });
        if report.rows.is_empty() {
            report = after;
        }
    }
    Ok((new, report, found))
}
