//! `authz test`

use std::io::Write;
use std::path::PathBuf;

use authz::internal::parse_expectations;
use clap::Args;
use serde_json::json;

use crate::input::{self, Input};
use crate::loaded::Question;
use crate::output::{self, BAD, Failure, Outcome, paint};

/// Check a policy against a file of expected answers
///
/// Each line of EXPECTATIONS is `granted`, `denied`, `abstained` or `not-granted`, and then USER,
/// ACTION and RESOURCE. Exits 0 if all hold, 1 if some do not, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  echo 'denied - read /private' | authz test svn.authz -")]
pub struct Arguments {
    /// The policy file, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// The expected answers
    expectations: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let loaded = arguments.input.load(&arguments.file)?;
    let text = input::read(&arguments.expectations)?;
    let decoding = arguments.input.decoding();
    let all = parse_expectations(text.text(), &decoding)?;
    text.misreading(&decoding).into_iter().for_each(output::complain);
    let mut failures = Vec::new();
    for one in &all {
        let question =
            Question { user: &one.user, action: &one.action, resource: &one.resource, groups: &[] };
        let refused = |refusal| {
            Failure::Message(format!("error: {refusal}\n --> {}:{}", one.at.file, one.at.line))
        };
        if !one.expected.contains(&loaded.decide(&question).map_err(refused)?.answer) {
            failures.push((one, loaded.explain(&question).map_err(refused)?));
        }
    }
    let passed = all.len() - failures.len();
    if arguments.json {
        let failures =
            failures.iter().map(|(one, why)| json!({ "expectation": one, "explanation": why }));
        output::json(out, &json!({ "passed": passed, "failures": Vec::from_iter(failures) }))?;
    } else {
        for (one, why) in &failures {
            writeln!(
                out,
                "{} {}\n  {}\n",
                paint(BAD, "failed"),
                one.at,
                why.to_string().replace('\n', "\n  ")
            )?;
        }
        writeln!(out, "{passed} passed, {} failed", failures.len())?;
    }
    Ok(u8::from(!failures.is_empty()))
}
