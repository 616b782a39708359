//! The `authz` command: arguments and printing only.

mod check;
mod diff;
mod encoding;
mod environment;
mod explain;
mod generate;
mod input;
mod lint;
mod loaded;
mod missing;
mod output;
mod report;
mod repository;
mod rows;
mod svnauthz;
mod svnserve;
mod test;
mod who;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::output::Failure;

/// Answers questions about Subversion access files and Trac policies
#[derive(Parser)]
#[command(name = "authz", version)]
#[command(after_help = "Example:\n  authz explain svn.authz alice write calc:/trunk")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
    Explain(explain::Arguments),
    Lint(lint::Arguments),
    Who(who::Who),
    Reach(who::Reach),
    Diff(diff::Arguments),
    Report(report::Arguments),
    Test(test::Arguments),
    Accessof(svnauthz::Accessof),
    Validate(svnauthz::Validate),
    Completions(generate::Completions),
    Man(generate::Man),
}

fn main() -> ExitCode {
    let words = svnauthz::in_our_order(std::env::args_os().collect());
    let arguments = Arguments::try_parse_from(&words).unwrap_or_else(|error| {
        svnauthz::announce_usage(&words, &error);
        error.exit()
    });
    let out = &mut io::BufWriter::new(io::stdout().lock());
    let outcome = match &arguments.command {
        Command::Check(arguments) => check::run(arguments, out),
        Command::Explain(arguments) => explain::run(arguments, out),
        Command::Lint(arguments) => lint::run(arguments, out),
        Command::Who(arguments) => who::who(arguments, out),
        Command::Reach(arguments) => who::reach(arguments, out),
        Command::Diff(arguments) => diff::run(arguments, out),
        Command::Report(arguments) => report::run(arguments, out),
        Command::Test(arguments) => test::run(arguments, out),
        Command::Accessof(arguments) => svnauthz::accessof(arguments, out),
        Command::Validate(arguments) => svnauthz::validate(arguments),
        Command::Completions(arguments) => generate::completions(arguments, out),
        Command::Man(_) => generate::man(out),
    };
    let flushed = out.flush();
    let failure = match (outcome, flushed) {
        (Ok(code), Ok(())) => return code.into(),
        (Ok(_), Err(error)) => Failure::Output(error),
        (Err(failure), _) => failure,
    };
    if !matches!(&failure, Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe) {
        output::complain(failure);
    }
    2.into()
}
