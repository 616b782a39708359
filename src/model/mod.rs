//! The words that every layer uses: requests, decisions, errors and limits.

mod decision;
mod error;
mod facts;
mod format;
mod host;
pub mod limits;
mod naming;
mod operation;
mod refusal;
mod request;
mod settings;
mod source;

pub use decision::{Answer, Decision, Origin, Passed};
pub(crate) use error::short;
pub use error::{Diagnostic, Error, printable};
pub use facts::{Facts, Repository};
pub use format::Format;
pub use host::{Host, Switch};
pub use naming::{Naming, domain_problem, is_same_folded};
pub use operation::{Operation, Subtree};
pub use refusal::Refusal;
pub(crate) use request::Place;
pub use request::{Part, Request, Resource};
pub use settings::{Decoding, Detector, Settings};
pub use source::{Source, Text};
