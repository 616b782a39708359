//! No file and resource make a check slow. The library counts its steps and refuses past a limit,
//! so an answer to a large case shows that the work stayed far below the product of their sizes.

use std::sync::Arc;

use authz::{
    Answer, Facts, Format, Operation, Options, Part, Policy, Refusal, Repository, Request, Subtree,
    Text, View,
};

const GRANT: Result<Answer, Refusal> = Ok(Answer::Grant);
const DENY: Result<Answer, Refusal> = Ok(Answer::Deny);
const REFUSED: Result<Answer, Refusal> = Err(Refusal::TooCostly);

fn load(format: Format, text: &str) -> Arc<Policy> {
    let options = Options::new().subversion_rules(format == Format::TracSource);
    Policy::parse(Text::new("policy", text.as_bytes()), None, format, &options).unwrap().into()
}

/// Denies what the patterns match, and grants all else.
fn trac(patterns: impl Iterator<Item = String>) -> Arc<Policy> {
    let sections: String = patterns.map(|pattern| format!("[{pattern}]\n* =\n")).collect();
    load(Format::Trac, &(sections + "[*]\n* = WIKI_VIEW\n"))
}

/// As `trac`.
fn svn(patterns: impl Iterator<Item = String>) -> Arc<Policy> {
    let rules: String = patterns.map(|pattern| format!("[:glob:{pattern}]\n* =\n")).collect();
    load(Format::Svn, &format!("[/]\n* = r\n{rules}"))
}

fn answer(policy: &Policy, action: &str, resource: &str) -> Result<Answer, Refusal> {
    policy.decide(&Request::new(None, action, resource)).map(|decision| decision.answer())
}

fn page(policy: &Policy, name: &str) -> Result<Answer, Refusal> {
    answer(policy, "WIKI_VIEW", &format!("wiki:{name}"))
}

/// By a single check, by a view and by a cursor.
fn path(policy: &Arc<Policy>, path: &str) -> [Result<Answer, Refusal>; 3] {
    let mut view = View::new(policy.clone(), None, &[], "").unwrap();
    let mut cursor = view.cursor();
    path.split('/').filter(|name| !name.is_empty()).for_each(|name| _ = cursor.enter(name));
    let by_view = view.decide(Operation::Read, path).map(|decision| decision.answer());
    let by_cursor = cursor.decide(Operation::Read).map(|decision| decision.answer());
    [answer(policy, "read", path), by_view, by_cursor]
}

#[test]
fn literals_that_overlap_are_each_taken_up_once() {
    let patterns = || (1..=300).map(|n| format!("*{}*c*", "b".repeat(n)));
    let (trac, svn) = (trac(patterns()), svn(patterns().map(|pattern| format!("/{pattern}"))));
    for (end, expected) in [("", GRANT), ("c", DENY)] {
        let name = "b".repeat(12_000) + end;
        assert_eq!(page(&trac, &name), expected);
        assert_eq!(path(&svn, &format!("/{name}")), [expected; 3]);
    }
}

#[test]
fn a_long_literal_that_nearly_matches_everywhere_costs_one_pass() {
    let run = "a".repeat(3000);
    let policy = trac((0..100).map(|n| format!("*{run}b{n}.*")));
    assert_eq!(page(&policy, &"a".repeat(16_000)), GRANT);
    assert_eq!(page(&policy, &("a".repeat(16_000) + "b7.")), DENY);
    assert_eq!(page(&policy, &("a".repeat(2999) + "b7." + &"a".repeat(13_000))), GRANT);
}

#[test]
fn a_long_literal_is_found_wherever_it_differs_from_the_others() {
    let name = |n: usize| format!("{}-{}", "a".repeat(n), "a".repeat(100 - n));
    let policy = trac((0..=100).step_by(2).map(|n| format!("*<{}>*", name(n))));
    for n in 0..=100 {
        let resource = format!("{}<{}>", "<a".repeat(n), name(n));
        assert_eq!(page(&policy, &resource), if n % 2 == 0 { DENY } else { GRANT });
    }
}

#[test]
fn a_descriptor_of_many_levels_or_separators_is_answered() {
    let policy = trac(["*/z:*".to_owned()].into_iter());
    for piece in ["@", "@/", ":", "@1/a", "@1/a:x@1/b:x"] {
        let name = piece.repeat(16_000 / piece.len());
        assert_eq!(page(&policy, &name), GRANT, "{piece}");
        assert_eq!(page(&policy, &(name + "@1/z:x")), DENY, "{piece}");
    }
}

#[test]
fn wildcards_that_are_tried_at_each_place_are_refused_past_the_limit() {
    let patterns = || (1000..1010).map(|n| format!("*{}b*", "a?".repeat(n)));
    let (trac, name) = (trac(patterns()), "a".repeat(16_000) + "~~b");
    assert_eq!(page(&trac, &name), REFUSED);
    assert_eq!(page(&trac, "ab"), GRANT);
    assert!(Refusal::TooCostly.to_string().contains("100,000,000 steps"));
}

#[test]
fn many_double_stars_against_a_deep_path_are_answered_or_refused() {
    let policy = svn((0..1500).map(|n| format!("/**/{n}/**/a/x")));
    let numbers: String = (0..1500).map(|n| format!("/{n}")).collect();
    assert_eq!(path(&policy, &format!("{numbers}/a/x")), [DENY; 3]);
    assert_eq!(path(&policy, &(numbers + &"/a".repeat(4900))), [REFUSED; 3]);
}

#[test]
fn a_view_and_a_cursor_go_on_after_a_refusal() {
    let slow = format!("/top/*{}b*/**", "a?".repeat(2000));
    let policy = svn([slow, "/top/*/**/key".into(), "/top/shut".into()].into_iter());
    let (mut view, name) = (View::new(policy, None, &[], "").unwrap(), "a".repeat(16_000));
    assert_eq!(view.decide(Operation::Read, format!("/top/{name}")).err(), REFUSED.err());
    assert!(view.check(Operation::Read, "/top/key") && !view.check(Operation::Read, "/top/shut"));

    let mut cursor = view.cursor();
    cursor.enter("top").unwrap();
    assert_eq!(cursor.enter(&name), Err(Refusal::TooCostly));
    assert!(!cursor.check(Operation::Read) && !cursor.check_child(Operation::Read, "x"));
    assert_eq!(cursor.subtree(), Subtree::Hidden);
    assert!(cursor.leave());
    assert!(cursor.check_child(Operation::Read, "key"));
    assert!(!cursor.check_child(Operation::Read, "shut"));
}

#[test]
fn many_double_stars_come_into_play_again_after_they_were_left() {
    let policy = svn((0..40).map(|n| format!("/**/d{n}/**/k{n}")));
    let mut view = View::new(policy.clone(), None, &[], "").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let folders: String = (0..50).map(|_| format!("/d{}", random.usize(..40))).collect();
        let path = format!("{folders}/k{}", random.usize(..40));
        assert_eq!(view.check(Operation::Read, &path), policy.check(None, "read", &path), "{path}");
    }
}

struct Changeset(Vec<String>);

impl Facts for Changeset {
    fn repository(&self, name: &str) -> Option<Repository> {
        Some(Repository::new(name, "/"))
    }

    fn changed_paths(&self, _: &[Part<'_>]) -> Option<Vec<String>> {
        Some(self.0.clone())
    }
}

#[test]
fn the_paths_of_a_changeset_share_one_limit() {
    let text = format!("[:glob:/*{}b*]\n* = r\n[/open]\n* = r\n", "a?".repeat(100));
    let policy = load(Format::TracSource, &text);
    for (count, expected) in [(1, GRANT), (100, REFUSED)] {
        let paths = Changeset([vec!["a".repeat(16_000); count], vec!["open".into()]].concat());
        let request = Request::new(None, "CHANGESET_VIEW", "repository:calc@*/changeset:1");
        assert_eq!(policy.decide(&request.facts(&paths)).map(|d| d.answer()), expected);
    }
}

#[test]
fn a_view_answers_the_same_after_more_paths_than_it_remembers() {
    let policy = svn((0..6000).step_by(2).map(|n| format!("/p{n}/*/secret")));
    let mut view = View::new(policy, None, &[], "").unwrap();
    for n in (0..6000).chain(0..6000) {
        let is_granted = view.check(Operation::Read, format!("/p{n}/any/secret"));
        assert_eq!(is_granted, n % 2 == 1, "{n}");
    }
}
