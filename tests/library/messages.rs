//! Whole messages as a user reads them. After a change of wording, `cargo insta review` updates
//! the snapshots; so does an edit by hand.

use authz::Format::{self, Svn, Trac};
use authz::{Error, Options, Policy, Request, Text};
use insta::assert_snapshot;

/// The policy starts on the line after its opening quote, and the test's indent is not part of it.
fn parse(format: Format, policy: &str) -> Result<Policy, Error> {
    let text = policy.lines().skip(1).map(str::trim_start).collect::<Vec<_>>().join("\n");
    Policy::parse(Text::new("authz", text.as_bytes()), None, format, &Options::new())
}

fn errors(format: Format, policy: &str) -> String {
    parse(format, policy).unwrap_err().to_string()
}

fn warnings(format: Format, policy: &str) -> String {
    let policy = parse(format, policy).unwrap();
    policy.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

fn explanation(format: Format, policy: &str, request: &Request) -> String {
    parse(format, policy).unwrap().explain(request).unwrap().to_string()
}

#[test]
fn svn_refuses_a_section_that_ends_in_a_slash() {
    let policy = "
        [/trunk/]
        * = r";
    assert_snapshot!(errors(Svn, policy), @r"
    error: section `[/trunk/]` ends in a slash
     --> authz:1:8
    help: write `[/trunk]`
    ");
}

#[test]
fn svn_refuses_a_misspelt_groups_section() {
    let policy = "
        [Group]
        devs = alice";
    assert_snapshot!(errors(Svn, policy), @r"
    error: section `[Group]` is not a path, `[groups]` or `[aliases]`
     --> authz:1:2
    help: write `[groups]`
    ");
}

#[test]
fn svn_refuses_an_undefined_group_and_alias() {
    let policy = "
        [/]
        @devs = rw
        &boss = r";
    assert_snapshot!(errors(Svn, policy), @r"
    error: group `@devs` is not defined
     --> authz:2:2
    help: define it in `[groups]`, or load it with `Options::caller_groups(true)` if requests bring it

    error: alias `&boss` is not defined
     --> authz:3:2
    help: define it in `[aliases]`
    ");
}

#[test]
fn svn_refuses_a_cycle_of_groups() {
    let policy = "
        [groups]
        a = @b
        b = @a";
    assert_snapshot!(errors(Svn, policy), @r"
    error: groups contain each other: a -> b -> a
     --> authz:2
    help: take one of them out of the other
    ");
}

#[test]
fn svn_refuses_write_without_read_and_unknown_letters() {
    let policy = "
        [/]
        alice = w
        bob = rx";
    assert_snapshot!(errors(Svn, policy), @r"
    error: `w` is not an access mode
     --> authz:2:9
    help: write `rw`: there is no writing without reading

    error: `rx` is not an access mode
     --> authz:3:7
    help: write `r`, `rw` or nothing
    ");
}

#[test]
fn svn_refuses_two_spellings_of_one_rule() {
    let policy = "
        [:glob:/**/*]
        * = r
        [:glob:/*/**]
        * =";
    assert_snapshot!(errors(Svn, policy), @r"
    error: this section repeats the rule at line 1
     --> authz:3
    help: move its entries there
    ");
}

#[test]
fn svn_refuses_an_entry_for_nobody() {
    let policy = "
        [/]
        ~* = r";
    assert_snapshot!(errors(Svn, policy), @r"
    error: `~*` applies to nobody
     --> authz:2:1
    help: remove the entry, or write `*`
    ");
}

#[test]
fn svn_warns_of_an_empty_group() {
    let policy = "
        [groups]
        devs =
        [/]
        @devs = rw";
    assert_snapshot!(warnings(Svn, policy), @r"
    warning: group `@devs` is empty: the entry is ignored
     --> authz:4:1
    help: add members, or load it with `Options::caller_groups(true)` if requests bring the group
    ");
}

#[test]
fn trac_refuses_an_entry_before_the_first_section() {
    let policy = "
        alice = WIKI_VIEW";
    assert_snapshot!(errors(Trac, policy), @r"
    error: this line comes before the first section
     --> authz:1:1
    help: put a `[section]` line above it, or start a comment with `#`
    ");
}

#[test]
fn trac_refuses_an_open_header_and_a_line_that_is_no_entry() {
    let policy = "
        [wiki:*]
        alice WIKI_VIEW
        [timeline";
    assert_snapshot!(errors(Trac, policy), @r"
    error: `alice WIKI_VIEW` is not an entry
     --> authz:2:1
    help: write `alice = WIKI_VIEW`

    error: the section header has no `]`
     --> authz:3:1
    help: write `[timeline]`
    ");
}

#[test]
fn trac_refuses_a_repeated_key_and_section() {
    let policy = "
        [wiki:*]
        alice = WIKI_VIEW
        alice =
        [wiki:*]";
    assert_snapshot!(errors(Trac, policy), @r"
    error: key `alice` is repeated in its section
     --> authz:3:1
    help: merge it with line 2

    error: section `[wiki:*]` is repeated
     --> authz:4:2
    help: move these entries to the section at line 1
    ");
}

#[test]
fn trac_warns_of_an_unknown_action() {
    let policy = "
        [wiki:*]
        alice = WIKI_VIEW, WIKI_VEIW";
    assert_snapshot!(warnings(Trac, policy), @r"
    warning: `WIKI_VEIW` is not a defined action
     --> authz:2:20
    help: check the spelling, or enable its plugin
    ");
}

#[test]
fn svn_explains_a_grant_through_nested_groups() {
    let policy = "
        [groups]
        devs = @leads
        leads = carol
        [/]
        * = r
        [/trunk]
        @devs = rw";
    let request = Request::new(Some("carol"), "write", "calc:/trunk/a.c");
    assert_snapshot!(explanation(Svn, policy, &request), @r"
    granted
      authz:6: [/trunk]
      authz:7: @devs = rw
      carol is in @leads (authz:3)
      @leads is in @devs (authz:2)
      passed over authz:4: [/]
        the rule at line 6 is for a deeper path
    ");
}

#[test]
fn svn_explains_a_recursive_denial_by_the_rule_below() {
    let policy = "
        [/]
        * = r
        [/trunk/secret]
        * =";
    let request = Request::new(Some("bob"), "read-recursive", "/trunk");
    assert_snapshot!(explanation(Svn, policy, &request), @r"
    denied
      authz:3: [/trunk/secret]
      authz:4: * =
      passed over authz:2: * = r
        it grants here, but line 4 does not further down
    ");
}

#[test]
fn svn_explains_that_no_rule_applies() {
    let policy = "
        [/]
        $authenticated = r";
    let request = Request::new(None, "read", "/trunk");
    assert_snapshot!(explanation(Svn, policy, &request), @r"
    denied: no rule has an entry for the user
      passed over authz:1: [/]
        none of its entries applies to the user
    ");
}

#[test]
fn trac_explains_a_denial_by_the_first_key() {
    let policy = "
        [wiki:Private*]
        * = !WIKI_VIEW
        [wiki:*]
        alice = WIKI_ADMIN";
    let request = Request::new(Some("alice"), "WIKI_VIEW", "wiki:PrivatePlans");
    assert_snapshot!(explanation(Trac, policy, &request), @r"
    denied
      authz:1: [wiki:Private*]
      authz:2: * = !WIKI_VIEW
      passed over authz:4: alice = WIKI_ADMIN
        the entry at line 2 applies first
    ");
}

#[test]
fn trac_explains_a_grant_by_a_wider_action() {
    let policy = "
        [wiki:*]
        alice = WIKI_ADMIN";
    let request = Request::new(Some("alice"), "WIKI_DELETE", "wiki:Start");
    assert_snapshot!(explanation(Trac, policy, &request), @r"
    granted
      authz:1: [wiki:*]
      authz:2: alice = WIKI_ADMIN
      WIKI_ADMIN is the first item that covers WIKI_DELETE
    ");
}

#[test]
fn svn_shows_an_error_of_syntax_though_a_hundred_others_stand_before_it() {
    let undefined: String = (0..150).map(|n| format!("\n[/{n}]\n@missing = r")).collect();
    let errors = errors(Svn, &format!("{undefined}\n[/last]\nalice = x"));
    assert_eq!(errors.matches("`@missing` is not defined").count(), 99);
    assert!(errors.contains("`x` is not an access mode"), "{errors}");
}
