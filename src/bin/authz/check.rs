//! `authz check`

use std::io::Write;
use std::path::PathBuf;

use authz::Answer;
use clap::Args;
use serde_json::json;

use crate::input::{self, Caller, Input};
use crate::loaded::{Loaded, Question, Verdict};
use crate::output::{self, Failure, Outcome};
use crate::rows::Rows;

/// Say whether a request is granted, and by which line
///
/// Exits 0 if it is granted, 1 if it is not, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz check svn.authz alice write calc:/trunk")]
pub struct Arguments {
    /// The policy file, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// The user's name, or - for anonymous
    #[arg(required_unless_present = "batch")]
    user: Option<String>,
    /// read, write, read-recursive, write-recursive; or a Trac action such as WIKI_VIEW
    #[arg(required_unless_present = "batch")]
    action: Option<String>,
    /// /path, repo:/path, repo: for anywhere; or a Trac descriptor such as wiki:Start
    #[arg(required_unless_present = "batch")]
    resource: Option<String>,
    /// Answer rows of USER, ACTION and RESOURCE, separated by tabs, from standard input
    #[arg(long, conflicts_with = "user")]
    batch: bool,
    /// Print JSON, one line for each answer
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    caller: Caller,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let loaded = arguments.input.load(&arguments.file)?;
    let (groups, json) = (arguments.caller.groups(), arguments.json);
    let (Some(user), Some(action), Some(resource)) =
        (&arguments.user, &arguments.action, &arguments.resource)
    else {
        return batch(&loaded, &groups, json, out);
    };
    let question = Question { user, action, resource, groups: &groups };
    print(loaded.decide(&question).map_err(Failure::new)?, json, out)
}

fn print(verdict: Verdict<'_>, json: bool, out: &mut impl Write) -> Outcome {
    let Verdict { answer, origin, policy } = verdict;
    if json {
        let (file, line) = origin.unzip();
        output::json(
            out,
            &json!({ "answer": answer, "file": file, "line": line, "policy": policy }),
        )?;
    } else {
        let origin = origin.map(|(file, line)| format!("{file}:{line}")).unwrap_or_default();
        output::row(out, &[&output::answer(answer), &origin, policy.unwrap_or_default()])?;
    }
    Ok(u8::from(answer != Answer::Grant))
}

/// Prints one line for each row, and flushes whenever it would wait, so it can serve a coprocess.
fn batch(loaded: &Loaded, groups: &[&str], json: bool, out: &mut impl Write) -> Outcome {
    let (mut rows, mut worst) = (Rows::new(input::stdin()?), 0);
    for line in 1u64.. {
        if rows.would_wait() {
            out.flush()?;
        }
        let Some(row) = rows.read()? else { break };
        let answer = row.and_then(|[user, action, resource]| {
            loaded.decide(&Question { user, action, resource, groups })
        });
        worst = worst.max(match answer {
            Ok(verdict) => print(verdict, json, out)?,
            Err(cause) => {
                if json {
                    output::json(out, &json!({ "error": cause }))?
                } else {
                    writeln!(out, "error\t{cause}")?
                }
                output::complain(format_args!("error: {cause}\n --> <stdin>:{line}"));
                2
            }
        });
    }
    Ok(worst)
}
