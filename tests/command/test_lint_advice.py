"""Each finding's help, applied as it is printed, gives a clean file with the answer that was meant."""

import re
import subprocess
from collections.abc import Callable
from typing import NamedTuple

import pytest
from support import ROOT, abi
from support.command import authz, authz_error, authz_json

SVN, TRAC = "--format svn", "--format trac"
BROWSER = f"{SVN} --trac-browser"
OPEN = "[/]\n* = r\n"
WIKI = "[wiki:*]\n* = WIKI_VIEW\n"


def spelt(old, after="write "):
    """Puts what the help spells out in the place of `old`."""
    return lambda text, help: once(text, old, re.search(f"{after}`(.*?)`", help)[1])


def as_told(words, old, new):
    """For a help that says what to do. `{0}` in `new` is the first thing that it quotes."""

    def fix(text, help):
        assert words in help
        return once(text, old, new.format(*re.findall("`(.*?)`", help)))

    return fix


def once(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


class Case(NamedTuple):
    code: str
    line: int
    text: str
    fix: Callable[[str, str], str]
    # User, action and resource, between bars.
    question: str
    is_granted: bool
    flags: str = SVN
    # Whether the answer was wrong before the fix, and whether a load warns.
    changes: bool = True
    warns: bool = True


def key(code, written, user="ann", fix=None, **more):
    """A denial that is lost, in both dialects."""
    fix = fix or spelt(written)
    return [
        svn_key(code, written, user, fix, **more),
        trac_key(code, written, user, fix, **more),
    ]


def svn_key(code, written, user, fix=None, **more):
    text = f"{OPEN}[/pay]\n{written} =\n"
    return Case(code, 4, text, fix or spelt(written), f"{user}|read|/pay", False, **more)


def trac_key(code, written, user, fix=None, **more):
    text = f"[wiki:Pay]\n{written} =\n{WIKI}"
    question = f"{user}|WIKI_VIEW|wiki:Pay"
    return Case(code, 2, text, fix or spelt(written), question, False, TRAC, **more)


def members(code, written, user="ben", fix=None, line=2, **more):
    """A member who escapes the group's denial, in both dialects."""
    groups, fix = f"[groups]\ntemps = {written}\n", fix or spelt(written)
    svn, trac = f"{groups}{OPEN}[/pay]\n@temps =\n", f"{groups}[wiki:Pay]\n@temps =\n{WIKI}"
    return [
        Case(code, line, svn, fix, f"{user}|read|/pay", False, **more),
        Case(code, line, trac, fix, f"{user}|WIKI_VIEW|wiki:Pay", False, TRAC, **more),
    ]


def path(code, header, resource, fix=None, **more):
    text = f"{OPEN}{header}\n* =\n"
    return Case(code, 3, text, fix or spelt(header), f"ann|read|{resource}", False, **more)


def section(code, header, resource, fix=None, **more):
    text, question = f"{header}\n* =\n[*]\n* = WIKI_VIEW\n", f"ann|WIKI_VIEW|{resource}"
    return Case(code, 1, text, fix or spelt(header), question, False, TRAC, **more)


def actions(code, value, fix, line=2, **more):
    text = f"[wiki:*]\nann = {value}\n"
    return Case(code, line, text, fix, "ann|WIKI_MODIFY|wiki:A", True, TRAC, **more)


def lines(old):
    return as_told("each on a line of its own", f"{old} =", "{0}\n{1}")


def aliased(old):
    return as_told("here, and", old, "{0}\n[aliases]\n{1}")


def grouped(old, sign="@"):
    def fix(text, help):
        assert (
            f"list the users in a group, and write its name after{' an' * (sign == '@')} `{sign}`"
            in help
        )
        return "[groups]\ng = ann, ben, temp1\n" + once(text, old, f"{sign}g")

    return fix


ATTACHED = "wiki:A@*/attachment:b@*"
UNINDENT = as_told("start it in the", "\n ", "\n")
DN = "CN=Ben Ng,OU=Staff,DC=example,DC=org"

SLIPS = [
    *key("odd-character", "ann\u200b"),
    *key("odd-character", "\ufeffann"),
    *key("odd-character", "a\u00adnn"),
    *key("odd-character", "\u0430nn"),
    *key("odd-character", "b\u03bfb", "bob"),
    *key("odd-character", "Ив\u0061н", "Иван"),
    *key("odd-character", "ａｎｎ"),
    *key("odd-character", "＊"),
    *key("odd-character", "ann–lee", "ann-lee"),
    *key("odd-character", "Ann\u00a0Lee", "Ann Lee"),
    *key("odd-character", "CORP＼ann", "CORP\\ann"),
    *key("odd-character", "张三\u200b", "张三"),
    *key("odd-character", "ben，ann", fix=lines("ben，ann")),
    svn_key("odd-character", "ann\u3000", "ann"),
    svn_key("odd-character", "\u3000张三", "张三"),
    svn_key("odd-character", "＄authenticated", "ann"),
    *members("odd-character", "ann，ben"),
    *members("odd-character", "ann；ben"),
    *members("odd-character", "张三、李四", "李四"),
    *members("odd-character", "ann\u3000ben"),
    *members("odd-character", "ann，\n ben", fix=spelt("ann，")),
    *members("odd-character", "ann,\n cat,\n b\u0435n", fix=spelt("b\u0435n"), line=4),
    Case("odd-character", 6, f"[groups]\n开发 = ann\n{OPEN}[/pay]\n＠开发 =\n", spelt("＠开发"), "ann|read|/pay", False),
    Case("odd-character", 2, f"[aliases]\na = CN=Ann，O=X\n{OPEN}[/pay]\n&a =\n", spelt("CN=Ann，O=X"), "CN=Ann,O=X|read|/pay", False),
    path("odd-character", "[/pay\u200e]", "/pay"),
    path("odd-character", "[/p\u0430y]", "/pay"),
    path("odd-character", "[/My\u00a0Docs]", "/My Docs"),
    path("odd-character", "[/文档／机密（旧）]", "/文档/机密（旧）"),
    path("odd-character", "[/文档\u3000]", "/文档"),
    path("odd-character", "[/pay–roll]", "/pay-roll"),
    path("odd-character", "[/pay/＊]", "/pay/x"),
    path("odd-character", "[ｒｅｐｏ:/pay]", "repo:/pay"),
    section("odd-character", "[wiki：机密]", "wiki:机密"),
    section("odd-character", "[wiki:Pay＊]", "wiki:Pay2"),
    Case("odd-character", 3, f"[wiki:A]\nben =\n［wiki:Pay］\n* =\n{WIKI}", spelt("［wiki:Pay］"), "ann|WIKI_VIEW|wiki:A", True, TRAC),
    actions("odd-character", "WIKI_VIEW，WIKI_MODIFY", spelt("WIKI_VIEW，WIKI_MODIFY")),
    *key("stray-quotes", '"Ann Lee"', "Ann Lee"),
    *key("stray-quotes", "'ann'"),
    *members("stray-quotes", 'ann, "Ben Ng"', "Ben Ng", spelt('"Ben Ng"')),
    Case("stray-quotes", 2, f'[aliases]\na = "{DN}"\n{OPEN}[/pay]\n&a =\n', spelt(f'"{DN}"'), f"{DN}|read|/pay", False),
    path("stray-quotes", '[/"My Docs"]', "/My Docs"),
    path("stray-quotes", '["repo:/My Docs"]', "repo:/My Docs"),
    path("stray-quotes", "[/a/“My Docs”/b]", "/a/My Docs/b"),
    section("stray-quotes", '[wiki:"Pay Day"]', "wiki:Pay Day"),
    path("stray-space", "[repo:/pay ]", "repo:/pay"),
    path("stray-space", "[ repo :/pay]", "repo:/pay"),
    path("stray-space", "[/a / pay/ ]", "/a/pay"),
    section("stray-space", "[ wiki:Pay ]", "wiki:Pay"),
    section("stray-space", "[wiki: Pay]", "wiki:Pay"),
    Case("stray-space", 2, "[/]\n~ ann = r\n", spelt("~ ann"), "ann|read|/", False),
    *members("missing-comma", "ann ben"),
    *members("missing-comma", "ann\tben"),
    *members("missing-comma", "ann;ben"),
    *members("missing-comma", "Ann Lee; Ben Ng", "Ben Ng"),
    *members("missing-comma", "CORP\\Ann CORP\\Ben", "CORP\\Ben"),
    *members("missing-comma", "Ann@example.org Ben@example.org", "Ben@example.org"),
    *members("missing-comma", "ann,ben\n      cat,dan", fix=spelt("ben")),
    *members("missing-comma", "Ann Lee,\n Ben Ng\n Cat Li", "Cat Li", spelt("Ben Ng"), line=3),
    *members("missing-comma", "张三 李四", "李四"),
    *members("missing-comma", "ann ben cat Dan"),
    *members("missing-comma", "Ann, Ben, Ann Ben", "Ben", spelt("Ann Ben"), changes=False, warns=False),
    members("missing-comma", "ann,\n\n# more\n ben\n cat", fix=spelt("ben"), line=5)[1],
    *members("inline-comment", "ben #lead", fix=as_told("line of its own above", "temps = ben #lead", "#lead\ntemps = ben")),
    *members("backslash-continuation", "ann,dan, \\\n      ben,cat", fix=as_told("remove the `\\`", "\\", "")),
    *members("backslash-continuation", "ann \\\n ben", fix=spelt("\\")),
    actions("backslash-continuation", "WIKI_VIEW, \\\n WIKI_MODIFY", as_told("remove the `\\`", "\\", "")),
    Case("indented-line", 3, "[groups]\ndev = ann\n qa = ben\n[/]\n@dev = rw\n", as_told("first column", "\n qa = ben\n[/]\n", "\nqa = ben\n[/]\n@qa = rw\n"), "ann|write|/", True),
    Case("indented-line", 3, f"[wiki:Pay]\nben = WIKI_VIEW\n * =\n{WIKI}", UNINDENT, "ann|WIKI_VIEW|wiki:Pay", False, TRAC),
    Case("indented-line", 3, f"[wiki:A]\nben = WIKI_VIEW\n [wiki:Pay]\n* =\n{WIKI}", UNINDENT, "ann|WIKI_VIEW|wiki:Pay", False, TRAC),
    members("unaliased-dn", DN, DN, aliased(DN))[0],
    members("unaliased-dn", "ann,\n uid=ben, ou=people", "uid=ben, ou=people", aliased("uid=ben, ou=people"), line=3)[0],
    members("unaliased-dn", "CN=Ng\\, Ben,CN=Users,DC=x", "CN=Ng\\, Ben,CN=Users,DC=x", aliased("CN=Ng\\, Ben,CN=Users,DC=x"))[0],
    members("unaliased-dn", DN, fix=as_told("a plain name", DN, "ben"))[1],
    trac_key("unaliased-dn", DN, "ben", as_told("a plain name", DN, "ben")),
    Case("special-member", 2, "[groups]\nall = *\n[/]\n@all = r\n", as_told("in place of `@all`", "all = *\n[/]\n@all", "[/]\n{0}"), "ann|read|/", True),
    members("special-member", "ann, $authenticated", fix=as_told("repeat each entry", ", $authenticated\n[/]\n* = r\n[/pay]\n", "\n[/]\n* = r\n[/pay]\n{1} =\n"))[0],
    members("special-member", "$authenticated", fix=as_told("in place of `@temps`", "temps = $authenticated\n[wiki:Pay]\n@temps", "[wiki:Pay]\n{0}"))[1],
    members("special-member", "authenticated", fix=as_told("in place of `@temps`", "temps = authenticated\n[wiki:Pay]\n@temps", "[wiki:Pay]\n{0}"), warns=False)[1],
    *members("special-member", "~ann", fix=as_told("list the users", "~ann", "ben")),
    *key("several-users", "ben, ann", fix=lines("ben, ann")),
    *key("several-users", "ben ann", fix=lines("ben ann")),
    *key("several-users", "Ben Ng;Ann Lee", "Ann Lee", lines("Ben Ng;Ann Lee")),
    *key("several-users", "ann,"),
    *key("several-users", "ann, b, c, d, e", fix=spelt("ann, b, c, d, e =", "as in ")),
    Case("several-users", 5, f"[groups]\ng = ann\nh = ben\n[wiki:Pay]\n@g, @h =\n{WIKI}", lines("@g, @h"), "ben|WIKI_VIEW|wiki:Pay", False, TRAC),
    Case("several-users", 2, "[/]\n~ann, ben = r\n", grouped("~ann, ben", "~@"), "ben|read|/", False),
    Case("empty-key", 4, f"{OPEN}[/pay]\n=\n", as_told("for everyone", "\n=", "\n{1} ="), "ann|read|/pay", False),
    *key("wildcard-name", "temp*", "temp1", grouped("temp*")),
    *key("wildcard-name", "temp?", "temp1", grouped("temp?")),
    *members("wildcard-name", "*@example.org", "ben@example.org", as_told("list each user", "*@", "ben@")),
    svn_key("other-dialect", "anonymous", "-"),
    svn_key("other-dialect", "authenticated", "ann"),
    Case("other-dialect", 2, "[/]\n~anonymous = r\n", spelt("~anonymous"), "ann|read|/", True, changes=False),
    trac_key("other-dialect", "$authenticated", "ann"),
    trac_key("other-dialect", "$anonymous", "-"),
    trac_key("other-dialect", "&ann", "ann", as_told("the name of a user", "&ann", "ann")),
    trac_key("other-dialect", "~ben", "ann", as_told("write a key for", "~ben", "{0} = WIKI_VIEW\n{1}")),
    Case("text-after-header", 3, f"{OPEN}[/pay] * =\nann = rw\n", as_told("a line of its own", " * =", "\n{0}"), "ben|read|/pay", False),
    Case("text-after-header", 1, f"[wiki:Pay] ann =\n{WIKI}", as_told("a line of its own", " ann =", "\n{0}"), "ann|WIKI_VIEW|wiki:Pay", False, TRAC),
    path("text-after-header", "[/app/[id]/pay]", "/app/[id]/pay"),
    path("text-after-header", "[/a] [/pay]", "/pay", as_told("entries of its own", "] [", "]\n* =\n[")),
    Case("empty-rule", 3, f"{OPEN}[/pay]\n", as_told("below it", "[/pay]", "[/pay]\n{0}"), "ann|read|/pay", False, warns=False),
    Case("empty-rule", 3, f"{OPEN}[/pay]\n[/hr]\n* =\n", as_told("repeat them here", "[/pay]", "[/pay]\n* ="), "ann|read|/pay", False, warns=False),
    Case("empty-rule", 1, f"[wiki:Pay]\n\n{WIKI}", as_told("below it", "Pay]", "Pay]\n{0}"), "ann|WIKI_VIEW|wiki:Pay", False, TRAC, warns=False),
    path("backslash-path", "[repo:/docs\\pay]", "repo:/docs/pay"),
    path("backslash-path", "[/docs\\\\pay\\]", "/docs/pay"),
    path("backslash-path", "[/My\\ Docs]", "/My Docs"),
    path("backslash-path", "[:glob:/*/docs\\pay]", "/a/docs/pay"),
    section("backslash-path", "[wiki:Docs\\Pay]", "wiki:Docs/Pay"),
    path("escaped-path", "[/My%20Docs]", "/My Docs"),
    path("escaped-path", "[/%E6%96%87%E6%A1%A3]", "/文档"),
    path("escaped-path", "[/a%5B1%5D]", "/a[1]"),
    path("escaped-path", '[/"My%20Docs"\\pay ]', "/My Docs/pay"),
    section("escaped-path", "[wiki:Pay%20Day]", "wiki:Pay Day"),
    section("escaped-path", "[wiki:a%5B1%5D]", "wiki:a[1]"),
    section("unknown-realm", "[tickets:*]", "ticket:1"),
    section("unknown-realm", "[Wiki:Pay]", "wiki:Pay"),
    section("unknown-realm", "[repo:calc@*]", "repository:calc"),
    section("unknown-realm", "[wiki:A@*/attachments:*]", ATTACHED, warns=False),
    section("unknown-realm", "[page:Pay]", "wiki:Pay", spelt("page:", "one of "), warns=False),
]  # fmt: skip

TEAMS = "[groups]\ndevs = ann, bob\nqa = bob, cy\n"
SUFFIXES = f"{OPEN}[:glob:/**/*.key]\n* =\n[:glob:/a/**/*.pem]\n* =\n"
OVERLAPPING = "".join(f"[:glob:/**/a{n}/**/*.key]\n* =\n" for n in range(4000))

OTHERS = [
    Case("denies-nothing", 3, f"{OPEN}phil =\n", as_told("narrow that entry", "*", "{0}phil"), "phil|read|/", False),
    path("missing-glob", "[/a/*]", "/a/b"),
    path("missing-glob", "[*:/a]", "repo:/a", as_told("or none", "*:", "")),
    Case("libsvn-fault", 5, SUFFIXES, spelt("*.pem"), "ann|read|/a/b.pem", False, changes=False),
    Case("libsvn-fault", 4, "[groups]\ng =\n[/]\n~@g = r\n", as_told("add a member", "g =\n", "g = ben\n"), "ann|read|/", True),
    Case("trac-differs", 3, f"{OPEN}[:glob:/a*]\n* =\n", as_told("rewrite the rule", ":glob:/a*", "/a"), "ann|FILE_VIEW|repository:r@*/source:a/x@*", False, BROWSER),
    Case("hidden-key", 3, "[*]\n* =\nann = LOG_VIEW\n", as_told("move it above", "* =\nann = LOG_VIEW", "ann = LOG_VIEW\n* ="), "ann|LOG_VIEW|wiki:A", True, TRAC),
    Case("hidden-key", 6, f"{TEAMS}[*]\n@devs = LOG_VIEW\n@qa = FILE_VIEW\n", as_told("a key above both", "[*]", "[*]\nbob = LOG_VIEW, FILE_VIEW"), "bob|FILE_VIEW|wiki:A", True, TRAC),
    Case("dead-section", 3, f"{WIKI}[wiki:A]\n* =\n", as_told("move it above", f"{WIKI}[wiki:A]\n* =\n", f"[wiki:A]\n* =\n{WIKI}"), "ann|WIKI_VIEW|wiki:A", False, TRAC),
    section("dead-section", "[Start]", "wiki:Start", spelt("[Start]", "such as ")),
    Case("late-denial", 2, "[*]\nann = WIKI_ADMIN, !WIKI_VIEW\n", as_told("to the front", "WIKI_ADMIN, !WIKI_VIEW", "{0}, WIKI_ADMIN"), "ann|WIKI_VIEW|wiki:A", False, TRAC),
    actions("unknown-action", "WIKI_MODFIY", spelt("WIKI_MODFIY", "the nearest is ")),
    actions("inline-comment", "WIKI_MODIFY # lead", as_told("a line of its own", " #", "\n#")),
    actions("missing-comma", "WIKI_VIEW WIKI_MODIFY", spelt("WIKI_VIEW WIKI_MODIFY")),
    section("missing-version", "[wiki:A@*/attachment:b]", ATTACHED),
    section("missing-version", "[wiki:A/attachment:*]", ATTACHED),
    section("attachment-spelling", "[wiki:A@*/attachment/*]", ATTACHED),
    trac_key("undefined-group", "@g", "ann", as_told("define it in", "[wiki:Pay]", "{0}\ng = ann\n[wiki:Pay]")),
    Case("empty-group", 2, "[groups]\ng =\n[/]\n@g = r\n", as_told("add members", "g =\n", "g = ann\n"), "ann|read|/", True),
    Case("unused-group", 2, f"[groups]\ng = ann\n{OPEN}", as_told("remove it", "g = ann\n", ""), "ann|read|/", True, changes=False),
    Case("missing-at", 3, "[groups]\ndevs = ann\nall = devs,\n[/]\n@all = r\n", spelt("devs,"), "ann|read|/", True),
    Case("case-differs", 4, "[/]\nbob = r\n[/a]\nBob =\n", as_told("spell them alike", "Bob", "bob"), "bob|read|/a", False),
    Case("unchecked", 1, OPEN + OVERLAPPING, as_told("fewer rules", OVERLAPPING, "[:glob:/**/**.key]\n* =\n"), "ann|read|/a1/b.key", False, changes=False),
]  # fmt: skip


def lint(file, flags=""):
    return authz_json("lint", *flags.split(), file)[1]["findings"]


def is_granted(file, flags, question):
    flags = "--format trac-source" if flags == BROWSER else flags
    code, _, error = authz("check", *flags.split(), file, *question.split("|"))
    assert code in (0, 1), error
    return code == 0


def name(case):
    return f"{case.code}-{case.flags.split()[1]}"


@pytest.mark.parametrize("case", SLIPS + OTHERS, ids=name)
def test_the_help_gives_a_clean_file_with_the_answer_that_was_meant(write, case):
    file = write(case.text)
    found = [it for it in lint(file, case.flags) if it["code"] == case.code]
    assert [it["line"] for it in found] == [case.line]
    assert (is_granted(file, case.flags, case.question) != case.is_granted) == case.changes
    file = write(case.fix(case.text, found[0]["help"]))
    assert lint(file, case.flags) == []
    assert is_granted(file, case.flags, case.question) == case.is_granted


@pytest.mark.parametrize("case", SLIPS, ids=name)
def test_a_slip_is_the_one_serious_finding_and_a_load_warns_of_it(write, case):
    file = write(case.text)
    [finding] = [it for it in lint(file, case.flags) if it["severity"] == "serious"]
    warnings = abi.Policy(file, abi.SVN if case.flags == SVN else abi.TRAC).warnings() or ""
    assert (f"policy:{case.line}" in warnings) == case.warns
    if case.warns and "not a defined action" not in warnings:
        assert finding["message"] in warnings and finding["help"] in warnings


@pytest.mark.parametrize(
    ("settings", "fix", "question", "granted"),
    [
        ("# authz-db = authz", spelt("# authz-db = authz"), "ann|read|/pay", False),
        ("authz-db = authz\nauth-access = rw", as_told("write one of", "rw", "{2}"), "ann|read|/", True),
        ("authz-db = authz\nanon-access = read # all", as_told("nothing after it", "read # all", "{1}"), "-|read|/", True),
    ],
)  # fmt: skip
def test_the_help_for_svnserves_settings_is_right(tmp_path, settings, fix, question, granted):
    folder = tmp_path / "calc"
    subprocess.run(["svnadmin", "create", folder], check=True)
    (folder / "conf/authz").write_text(f"{OPEN}[/pay]\n* =\n")
    conf = folder / "conf/svnserve.conf"
    conf.write_text(f"[general]\npassword-db = passwd\n{settings}\n")
    [finding] = lint(folder)
    assert is_granted(folder, "", question) != granted
    conf.write_text(fix(conf.read_text(), finding["help"]))
    assert lint(folder) == []
    assert is_granted(folder, "", question) == granted


def test_the_encoding_that_the_help_names_brings_back_the_denial(write):
    file, question = write(f"{OPEN}[/财务部/工资]\n* =\n".encode("gbk")), "ann|read|/财务部/工资"
    [finding] = lint(file, "--encoding latin1")
    assert (finding["code"], finding["severity"]) == ("unlikely-encoding", "serious")
    assert is_granted(file, "--encoding latin1", question)
    flags = re.search("`(--encoding .*?)`", finding["help"])[1]
    assert lint(file, flags) == []
    assert not is_granted(file, flags, question)


def test_every_code_has_a_case_and_is_documented_with_its_severity(write):
    error = authz_error("lint", "--allow", "?", write(""))
    codes = set(re.search(r"possible values: ([^]]*)", error)[1].replace(",", " ").split())
    cases = {case.code: case for case in reversed(SLIPS + OTHERS)}
    assert {*cases, "unlikely-encoding"} == codes
    severities = {
        (code, it["severity"])
        for code, case in cases.items()
        for it in lint(write(case.text), case.flags)
        if it["code"] == code
    }
    severities.add(("unlikely-encoding", "serious"))
    page = (ROOT / "docs/lint.md").read_text()
    assert set(re.findall(r"(?m)^\| `([a-z][a-z-]+)` \| (\w+) \|", page)) == severities
