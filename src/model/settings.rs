//! The settings that change what a file's text means.

use super::Naming;

/// What the readers of every dialect are told. `Options` adds where further input comes from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Settings {
    pub encoding: Option<String>,
    /// Trac's actions, each with those it implies. Nothing for the standard ones.
    pub actions: Option<Vec<(String, Vec<String>)>>,
    pub caller_groups: bool,
    pub extended: bool,
    pub subversion_rules: bool,
    pub module_name: String,
    pub naming: Naming,
}
