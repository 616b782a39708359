//! Everyone's access to every place of a file, in a size that follows the file's.
//!
//! Rules tell users apart only by the sets that they name. A table therefore holds one answer
//! for each combination of those sets that someone is in, and the evaluator is asked about one such
//! person. With `@devs = r` and `ann = rw`, that is a developer, Ann, a stranger and the anonymous
//! user, however many developers there are.
//!
//! A [`Row`] lists tables, and a person's cell is the first answer that they have for that person.
//! A table has none for those whom its rules pass over, so what is inherited is stored once.

mod places;
mod records;
mod roster;
mod svn;
mod tables;
mod trac;

pub use records::Record;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use self::roster::Roster;
use super::document::Line;
use crate::model::{Error, Resource};
use crate::policy::{Engine, Policy};

/// What a report is about, and what stands around its file.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// Whether a repository, a path or a section is wanted, with all below it. Without it all are.
    pub only: Option<&'a dyn Fn(&str) -> bool>,
    /// Resources to show also if no rule names them.
    pub also: &'a [String],
    pub server: Option<&'a dyn Surroundings>,
}

/// A server of one repository, whose settings come before the access file.
pub trait Surroundings {
    fn root(&self) -> Option<Resource<'_>>;
    /// Whether a request can reach the file with this user's name.
    fn lets_through(&self, name: &str) -> bool;
    /// If a setting decides: whether it grants, and its line, which has number 0 for a default.
    fn deciding(&self, user: Option<&str>, action: &str) -> Option<(bool, Line)>;
}

/// Numbers are indexes into its lists, or lines of the file. No string holds a control character.
#[derive(Serialize)]
pub struct Report {
    pub file: String,
    pub is_trac: bool,
    #[serde(flatten)]
    roster: Roster,
    pub rows: Vec<Row>,
    tables: Vec<Table>,
    /// The first is for those to whom no entry applies.
    verdicts: Vec<Verdict>,
    rights: Vec<Rights>,
    /// By the line of the header.
    rules: BTreeMap<u32, Rule>,
    lines: BTreeMap<u32, String>,
    /// What a reader must know about rows that are left out.
    pub notes: Vec<&'static str>,
}

/// A path, or a section of a Trac policy. Each comes straight after the one that it is in.
#[derive(Default, Serialize)]
pub struct Row {
    repository: String,
    path: String,
    depth: usize,
    /// The resource that was asked about, if `path` is a pattern.
    #[serde(skip_serializing_if = "Option::is_none")]
    example: Option<String>,
    /// Whether no request can spell `example`, so that only a host that gives parts can ask for it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    needs_parts: bool,
    /// False for a folder that only leads to wanted rows, and a section that matches nothing.
    is_wanted: bool,
    tables: Vec<u32>,
    /// The table of the rules for this very place.
    own: Option<u32>,
    /// Those rules. What another decides is inherited.
    rules: Vec<u32>,
    /// Those of them whose header spells this row.
    written: Vec<u32>,
    /// As `check` takes it.
    #[serde(skip)]
    resource: String,
}

#[derive(Serialize)]
struct Table {
    sets: Vec<u32>,
    /// The verdict for the signed-in users who are in just these of `sets`. Invariant: sorted.
    answers: Vec<(Vec<u32>, u32)>,
    anonymous: Option<u32>,
    #[serde(skip)]
    rules: Vec<u32>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize)]
struct Verdict {
    rights: u32,
    /// The deciding entry and its rule, or 0.
    line: u32,
    rule: u32,
    /// The server's setting, if that decides instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    setting: Option<Line>,
}

/// An action that is in neither list is left to Trac's next policy.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize)]
struct Rights {
    granted: Vec<String>,
    denied: Vec<String>,
    denies_all: bool,
}

#[derive(Serialize)]
struct Rule {
    entries: Vec<u32>,
    /// The last line before the next section.
    #[serde(skip)]
    end: u32,
}

/// # Errors
/// Unless it is a Subversion access file or an `AuthzPolicy` file, or if a place cannot be asked about.
pub fn report(policy: &Policy, scope: Scope<'_>) -> Result<Report, Error> {
    match &policy.engine {
        Engine::Svn(svn) => svn::report(policy, svn, scope),
        Engine::Trac(file) => trac::report(policy, file, scope),
        _ => Err(Error::argument(
            "a report and `--only` need a Subversion access file or an AuthzPolicy file: \
             name the file that trac.ini has as `authz_file`",
        )),
    }
}

impl Report {
    fn wanted_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.is_wanted)
    }

    /// The resource of each wanted row.
    pub fn resources(&self) -> impl Iterator<Item = &str> {
        self.wanted_rows().map(|row| &*row.resource)
    }

    /// The headers of the rules that match some wanted row.
    pub fn matching_rules(&self) -> BTreeSet<u32> {
        let tables = BTreeSet::from_iter(self.wanted_rows().flat_map(|row| &row.tables));
        tables.into_iter().flat_map(|&id| &self.tables[id as usize].rules).copied().collect()
    }

    /// The header of the rule that a line stands in, if the report has that rule.
    pub fn rule_at(&self, file: &str, line: u32) -> Option<u32> {
        let (&header, rule) = self.rules.range(..=line).next_back()?;
        (file == self.file && line <= rule.end).then_some(header)
    }
}
