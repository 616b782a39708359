//! The indexes that every dialect compiles to.

pub mod entries;
pub mod glob;
pub mod groups;
pub mod names;
pub mod seen;
pub mod subject;
