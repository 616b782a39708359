//! `authz who` and `authz reach`

use std::io::{self, Write};
use std::path::PathBuf;

use authz::{Answer, internal};
use clap::Args;
use serde_json::json;

use crate::input::{Caller, Input};
use crate::output::{self, Outcome, list};
use crate::report::Only;

/// List everyone who is granted a request, each with the deciding line
///
/// Exits 0 if someone is, 1 if nobody is, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz who svn.authz write calc:/trunk")]
pub struct Who {
    /// The policy file, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// read, write, read-recursive, write-recursive; or a Trac action such as WIKI_VIEW
    action: String,
    /// /path, repo:/path, repo: for anywhere; or a Trac descriptor such as wiki:Start
    resource: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

pub fn who(arguments: &Who, out: &mut impl Write) -> Outcome {
    let Who { file, action, resource, json, input } = arguments;
    let audience = input.load(file)?.who(action, resource)?;
    if *json {
        output::json(out, &audience)?;
    } else {
        for granted in &audience.granted {
            let entry = match (&granted.entry, &granted.grounds[..]) {
                (Some(entry), []) => entry.to_string(),
                (_, grounds) => grounds.join("; "),
            };
            let policy = granted.policy.as_deref().unwrap_or_default();
            output::row(out, &[&granted.user.to_string(), &entry, policy])?;
        }
        if !audience.except.is_empty() {
            writeln!(out, "but not {}", list(&audience.except, usize::MAX))?;
        }
    }
    Ok(u8::from(audience.granted.is_empty()))
}

/// List everything that one user can reach, and what is taken out of it
///
/// Exits 0 if some rule grants the user something, 1 if none does, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz reach svn.authz alice")]
pub struct Reach {
    /// The policy file, or the folder of a repository or a Trac environment
    file: PathBuf,
    /// The user's name, or - for anonymous
    user: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    only: Only,
    #[command(flatten)]
    caller: Caller,
    #[command(flatten)]
    input: Input,
}

pub fn reach(arguments: &Reach, out: &mut impl Write) -> Outcome {
    let Reach { file, user, json, only, caller, input } = arguments;
    let loaded = input.load(file)?;
    let mut rules = loaded.reach(user, &caller.groups())?;
    if only.is_given() {
        let report = only.report(&loaded, &[])?;
        if report.rows.is_empty() {
            output::complain("warning: `--only` matches nothing in the file");
        }
        let wanted = report.matching_rules();
        rules.retain(|rule| rule.section.as_ref().is_none_or(|at| wanted.contains(&at.line)));
    }
    if *json {
        output::json(out, &json!({ "rules": rules }))?;
    } else {
        rules.iter().try_for_each(|rule| print_rule(rule, out))?;
    }
    Ok(u8::from(rules.iter().all(|rule| rule.granted.is_empty())))
}

fn print_rule(rule: &internal::Reach, out: &mut impl Write) -> io::Result<()> {
    let mut said = Vec::new();
    for (answer, actions) in [(Answer::Grant, &rule.granted), (Answer::Deny, &rule.denied)] {
        if !actions.is_empty() {
            said.push(format!("{} {}", output::answer(answer), list(actions, usize::MAX)));
        }
    }
    let said = if said.is_empty() { output::answer(Answer::Abstain) } else { said.join("; ") };
    let section = rule.section.as_ref().map_or("everywhere", |section| &section.text);
    let place = rule.entry.as_ref().map(|entry| format!("{}:{}", entry.file, entry.line));
    let policy = rule.policy.as_deref().unwrap_or_default();
    let note =
        rule.overridden_by.as_ref().map(|other| format!("overridden by line {}", other.line));
    let section = match &rule.folder {
        Some(name) => &format!("{section} where * is {name}"),
        None => section,
    };
    output::row(
        out,
        &[section, &said, &place.unwrap_or_default(), policy, &note.unwrap_or_default()],
    )
}
