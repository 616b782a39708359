"""`authz lint`: each finding, its fix, and files that must give none."""

import re
import subprocess
import sys
from importlib.resources import files

import pytest
from support import ROOT
from support.command import authz, authz_error, authz_json

SVN, TRAC = "--format svn", "--format trac"
BROWSER, EXTENDED = f"{SVN} --trac-browser", f"{TRAC} --extended"
TEAMS = "[groups]\ndevs = ann, bob\nqa = bob, cy\n"
KEYS = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n"

# (code, line, flags, text, words of the finding, text to replace, its replacement)
MISTAKES = [
    ("denies-nothing", 3, SVN, "[/]\n* = r\nphil =\n", "`* = r` at line 2", "*", "~phil"),
    ("denies-nothing", 2, SVN, "[/]\n$anonymous =\n* = r\n", "denies", "*", "$authenticated"),
    ("denies-nothing", 5, SVN, "[groups]\ng = a, b\n[/]\n@g = rw\nb = r\n", "withholds", ", b", ""),
    ("missing-glob", 1, SVN, "[/a/*]\n* = r\n", "`[:glob:/a/*]`", "[", "[:glob:"),
    ("missing-glob", 1, SVN, "[*:/a]\n* = r\n", "name one repository, or none", "*:", ""),
    ("libsvn-fault", 5, SVN, KEYS + "[:glob:/a/**/*.pem]\n* =\n", "`**.pem`", "*.", "**."),
    ("libsvn-fault", 1, SVN, "[:glob:/a/*/*.c]\n* = r\n[:glob:/*/b/xy]\n* =\n", "line 3", "*.", "**."),
    ("libsvn-fault", 1, SVN, "[:glob:/**/a/**/*.c]\n* = r\n", "`**.c`", "*.", "**."),
    ("trac-differs", 3, BROWSER, "[/]\n* = r\n[:glob:/a*]\n* =\n", "`:glob:`", ":glob:/a*", "/a"),
    ("trac-differs", 2, BROWSER, "[/]\n~bob = r\n", "`~`", "~bob", "ann"),
    ("trac-differs", 4, BROWSER, "[/p]\n* = r\n[r:/p]\nbob =\n", "from bob", "*", "ann"),
    ("trac-differs", 6, BROWSER, "[/]\na = r\n[/p]\nb = r\n[r:/p]\n* =\n", "from b", "* =", "* =\nb ="),
    ("trac-differs", 3, BROWSER, "[/]\na = r\na = r\n", "cannot read", "a = r\na", "a"),
    ("hidden-key", 3, TRAC, "[*]\n* =\nb = LOG_VIEW\n", "line 2", "* =\nb = LOG_VIEW", "b = LOG_VIEW\n* ="),
    ("hidden-key", 3, TRAC, "[*]\nanonymous =\nb = LOG_VIEW\n", "never applies", "anonymous", "a"),
    ("hidden-key", 4, TRAC, "[*]\nb =\n[wiki:A]\nb = WIKI_VIEW\n* =\n", "line 2", "[*]", "[ticket:*]"),
    ("hidden-key", 6, TRAC, TEAMS + "[*]\n@devs = LOG_VIEW\n@qa = FILE_VIEW\n", "bob is in two", "[*]", "[*]\nbob = LOG_VIEW, FILE_VIEW"),
    ("dead-section", 3, TRAC, "[wiki:*]\n* = WIKI_VIEW\n[wiki:A]\n* =\n", "line 2", "wiki:*", "wiki:B*"),
    ("dead-section", 1, TRAC, "[WikiStart]\n* =\n", "no resource", "[", "[wiki:"),
    ("late-denial", 2, TRAC, "[*]\nb = WIKI_ADMIN, !WIKI_VIEW\n", "`WIKI_ADMIN`", "WIKI_ADMIN, !WIKI_VIEW", "!WIKI_VIEW, WIKI_ADMIN"),
    ("late-denial", 4, EXTENDED, "[groups]\nl = LOG_VIEW\n[*]\nb = l, !LOG_VIEW\n", "too late", "l, !LOG_VIEW", "!LOG_VIEW, l"),
    ("unknown-action", 2, TRAC, "[*]\nb = !WIKI_VEIW\n", "nearest is `WIKI_VIEW`", "VEIW", "VIEW"),
    ("unknown-action", 2, TRAC, "[*]\nb = log_view\n", "nearest is `LOG_VIEW`", "log_view", "LOG_VIEW"),
    ("unknown-action", 2, TRAC, "[*]\nb = XML_RPC\n", "check the spelling", "XML_RPC", ""),
    ("inline-comment", 2, TRAC, "[*]\nb = LOG_VIEW # a, b\n", "`LOG_VIEW # a`", " #", "\n#"),
    ("inline-comment", 2, SVN, "[groups]\ng = a # lead\n[/]\n@g = r\n", "`a # lead`", " #", "\n#"),
    ("missing-comma", 2, TRAC, "[*]\nb = !LOG_VIEW FILE_VIEW\n", "`!LOG_VIEW, FILE_VIEW`", "W F", "W, F"),
    ("missing-comma", 2, TRAC, "[*]\nb = LOG_VIEW\n FILE_VIEW\n", "`LOG_VIEW, FILE_VIEW`", "W\n ", "W,\n "),
    ("missing-version", 1, TRAC, "[wiki:A@1/attachment:B]\n* =\n", "`[wiki:A@1/attachment:B@*]`", "]", "@*]"),
    ("missing-version", 1, EXTENDED, "[repository:r@*/source:a]\n* =\n", "source:a@*]`", "]", "@*]"),
    ("missing-version", 1, TRAC, "[ticket:1/attachment:*]\n* =\n", "`[ticket:1@*/attachment:*]`", "/", "@*/"),
    ("missing-version", 1, TRAC, "[wiki:a@example.org]\n* =\n", "`[wiki:a@example.org@*]`", "]", "@*]"),
    ("attachment-spelling", 1, TRAC, "[wiki:A@*/attachment/*]\n* =\n", "`[wiki:A@*/attachment:*]`", "t/", "t:"),
    ("attachment-spelling", 1, TRAC, "[wiki:A@*/attachment/B@*]\n* =\n", "attachment:B@*]`", "t/", "t:"),
    ("undefined-group", 2, TRAC, "[*]\n@g =\n", "`@g`", "[*]", "[groups]\ng = a\n[*]"),
    ("empty-group", 2, SVN, "[groups]\ng =\n[/]\n@g = r\n", "`g`", "g =\n", "g = a\n"),
    ("unused-group", 2, SVN, "[groups]\ng = a\n[/]\n* = r\n", "`g`", "*", "@g"),
    ("missing-at", 3, SVN, "[groups]\ng = a\nh = g\n[/]\n@h = r\n", "`@g`", "= g", "= @g"),
    ("missing-at", 4, TRAC, "[groups]\ng = a\n[*]\ng =\n", "`@g`", "]\ng =\n", "]\n@g =\n"),
    ("case-differs", 4, SVN, "[/]\nbob = r\n[/a]\nBob =\n", "user `Bob`", "Bob", "bob"),
    ("case-differs", 3, SVN, "[/a]\n* = r\n[/A]\n* =\n", "section `/A`", "/A", "/b"),
]  # fmt: skip

SOUND = [
    (SVN, "[groups]\nadmins = a\n[/]\n* =\n@admins = rw\n"),
    (SVN, "[groups]\nleads = a\nteam = @leads\n[/]\n@team = r\n@leads = rw\n"),
    (SVN, "[aliases]\nb = CN=Bob, O=X\n[groups]\ng = &b\n[/]\n@g = r\n&b = rw\n"),
    (SVN, "[groups]\nann = ann, bob\n[/]\n@ann = r\n[/a]\nann = rw\n"),
    (SVN, KEYS + "[:glob:/**/*.pem]\n* =\n[/trunk/secret]\n* =\n"),
    (SVN, "[:glob:a:/**/*.key]\n* =\n[:glob:b:/x/**/*.pem]\n* =\n"),
    (f"{SVN} --caller-groups", "[groups]\nldap =\n[/]\n~@ldap = r\nbob =\n@other = rw\n"),
    (BROWSER, "[/]\n* = r\n[/a]\n* =\nbob = r\n[r:/a/b]\nann = rw\n"),
    (TRAC, "[DEFAULT]\nroot = TRAC_ADMIN\n[groups]\ng = a\n[wiki:*]\n@g =\n[wiki:A]\n* =\n"),
    (TRAC, "[wiki:*]\nroot = TRAC_ADMIN\n[wiki:A]\nroot = TRAC_ADMIN\n* =\n"),
    (TRAC, "[*]\nauthenticated = WIKI_VIEW, !WIKI_ADMIN, ATTACHMENT_VIEW\nanonymous =\n"),
    (TRAC, TEAMS + "[*]\n@devs = WIKI_ADMIN\n@qa = WIKI_VIEW\n"),
    (TRAC, "[repository:r@*/source:trunk/attachment/*]\n* =\n[*/attachment:*]\n* =\n"),
    (TRAC, f"[*{'ab' * 2000}]\n* =\n"),
    (f"{TRAC} --caller-groups", "[*]\n@ldap = WIKI_VIEW\n* =\n"),
    (EXTENDED, "[groups]\nt = a\nd = t\nl = LOG_VIEW\n[wiki:A@*/attachment/*]\n@d = l\n* = !l\n"),
]


def lint(path, flags=""):
    code, report = authz_json("lint", *flags.split(), path)
    assert code == bool(report["findings"])
    return report["findings"]


def places(path, flags=""):
    return [(finding["code"], finding["line"]) for finding in lint(path, flags)]


@pytest.mark.parametrize("case", MISTAKES, ids=lambda case: case[0])
def test_a_mistake_is_found_at_its_line_and_the_fix_clears_it(write, case):
    code, line, flags, text, words, old, new = case
    [finding] = lint(write(text), flags)
    assert (finding["code"], finding["line"]) == (code, line)
    assert words in f"{finding['message']} {finding['help']}"
    assert lint(write(text.replace(old, new)), flags) == []


@pytest.mark.parametrize(("flags", "text"), SOUND, ids=range(len(SOUND)))
def test_an_idiom_gives_no_finding(write, flags, text):
    assert lint(write(text), flags) == []


def test_our_examples_give_no_finding(write):
    for path in (ROOT / "examples" / "policies").iterdir():
        assert lint(path) == []
    for page in ["apache", "compatibility", "nginx", "trac"]:
        blocks = re.findall(r"(?s)```ini\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text())
        policies = [block for block in blocks if re.search(r"(?m)^\[(/|wiki:)", block)]
        assert policies
        for text in policies:
            assert lint(write(text), EXTENDED if page == "trac" else "") == [], text


@pytest.mark.parametrize("kind", ["svn", "svn-glob", "trac"])
def test_a_benchmark_file_gives_no_finding(tmp_path, kind):
    subprocess.run(
        [sys.executable, ROOT / "benches/generate.py", kind, "400", tmp_path], check=True
    )
    assert lint(tmp_path / "policy", "--allow unused-group") == []


def test_the_examples_in_the_manual_of_trac_give_no_finding(write):
    page = (files("trac") / "wiki/default-pages/TracFineGrainedPermissions").read_text()
    blocks = re.findall(r"(?s)\{\{\{#!ini\n(.*?)\}\}\}", page)
    examples = [
        block for block in blocks if re.search(r"(?m)^\[(wiki|repository):.*\n\S+ =", block)
    ]
    assert len(examples) == 5
    for block in examples:
        # Sections under a comment of their own are alternatives.
        for text in re.split(r"\n\n(?=#)", block):
            assert lint(write(text), TRAC) == [], text


def test_a_separate_groups_file_is_named_and_may_have_spare_groups(write):
    groups = write("[groups]\nspare = a\nempty =\n", "groups")
    [finding] = lint(write("[/]\n@empty = r\n"), f"--groups-file {groups}")
    assert (finding["file"], finding["line"], finding["code"]) == (str(groups), 3, "empty-group")


def test_many_unused_groups_are_one_finding_unless_asked(write):
    path = write("[groups]\n" + "".join(f"g{n} = a\n" for n in range(11)) + "[/]\n* = r\n")
    assert places(path) == [("unused-group", 2)]
    assert places(path, "--each-unused-group") == [("unused-group", n) for n in range(2, 13)]


def test_a_finding_is_two_lines_and_allow_silences_it(write):
    path = write("[/a*]\n* = r\nphil =\n")
    assert places(path) == [("missing-glob", 1), ("denies-nothing", 3)]
    message = "missing-glob: without `:glob:`, a `*` matches only a `*`"
    output = f"{path}:1: {message}\n  help: write `[:glob:/a*]`\n"
    assert authz("lint", "--allow", "denies-nothing", path) == (1, output, "")
    assert authz("lint", "--allow", "denies-nothing,missing-glob", path) == (0, "", "")


def test_serious_findings_are_printed_first_and_can_fail_alone(write):
    path = write("[groups]\nidle = a\n[/]\n* = r\nphil =\n")
    assert [(it["line"], it["severity"]) for it in lint(path)] == [(2, "minor"), (5, "serious")]
    code, output, _ = authz("lint", "--fail-on", "serious", path)
    serious, minor = output.splitlines()[::2]
    assert code == 1 and ":5: denies-nothing" in serious and minor.endswith("`idle` (minor)")
    path = write("[groups]\nidle = a\n[/]\n* = r\n")
    assert authz("lint", path)[0] == 1
    assert authz("lint", "--fail-on", "serious", path) == (0, authz("lint", path)[1], "")


def test_text_of_the_file_cannot_steer_a_terminal():
    code, output, _ = authz("lint", "--format", "trac", "-", stdin="[*]\nb = A\x1b[2J\n")
    assert code == 1
    assert output.startswith("<stdin>:2: unknown-action")
    assert "\x1b" not in output


def test_what_cannot_be_linted_exits_2(write, tmp_path):
    assert "policy:2" in authz_error("lint", write("[/]\n@missing = r\n"))
    assert "absent" in authz_error("lint", tmp_path / "absent")
    assert "denies-nothing" in authz_error("lint", "--allow", "denies", write("[/]\n* = r\n"))
    assert "AuthzPolicy" in authz_error("lint", "--format", "trac-source", write("[/]\n* = r\n"))


def test_a_search_that_reaches_its_limit_says_so(write):
    text = "".join(f"[:glob:/**/a{n}/**/*.key]\n* =\n" for n in range(4000))
    assert ("unchecked", 1) in places(write(text))
