//! Trac's actions, and which of them a meta action covers.

use fixedbitset::FixedBitSet;
use once_cell::race::OnceBox;

use crate::index::names::Names;
use crate::model::{Error, limits};

pub const ADMIN: &str = "TRAC_ADMIN";

/// The components of Trac 1.6 and their actions. `META:A,B` defines only `META`.
const COMPONENTS: &[(&str, &str)] = &[
    ("about.AboutModule", "CONFIG_VIEW"),
    (
        "admin.web_ui.PermissionAdminPanel",
        "PERMISSION_GRANT PERMISSION_REVOKE PERMISSION_ADMIN:PERMISSION_GRANT,PERMISSION_REVOKE",
    ),
    ("search.web_ui.SearchModule", "SEARCH_VIEW"),
    (
        "ticket.api.TicketSystem",
        "TICKET_APPEND TICKET_CHGPROP TICKET_CREATE TICKET_VIEW
         TICKET_EDIT_CC TICKET_EDIT_COMMENT TICKET_EDIT_DESCRIPTION
         TICKET_MODIFY:TICKET_APPEND,TICKET_CHGPROP
         TICKET_ADMIN:TICKET_CREATE,TICKET_MODIFY,TICKET_VIEW
         TICKET_ADMIN:TICKET_EDIT_CC,TICKET_EDIT_COMMENT,TICKET_EDIT_DESCRIPTION",
    ),
    (
        "ticket.batch.BatchModifyModule",
        "TICKET_BATCH_MODIFY:TICKET_MODIFY TICKET_ADMIN:TICKET_BATCH_MODIFY",
    ),
    (
        "ticket.report.ReportModule",
        "REPORT_CREATE REPORT_DELETE REPORT_MODIFY REPORT_SQL_VIEW REPORT_VIEW
         REPORT_ADMIN:REPORT_CREATE,REPORT_DELETE,REPORT_MODIFY,REPORT_SQL_VIEW,REPORT_VIEW",
    ),
    (
        "ticket.roadmap.MilestoneModule",
        "MILESTONE_CREATE MILESTONE_DELETE MILESTONE_MODIFY MILESTONE_VIEW
         MILESTONE_ADMIN:MILESTONE_CREATE,MILESTONE_DELETE,MILESTONE_MODIFY,MILESTONE_VIEW",
    ),
    (
        "ticket.roadmap.RoadmapModule",
        "ROADMAP_VIEW ROADMAP_ADMIN:ROADMAP_VIEW
         ROADMAP_ADMIN:MILESTONE_CREATE,MILESTONE_DELETE,MILESTONE_MODIFY,MILESTONE_VIEW",
    ),
    ("timeline.web_ui.TimelineModule", "TIMELINE_VIEW"),
    (
        "versioncontrol.admin.VersionControlAdmin",
        "VERSIONCONTROL_ADMIN:BROWSER_VIEW,CHANGESET_VIEW,FILE_VIEW,LOG_VIEW",
    ),
    ("versioncontrol.web_ui.browser.BrowserModule", "BROWSER_VIEW FILE_VIEW"),
    ("versioncontrol.web_ui.changeset.ChangesetModule", "CHANGESET_VIEW"),
    ("versioncontrol.web_ui.log.LogModule", "LOG_VIEW"),
    ("web.chrome.Chrome", "EMAIL_VIEW"),
    (
        "wiki.web_ui.WikiModule",
        "WIKI_CREATE WIKI_DELETE WIKI_MODIFY WIKI_RENAME WIKI_VIEW
         WIKI_ADMIN:WIKI_CREATE,WIKI_DELETE,WIKI_MODIFY,WIKI_RENAME,WIKI_VIEW",
    ),
];

/// Trac asks its policies about these, though no component defines them.
pub const IMPLICIT: [&str; 5] = [
    "ATTACHMENT_CREATE",
    "ATTACHMENT_DELETE",
    "ATTACHMENT_VIEW",
    "TICKET_CHG_MILESTONE",
    "WIKI_CHANGE_READONLY",
];

/// Why a site does not define an action.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Undefined {
    /// It is one of [`IMPLICIT`].
    Implicit,
    /// This component would define it.
    Disabled(&'static str),
    /// `[extra-permissions]` has it, but its provider is disabled.
    Extra,
    /// Only a plugin could define it.
    Unknown,
}

/// The first of Trac's components that defines the action, without the leading `trac.`.
pub fn component_of(action: &str) -> Option<&'static str> {
    let defines = |row: &str| row.split(':').next() == Some(action);
    COMPONENTS.iter().find(|(_, rows)| rows.split_whitespace().any(defines)).map(|(name, _)| *name)
}

/// Rows of an action and those it implies. An action may have several rows.
pub type Table = Vec<(String, Vec<String>)>;

pub fn of_components(is_enabled: impl Fn(&str) -> bool) -> Table {
    let enabled = COMPONENTS.iter().filter(|(name, _)| is_enabled(&format!("trac.{name}")));
    let row = |text: &str| {
        let mut names = text.split([':', ',']).map(String::from);
        (names.next().unwrap_or_default(), names.collect())
    };
    enabled.flat_map(|(_, rows)| rows.split_whitespace()).map(row).collect()
}

/// The actions of a Trac with every component enabled.
pub fn standard() -> Actions {
    static STANDARD: OnceBox<Actions> = OnceBox::new();
    STANDARD
        .get_or_init(|| Actions::new(&of_components(|_| true)).unwrap_or_default().into())
        .clone()
}

#[derive(Clone, Default)]
pub struct Actions {
    /// The defined actions, those that are only implied, and then any others that a file names.
    pub names: Names,
    defined: usize,
    /// For each of the table's actions, those it covers.
    covers: Vec<FixedBitSet>,
}

impl Actions {
    pub fn new(table: &Table) -> Result<Self, Error> {
        let mut names = Names::default();
        names.intern(ADMIN);
        table.iter().for_each(|(name, _)| _ = names.intern(name));
        let defined = names.len();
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
        Ok(Self { names, defined, covers })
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
        (id as usize) < self.defined
    }

    pub fn defines(&self, name: &str) -> bool {
        self.get(name.as_bytes()).is_some_and(|id| self.is_defined(id))
    }

    /// What an action of the table covers, itself included.
    pub fn expand<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let row = self.get(name.as_bytes()).and_then(|id| self.covers.get(id as usize));
        row.into_iter().flat_map(FixedBitSet::ones).map(|id| self.names.name(id as u32))
    }

    #[inline(always)]
    pub fn covers(&self, item: u32, action: u32) -> bool {
        item == action
            || self.covers.get(item as usize).is_some_and(|row| row.contains(action as usize))
    }
}
