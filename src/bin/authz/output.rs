//! What every command prints with: failures, colour and JSON.

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::LazyLock;

use anstream::{AutoStream, ColorChoice};
use authz::Answer;
use authz::internal::printable;
use clap::builder::styling::{AnsiColor, Style};
use serde::Serialize;

/// The exit code.
pub type Outcome = Result<u8, Failure>;

/// What ends a command with exit code 2.
pub enum Failure {
    /// Ready to print.
    Message(String),
    Output(io::Error),
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Message(format!("error: {}", printable(&message.to_string())))
    }

    /// In the shape of the library's diagnostics.
    pub fn about(file: &Path, cause: &str, help: &str) -> Self {
        let file = file.to_string_lossy();
        let [file, cause] = [&file, cause].map(printable);
        Self::Message(format!("error: {cause}\n --> {file}\nhelp: {help}"))
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Message(message) => message.fmt(f),
            Self::Output(error) => write!(f, "error: {error}"),
        }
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

/// Prints to standard error, which may be closed too.
pub fn complain(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Prints one line of JSON. Marks that a terminal would act on are escaped, as JSON allows.
pub fn json(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut text = String::new();
    for c in serde_json::to_string(value)?.chars() {
        if c.is_ascii_graphic() || printable(c.encode_utf8(&mut [0; 4])).len() == c.len_utf8() {
            text.push(c);
        } else {
            text.push_str(&format!("\\u{:04x}", u32::from(c)));
        }
    }
    writeln!(out, "{text}")
}

/// Prints fields with tabs between them. Empty ones keep their place, except at the end.
pub fn row(out: &mut impl Write, fields: &[&str]) -> io::Result<()> {
    writeln!(out, "{}", fields.join("\t").trim_end_matches('\t'))
}

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTABLE: Style = AnsiColor::Yellow.on_default().bold();

pub fn paint(style: Style, text: impl Display) -> String {
    static HAS_COLOUR: LazyLock<bool> = LazyLock::new(|| {
        // `anstream` alone would let `CLICOLOR_FORCE` colour a pipe, and `CI` a dumb terminal.
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let stdout = io::stdout();
        stdout.is_terminal() && !is_dumb && AutoStream::choice(&stdout) != ColorChoice::Never
    });
    if *HAS_COLOUR { format!("{style}{text}{style:#}") } else { text.to_string() }
}

pub fn answer(answer: Answer) -> String {
    let style = match answer {
        Answer::Grant => GOOD,
        Answer::Deny => BAD,
        Answer::Abstain => NOTABLE,
    };
    paint(style, answer)
}

/// The items with commas, cut short after `most`.
pub fn list<T: Display>(items: &[T], most: usize) -> String {
    let shown: Vec<String> = items.iter().take(most).map(T::to_string).collect();
    let more = if items.len() > most {
        format!(" and {} more", items.len() - most)
    } else {
        String::new()
    };
    format!("{}{more}", printable(&shown.join(", ")))
}
