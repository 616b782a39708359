//! Input at each limit is accepted and input past it refused; extreme input gets the right answer.

use std::fs::File;
use std::thread;

use authz::{Answer, Error, Format, Options, Part, Policy, Refusal, Request, Resource, Text};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The words that one test needs to run on either dialect.
struct Dialect {
    format: Format,
    /// A section for every resource.
    root: &'static str,
    /// The value that grants `action`.
    grant: &'static str,
    action: &'static str,
    /// Any letters after this make a resource, or the name of its section.
    stem: &'static str,
}

const SVN: Dialect =
    Dialect { format: Format::Svn, root: "[/]", grant: "r", action: "read", stem: "/" };
const TRAC: Dialect = Dialect {
    format: Format::Trac,
    root: "[*]",
    grant: "WIKI_VIEW",
    action: "WIKI_VIEW",
    stem: "wiki:",
};

impl Dialect {
    fn parse(&self, text: &str) -> Result<Policy, Error> {
        Policy::parse(Text::new("policy", text.as_bytes()), None, self.format, &Options::new())
    }

    fn load(&self, text: &str) -> Policy {
        self.parse(text).unwrap_or_else(|error| panic!("{error}"))
    }

    fn error(&self, text: &str) -> Error {
        self.parse(text).expect_err("the file should be refused")
    }

    /// A rule that grants everything to `subject`.
    fn rule_for(&self, subject: &str) -> String {
        format!("{}\n{subject} = {}\n", self.root, self.grant)
    }

    fn resource(&self, bytes: usize) -> String {
        self.stem.to_owned() + &"a".repeat(bytes - self.stem.len())
    }

    fn grants(&self, policy: &Policy, user: &str) -> bool {
        policy.check(Some(user), self.action, &self.resource(8))
    }
}

#[track_caller]
fn assert_only(error: &Error, line: Option<u32>, words: &str) {
    let [diagnostic] = error.diagnostics() else { panic!("expected one error:\n{error}") };
    assert!(diagnostic.message().contains(words), "no `{words}` in:\n{error}");
    assert_eq!(diagnostic.line(), line, "{error}");
}

fn answer(policy: &Policy, request: Request<'_>) -> Result<Answer, Refusal> {
    policy.decide(&request).map(|decision| decision.answer())
}

#[track_caller]
fn assert_too_long(policy: &Policy, request: Request<'_>, limit: &str) {
    assert_eq!(answer(policy, request), Err(Refusal::TooLong));
    assert!(Refusal::TooLong.to_string().contains(limit));
}

/// A host's worker threads may have as little as musl's default stack.
fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(128 * KIB).spawn(test).unwrap().join().unwrap();
}

/// `depth` groups, each inside the one before, with alice in the last.
fn chain(depth: usize) -> String {
    let links: String = (1..depth).map(|n| format!("g{n} = @g{}\n", n + 1)).collect();
    format!("[groups]\n{links}g{depth} = alice\n")
}

#[test]
fn a_file_may_have_64_mib() {
    for dialect in [SVN, TRAC] {
        let mut text = dialect.rule_for("alice") + "#";
        text += &"x".repeat(64 * MIB - text.len());
        assert!(dialect.grants(&dialect.load(&text), "alice"));
        text.push('x');
        assert_only(&dialect.error(&text), None, "64 MiB");
    }
}

#[test]
fn a_file_on_disk_may_have_64_mib() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("policy");
    let load = || Policy::load(&path, Format::Svn);
    let rule = SVN.rule_for("alice") + "#";
    std::fs::write(&path, rule.clone() + &"x".repeat(64 * MIB - rule.len())).unwrap();
    assert!(SVN.grants(&load().unwrap(), "alice"));
    File::options().write(true).open(&path).unwrap().set_len(64 * MIB as u64 + 1).unwrap();
    assert_only(&load().expect_err("the file should be refused"), None, "64 MiB");
}

#[test]
fn defaults_count_once_for_each_section_towards_the_file_size() {
    let defaults = format!("[DEFAULT]\nalice = WIKI_VIEW\n{} =\n", "x".repeat(MIB));
    let file = |count: usize| {
        (0..count).fold(defaults.clone(), |text, n| text + &format!("[wiki:Page{n}]\n"))
    };
    assert!(TRAC.load(&file(63)).check(Some("alice"), "WIKI_VIEW", "wiki:Page62"));
    assert_only(&TRAC.error(&file(64)), Some(2), &(64 * MIB).to_string());
}

#[test]
fn a_resource_may_have_16_kib() {
    for dialect in [SVN, TRAC] {
        let policy = dialect.load(&dialect.rule_for("*"));
        let (longest, too_long) = (dialect.resource(16 * KIB), dialect.resource(16 * KIB + 1));
        let request = |resource| Request::new(None, dialect.action, resource);
        assert_eq!(answer(&policy, request(&longest)), Ok(Answer::Grant));
        assert!(policy.check(None, dialect.action, &longest));
        assert_too_long(&policy, request(&too_long), "16 KiB");
        assert!(!policy.check(None, dialect.action, &too_long));
    }
}

#[test]
fn a_resource_given_apart_has_the_same_limit() {
    let policy = SVN.load(&SVN.rule_for("*"));
    let (longest, too_long) = (SVN.resource(16 * KIB), SVN.resource(16 * KIB + 1));
    let request = |path| Request::new(None, "read", Resource::path("", path));
    assert_eq!(answer(&policy, request(&longest)), Ok(Answer::Grant));
    assert_too_long(&policy, request(&too_long), "16 KiB");

    let policy = TRAC.load(&TRAC.rule_for("*"));
    let id = "a".repeat(9 * KIB);
    let parts = ["wiki", "attachment"].map(|realm| Part {
        realm: Some(realm),
        id: Some(&id),
        version: None,
    });
    let request = |parts| Request::new(None, "WIKI_VIEW", Resource::parts(parts));
    assert_eq!(answer(&policy, request(&parts[..1])), Ok(Answer::Grant));
    assert_too_long(&policy, request(&parts), "16 KiB");
}

#[test]
fn the_name_of_a_user_or_a_callers_group_may_have_4_kib() {
    let (longest, too_long) = ("n".repeat(4 * KIB), "n".repeat(4 * KIB + 1));
    for dialect in [SVN, TRAC] {
        let resource = dialect.resource(8);
        let request = |user| Request::new(Some(user), dialect.action, &resource);
        let groups = format!("[groups]\n{longest} = {longest}\n");
        let policy = dialect.load(&(groups + &dialect.rule_for(&format!("@{longest}"))));
        assert!(dialect.grants(&policy, &longest));
        assert_eq!(answer(&policy, request("bob").groups(&[&longest])), Ok(Answer::Grant));

        let policy = dialect.load(&dialect.rule_for("*"));
        assert!(!dialect.grants(&policy, &too_long));
        assert_too_long(&policy, request(&too_long), "4 KiB");
        assert_too_long(&policy, request("bob").groups(&[&too_long]), "4 KiB");
    }
}

#[test]
fn a_section_name_may_have_4_kib() {
    for dialect in [SVN, TRAC] {
        let file = |name: &str| format!("# note\n[{name}]\n* = {}\n", dialect.grant);
        let name = dialect.resource(4 * KIB);
        let policy = dialect.load(&file(&name));
        assert!(policy.check(None, dialect.action, &name));
        assert!(!policy.check(None, dialect.action, &name[..name.len() - 1]));
        assert_only(&dialect.error(&file(&(name + "a"))), Some(2), "4 KiB");
    }
}

#[test]
fn a_subversion_rule_may_have_256_segments() {
    on_a_small_stack(|| {
        for (kind, segment) in [("", "/a"), (":glob:", "/*"), (":glob:", "/a*"), (":glob:", "/?")] {
            let file = |count| format!("[/]\n* = r\n[{kind}{}]\n* =\n", segment.repeat(count));
            let policy = SVN.load(&file(256));
            assert!(policy.check(None, "read", &"/a".repeat(255)));
            assert!(!policy.check(None, "read", &"/a".repeat(256)));
            assert!(!policy.check(None, "read-recursive", "/a"));
            assert_only(&SVN.error(&file(257)), Some(3), "256");
        }
    });
}

#[test]
fn groups_may_nest_10_000_deep() {
    on_a_small_stack(|| {
        for dialect in [SVN, TRAC] {
            let file = |depth| chain(depth) + &dialect.rule_for("@g1");
            let policy = dialect.load(&file(10_000));
            assert!(dialect.grants(&policy, "alice"));
            assert!(!dialect.grants(&policy, "bob"));
            let resource = dialect.resource(8);
            let request = Request::new(Some("bob"), dialect.action, &resource);
            assert_eq!(answer(&policy, request.groups(&["g10000"])), Ok(Answer::Grant));
            assert_only(&dialect.error(&file(10_001)), Some(2), "limit of 10000");
        }
    });
}

#[test]
fn a_long_cycle_of_groups_is_one_error() {
    on_a_small_stack(|| {
        for dialect in [SVN, TRAC] {
            let error = dialect.error(&chain(10_000).replace("alice", "@g1"));
            assert_only(&error, Some(2), "g1 -> g2 -> g3");
        }
    });
}

#[test]
fn diamond_shaped_nesting_is_not_walked_once_for_each_route() {
    on_a_small_stack(|| {
        // There are 2^1999 routes from a0 to alice.
        let level = |n: usize| format!("a{n} = @a{0}, @b{0}\nb{n} = @a{0}, @b{0}\n", n + 1);
        let levels: String = (0..2000).map(level).collect();
        for dialect in [SVN, TRAC] {
            let groups = format!("[groups]\n{levels}a2000 = alice\nb2000 = bob\nother = carol\n");
            let policy = dialect.load(&(groups + &dialect.rule_for("@b0")));
            assert!(dialect.grants(&policy, "alice"));
            assert!(dialect.grants(&policy, "bob"));
            assert!(!dialect.grants(&policy, "carol"));
        }
    });
}

#[test]
fn the_first_100_errors_are_reported() {
    for dialect in [SVN, TRAC] {
        for (count, reported) in [(99, 99), (100, 100), (101, 100), (10_000, 100)] {
            let error = dialect.error(&(dialect.rule_for("*") + &"no separator\n".repeat(count)));
            let lines: Vec<u32> = error.diagnostics().iter().filter_map(|d| d.line()).collect();
            assert_eq!(lines, Vec::from_iter(3..3 + reported));
        }
    }
}

#[test]
fn the_first_1000_warnings_are_reported() {
    let rules: String = (0..1001).map(|n| format!("[/p{n}]\n@empty = r\n")).collect();
    assert_eq!(SVN.load(&format!("[groups]\nempty =\n{rules}")).warnings().len(), 1000);
}

#[test]
fn a_host_may_define_4096_actions() {
    // `TRAC_ADMIN` is one of them.
    let parse = |count| {
        let options = (1..count).fold(Options::new(), |o, n| o.action(&format!("A{n}"), &[]));
        Policy::parse(Text::new("policy", b"[*]\n* = TRAC_ADMIN\n"), None, Format::Trac, &options)
    };
    assert!(parse(4096).unwrap().check(None, "A4095", "wiki:Start"));
    assert_only(&parse(4097).expect_err("the table should be refused"), None, "4096");
}

#[test]
fn nesting_that_is_too_costly_to_flatten_is_refused() {
    // `all` keeps the even groups apart, so each group around `even` costs a step for each of them.
    let list = |step| (0..8000).step_by(step).map(|n| format!("@g{n},")).collect::<String>();
    let leaves: String = (0..8000).map(|n| format!("g{n} = user{n}\n")).collect();
    for dialect in [SVN, TRAC] {
        let file = |count| {
            let outer: String = (0..count).map(|n| format!("outer{n} = @even\n")).collect();
            let groups = format!("[groups]\nall = {}\neven = {}\n", list(1), list(2));
            groups + &leaves + &outer + &dialect.rule_for("@outer0")
        };
        let policy = dialect.load(&file(100));
        assert!(dialect.grants(&policy, "user7998"));
        assert!(!dialect.grants(&policy, "user7999"));
        assert!(dialect.error(&file(4100)).to_string().contains("16000000 steps"));
    }
}

#[test]
fn many_double_stars_do_not_backtrack() {
    on_a_small_stack(|| {
        let policy = SVN.load(&format!("[/]\n* = r\n[:glob:{}/b]\n* =\n", "/**/a".repeat(127)));
        let longest = "/a".repeat(8 * KIB - 1);
        assert!(policy.check(None, "read", &longest));
        assert!(!policy.check(None, "read-recursive", &longest));
        assert!(!policy.check(None, "read", &(longest + "/b")));
        assert!(policy.check(None, "read", &("/a".repeat(126) + "/b")));
        assert!(!policy.check(None, "read", &("/a".repeat(127) + "/b")));
    });
}

#[test]
fn many_stars_do_not_backtrack() {
    on_a_small_stack(|| {
        for (dialect, kind) in [(SVN, ":glob:"), (TRAC, "")] {
            let Dialect { stem, grant, action, .. } = dialect;
            for piece in ["*a", "*?"] {
                let pattern = piece.repeat(1000);
                let policy = dialect.load(&format!("[{kind}{stem}{pattern}b]\n* = {grant}\n"));
                let grants = |count, end| {
                    policy.check(None, action, &format!("{stem}{}{end}", "a".repeat(count)))
                };
                assert!(!grants(16_000, ""));
                assert!(grants(16_000, "b"));
                assert!(!grants(999, "b"));
                assert!(grants(1000, "b"));
            }
        }
    });
}
