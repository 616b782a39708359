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

// From the top layer down. `docs/architecture.md` gives the job of each.
#[allow(unsafe_code)]
mod ffi;

#[allow(missing_docs)]
mod analysis;

mod http;

mod live;

mod policy;

mod trac;

mod svn;

mod index;

#[allow(missing_docs)]
mod text;

mod model;

pub use analysis::explain::Explanation;
pub use live::{Current, Poll, Reloader};
pub use model::{
    Answer, Decision, Diagnostic, Error, Facts, Format, Operation, Origin, Part, Refusal,
    Repository, Request, Resource, Subtree, Text,
};
pub use policy::{Cursor, Options, Policy, View};
pub use trac::chain::Query;
pub use trac::store::Store;

/// The tasks of the `authz` command that the API lacks. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::diff::{Change, Diff, Outcome, diff, diff_from_libsvn};
    pub use crate::analysis::document::Line;
    pub use crate::analysis::doubts::{ambiguity, is_unknown_action, unknown_denial};
    pub use crate::analysis::expectations::{Expectation, parse_expectations};
    pub use crate::analysis::explain::{Reasons, reasons};
    pub use crate::analysis::lint::{CODES, Finding, LintSettings, Severity, lint};
    pub use crate::analysis::people::Person;
    #[cfg(feature = "cli")]
    pub use crate::analysis::report::{Record, Report, Scope, Surroundings, report};
    pub use crate::analysis::urls::pasted_url;
    pub use crate::analysis::who::{Audience, Granted, Reach, ignores_case, reach, reach_in, who};
    pub use crate::model::{Decoding, Detector, Host, printable};
    pub use crate::policy::{detect, misreadings, options_with};
    pub use crate::svn::malformed_lines;
    pub use crate::text::file::Content;
    pub use crate::trac::environment::Environment;
}
