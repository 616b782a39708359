//! Evaluates Subversion's path-based access files and Trac's resource-based policies.
//!
//! A file is compiled once into an immutable [`Policy`] that any number of threads may ask. Every
//! [`Decision`] knows the line that made it. A [`Reloader`] follows edits to the file.
//!
//! ```
//! use authz::{Answer, Format, Options, Policy, Request, Text};
//!
//! let text = Text::new("authz", b"[/]\n* = r\n[/secret]\n* =\nalice = rw\n");
//! let policy = Policy::parse(text, None, Format::Svn, &Options::new())?;
//! assert!(policy.check(Some("alice"), "write", "/secret/plans"));
//!
//! let decision = policy.decide(&Request::new(Some("bob"), "read", "/secret/plans"))?;
//! assert_eq!(decision.answer(), Answer::Deny);
//! assert_eq!(decision.origin().unwrap().to_string(), "authz:4");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs, unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::undocumented_unsafe_blocks)]

#[allow(missing_docs)]
mod analysis;
mod cache;
mod decision;
mod entries;
mod error;
#[allow(unsafe_code)]
mod ffi;
mod format;
mod glob;
mod groups;
mod http;
mod limits;
mod names;
mod options;
mod policy;
mod reload;
mod request;
mod scan;
#[allow(missing_docs)]
mod source;
mod svn;
mod trac;

pub use analysis::explain::Explanation;
pub use decision::{Answer, Decision, Origin, Refusal};
pub use error::{Diagnostic, Error};
pub use format::Format;
pub use options::Options;
pub use policy::Policy;
pub use reload::{Current, Reloader};
pub use request::{Part, Request, Resource};
pub use source::Text;
pub use trac::chain::Query;
pub use trac::facts::{Facts, Repository};
pub use trac::store::Store;

/// What the `authz` command needs beyond the API. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::diff::{Change, Diff, Outcome, diff};
    pub use crate::analysis::document::Line;
    pub use crate::analysis::expectations::{Expectation, parse_expectations};
    pub use crate::analysis::explain::{Reasons, reasons};
    pub use crate::analysis::lint::{CODES, Finding, LintSettings, lint};
    pub use crate::analysis::people::Person;
    pub use crate::analysis::who::{Audience, Granted, Reach, reach, who};
    pub use crate::error::printable;
    pub use crate::format::detect;
    pub use crate::limits::FILE_BYTES;
    pub use crate::source::Source;
    pub use crate::source::file::read_file;
    pub use crate::trac::config::Config;
    pub use crate::trac::repositories::Repositories;
}
