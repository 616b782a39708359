//! From an HTTP request to the questions that it stands for.
//!
//! A host describes a request in an [`Exchange`], and `judge` decides. It asks who the user is
//! (`identity`), what the method needs (`method`), and which paths the request may stand for: on
//! disk (`mounts`) and at a back end (`readings`). Every one of them must be granted. Where the
//! rules leave a folder open to doubt, `folders` looks at its `members` on `disk`.

mod disk;
mod dn;
mod exchange;
mod folders;
mod identity;
mod judge;
mod listing;
mod members;
mod method;
mod mounts;
mod paths;
mod plain;
mod readings;
mod replies;
mod resource;
mod sections;
mod url;
mod visitor;

pub use exchange::{Exchange, Traits};
pub use identity::{Case, Credentials, GroupList};
pub use listing::Listing;
pub use method::Method;
pub use mounts::Mount;
pub use plain::PlainRequest;
pub use replies::filter_reply;
pub use sections::{Matcher, Section};
