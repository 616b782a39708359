//! `authz explain`

use std::io::Write;
use std::path::PathBuf;

use authz::Answer;
use clap::Args;

use crate::input::{Caller, Input};
use crate::loaded::Question;
use crate::output::{self, Failure, Outcome};

/// Say why a request gets its answer
///
/// Shows the deciding entry, the groups that made it apply, and the rules that were passed over.
/// Exits 0 if the request is granted, 1 if it is not, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz explain svn.authz alice write calc:/trunk")]
pub struct Arguments {
    /// The policy file, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// The user's name, or - for anonymous
    user: String,
    /// read, write, read-recursive, write-recursive; or a Trac action such as WIKI_VIEW
    action: String,
    /// /path, repo:/path, repo: for anywhere; or a Trac descriptor such as wiki:Start
    resource: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    caller: Caller,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Outcome {
    let Arguments { file, user, action, resource, json, caller, input } = arguments;
    let (loaded, groups) = (input.load(file)?, caller.groups());
    let question = Question { user, action, resource, groups: &groups };
    let reasons = loaded.explain(&question).map_err(Failure::new)?;
    let answer = reasons.answer.unwrap_or(Answer::Deny);
    if *json {
        output::json(out, &reasons)?;
    } else {
        writeln!(
            out,
            "{}",
            reasons.to_string().replacen(&answer.to_string(), &output::answer(answer), 1)
        )?;
    }
    Ok(u8::from(answer != Answer::Grant))
}
