//! Policies that follow their files.

pub mod cache;
pub mod fetch;
mod load;
mod lock;
#[cfg(test)]
mod model;
mod reloader;
mod slots;
mod state;
mod system;
mod watch;

pub use reloader::{Poll, Reloader};
pub use state::Current;
