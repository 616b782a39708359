//! From a file to lines: reading, decoding, and reporting what is wrong.

pub mod advice;
pub mod characters;
mod decode;
mod encodings;
pub mod file;
pub mod ini;
pub mod place;
mod report;
pub mod scan;
mod section;
pub mod slips;
pub mod snapshot;
pub mod stamp;

pub use report::Report;
pub use section::{Pair, Section};
