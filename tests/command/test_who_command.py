"""`authz who` and `authz reach`, run as a user runs them."""

import json
from collections import Counter

import pytest
from support import assert_shares, random_site, random_svn, random_trac, seeded
from support.command import authz, authz_error, authz_json
from support.trac_oracle import descriptor


@pytest.fixture
def run(write):
    """(exit code, rows of output) for a file named `policy`"""

    def rows(command, text, rest):
        code, output, errors = authz(command, "policy", *rest.split(), cwd=write(text).parent)
        assert code < 2, errors
        return code, [line.split("\t") for line in output.splitlines()]

    return rows


def test_who_lists_named_users_others_and_exceptions(run):
    text = "[groups]\ndevs = alice\n[/]\n* = r\n@devs = rw\n[/a]\neve =\n"
    assert run("who", text, "write /a") == (0, [["alice", "policy:5: @devs = rw"]])
    assert run("who", text, "read /a")[1] == [
        ["alice", "policy:5: @devs = rw"],
        ["any other signed-in user", "policy:4: * = r"],
        ["anonymous", "policy:4: * = r"],
        ["but not eve"],
    ]


def test_who_exits_1_if_nobody_is_granted_and_2_on_a_bad_request(run, write):
    assert run("who", "[/]\n* = r\n", "write /") == (1, [])
    authz_error("who", write("[/]\n* = r\n"), "delete", "/")


def test_who_names_a_group_that_only_the_caller_fills(run):
    assert run("who", "[/]\n@ldap = r\n", "read / --caller-groups")[1] == [
        ["any other signed-in user (when in @ldap)", "policy:2: @ldap = r"]
    ]


def test_who_reads_a_trac_policy(run):
    text = "[wiki:A]\neve =\nauthenticated = WIKI_ADMIN\n"
    assert run("who", text, "WIKI_VIEW wiki:A")[1] == [
        ["any other signed-in user", "policy:3: authenticated = WIKI_ADMIN"],
        ["but not eve"],
    ]


def assert_who_agrees_with_check(tally, source, users, action, resource):
    code, output, errors = authz("who", "--json", *source, action, resource)
    rows = "".join(f"{user or '-'}\t{action}\t{resource}\n" for user in users)
    check_code, checked, _ = authz("check", "--json", "--batch", *source, stdin=rows)
    assert (code == 2) == (check_code == 2), errors
    if code == 2:
        return
    audience = json.loads(output)
    named = {g["user"]["name"]: g for g in audience["granted"] if not g["user"]["any_other"]}
    others = next((g for g in audience["granted"] if g["user"]["any_other"]), None)
    left_out = {None, *(user["name"] for user in audience["except"])}
    for user, row in zip(users, map(json.loads, checked.splitlines()), strict=True):
        listed = named.get(user) or (None if user in left_out else others)
        assert bool(listed) == (row["answer"] == "granted"), (source, user, action, resource)
        if listed:
            assert (listed["entry"] or {}).get("line") == row["line"]
            assert listed["policy"] == row["policy"]
        tally["granted" if listed else "denied"] += 1


@pytest.mark.parametrize("dialect", ["svn", "trac"])
def test_who_agrees_with_check_for_every_user_of_random_files(write, dialect):
    tally, users = Counter(), [None, "stranger", "someone", *random_svn.NAMES]
    for rng in seeded(150):
        if dialect == "svn":
            text = random_svn.files(rng)[0]
            asked = rng.choice(["read", "write", "read-recursive"]), random_svn.resource(rng)
        else:
            text = random_trac.file(rng)
            asked = rng.choice(random_trac.ACTIONS), f"wiki:{rng.choice('ABé')}"
        assert_who_agrees_with_check(tally, ["--format", dialect, write(text)], users, *asked)
    assert_shares(tally, granted=0.03, denied=0.1)


def test_who_agrees_with_check_for_every_user_of_random_environments(tmp_path):
    tally, users = Counter(), [None, "stranger", *random_site.NAMES]
    for rng, site in random_site.sites(6, tmp_path):
        for _, action, parts in (random_site.question(rng) for _ in range(20)):
            assert_who_agrees_with_check(tally, [site.path], users, action, descriptor(parts))
    assert_shares(tally, granted=0.1, denied=0.1)


def test_reach_lists_grants_and_what_is_taken_out_of_them(run):
    text = "[/a]\nbob = rw\n[/a/tags]\n* = r\n[/a/keys]\n* =\n[/b]\n* =\n[calc:/c]\neve = r\n"
    assert run("reach", text, "bob") == (
        0,
        [
            ["[/a]", "granted read, write", "policy:2"],
            ["[/a/tags]", "granted read; denied write", "policy:4"],
            ["[/a/keys]", "denied read, write", "policy:6"],
        ],
    )
    assert run("reach", "[/]\n$authenticated = r\n", "-") == (1, [])


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("[/a]\nbob = rw\n[:glob:/*]\n* =\n", ["[/a]", "granted read, write", "policy:2", "", 4]),
        (
            "[*]\n* =\n[wiki:A]\nbob = WIKI_VIEW\n",
            ["[wiki:A]", "granted WIKI_VIEW", "policy:4", "", 2],
        ),
    ],
)
def test_reach_marks_a_grant_that_another_rule_overrides(run, text, row):
    assert [*row[:-1], f"overridden by line {row[-1]}"] in run("reach", text, "bob")[1]


def test_reach_reads_a_trac_policy_with_the_callers_groups(run):
    text = "[wiki:A]\n@ldap = WIKI_VIEW, !WIKI_MODIFY\n[ticket:*]\n* =\n"
    assert run("reach", text, "bob --caller-groups --group ldap")[1] == [
        ["[wiki:A]", "granted WIKI_VIEW; denied WIKI_MODIFY", "policy:2"],
        ["[ticket:*]", "denied *", "policy:4"],
    ]


def test_reach_in_an_environment_has_the_files_and_the_store(tmp_path):
    site = random_site.new_environment(tmp_path / "site")
    settings = {
        ("components", "tracopt.perm.authz_policy.*"): "enabled",
        ("authz_policy", "authz_file"): "policy",
        ("trac", "permission_policies"): "AuthzPolicy, DefaultPermissionPolicy",
    }
    (site / "conf" / "trac.ini").write_text(random_site.ini(settings))
    (site / "conf" / "policy").write_text("[wiki:Private]\n* =\n")
    code, found = authz_json("reach", site, "-")
    in_file, in_store = found["rules"]
    assert (code, in_file["policy"], in_file["denied"]) == (0, "AuthzPolicy", ["*"])
    assert "WIKI_VIEW" in in_store["granted"] and "WIKI_MODIFY" not in in_store["granted"]
    section, said, place, policy = authz("reach", site, "bob")[1].splitlines()[1].split("\t")
    assert (section, place, policy) == ("everywhere", "", "DefaultPermissionPolicy")
    assert "WIKI_MODIFY" in said
