//! Lines that load, but do not do what their author meant. `docs/lint.md` lists the codes.

mod actions;
mod browser;
mod chain;
mod libsvn;
mod names;
mod slips;
mod svn;
mod trac;

use foldhash::{HashMap, HashSet};

use super::document::{Dialect, Document, Lines, NamedEntry};
use super::people::{Census, People, Set};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted};
use crate::index::subject::{Breadth, Subject};
use crate::model::{Error, Format, limits, printable};
use crate::policy::{Engine, Policy, misreadings};
use crate::text::slips::{INLINE_COMMENT, MISSING_COMMA, Syntax};

// Prices, in steps of a `Budget`.
/// Building and using the set of the users whom a subject names.
const SET_OPERATIONS_PER_SUBJECT: usize = 4;
/// On top of that, for each user who is put in singly.
const MEMBER_ADDED: usize = 2;

macro_rules! codes {
    ($($name:ident = $text:literal,)* ; $($slip:ident)*) => {
        $(const $name: &str = $text;)*
        /// Every code that a finding can have.
        pub const CODES: &[&str] = &[$($name,)* $(crate::text::slips::$slip),*];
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
    MISSING_VERSION = "missing-version",
    ATTACHMENT_SPELLING = "attachment-spelling",
    UNDEFINED_GROUP = "undefined-group",
    EMPTY_GROUP = "empty-group",
    UNUSED_GROUP = "unused-group",
    MISSING_AT = "missing-at",
    CASE_DIFFERS = "case-differs",
    UNLIKELY_ENCODING = "unlikely-encoding",
    EMPTY_RULE = "empty-rule",
    UNCHECKED = "unchecked",
    ;
    ODD_CHARACTER STRAY_QUOTES STRAY_SPACE MISSING_COMMA INLINE_COMMENT
    BACKSLASH_CONTINUATION INDENTED_LINE UNALIASED_DN SPECIAL_MEMBER SEVERAL_USERS
    EMPTY_KEY WILDCARD_NAME OTHER_DIALECT TEXT_AFTER_HEADER BACKSLASH_PATH
    ESCAPED_PATH UNKNOWN_REALM
}

/// The serious sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    feature = "cli",
    derive(serde::Serialize, clap::ValueEnum),
    serde(rename_all = "lowercase")
)]
pub enum Severity {
    /// Somebody may have more or less access than was meant
    Serious,
    /// The file is untidy
    Minor,
}

impl Severity {
    pub fn of(code: &str) -> Self {
        if matches!(code, UNUSED_GROUP | EMPTY_GROUP) { Self::Minor } else { Self::Serious }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Serious => "serious",
            Self::Minor => "minor",
        }
    }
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
    pub severity: Severity,
}

impl Finding {
    pub fn new(file: &str, line: u32, code: &'static str, message: &str, help: &str) -> Self {
        let [file, message, help] = [file, message, help].map(|text| printable(text).into());
        Self { file, line, code, message, help, severity: Severity::of(code) }
    }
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
    /// Each entry as it is written, by its line.
    written: HashMap<u32, &'a NamedEntry<'a>>,
    people: &'a People,
    census: Census<'a>,
    /// Whether requests may supply groups.
    has_open_groups: bool,
    /// All the groups that they can supply, where that is known.
    site_groups: Option<&'a [&'a str]>,
    /// The first lines of the entries and headers with a slip, which is the cause to report.
    slipped: HashSet<u32>,
    /// Of the search that is running.
    budget: Budget,
    findings: Vec<Finding>,
}

impl Lint<'_> {
    /// Runs a search that can be slow. If it is cut short, the file must not pass for clean.
    fn bounded(&mut self, what: &str, search: impl FnOnce(&mut Self) -> Result<(), Exhausted>) {
        self.budget = Budget(limits::ANALYSIS_STEPS);
        if search(self).is_err() {
            let message =
                format!("the search for {what} reached its limit, and may have missed some");
            let help = format!("use fewer rules that overlap, or add `--allow {UNCHECKED}`");
            self.add(1, UNCHECKED, &message, &help);
        }
    }

    fn users(&mut self, subject: Subject) -> Result<Set, Exhausted> {
        let users = self.census.of(subject);
        let is_broad = subject.breadth() == Breadth::AllUsers;
        let members = if is_broad { 0 } else { users.count_ones(..) };
        self.budget
            .spend(SET_OPERATIONS_PER_SUBJECT * self.census.cost() + MEMBER_ADDED * members)?;
        Ok(users)
    }

    fn users_of_any<'e, T: 'e>(
        &mut self,
        entries: impl IntoIterator<Item = &'e Entry<T>>,
    ) -> Result<Set, Exhausted> {
        let mut all = self.census.nobody();
        self.budget.spend(self.census.cost())?;
        for entry in entries {
            all.union_with(&self.users(entry.subject)?);
        }
        Ok(all)
    }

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
        self.findings.push(Finding::new(file.source.name(), line, code, message, help));
    }
}

/// The findings in the order of their lines.
///
/// # Errors
/// Unless it is a Subversion access file, an `AuthzPolicy` file or a chain.
pub fn lint(policy: &Policy, settings: LintSettings) -> Result<Vec<Finding>, Error> {
    match &policy.engine {
        Engine::Chain(chain) => {
            Ok(unlikely_encodings(policy).chain(chain::findings(chain, settings)?).collect())
        }
        _ => lint_for_site(policy, settings, None),
    }
}

fn unlikely_encodings(policy: &Policy) -> impl Iterator<Item = Finding> {
    misreadings(policy).iter().map(|found| {
        let [file, help] = [found.file(), found.help()].map(Option::unwrap_or_default);
        Finding::new(file, found.line().unwrap_or(1), UNLIKELY_ENCODING, found.message(), help)
    })
}

/// As [`lint`], for one file of a site whose requests can bring no groups but these.
pub fn lint_for_site(
    policy: &Policy,
    settings: LintSettings,
    site_groups: Option<&[&str]>,
) -> Result<Vec<Finding>, Error> {
    let (dialect, groups) = match &policy.engine {
        Engine::Svn(svn) => (Dialect::Svn { groups: policy.groups_source.as_deref() }, &svn.groups),
        Engine::Trac(file) => (Dialect::Trac { is_extended: file.is_extended }, &file.groups),
        _ => return Err(Error::argument("give a Subversion access file, or an AuthzPolicy file")),
    };
    let people = &People::new(&[policy], []);
    let mut findings = Document::with(&policy.source, dialect, &groups.naming, |document| {
        let census = Census::new(people, groups, policy.format());
        let mut lint = Lint {
            settings,
            document,
            written: document.entries.iter().map(|entry| (entry.pair.line, entry)).collect(),
            people,
            census,
            has_open_groups: policy.has_open_groups,
            site_groups,
            slipped: HashSet::default(),
            budget: Budget(0),
            findings: Vec::new(),
        };
        lint.slips(if policy.format() == Format::Svn { Syntax::Svn } else { Syntax::Trac });
        lint.groups(groups, dialect);
        lint.case(policy.format() == Format::Svn);
        match &policy.engine {
            Engine::Svn(svn) => lint.svn(svn),
            Engine::Trac(file) => lint.trac(file),
            _ => {}
        }
        lint.findings
    });
    findings.extend(unlikely_encodings(policy));
    findings.sort();
    findings.dedup();
    Ok(findings)
}
