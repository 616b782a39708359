//! Trac's policies.

pub mod actions;
mod descriptor;
mod sections;

pub use sections::Sections;

/// Trac's name for whoever is not signed in.
const ANONYMOUS: &[u8] = b"anonymous";

/// The user as Trac names it, and whether that user is signed in.
#[inline(always)]
fn identify(user: &[u8]) -> (&[u8], bool) {
    if user.is_empty() { (ANONYMOUS, false) } else { (user, user != ANONYMOUS) }
}
