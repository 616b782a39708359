//! Questions about a policy as a whole.

mod descriptors;
pub mod diff;
pub mod document;
pub mod doubts;
pub mod expectations;
pub mod explain;
pub mod lint;
mod near;
pub mod people;
#[cfg(feature = "cli")]
pub mod report;
mod spellings;
pub mod urls;
pub mod who;

use foldhash::HashMap;

use crate::policy::{Engine, Policy};

/// For the line of each entry, that of its section. An entry of `[DEFAULT]` has none.
fn headers(policy: &Policy) -> HashMap<u32, u32> {
    let mut headers = HashMap::default();
    let mut add = |header: u32, line: u32| {
        _ = headers.entry(line).and_modify(|known| *known = 0).or_insert(header)
    };
    match &policy.engine {
        Engine::Svn(svn) => svn.rules_in_order().iter().for_each(|(_, rule)| {
            svn.entries.all(rule.entries).iter().for_each(|entry| add(rule.line, entry.line))
        }),
        Engine::Trac(file) => file.lists.iter().for_each(|&(header, list)| {
            file.entries.all(list).iter().for_each(|entry| add(header, entry.line))
        }),
        _ => {}
    }
    headers.retain(|_, header| *header != 0);
    headers
}
