//! Lines that load, but do not do what their author meant. `docs/command.md` lists the codes.

mod libsvn;
mod names;
mod svn;
mod trac;

use super::document::{Dialect, Document, Lines};
use super::people::{Census, People};
use crate::error::printable;
use crate::policy::{Engine, Policy};
use crate::{Error, Format};

macro_rules! codes {
    ($($name:ident = $text:literal,)*) => {
        $(const $name: &str = $text;)*
        /// Every code that a finding can have.
        pub const CODES: &[&str] = &[$($name),*];
    };
}

codes! {
    DENIES_NOTHING = "denies-nothing",
    MISSING_GLOB = "missing-glob",
    LIBSVN_FAULT = "libsvn-fault",
    TRAC_DIFFERS = "trac-differs",
    HIDDEN_KEY = "hidden-key",
    DEAD_SECTION = "dead-section",
    LATE_DENIAL = "late-denial",
    UNKNOWN_ACTION = "unknown-action",
    INLINE_COMMENT = "inline-comment",
    MISSING_COMMA = "missing-comma",
    MISSING_VERSION = "missing-version",
    ATTACHMENT_SPELLING = "attachment-spelling",
    UNDEFINED_GROUP = "undefined-group",
    EMPTY_GROUP = "empty-group",
    UNUSED_GROUP = "unused-group",
    MISSING_AT = "missing-at",
    CASE_DIFFERS = "case-differs",
}

/// Its strings hold no control characters.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Finding {
    pub file: String,
    pub line: u32,
    pub code: &'static str,
    pub message: String,
    pub help: String,
}

#[derive(Clone, Copy, Default)]
pub struct LintSettings {
    /// Also find the rules of a Subversion file that Trac's source browser reads differently.
    pub trac_browser: bool,
    pub each_unused_group: bool,
}

struct Lint<'a> {
    settings: LintSettings,
    document: &'a Document<'a>,
    people: &'a People,
    census: Census<'a>,
    /// Whether requests may supply groups.
    has_open_groups: bool,
    findings: Vec<Finding>,
}

impl Lint<'_> {
    fn add(&mut self, line: u32, code: &'static str, message: &str, help: &str) {
        self.add_in(&self.document.lines, line, code, message, help);
    }

    fn add_in(
        &mut self,
        file: &Lines<'_>,
        line: u32,
        code: &'static str,
        message: &str,
        help: &str,
    ) {
        let [file, message, help] =
            [file.source.name(), message, help].map(|text| printable(text).into());
        self.findings.push(Finding { file, line, code, message, help });
    }
}

/// The findings in the order of their lines.
///
/// # Errors
/// Unless it is a Subversion access file or an `AuthzPolicy` file.
pub fn lint(policy: &Policy, settings: LintSettings) -> Result<Vec<Finding>, Error> {
    let (dialect, groups) = match &policy.engine {
        Engine::Svn(svn) => (Dialect::Svn { groups: policy.groups_source.as_ref() }, &svn.groups),
        Engine::Trac(file) => (Dialect::Trac { is_extended: file.is_extended }, &file.groups),
        _ => return Err(Error::argument("give a Subversion access file, or an AuthzPolicy file")),
    };
    let people = &People::new(&[policy], []);
    let mut findings = Document::with(&policy.source, dialect, |document| {
        let census = Census::new(people, groups, policy.format());
        let mut lint = Lint {
            settings,
            document,
            people,
            census,
            has_open_groups: policy.has_open_groups,
            findings: Vec::new(),
        };
        lint.groups(groups, dialect);
        lint.case(policy.format() == Format::Svn);
        match &policy.engine {
            Engine::Svn(svn) => lint.svn(svn),
            Engine::Trac(file) => lint.trac(file),
            _ => {}
        }
        lint.findings
    });
    findings.sort();
    findings.dedup();
    Ok(findings)
}
