//! Trac's policies.

pub mod actions;
pub mod browser;
pub mod chain;
mod config;
pub mod descriptor;
pub mod environment;
mod export;
mod extended;
mod repositories;
pub mod sections;
pub mod store;

pub use sections::Sections;

/// Trac's name for whoever is not signed in.
const ANONYMOUS: &[u8] = b"anonymous";

/// The user as Trac names it, and whether that user is signed in.
#[inline(always)]
pub fn identify(user: &[u8]) -> (&[u8], bool) {
    if user.is_empty() { (ANONYMOUS, false) } else { (user, user != ANONYMOUS) }
}
