//! A report as one HTML page: its data as JSON, and the style and script that draw it.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use authz::internal::{Diff, Finding, Person, Report, printable};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const BODY: &str = include_str!("page/body.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("page/cells.js"),
    include_str!("page/elements.js"),
    include_str!("page/details.js"),
    include_str!("page/grid.js"),
    include_str!("page/search.js"),
    include_str!("page/lists.js"),
    include_str!("page/main.js"),
);

#[derive(Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    report: &'a Report,
    findings: Vec<Placed<'a>>,
    diff: Option<Value>,
    only: Vec<String>,
}

#[derive(Serialize)]
struct Placed<'a> {
    #[serde(flatten)]
    finding: &'a Finding,
    /// The header of the rule that it stands in.
    rule: Option<u32>,
}

pub fn write(
    report: &Report,
    findings: &[Finding],
    diff: Option<(&Path, &Diff)>,
    only: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let findings = (findings.iter())
        .map(|finding| Placed { finding, rule: report.rule_at(&finding.file, finding.line) })
        .filter(|placed| placed.rule.is_some() || only.is_empty());
    let only = only.iter().map(|pattern| printable(pattern).into()).collect();
    let data = Data { report, findings: findings.collect(), diff: diff.map(changes), only };
    // Without a `<`, no name can end the element or start a comment in it.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    let [style, script] = [STYLE, SCRIPT].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; \
         base-uri 'none'; form-action 'none'; \
         style-src 'sha256-{style}'; script-src 'sha256-{script}'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Access report</title>\n<style>{STYLE}</style>\n</head>\n<body>\n{BODY}\
         <script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

/// Many changes touch the same users, so each list of them is stored once.
fn changes((old, diff): (&Path, &Diff)) -> Value {
    let (mut lists, mut numbers) = (Vec::<Vec<String>>::new(), HashMap::new());
    let mut number = |people: &[Rc<Person>]| {
        *numbers.entry(Vec::from_iter(people.iter().map(Rc::as_ptr))).or_insert_with(|| {
            lists.push(people.iter().map(ToString::to_string).collect());
            lists.len() - 1
        })
    };
    let changes = Vec::from_iter(diff.changes.iter().map(|change| {
        json!({
            "gain": change.gain,
            "users": number(&change.users),
            "except": number(&change.except),
            "actions": Vec::from_iter(change.actions.iter().map(|action| printable(action))),
            "example": printable(&change.example.resource),
            "old": change.old,
            "new": change.new,
        })
    }));
    let old = old.to_string_lossy();
    json!({ "old": printable(&old), "complete": diff.complete, "changes": changes, "lists": lists })
}
