//! What scripts look for on the standard error of `svnauthz`: its codes, and a few fixed phrases.
//! Each such line comes before our own message.

use std::ffi::OsString;

use authz::Error;
use authz::internal::{Content, Decoding, malformed_lines, printable};
use clap::error::{ContextKind, ErrorKind};

use super::invocation::is_subcommand;
use crate::output::{Failure, complain};

pub const USAGE: &str = "E205000";
pub const NO_FILE: &str = "E200009";
pub const WARNING: &str = "warning: W220003";
/// A line is no section, entry or comment.
const MALFORMED: &str = "E200002";
/// The lines are well formed, and what they say is not valid.
const INVALID: &str = "E220003";

pub fn announce(code: &str, text: &str) {
    complain(format_args!("svnauthz: {code}: {}", printable(text)));
}

/// svnlook's message has the same code as that of `svnauthz`, except for a missing file.
pub fn announce_unread_in_transaction(failure: &Failure) {
    if failure.to_string().contains("E160013") {
        announce("E160017", "the transaction has no such file");
    }
}

/// For access that is not what `--is` wanted.
pub fn of_mismatch(wanted: &str) -> &'static str {
    match wanted {
        "rw" => "E220004",
        "r" => "E220001",
        _ => "E220002",
    }
}

/// `svnauthz` stops at one error. We list all, so a file can have both codes.
pub fn announce_invalid<'a>(
    error: &Error,
    files: impl Iterator<Item = &'a Content>,
    decoding: &Decoding,
    in_transaction: bool,
) {
    for (content, kind) in files.zip(["authz", "groups"]) {
        let (name, malformed) =
            (printable(content.name()), malformed_lines(content.text(), decoding));
        let own = error.diagnostics().iter().filter(|problem| problem.file() == Some(&name));
        let (of_form, of_meaning): (Vec<_>, Vec<_>) =
            own.partition(|problem| malformed.contains(problem));
        for (code, problems) in [(MALFORMED, of_form), (INVALID, of_meaning)] {
            if problems.is_empty() {
                continue;
            }
            if in_transaction {
                announce(code, &format!("Error parsing authz file: '{name}':"));
            } else {
                announce(code, &format!("Error while parsing {kind} file: '{name}':"));
            }
        }
    }
}

pub fn announce_usage(words: &[OsString], error: &clap::Error) {
    if !error.use_stderr() || !words.get(1).is_some_and(is_subcommand) {
        return;
    }
    let said = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    if error.kind() == ErrorKind::InvalidValue && said(ContextKind::InvalidArg).starts_with("--is")
    {
        let value = said(ContextKind::InvalidValue);
        announce(USAGE, &format!("'{value}' is not a valid argument for --is"));
    } else {
        announce(USAGE, "the arguments are not valid");
    }
}
