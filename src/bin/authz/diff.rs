//! `authz diff`

use std::io::{self, Write};
use std::path::PathBuf;

use authz::internal::printable;
use authz::internal::{self, Change, diff, diff_from_libsvn};
use clap::Args;

use crate::input::Input;
use crate::output::{self, BAD, Failure, GOOD, Outcome, list, paint};

/// Of users or actions in one line of text. JSON has them all.
const MOST: usize = 20;

/// Say who gains and who loses what between two files
///
/// Exits 0 if no request at all is answered differently, 1 if some is, and 2 on an error or if it
/// cannot tell within its limit. Requests that bring groups of their own are compared with
/// --caller-groups, and for Trac with --extended.
#[derive(Args)]
#[command(
    after_help = "Example:\n  authz diff svn.authz svn.authz.new\n  authz diff --libsvn svn.authz"
)]
pub struct Arguments {
    /// The file as it is
    old: PathBuf,
    /// The file as it will be
    #[arg(required_unless_present = "libsvn")]
    new: Option<PathBuf>,
    /// Check before you switch: compare libsvn's answers from OLD with ours
    #[arg(long, conflicts_with_all = ["new", "old_groups_file"])]
    libsvn: bool,
    /// Exit 1 only if someone gains something
    #[arg(long)]
    fail_on_gains: bool,
    /// The groups file of OLD, if it is not that of NEW
    #[arg(long, value_name = "FILE")]
    old_groups_file: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let Arguments { old, new, old_groups_file, input, .. } = arguments;
    let (diff, sides) = match new {
        Some(new) => {
            let [old, new] = input.load_pair(old, old_groups_file.as_deref(), new)?;
            (diff(&old, &new)?, ["old:", "new:"])
        }
        None => (diff_from_libsvn(&input.load(old)?.policy)?, ["libsvn:", "here:"]),
    };
    if arguments.json {
        output::json(out, &diff)?;
    } else {
        diff.changes
            .iter()
            .enumerate()
            .try_for_each(|(index, change)| print(change, index, sides, out))?;
    }
    let fails = diff.changes.iter().any(|change| change.gain || !arguments.fail_on_gains);
    match (diff.complete, fails) {
        (true, _) => {}
        (false, true) => output::complain(
            "warning: the search reached its limit, so there may be further changes",
        ),
        (false, false) if arguments.libsvn => {
            return Err(Failure::new("cannot tell: the search reached its limit"));
        }
        (false, false) => {
            return Err(Failure::new(
                "cannot tell: there are too many combinations of patterns, or of the caller's groups",
            ));
        }
    }
    Ok(fails.into())
}

fn print(change: &Change, index: usize, sides: [&str; 2], out: &mut impl Write) -> io::Result<()> {
    let Change { gain, users, except, actions, old, new, example } = change;
    let word = if *gain { paint(GOOD, "gain") } else { paint(BAD, "loss") };
    writeln!(out, "{}{word}: {}", if index == 0 { "" } else { "\n" }, list(actions, MOST))?;
    writeln!(out, "  who:     {}", list(users, MOST))?;
    if !except.is_empty() {
        writeln!(out, "  but not: {}", list(except, MOST))?;
    }
    let user = example.user.name.as_deref().unwrap_or("-");
    let groups: String =
        example.user.groups.iter().map(|group| format!(" --group {group}")).collect();
    writeln!(
        out,
        "  example: {}",
        printable(&format!("{user} {} {}{groups}", example.action, example.resource))
    )?;
    if let Some([realm, id, version]) = &example.parts {
        let parts = format!("realm `{realm}`, id `{id}`, version `{version}`");
        writeln!(out, "           only from a host that gives {}", printable(&parts))?;
    }
    writeln!(out, "  {:9}{}\n  {:9}{}", sides[0], describe(old), sides[1], describe(new))
}

fn describe(outcome: &internal::Outcome) -> String {
    let Some(entry) = &outcome.entry else {
        return format!("{}, as no entry applies", outcome.answer);
    };
    let section =
        outcome.section.as_ref().map(|section| format!("{} ", section.text)).unwrap_or_default();
    format!("{} by {}:{}: {section}{}", outcome.answer, entry.file, entry.line, entry.text)
}
