//! The library's Rust tests, linked once. `allocation.rs` is a program of its own.

mod cost;
mod diff_agreement;
mod globset_agreement;
mod limits;
mod messages;
mod model;
mod model_agreement;
mod shrink;
