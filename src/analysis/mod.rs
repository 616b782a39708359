//! Questions about a policy as a whole. Every answer comes from the evaluator that decides.

mod document;
pub mod explain;
