"""`authz explain`, run as a user runs it."""

import json
from collections import Counter

import pytest
from support import assert_shares, random_svn, random_trac, seeded
from support.command import authz, authz_error, authz_json
from support.random_site import new_environment, question, sites
from support.trac_oracle import descriptor


@pytest.fixture
def explain(write):
    """(exit code, lines of output) for a question about a file named `policy`"""

    def run(text, asked, *flags):
        folder = write(text).parent
        code, output, errors = authz("explain", "policy", *asked.split(), *flags, cwd=folder)
        assert code < 2, errors
        return code, [line.strip() for line in output.splitlines()]

    return run


def test_it_shows_the_entry_and_the_chain_of_groups(explain):
    text = "[groups]\nall = @devs\ndevs = @core, bob\ncore = alice\n[/]\n@all = rw\n"
    assert explain(text, "alice write /trunk") == (
        0,
        [
            "granted",
            "policy:5: [/]",
            "policy:6: @all = rw",
            "alice is in @core (policy:4)",
            "@core is in @devs (policy:3)",
            "@devs is in @all (policy:2)",
        ],
    )


def test_a_membership_names_the_groups_file_or_no_file_if_it_is_the_callers(explain, write):
    write("[groups]\n\nstaff = bob, @ldap\n", "groups")
    flags = "--groups-file", "groups", "--caller-groups"
    assert "bob is in @staff (groups:3)" in explain("[/]\n@staff = r\n", "bob read /", *flags)[1]
    _, lines = explain("[/]\n@staff = r\n", "eve read / --group ldap", *flags)
    assert lines[-2:] == ["eve is in @ldap", "@ldap is in @staff (groups:3)"]


@pytest.mark.parametrize(
    ("text", "asked", "note"),
    [
        ("[/]\nalice = r\n", "bob read /", "denied: no rule has an entry for the user"),
        ("[aliases]\nboss = bob\n[/]\n&boss = r\n", "bob read /", "&boss stands for bob"),
        ("[groups]\ng = eve\n[/]\n~@g = r\n", "bob read /", "bob is not in @g"),
        ("[/]\n* = r\n[/a]\n* =\n", "bob read calc:", "policy:2: * = r"),
        ("[wiki:*]\nbob =\n", "bob WIKI_VIEW wiki:A", "an empty value denies every action"),
        (
            "[wiki:*]\nbob = !WIKI_ADMIN, WIKI_VIEW\n",
            "bob WIKI_VIEW wiki:A",
            "!WIKI_ADMIN is the first item that covers WIKI_VIEW",
        ),
        (
            "[wiki:*]\nbob = WIKI_MODIFY\n* = WIKI_VIEW\n",
            "bob WIKI_VIEW wiki:A",
            "the entry does not mention WIKI_VIEW, and still ends the search",
        ),
        (
            "[wiki:B]\nbob = WIKI_VIEW\n",
            "bob WIKI_VIEW wiki:A",
            "no section that matches wiki:A@* has an entry for the user",
        ),
    ],
)
def test_what_the_entry_does_not_show_is_said(explain, text, asked, note):
    assert note in explain(text, asked)[1]


@pytest.mark.parametrize(
    ("text", "asked", "line", "reason"),
    [
        ("[/]\n* = r\n[/a]\neve = rw\n", "bob read /a", 3, "none of its entries applies"),
        ("[/]\n* = r\n[/a]\n* =\n", "bob read /a/b", 1, "line 3 is for a deeper path"),
        ("[/a]\n* = r\n[calc:/a]\n* =\n", "bob read calc:/a", 1, "own rule at line 3 replaces"),
        ("[/a]\n* = r\n[:glob:/*]\n* =\n", "bob read /a", 1, "line 3 is as deep, and comes later"),
        ("[calc:/a]\nbob = r\n", "bob read /a", 1, "another repository"),
        ("[/]\nbob =\n* = r\n", "bob read /", 2, "united, and line 3"),
        ("[/a]\n* = r\n[/a/b]\n* =\n", "bob read-recursive /a", 2, "line 4 does not further down"),
        ("[*]\n* =\nbob = WIKI_VIEW\n", "bob WIKI_VIEW wiki:A", 3, "line 2 applies first"),
        ("[*]\neve =\n[wiki:*]\n* =\n", "bob WIKI_VIEW wiki:A", 1, "none of its entries applies"),
    ],
)
def test_a_rule_that_is_passed_over_comes_with_the_reason(write, text, asked, line, reason):
    [passed] = authz_json("explain", write(text), *asked.split())[1]["passed_over"]
    assert passed["line"] == line
    assert reason in passed["reason"]


def test_the_json_has_the_documented_shape(write):
    folder = write("[groups]\ng = bob\n[/]\n* =\n[/a]\n@g = r\n").parent

    def at(line, text):
        return {"file": "policy", "line": line, "text": text}

    assert authz_json("explain", "policy", "bob", "write", "/a", cwd=folder) == (
        1,
        {
            "answer": "denied",
            "policy": None,
            "section": at(5, "[/a]"),
            "entry": at(6, "@g = r"),
            "groups": [{"member": "bob", "group": "@g", "at": at(2, "g = bob")}],
            "notes": [],
            "passed_over": [{**at(3, "[/]"), "reason": "the rule at line 5 is for a deeper path"}],
            "policies": [],
        },
    )


def test_a_malformed_question_is_an_error(write):
    authz_error("explain", write("[/]\n* = r\n"), "bob", "read", "/a/../b")


def test_an_environment_shows_each_policy_in_order(tmp_path):
    site = new_environment(tmp_path / "site")
    code, output, _ = authz("explain", site, "bob", "WIKI_MODIFY", "wiki:WikiStart")
    assert code == 0
    assert [line for line in output.splitlines() if not line.startswith("    ")] == [
        "granted by DefaultPermissionPolicy",
        "  DefaultWikiPolicy: abstained",
        "  DefaultTicketPolicy: abstained",
        "  DefaultPermissionPolicy: granted",
        "  LegacyAttachmentPolicy: not asked",
    ]
    assert "    authenticated has WIKI_MODIFY\n" in output
    code, output, _ = authz("explain", site, "bob", "WIKI_MODIFY", "wiki:TracGuide")
    assert (code, output.splitlines()[0]) == (1, "denied by DefaultWikiPolicy")
    assert "read-only" in output


def explained_as_checked(*arguments):
    """The explanation, once it is known to agree with `check`; None if both refuse."""
    code, checked, _ = authz("check", "--json", *arguments)
    explain_code, explained, errors = authz("explain", "--json", *arguments)
    assert explain_code == code, (arguments, errors)
    if code == 2:
        return None
    checked, why = json.loads(checked), json.loads(explained)
    entry = why["entry"] or {}
    found = {"file": entry.get("file"), "line": entry.get("line")}
    assert {"answer": why["answer"], "policy": why["policy"], **found} == checked, arguments
    return why


@pytest.mark.parametrize("dialect", ["svn", "trac"])
def test_it_agrees_with_check_on_random_files(write, dialect):
    tally = Counter()
    for rng in seeded(150):
        user = rng.choice(["-", "stranger", *random_svn.NAMES])
        if dialect == "svn":
            text = random_svn.files(rng)[0]
            asked = rng.choice(["read", "write", "read-recursive"]), random_svn.resource(rng)
        else:
            text = random_trac.file(rng)
            asked = rng.choice(random_trac.ACTIONS), descriptor(random_trac.parts(rng))
        why = explained_as_checked("--format", dialect, write(text), user, *asked)
        tally[why and why["answer"]] += 1
        if why and why["entry"]:
            key = why["entry"]["text"]
            assert key.split()[0] in text.split("\n")[why["entry"]["line"] - 1], text
            assert bool(why["groups"]) == key.startswith("@") or key.startswith("&"), text
    assert_shares(tally, granted=0.03, denied=0.1)
    assert tally[None] < 0.5 * tally.total()


def test_it_agrees_with_check_on_random_environments(tmp_path):
    tally = Counter()
    for rng, site in sites(5, tmp_path):
        for user, action, parts in (question(rng) for _ in range(20)):
            if why := explained_as_checked(site.path, user, action, descriptor(parts)):
                answers = [policy["answer"] for policy in why["policies"] if policy["answer"]]
                assert set(answers[:-1]) <= {"abstained"}
                assert (answers[-1] == "granted") == (why["answer"] == "granted")
                tally[why["answer"]] += 1
    assert_shares(tally, granted=0.1, denied=0.1)
