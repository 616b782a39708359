//! What is wrong with a file, and where.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// One problem in a file. Its strings hold no control characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(crate) warning: bool,
    file: String,
    line: u32,
    column: u32,
    message: String,
    help: Option<String>,
}

impl Diagnostic {
    /// `line` is 0 for a problem with the whole file, and `file` empty for one with an argument.
    pub(crate) fn new(file: &str, line: u32, message: &str) -> Self {
        let (file, message) = (printable(file).into(), printable(message).into());
        Self { warning: false, file, line, column: 0, message, help: None }
    }

    pub(crate) fn with_column(self, column: u32) -> Self {
        Self { column, ..self }
    }

    pub(crate) fn with_help(self, help: &str) -> Self {
        Self { help: Some(printable(help).into()), ..self }
    }

    /// The file's name, or nothing if the problem is not in a file.
    pub fn file(&self) -> Option<&str> {
        Some(self.file.as_str()).filter(|file| !file.is_empty())
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u32> {
        Some(self.line).filter(|&line| line > 0)
    }

    /// The column, counted in characters from 1.
    pub fn column(&self) -> Option<u32> {
        Some(self.column).filter(|&column| column > 0)
    }

    /// The cause, as one lower-case line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write instead.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Place, cause and help on one line, for a log.
    pub fn summary(&self) -> String {
        let place = self.place().map(|place| place + ": ").unwrap_or_default();
        let help = self.help().map(|help| format!(" ({help})")).unwrap_or_default();
        format!("{place}{}{help}", self.message)
    }

    fn place(&self) -> Option<String> {
        let numbers = [self.line(), self.column()].into_iter().flatten();
        Some(numbers.fold(self.file()?.to_owned(), |place, number| format!("{place}:{number}")))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.warning { "warning" } else { "error" }, self.message)?;
        if let Some(place) = self.place() {
            write!(f, "\n --> {place}")?;
        }
        self.help().map_or(Ok(()), |help| write!(f, "\nhelp: {help}"))
    }
}

/// Why a file was refused: one diagnostic or more, in the order of their lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) Arc<[Diagnostic]>);

impl Error {
    /// A problem with an argument, which has no place in a file.
    pub(crate) fn argument(message: &str) -> Self {
        Diagnostic::new("", 0, message).into()
    }

    /// Fails with the problems of all of `errors`, if there are any.
    pub(crate) fn unite<'a>(errors: impl Iterator<Item = &'a Self>) -> Result<(), Self> {
        let all: Vec<Diagnostic> = errors.flat_map(Self::diagnostics).cloned().collect();
        if all.is_empty() { Ok(()) } else { Err(Self(all.into())) }
    }

    /// The problems, up to 100 for each file.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self([diagnostic].into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&each.join("\n\n"))
    }
}

impl std::error::Error for Error {}

/// Escapes what a terminal or a log would act on or hide: control, direction and zero-width marks.
pub fn printable(text: &str) -> Cow<'_, str> {
    let active = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
            || matches!(c, '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    if !text.contains(active) {
        return text.into();
    }
    let mut escaped = String::new();
    for c in text.chars() {
        if active(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped.into()
}

/// Users' text as it stands in a message: cut to a readable length.
pub(crate) fn short(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(120) {
        Some((end, _)) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}
