//! The library against the naive evaluator of the tests, on files that the input describes.
//! For Subversion, that comparison also holds a view and a cursor to single checks.
#![no_main]

#[path = "../../tests/library/model/mod.rs"]
mod model;

use model::{Choices, Shape, svn, trac};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut choices = Choices::new(data.iter().copied());
    let compare = choices.pick(&[svn::compare, trac::compare]);
    let [groups, users, rules, entries] = [(); 4].map(|()| choices.pick(&[4, 8, 30]));
    let [caller_groups, homes] = [(); 2].map(|()| choices.one_in(2));
    let shape = Shape { groups, users, rules, entries, globs: true, caller_groups, homes };
    compare(&mut choices, shape);
});
