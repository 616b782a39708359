//! Policies that follow their files.

pub mod cache;
pub mod fetch;
mod lock;
mod reloader;
mod slots;
mod watch;

pub use reloader::{Current, Reloader};
