//! A check on literal, prefix and suffix rules allocates nothing, from the first one on.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

use authz::{Format, Options, Part, Policy, Request, Resource, Text};

thread_local! {
    // For each thread, because tests run side by side.
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator. The default `realloc` and
// `alloc_zeroed` go through `alloc`, so they are counted too.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The result of `work`, and how often it allocated.
fn counted<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = ALLOCATIONS.get();
    let result = black_box(work());
    (result, ALLOCATIONS.get() - before)
}

/// A few rules are tried in turn and many go through an index, so each test runs on both.
const COPIES: [usize; 2] = [1, 200];

/// Loads `copies` of `rules`, with `#` as the number of each, and then `last`.
fn load(format: Format, rules: &str, copies: usize, last: &str) -> Policy {
    let rules: String = (0..copies).map(|n| rules.replace('#', &n.to_string())).collect();
    let text = format!("[groups]\nleads = alice\nteam = @leads, bob, jürg\n{rules}{last}");
    let text = Text::new("policy", text.as_bytes());
    let (policy, allocations) = counted(|| Policy::parse(text, None, format, &Options::new()));
    assert!(allocations > 0, "the allocator does not see the library");
    policy.unwrap_or_else(|error| panic!("{error}"))
}

fn subversion(copies: usize) -> Policy {
    let rules = "\
[/p#]
@team = rw
[calc:/p#/tags]
@team = r
[:glob:/p#/release-*]
~@leads = r
[:glob:/p#/*/private]
* =
@leads = rw
[:glob:/p#/**/*.key]
* =
[:glob:/**/*.secret#]
* =
";
    load(Format::Svn, rules, copies, "[/]\n$authenticated = r\n")
}

fn trac(copies: usize) -> Policy {
    let rules = "\
[ticket:#]
@team = TICKET_ADMIN
[wiki:Project#/*]
@leads = WIKI_ADMIN
* = !WIKI_VIEW
[*.key#@*]
* =
";
    load(Format::Trac, rules, copies, "[*]\nauthenticated = WIKI_VIEW, ATTACHMENT_VIEW\n")
}

#[track_caller]
fn assert_decides(policy: &Policy, request: Request<'_>, granted: bool) {
    let decide = || policy.decide(&request).is_ok_and(|decision| decision.is_granted());
    assert_eq!(counted(decide), (granted, 0), "(granted, allocations) of {request:?}");
}

#[track_caller]
fn assert_checks(policy: &Policy, rows: &[(&str, &str, &str, bool)]) {
    for &(user, action, resource, granted) in rows {
        let got = counted(|| policy.check(Some(user), action, resource));
        assert_eq!(got, (granted, 0), "(granted, allocations) of {user} {action} {resource}");
        assert_decides(policy, Request::new(Some(user), action, resource), granted);
    }
}

#[test]
fn a_subversion_check_allocates_nothing() {
    let longest = format!("/p0{}/x.key", "/a".repeat(8000));
    let rows = [
        ("", "read", "/", false),
        ("stranger", "read", "/elsewhere", true),
        ("bob", "write", "/p0/trunk/main.c", true),
        ("jürg", "write", "//p0//übung/", true),
        ("bob", "write", "calc:/p0/tags/v1", false),
        ("bob", "write", "/p0/release-1/main.c", false),
        ("alice", "write", "/p0/release-1/main.c", true),
        ("bob", "read", "/p0/trunk/private", false),
        ("alice", "read", "/p0/a/b/deploy.key", false),
        ("alice", "read", "/a/b.secret0", false),
        ("alice", "read", &longest, false),
        ("alice", "read-recursive", "/p0/trunk", false),
        ("bob", "write", "calc:", true),
        ("bob", "read", "/p0/../p1", false),
        ("bob", "unknown", "/p0", false),
    ];
    for copies in COPIES {
        assert_checks(&subversion(copies), &rows);
    }
}

#[test]
fn a_trac_check_allocates_nothing() {
    let longest = format!("wiki:{}.key0", "a".repeat(16_000));
    let rows = [
        ("", "WIKI_VIEW", "wiki:Start", false),
        ("stranger", "WIKI_VIEW", "wiki:Start@3", true),
        ("stranger", "WIKI_VIEW", "*:*@*", true),
        ("jürg", "TICKET_APPEND", "ticket:0", true),
        ("alice", "WIKI_DELETE", "wiki:Project0/Übung", true),
        ("bob", "WIKI_VIEW", "wiki:Project0/Plan@*", false),
        ("bob", "ATTACHMENT_VIEW", "wiki:Start@*/attachment:a.png", true),
        ("bob", "ATTACHMENT_VIEW", "wiki:Start@*/attachment:a.key0", false),
        ("bob", "WIKI_VIEW", &longest, false),
        ("bob", "UNKNOWN", "wiki:Start", false),
    ];
    for copies in COPIES {
        assert_checks(&trac(copies), &rows);
    }
}

#[test]
fn a_resource_given_apart_and_the_callers_groups_allocate_nothing() {
    let page = [Part { realm: Some("wiki"), id: Some("Project0/Plan"), version: None }];
    for copies in COPIES {
        for (policy, action, resource) in [
            (subversion(copies), "write", Resource::path("calc", "/p0/trunk/private")),
            (trac(copies), "WIKI_VIEW", Resource::parts(&page)),
        ] {
            let request = Request::new(Some("carol"), action, resource);
            assert_decides(&policy, request, false);
            assert_decides(&policy, request.groups(&["staff", "leads"]), true);
        }
    }
}
