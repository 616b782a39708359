//! Files of requests and the answers that they should get. `docs/command.md` gives the format.

use super::document::{Line, Lines};
use crate::model::{Answer, Decoding, Error, Source, Text, short};
use crate::text::Report;

#[derive(Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Expectation {
    #[cfg_attr(feature = "cli", serde(flatten))]
    pub at: Line,
    /// Any of these will do.
    pub expected: &'static [Answer],
    /// `-` is anonymous.
    pub user: String,
    pub action: String,
    pub resource: String,
}

/// # Errors
/// If a line is malformed, or there are none: such a test could not fail.
pub fn parse_expectations(text: Text<'_>, decoding: &Decoding) -> Result<Vec<Expectation>, Error> {
    let source = &Source::decode(text, decoding)?;
    let (mut report, lines, mut all) = (Report::new(source), Lines::new(source, false), Vec::new());
    for (line, text) in source.lines().map(|(line, text)| (line, text.trim())) {
        if text.is_empty() || text.starts_with('#') || report.is_full() {
            continue;
        }
        report.check_decoded(line, text);
        let fields = fields(text).unwrap_or_default();
        let Ok([answer, user, action, resource]) = <[String; 4]>::try_from(fields) else {
            let help =
                "write `granted USER ACTION RESOURCE`, with \"quotes\" around what has spaces";
            report.error(line, text, &format!("`{}` is not an expectation", short(text)), help);
            continue;
        };
        let expected: &[Answer] = match answer.as_str() {
            "granted" => &[Answer::Grant],
            "denied" => &[Answer::Deny],
            "abstained" => &[Answer::Abstain],
            "not-granted" => &[Answer::Deny, Answer::Abstain],
            _ => {
                let help = "write `granted`, `denied`, `abstained` or `not-granted`";
                report.error(line, text, &format!("`{}` is not an answer", short(&answer)), help);
                continue;
            }
        };
        all.push(Expectation { at: lines.get(line), expected, user, action, resource });
    }
    report.finish()?;
    let none = || {
        source
            .diagnostic(0, "the file has no expectations")
            .with_help("add a line such as `denied - read /`")
    };
    if all.is_empty() { Err(none().into()) } else { Ok(all) }
}

/// Words up to a comment. Inside quotes a quote is doubled. Nothing if the quotes are wrong.
fn fields(mut rest: &str) -> Option<Vec<String>> {
    let mut fields = Vec::new();
    while !rest.is_empty() && !rest.starts_with('#') {
        let mut field = String::new();
        if rest.starts_with('"') {
            while let Some(quoted) = rest.strip_prefix('"') {
                let text;
                (text, rest) = quoted.split_once('"')?;
                field.extend([text, if rest.starts_with('"') { "\"" } else { "" }]);
            }
        } else {
            let text;
            (text, rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
            field.push_str(text);
        }
        if !rest.is_empty() && !rest.starts_with(char::is_whitespace) {
            return None;
        }
        fields.push(field);
        rest = rest.trim_start();
    }
    Some(fields)
}
