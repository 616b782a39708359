//! Trac's permission table: rows of a subject, and an action or a group.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::actions::{self, Actions};
use crate::model::{Error, short};
use crate::text::scan;

/// What Trac's admin panel and `trac-admin permission` edit.
///
/// A row gives its subject an action if its second name is in upper case, and else puts the
/// subject in that group. Everyone is in `anonymous`, and whoever is signed in is in
/// `authenticated`.
#[derive(Clone)]
pub struct Store {
    pub(crate) actions: Actions,
    /// For each subject, its actions and groups, each with its line in an export or 0.
    rows: BTreeMap<String, BTreeMap<String, u32>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub subject: &'a str,
    pub name: &'a str,
    pub line: u32,
}

/// Python's `str.isupper`.
pub(crate) fn is_action(name: &str) -> bool {
    name.chars().any(char::is_uppercase) && !name.chars().any(char::is_lowercase)
}

impl Default for Store {
    fn default() -> Self {
        Self::with_actions(actions::standard())
    }
}

impl Store {
    /// No rows, and Trac's standard actions. [`Policy::store`](crate::Policy::store) gives one
    /// that knows an environment's actions.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn with_actions(actions: Actions) -> Self {
        Self { actions, rows: BTreeMap::new() }
    }

    /// Gives `subject` an action, or puts it in a group.
    ///
    /// # Errors
    /// Where `trac-admin permission add` fails: the action is not defined or is miswritten in
    /// case, the subject is in upper case, or the row exists.
    pub fn grant(&mut self, subject: &str, action: &str) -> Result<(), Error> {
        let is_defined = |name: &str| self.actions.defines(name);
        let (who, what) = (short(subject), short(action));
        let is_name = |name: &str| !name.is_empty() && scan::validate_name(name.as_bytes()).is_ok();
        let cause = if !is_name(subject) || !is_name(action) {
            "a name is empty, holds a NUL or is longer than 4 KiB".into()
        } else if is_action(subject) {
            format!("`{who}` is in upper case, which is kept for actions")
        } else if is_action(action) && !is_defined(action) {
            format!("`{what}` is not a defined action")
        } else if !is_action(action) && is_defined(&action.to_uppercase()) {
            format!("`{what}` differs from an action by case alone")
        } else if self.rows.get(subject).is_some_and(|names| names.contains_key(action)) {
            format!("`{who}` already has `{what}`")
        } else {
            self.insert(subject, action);
            return Ok(());
        };
        Err(Error::argument(&cause))
    }

    /// Adds a row as it stands in Trac's database, where actions of removed plugins linger.
    pub fn insert(&mut self, subject: &str, action: &str) {
        self.insert_row(Row { subject, name: action, line: 0 });
    }

    pub(crate) fn insert_row(&mut self, Row { subject, name, line }: Row<'_>) {
        self.rows.entry(subject.into()).or_default().entry(name.into()).or_insert(line);
    }

    /// Removes a row.
    ///
    /// # Errors
    /// If there is no such row. What comes through a group or a meta action has none.
    pub fn revoke(&mut self, subject: &str, action: &str) -> Result<(), Error> {
        let Some(names) = self.rows.get_mut(subject).filter(|names| names.contains_key(action))
        else {
            let (who, what) = (short(subject), short(action));
            return Err(Error::argument(&format!("no row gives `{what}` to `{who}`")));
        };
        names.remove(action);
        if names.is_empty() {
            self.rows.remove(subject);
        }
        Ok(())
    }

    /// The defined actions that a user has, with meta actions expanded, sorted.
    pub fn actions(&self, user: Option<&str>) -> Vec<&str> {
        self.actions_with(user.unwrap_or_default(), &[])
    }

    /// The actions that rows give a user, but that nothing defines, sorted.
    pub fn undefined_actions(&self, user: Option<&str>) -> Vec<&str> {
        let held = self.reach(user.unwrap_or_default(), &[]).into_iter().map(|row| row.name);
        let undefined = held.filter(|name| is_action(name) && !self.actions.defines(name));
        BTreeSet::from_iter(undefined).into_iter().collect()
    }

    /// Each row's subject, and its action or group, sorted.
    pub fn all_rows(&self) -> Vec<(&str, &str)> {
        self.rows().map(|row| (row.subject, row.name)).collect()
    }

    /// Each user or group that has rows of actions, with those actions, sorted.
    pub fn actions_by_user(&self) -> BTreeMap<&str, Vec<&str>> {
        grouped(self.rows().filter(|row| is_action(row.name)).map(|row| (row.subject, row.name)))
    }

    /// Each group, with those whom a row puts in it, sorted.
    pub fn members_by_group(&self) -> BTreeMap<&str, Vec<&str>> {
        grouped(self.rows().filter(|row| !is_action(row.name)).map(|row| (row.name, row.subject)))
    }

    pub(crate) fn actions_with(&self, user: &str, groups: &[&str]) -> Vec<&str> {
        let rows = self.reach(user, groups);
        let held = rows.iter().filter(|row| is_action(row.name));
        let all: BTreeSet<&str> = held.flat_map(|row| self.actions.expand(row.name)).collect();
        all.into_iter().filter(|action| self.actions.defines(action)).collect()
    }

    /// The groups that a user is in, at any depth, sorted.
    pub fn groups(&self, user: Option<&str>) -> Vec<&str> {
        self.groups_with(user.unwrap_or_default(), &[])
    }

    pub(crate) fn groups_with<'a>(&'a self, user: &str, given: &[&'a str]) -> Vec<&'a str> {
        let joined = self.reach(user, given).into_iter().map(|row| row.name);
        let all = joined.filter(|name| !is_action(name)).chain(broad(user)).chain(given.to_vec());
        BTreeSet::from_iter(all).into_iter().collect()
    }

    /// Those who have an action, sorted: each subject of a row that is not itself a group, and
    /// `anonymous` and `authenticated` if they are subjects.
    pub fn holders(&self, action: &str) -> Vec<&str> {
        self.users().filter(|user| self.granting(user, &[], action).is_some()).collect()
    }

    /// An action and all that it covers, sorted.
    pub fn expand<'a>(&'a self, action: &'a str) -> Vec<&'a str> {
        BTreeSet::from_iter(self.actions.expand(action).chain([action])).into_iter().collect()
    }

    pub(crate) fn users(&self) -> impl Iterator<Item = &str> {
        let mut groups: BTreeSet<&str> = self.rows().map(|row| row.name).collect();
        groups.retain(|name| !matches!(*name, "anonymous" | "authenticated"));
        self.rows.keys().map(String::as_str).filter(move |subject| !groups.contains(subject))
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.keys().flat_map(|subject| self.rows_of(subject))
    }

    fn rows_of<'a>(&'a self, subject: &str) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.rows.get_key_value(subject).into_iter().flat_map(|(subject, names)| {
            names.iter().map(|(name, &line)| Row { subject, name, line })
        })
    }

    /// The rows that apply to a user who is also in `groups`, nearest first.
    pub(crate) fn reach(&self, user: &str, groups: &[&str]) -> Vec<Row<'_>> {
        let first = [user].into_iter().chain(groups.iter().copied()).chain(broad(user));
        let mut seen = BTreeSet::new();
        let mut rows: Vec<Row> =
            first.filter(|&name| seen.insert(name)).flat_map(|name| self.rows_of(name)).collect();
        let mut next = 0;
        while let Some(&Row { name, .. }) = rows.get(next) {
            if !is_action(name) && seen.insert(name) {
                rows.extend(self.rows_of(name));
            }
            next += 1;
        }
        rows
    }

    /// The nearest row that gives the action.
    pub(crate) fn granting(&self, user: &str, groups: &[&str], action: &str) -> Option<Row<'_>> {
        let id = |name: &str| self.actions.get(name.as_bytes());
        let wanted = id(action).filter(|&action| self.actions.is_defined(action))?;
        let covers = |name| id(name).is_some_and(|held| self.actions.covers(held, wanted));
        self.reach(user, groups).into_iter().find(|row| is_action(row.name) && covers(row.name))
    }
}

fn grouped<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> BTreeMap<&'a str, Vec<&'a str>> {
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    pairs.for_each(|(key, value)| lists.entry(key).or_default().push(value));
    lists
}

/// The groups that need no row.
fn broad<'a>(user: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    super::identify(user.as_bytes()).1.then_some("authenticated").into_iter().chain(["anonymous"])
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rows().map(|row| (row.subject, row.name))).finish()
    }
}
