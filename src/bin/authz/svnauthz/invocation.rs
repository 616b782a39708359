//! The ways to call `svnauthz` that differ from ours.

use std::ffi::OsString;
use std::path::Path;

use clap::{Args, Command};

pub fn is_subcommand(word: &OsString) -> bool {
    word == "validate" || word == "accessof"
}

/// The command line with its subcommand first. `svnauthz` takes options before the subcommand, and
/// needs none under the name `svnauthz-validate`.
pub fn in_our_order(mut words: Vec<OsString>) -> Vec<OsString> {
    let program = words.first().and_then(|word| Path::new(word).file_name());
    if program.is_some_and(|name| name.as_encoded_bytes().starts_with(b"svnauthz-validate")) {
        words.insert(1, "validate".into());
        return words;
    }
    let mut at = 1;
    while let Some(word) = words.get(at).map(|word| word.to_string_lossy())
        && word.starts_with('-')
    {
        at += if takes_next_word(&word) { 2 } else { 1 };
    }
    if words.get(at).is_some_and(is_subcommand) {
        words[1..=at].rotate_right(1);
    }
    words
}

fn takes_next_word(option: &str) -> bool {
    let accessof = super::Accessof::augment_args(Command::new("accessof"));
    let mut with_value = accessof.get_arguments().filter(|flag| flag.get_action().takes_values());
    match option.strip_prefix("--") {
        Some(long) => with_value.any(|flag| flag.get_long() == Some(long)),
        // Short options can be joined, as in `-Rt`.
        None => with_value
            .filter_map(|flag| flag.get_short())
            .any(|short| option.find(short) == Some(option.len() - 1)),
    }
}
