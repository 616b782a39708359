"""`authz explain` names the entry that almost applied, and no command takes a URL for a resource."""

import subprocess

import pytest
from support import ROOT
from support.command import authz, authz_error, authz_json, check
from support.random_site import new_environment

COMPOSED, DECOMPOSED = "caf\u00e9", "cafe\u0301"
SOURCE = "--format trac-source"

MISSES = [
    ("[/]\nBob = r\n", "bob read /", 2, "user as Bob, in another letter case"),
    ("[/]\nИван = r\n", "иван read /", 2, "in another letter case"),
    (f"[/]\n{COMPOSED} = r\n", f"{DECOMPOSED} read /", 2, "in another Unicode form"),
    ("[/]\nbob = r\n", "CORP\\bob read /", 2, "user as bob, without the domain"),
    ("[/]\nbob = r\n", "Bob@corp.example read /", 2, "without the domain"),
    ("[/]\nCORP\\bob = r\n", "bob read /", 2, "with a domain"),
    ("[/]\nCORP\\bob = r\n", "bob@corp.example read /", 2, "with another domain"),
    ("[groups]\ng = @h\nh = Bob\n[/]\n@g = r\n", "bob read /", 5, "user as Bob"),
    ("[aliases]\nboss = Bob\n[/]\n&boss = r\n", "bob read /", 4, "user as Bob"),
    ("[/]\n@Devs = r\n", "bob read / --caller-groups --group devs", 2, "group as @Devs"),
    ("[/]\n* = r\n[/a]\nbob =\n", "Bob read /a", 4, "user as bob"),
    ("[/Docs]\nbob = r\n", "bob read /docs/a", 2, "/Docs/a, in another letter case"),
    ("[/doc/Doc]\nbob = r\n", "bob read /Doc/doc", 2, "for /doc/Doc,"),
    ("[Shop:/]\nbob = r\n", "bob read shop:/a", 2, "Shop:/a, in another letter case"),
    ("[Shop:/a]\nbob = r\n", "bob read shop:", 2, "for Shop:,"),
    (f"[/{COMPOSED}]\nbob = r\n", f"bob read /{DECOMPOSED}", 2, "in another Unicode form"),
    (f"[{DECOMPOSED}:/]\nbob = r\n", f"bob read {COMPOSED}:/", 2, "in another Unicode form"),
    ("[/]\n* = r\n[:glob:/**/*.key]\n* =\n", "bob read /a/b.KEY", 4, "/a/b.key"),
    ("[/Docs]\nBob = r\n", "bob read /docs", 2, "letter case, and its section is for /Docs"),
    ("[/shop]\nbob = r\n", "bob read shop:/", 2, "is written [shop:/]"),
    ("[/svn/shop/trunk]\nbob = r\n", "bob read shop:/trunk/a", 2, "is written [shop:/trunk]"),
    ("[shop:/shop/a]\nbob = r\n", "bob read shop:/a", 2, "is written [shop:/a]"),
    ("[shop:/trunk]\nbob = r\n", "bob read /shop/trunk", 2, "ask about shop:/trunk"),
    ("[/]\n* =\n[shop:/a/b]\nbob = r\n", "bob read shop:/", 4, "further down, at shop:/a/b"),
    ("[/]\n* = r\n[/a/b]\nbob = r\n[/a/c]\nbob = rw\n", "bob write /a", 6, "at /a/c"),
    ("[:glob:/*/docs]\nbob = r\n", "bob read /a", 2, "further down, at /a/docs"),
    ("[:glob:/**/docs]\nbob = r\n", "bob read /a/b", 2, "further down"),
    ("[wiki:*]\nBob = WIKI_VIEW\n", "bob WIKI_VIEW wiki:A", 2, "user as Bob"),
    ("[wiki:Private*]\n* =\n", "bob WIKI_VIEW wiki:privateNotes", 2, "wiki:PrivateNotes@*"),
    ("[Wiki:A]\nbob = WIKI_VIEW\n", "bob WIKI_VIEW wiki:A", 2, "in another letter case"),
    ("[/Docs]\nbob = r\n", f"bob FILE_VIEW repository:a@*/source:docs {SOURCE}", 2, "a:/Docs"),
    ("[/a]\nbob = r\n", f"bob FILE_VIEW repository:a@*/source:b {SOURCE}", 2, "written [a:/]"),
]


@pytest.mark.parametrize(("text", "asked", "line", "reason"), MISSES)
def test_the_entry_that_almost_applied_is_named(write, text, asked, line, reason):
    _, why = authz_json("explain", write(text), *asked.split())
    [miss] = why["near_misses"]
    assert miss["line"] == line
    assert reason in miss["reason"]
    assert miss["answer"] != why["answer"]


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("[/]\nbob = r\nBob = rw\n", "bob read /"),
        ("[/]\nBob = r\n", "bob write /"),
        ("[/]\nBob = r\n", "bob read / --ignore-case"),
        ("[/]\nbobby = r\n", "bob read /"),
        ("[/]\nCORP\\ = r\n", "- read /"),
        ("[/Docs]\neve = r\n", "bob read /docs"),
        ("[other:/a/b]\nbob = r\n[/c/d]\nbob = r\n", "bob read shop:/a"),
        ("[/]\n* = r\n[/a/b]\n* =\n", "bob read /a"),
        ("[/]\n* = r\n[shop:/a]\n* =\n[/shop]\neve = rw\n", "bob read shop:/a"),
    ],
)
def test_what_would_change_nothing_is_no_near_miss(write, text, asked):
    assert "near_misses" not in authz_json("explain", write(text), *asked.split())[1]


def test_a_near_miss_is_printed_with_its_section(write):
    folder = write("[/]\n* =\n[/Docs]\nbob = r\n").parent
    assert authz("explain", "policy", "bob", "read", "/docs", cwd=folder)[1].splitlines() == [
        "denied",
        "  policy:1: [/]",
        "  policy:2: * =",
        "  almost granted by policy:4: [/Docs] bob = r",
        "    its section is for /Docs, in another letter case",
    ]


def test_only_a_few_of_many_grants_further_down_are_shown(write):
    text = "".join(f"[/p{n}]\nbob = r\n" for n in range(5000))
    misses = authz_json("explain", write(text), "bob", "read", "/")[1]["near_misses"]
    assert [miss["line"] for miss in misses] == [2, 4, 6, 8, 10]


def test_a_row_of_an_environment_for_another_spelling_is_named(tmp_path):
    site = new_environment(tmp_path / "site")
    admin = [ROOT / ".venv/bin/trac-admin", site, "permission", "add", "Bob", "WIKI_DELETE"]
    subprocess.run(admin, check=True, capture_output=True)
    code, output, _ = authz("explain", site, "bob", "WIKI_DELETE", "wiki:WikiStart")
    assert code == 1
    assert "the rows give it to Bob, in another letter case" in output


SVN = "[/]\n* = r\n[shop:/]\n* =\n"
TRAC = "[wiki:Secret*]\n* =\n[*]\n* = WIKI_VIEW\n"


@pytest.mark.parametrize(
    ("text", "url", "meant"),
    [
        (SVN, "https://host.example/code/shop/a%20b?p=3", "shop:/a b"),
        (SVN, "HTTP://host.example:8080/x/calc/trunk/a", "calc:/trunk/a"),
        (SVN, "svn://host.example/calc", "calc:/"),
        (SVN, "svn+ssh://bob@host.example/srv/svn/calc/docs", "calc:/docs"),
        (SVN, "file:///srv/shop/", "shop:/"),
        (SVN, "https://host.example", "repository:/trunk"),
        (TRAC, "https://host.example/trac/wiki/Secret/Plan?version=2", "wiki:Secret/Plan"),
        (TRAC, "http://host.example/ticket/7#comment:1", "ticket:7"),
        (TRAC, "http://host.example/raw-attachment/wiki/A/b.png", "wiki:A@*/attachment:b.png"),
        (TRAC, "http://host.example/browser/calc/trunk", "repository:calc@*/source:trunk"),
    ],
)
def test_a_url_is_an_error_that_shows_the_right_form(write, text, url, meant):
    file, action = write(text), "read" if text == SVN else "WIKI_VIEW"
    expectations = write(f'granted bob {action} "{url}"\n', "expected")
    for command in (
        ["check", file, "bob", action, url],
        ["explain", file, "bob", action, url],
        ["who", file, action, url],
        ["test", file, expectations],
    ):
        assert f"such as `{meant}`" in authz_error(*command)
    code, output, _ = check(file, "--batch", rows=f"bob\t{action}\t{url}\n")
    assert (code, output.split("\t")[0]) == (2, "error")
    assert check(file, "bob", action, meant)[0] < 2


def test_a_doubled_slash_after_a_repository_is_no_url(write):
    assert check(write(SVN), "bob", "read", "calc://trunk")[0] == 0
