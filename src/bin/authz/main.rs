//! The `authz` command: arguments and printing only.

mod check;
mod environment;
mod input;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Answers questions about Subversion access files and Trac policies.
#[derive(Parser)]
#[command(name = "authz", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
}

/// What ends a command with exit code 2.
enum Failure {
    /// Ready to print.
    Message(String),
    Output(io::Error),
}

impl Failure {
    fn new(message: impl std::fmt::Display) -> Self {
        Self::Message(format!("error: {}", authz::printable(&message.to_string())))
    }

    /// In the shape of the library's diagnostics.
    fn about(file: &Path, cause: &str, help: &str) -> Self {
        let file = file.to_string_lossy();
        let [file, cause] = [&file, cause].map(authz::printable);
        Self::Message(format!("error: {cause}\n --> {file}\nhelp: {help}"))
    }
}

impl From<authz::Error> for Failure {
    fn from(error: authz::Error) -> Self {
        Self::Message(error.to_string())
    }
}

impl From<authz::Refusal> for Failure {
    fn from(refusal: authz::Refusal) -> Self {
        Self::new(refusal)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// The exit code.
type Outcome = Result<u8, Failure>;

fn main() -> ExitCode {
    let mut out = io::BufWriter::new(io::stdout().lock());
    let outcome = match Arguments::parse().command {
        Command::Check(arguments) => check::run(&arguments, &mut out),
    };
    let message = match outcome.and_then(|code| Ok(out.flush().map(|()| code)?)) {
        Ok(code) => return code.into(),
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return 2.into();
        }
        Err(Failure::Output(error)) => format!("error: {error}"),
        Err(Failure::Message(message)) => message,
    };
    let _ = writeln!(io::stderr(), "{message}");
    2.into()
}
