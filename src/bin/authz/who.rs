//! `authz who` and `authz reach`

use std::io::Write;
use std::path::PathBuf;

use authz::internal;
use clap::Args;
use serde_json::json;

use crate::input::{self, Caller, Input};
use crate::output::{self, BAD, GOOD, Outcome, list, paint};

/// List everyone who is granted a request, each with the deciding line
///
/// Exits 0 if someone is, 1 if nobody is, and 2 on an error.
#[derive(Args)]
#[command(after_help = "Example:\n  authz who svn.authz write calc:/trunk")]
pub struct Who {
    /// The policy file, or a Trac environment's folder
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
    let loaded = input.load(file)?;
    let audience = internal::who(&loaded.policy, action, resource, loaded.facts())?;
    if *json {
        output::json(out, &audience)?;
    } else {
        for granted in &audience.granted {
            let entry = granted.entry.as_ref().map(ToString::to_string).unwrap_or_default();
            let row = format!(
                "{}\t{entry}\t{}",
                granted.user,
                granted.policy.as_deref().unwrap_or_default()
            );
            writeln!(out, "{}", row.trim_end_matches('\t'))?;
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
    /// The policy file, or a Trac environment's folder
    file: PathBuf,
    /// The user's name, or - for anonymous
    user: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    caller: Caller,
    #[command(flatten)]
    input: Input,
}

pub fn reach(arguments: &Reach, out: &mut impl Write) -> Outcome {
    let Reach { file, user, json, caller, input } = arguments;
    let rules = internal::reach(&input.load(file)?.policy, input::user(user), &caller.groups())?;
    if *json {
        output::json(out, &json!({ "rules": rules }))?;
    }
    for rule in rules.iter().filter(|_| !json) {
        let said = [(GOOD, "granted", &rule.granted), (BAD, "denied", &rule.denied)];
        let said = said.iter().filter(|(.., actions)| !actions.is_empty());
        let said: Vec<_> = said
            .map(|(style, word, actions)| {
                format!("{} {}", paint(*style, word), list(actions, usize::MAX))
            })
            .collect();
        let section = rule.section.as_ref().map_or("everywhere", |section| &section.text);
        let place = rule.entry.as_ref().map(|entry| format!("{}:{}", entry.file, entry.line));
        write!(
            out,
            "{section}\t{}",
            if said.is_empty() { "abstained".into() } else { said.join("; ") }
        )?;
        place.iter().chain(&rule.policy).try_for_each(|field| write!(out, "\t{field}"))?;
        rule.overridden_by
            .iter()
            .try_for_each(|other| write!(out, "\toverridden by line {}", other.line))?;
        writeln!(out)?;
    }
    Ok(u8::from(rules.iter().all(|rule| rule.granted.is_empty())))
}
