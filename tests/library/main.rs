//! The library's Rust tests, linked once. `allocation.rs` is a program of its own.

mod diff_agreement;
mod limits;
mod model;
mod model_agreement;
