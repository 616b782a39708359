//! Near misses: the entries that would have decided, had the request been a little different.
//!
//! This only proposes other requests. The evaluator answers each, and one is kept if its answer is
//! not that of the real request.

mod places;
mod respell;

use std::collections::BTreeSet;

pub use places::Subject;

use super::document::{Document, Line};
use crate::index::groups::Member;
use crate::model::{Answer, Decision, Place, Request, printable, short};

/// Of each kind of change. It bounds the work on a file of names that are all alike.
const MOST_NAMES: usize = 8;
const MOST_PLACES: usize = 2_000;
const MOST_SHOWN: usize = 5;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct NearMiss {
    #[cfg_attr(feature = "cli", serde(flatten))]
    pub at: Line,
    pub section: Line,
    /// What that entry would have answered.
    pub answer: Answer,
    pub reason: String,
}

/// Decides a request whose resource is spelt as [`Subject`] spells it.
pub type Ask<'a, 's> = &'a dyn Fn(&Request<'_>) -> Option<Decision<'s>>;

/// A user and groups to try. Without a `reason` they are the request's own.
struct Asker<'a> {
    user: &'a [u8],
    groups: Vec<&'a str>,
    reason: Option<String>,
}

pub fn near_misses(
    document: &Document<'_>,
    request: &Request<'_>,
    subject: &Subject,
    actual: Answer,
    ask: Ask<'_, '_>,
) -> Vec<NearMiss> {
    let header_of: foldhash::HashMap<u32, u32> =
        document.entries.iter().map(|entry| (entry.pair.line, entry.section.line)).collect();
    let (askers, places) = (askers(document, request), subject.variants(document, actual));
    let mut found: Vec<NearMiss> = Vec::new();
    for place in places.iter().take(MOST_PLACES) {
        for asker in &askers {
            let resource = Place::Text(place.text.as_bytes());
            let other = Request { user: asker.user, groups: &asker.groups, resource, ..*request };
            let Some(decision) = ask(&other).filter(|other| other.answer != actual) else {
                continue;
            };
            let Some(line) = decision.origin.map(|origin| origin.line) else { continue };
            let header = header_of.get(&line).copied().unwrap_or(0);
            if !place.is_decided_by(header) || found.iter().any(|miss| miss.at.line == line) {
                continue;
            }
            let reasons = Vec::from_iter(asker.reason.iter().chain(&place.reason).cloned());
            found.push(NearMiss {
                at: document.lines.get(line),
                section: document.lines.get(header),
                answer: decision.answer,
                reason: printable(&reasons.join(", and ")).into(),
            });
            if found.len() == MOST_SHOWN {
                return found;
            }
        }
    }
    found
}

/// The request's own first, and then with the user or one group spelt as the file spells it.
fn askers<'a>(document: &'a Document<'_>, request: &Request<'a>) -> Vec<Asker<'a>> {
    let (mut users, mut groups) = (BTreeSet::new(), BTreeSet::new());
    for entry in &document.entries {
        users.extend(entry.who.user());
        groups.extend(entry.who.group());
    }
    for member in document.definitions.iter().flat_map(|group| &group.members) {
        match *member {
            Member::User(name) => users.insert(name),
            Member::Group(name) => groups.insert(name),
        };
    }
    let own = || Asker { user: request.user, groups: request.groups.into(), reason: None };
    let mut askers = vec![own()];
    let user = String::from_utf8_lossy(request.user);
    for (name, how) in respell::names(&user, &users).take(MOST_NAMES) {
        let reason = format!("the file has the user as {}, {how}", short(name));
        askers.push(Asker { user: name.as_bytes(), reason: Some(reason), ..own() });
    }
    let alike = request.groups.iter().flat_map(|given| respell::names(given, &groups));
    for (name, how) in alike.take(MOST_NAMES) {
        let reason = format!("the file has the group as @{}, {how}", short(name));
        let groups = request.groups.iter().copied().chain([name]).collect();
        askers.push(Asker { groups, reason: Some(reason), ..own() });
    }
    askers
}

/// The names among `known` that a person would take for `name`, each with how it differs.
pub fn alike<'a>(name: &str, known: &BTreeSet<&'a str>) -> Vec<(&'a str, &'static str)> {
    respell::names(name, known).take(MOST_NAMES).collect()
}
