//! Trac's actions, and which of them a meta action covers.

use fixedbitset::FixedBitSet;

use crate::error::Error;
use crate::limits;
use crate::names::Names;

pub const ADMIN: &str = "TRAC_ADMIN";

/// What the components of Trac 1.6 define when they are at their defaults.
const STANDARD: &[(&str, &str)] = &[
    ("CONFIG_VIEW", ""),
    ("EMAIL_VIEW", ""),
    ("MILESTONE_ADMIN", "MILESTONE_CREATE MILESTONE_DELETE MILESTONE_MODIFY MILESTONE_VIEW"),
    ("PERMISSION_ADMIN", "PERMISSION_GRANT PERMISSION_REVOKE"),
    ("REPORT_ADMIN", "REPORT_CREATE REPORT_DELETE REPORT_MODIFY REPORT_SQL_VIEW REPORT_VIEW"),
    ("ROADMAP_ADMIN", "MILESTONE_CREATE MILESTONE_DELETE MILESTONE_MODIFY MILESTONE_VIEW"),
    ("ROADMAP_ADMIN", "ROADMAP_VIEW"),
    ("SEARCH_VIEW", ""),
    ("TICKET_ADMIN", "TICKET_CREATE TICKET_MODIFY TICKET_VIEW TICKET_BATCH_MODIFY"),
    ("TICKET_ADMIN", "TICKET_EDIT_CC TICKET_EDIT_COMMENT TICKET_EDIT_DESCRIPTION"),
    ("TICKET_BATCH_MODIFY", "TICKET_MODIFY"),
    ("TICKET_MODIFY", "TICKET_APPEND TICKET_CHGPROP"),
    ("TIMELINE_VIEW", ""),
    ("VERSIONCONTROL_ADMIN", "BROWSER_VIEW CHANGESET_VIEW FILE_VIEW LOG_VIEW"),
    ("WIKI_ADMIN", "WIKI_CREATE WIKI_DELETE WIKI_MODIFY WIKI_RENAME WIKI_VIEW"),
];

/// Rows of an action and those it implies. An action may have several rows.
pub type Table = Vec<(String, Vec<String>)>;

pub fn standard() -> Table {
    let words = |text: &str| text.split_whitespace().map(String::from).collect();
    STANDARD.iter().map(|&(name, implies)| (name.into(), words(implies))).collect()
}

pub struct Actions {
    /// The table's actions, and then any others that a file names.
    names: Names,
    /// For each of the table's actions, those it covers.
    covers: Vec<FixedBitSet>,
}

impl Actions {
    pub fn new(table: &Table) -> Result<Self, Error> {
        let mut names = Names::default();
        names.intern(ADMIN);
        let mut implied = Vec::new();
        for (name, implies) in table {
            let id = names.intern(name) as usize;
            implied.extend(implies.iter().map(|action| (id, names.intern(action) as usize)));
        }
        let count = names.len();
        if count > limits::ACTIONS {
            let limit = limits::ACTIONS;
            return Err(Error::argument(&format!(
                "more than the limit of {limit} actions are defined"
            )));
        }
        let mut covers = vec![FixedBitSet::with_capacity(count); count];
        covers[0].insert_range(..);
        implied.into_iter().for_each(|(meta, action)| covers[meta].insert(action));
        // Warshall's closure.
        for via in 0..count {
            covers[via].insert(via);
            let onward = covers[via].clone();
            covers
                .iter_mut()
                .filter(|row| row.contains(via))
                .for_each(|row| row.union_with(&onward));
        }
        Ok(Self { names, covers })
    }

    /// An action that the table lacks can still be granted by name.
    pub fn intern(&mut self, name: &str) -> u32 {
        self.names.intern(name)
    }

    #[inline(always)]
    pub fn get(&self, name: &[u8]) -> Option<u32> {
        self.names.get(name)
    }

    pub fn is_defined(&self, id: u32) -> bool {
        (id as usize) < self.covers.len()
    }

    #[inline(always)]
    pub fn covers(&self, item: u32, action: u32) -> bool {
        item == action
            || self.covers.get(item as usize).is_some_and(|row| row.contains(action as usize))
    }
}
