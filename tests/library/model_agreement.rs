//! The library gives the naive evaluator's answer and deciding line on random files.
//! The larger shapes reach the indexes that small files do without.

use authz::Answer;

use crate::model::{Choices, Shape, Verdict, svn, trac};
use crate::shrink;

const SMALL: Shape = Shape {
    groups: 4,
    users: 4,
    rules: 8,
    entries: 3,
    globs: true,
    caller_groups: false,
    homes: false,
};
const LONG_RULES: Shape = Shape { groups: 30, users: 40, entries: 50, ..SMALL };
const TANGLED_GROUPS: Shape = Shape { groups: 150, users: 30, entries: 6, ..SMALL };

/// Every second file is loaded with the option for caller groups.
fn agree(compare: fn(&mut Choices, Shape) -> Vec<Verdict>, shape: Shape, files: u64) {
    let rounds = std::env::var("AUTHZ_TEST_ROUNDS")
        .map_or(1, |rounds| rounds.parse().expect("AUTHZ_TEST_ROUNDS is a number"));
    let (mut asked, mut granted, mut denied) = (0, 0, 0);
    for seed in 0..files * rounds {
        let shape = Shape { caller_groups: seed % 2 == 1, ..shape };
        for verdict in shrink::run(seed, |choices| compare(choices, shape)) {
            asked += 1;
            granted += usize::from(matches!(verdict, (Answer::Grant, Some(_))));
            denied += usize::from(matches!(verdict, (Answer::Deny, Some(_))));
        }
    }
    assert!(
        granted.min(denied) > asked / 20,
        "too few requests reach an entry: {granted} granted and {denied} denied of {asked}"
    );
}

#[test]
fn svn_literal_rules_agree() {
    agree(svn::compare, Shape { globs: false, rules: 16, ..SMALL }, 200);
}

#[test]
fn svn_glob_rules_agree() {
    agree(svn::compare, SMALL, 400);
}

#[test]
fn svn_homes_and_team_folders_agree() {
    agree(svn::compare, Shape { homes: true, ..SMALL }, 400);
    agree(svn::compare, Shape { homes: true, ..LONG_RULES }, 40);
}

#[test]
fn svn_rules_with_many_entries_agree() {
    agree(svn::compare, LONG_RULES, 60);
}

#[test]
fn svn_many_wildcard_siblings_agree() {
    agree(svn::compare, Shape { rules: 250, users: 12, entries: 2, ..SMALL }, 30);
}

#[test]
fn svn_tangled_groups_agree() {
    agree(svn::compare, TANGLED_GROUPS, 30);
}

#[test]
fn trac_small_files_agree() {
    agree(trac::compare, SMALL, 400);
}

#[test]
fn trac_sections_with_many_entries_agree() {
    agree(trac::compare, LONG_RULES, 60);
}

#[test]
fn trac_hundreds_of_patterns_agree() {
    agree(trac::compare, Shape { rules: 700, users: 30, groups: 20, ..SMALL }, 30);
}

#[test]
fn trac_tangled_groups_agree() {
    agree(trac::compare, Shape { rules: 60, ..TANGLED_GROUPS }, 30);
}
