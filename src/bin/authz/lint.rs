//! `authz lint`

use std::io::Write;
use std::path::PathBuf;

use authz::internal::{CODES, Finding, LintSettings, Severity};
use clap::Args;
use clap::builder::PossibleValuesParser;
use serde_json::json;

use crate::input::Input;
use crate::output::{self, NOTABLE, Outcome, paint};

/// Find lines that do not do what they seem to
///
/// Exits 0 if there are no findings, 1 if there are, and 2 if the file cannot be used.
#[derive(Args)]
#[command(after_help = "Example:\n  authz lint --fail-on serious svn.authz")]
pub struct Arguments {
    /// A Subversion access file, a file for Trac's AuthzPolicy, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// Silence these findings
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = PossibleValuesParser::new(CODES))]
    allow: Vec<String>,
    /// Exit 1 only for findings of at least this severity
    #[arg(long, value_name = "SEVERITY", default_value = "minor")]
    fail_on: Severity,
    /// Also find Subversion rules that Trac's source browser reads differently
    #[arg(long)]
    trac_browser: bool,
    /// List unused groups one by one, also when there are more than ten
    #[arg(long)]
    each_unused_group: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let &Arguments { trac_browser, each_unused_group, .. } = arguments;
    let settings = LintSettings { trac_browser, each_unused_group };
    let mut findings = arguments.input.load_for_lint(&arguments.file)?.lint(settings)?;
    findings.retain(|finding| !arguments.allow.iter().any(|code| code == finding.code));
    if arguments.json {
        output::json(out, &json!({ "findings": findings }))?;
    } else {
        findings.sort_by_key(|finding| finding.severity);
        for Finding { file, line, code, message, help, severity } in &findings {
            let code = paint(NOTABLE, code);
            let mark = if *severity == Severity::Minor { " (minor)" } else { "" };
            writeln!(out, "{file}:{line}: {code}: {message}{mark}\n  help: {help}")?;
        }
    }
    Ok(u8::from(findings.iter().any(|finding| finding.severity <= arguments.fail_on)))
}
