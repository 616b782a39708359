//! The settings that change what a file's text means.

use encoding_rs::Encoding;

use super::{Host, Naming};

/// What the readers of every dialect are told. `Options` adds where further input comes from.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub decoding: Decoding,
    /// Trac's actions, each with those it implies. Nothing for the standard ones.
    pub actions: Option<Vec<(String, Vec<String>)>>,
    pub caller_groups: bool,
    pub extended: bool,
    pub subversion_rules: bool,
    pub module_name: String,
    pub naming: Naming,
}

/// How each file's bytes become text, and for whom its messages are worded.
#[derive(Clone, Debug, Default)]
pub struct Decoding {
    /// Of files without a byte order mark. Nothing for UTF-8.
    pub encoding: Option<String>,
    /// Whose settings the messages name.
    pub host: Host,
    /// It changes messages only, never how a file is read.
    pub detector: Option<Detector>,
}

/// Gives the encodings that some lines may be in, the likeliest first.
#[derive(Clone, Copy, Debug)]
pub struct Detector(pub fn(&[u8]) -> Vec<&'static Encoding>);
