"""`trac-admin ENV authz` says what the served site does, on either database and either policies."""

import contextlib

import pytest
from support import postgres, servers
from support.admin_site import USERS, AdminSite, signed_in

EVERYONE = ["anonymous", *USERS]
# A page, the question that Trac asks for it, and who gets it.
PAGES = [
    ("/wiki/WikiStart", "WIKI_VIEW wiki:WikiStart", EVERYONE),
    ("/wiki/Plans", "WIKI_VIEW wiki:Plans", ["alice", "bob"]),
    ("/wiki/Audit", "WIKI_VIEW wiki:Audit", []),
    ("/wiki/WikiStart?action=delete", "WIKI_DELETE wiki:WikiStart", ["root"]),
    ("/ticket/2", "TICKET_VIEW ticket:2", ["alice", "carol", "root"]),
    ("/ticket/3", "TICKET_VIEW ticket:3", ["anonymous", "alice", "carol", "root"]),
    ("/browser/calc/open/a.txt", "FILE_VIEW repository:calc@*/source:open/a.txt", EVERYONE),
    ("/browser/calc/shut/b.txt", "FILE_VIEW repository:calc@*/source:shut/b.txt", ["alice"]),
]


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, tmp_path_factory):
    sqlite = contextlib.nullcontext("sqlite:db/trac.db")
    with sqlite if request.param == "sqlite" else postgres.serving() as database:
        yield AdminSite(tmp_path_factory.mktemp(request.param), database)


@pytest.mark.parametrize("policies", ["stock", "native"])
def test_explain_and_who_agree_with_the_pages_that_trac_serves(site, policies):
    site.reset(native=policies == "native")
    # Only the native policy reads this, and then carol's provider puts her in `@auditors`.
    site.set("authz_policy", "extended", "true")
    with site.serving() as port:
        for path, question, readers in PAGES:
            if (policies, path) == ("native", "/wiki/Audit"):
                readers = ["carol"]
            for user in EVERYONE:
                served = servers.request(port, path, headers=signed_in(port, user)).status
                said = site.authz(f"explain {user} {question}")
                expected = (200, 0, "granted") if user in readers else (403, 1, "denied")
                assert (served, said.status, said.out.split("\n")[0]) == expected, (user, path)
                # The policy that is shown as deciding gives that verdict.
                assert ("grants (decides)" in said.out) == (user in readers), said.out
            listed = site.authz(f"who {question}")
            assert [line.split("\t")[0] for line in listed.out.splitlines()] == readers
            assert (listed.status, listed.err) == (0, "")


@pytest.mark.parametrize("native", [False, True])
def test_compare_finds_only_what_a_switch_changes(site, native):
    site.reset(native)
    same = site.authz("compare")
    assert (same.status, same.err) == (0, "")
    assert same.out.startswith("0 of ") and "(users: 5, " in same.out

    site.set("authz_policy", "extended", "true")
    site.set("svn", "authz_subversion_rules", "true")
    site.write("access", "[/]\n* = r\n[:glob:/**/b.txt]\ncarol =\n")
    changed = site.authz("compare")
    *differences, summary = changed.out.splitlines()
    wiki = "carol WIKI_VIEW wiki:Audit@{}: AuthzPolicy denies, NativeAuthzPolicy grants"
    assert differences[:2] == [wiki.format("*"), wiki.format(1)]
    for line, action in zip(differences[2:], ["BROWSER", "FILE", "LOG"], strict=True):
        assert line.startswith(f"carol {action}_VIEW repository:calc@*/source:shut/b.txt@")
        assert line.endswith(": AuthzSourcePolicy grants, NativeAuthzSourcePolicy denies")
    assert changed.status == 1 and summary.startswith("5 of ")
    assert site.authz("compare alice bob").status == 0


def test_lint_knows_a_plugins_realm_and_prints_minor_findings_last(site):
    site.reset(native=True)
    site.write("policy", "[groups]\nidle = bob\n[tickets:*]\n* =\n[advisory:*]\n* =\n")
    serious, minor = site.authz("lint").out.splitlines()[::2]
    assert serious.startswith("policy:3: unknown-realm") and minor.endswith("`idle` (minor)")


def test_lint_knows_the_sites_actions_and_groups(site):
    site.reset(native=True)
    site.set("authz_policy", "extended", "true")
    policy = "[wiki:*]\n@auditors = EMBARGO_VIEW\n@directory = WIKI_VIEW\n"
    site.write("policy", policy)
    clean = site.authz("lint")
    assert (clean.status, clean.out, clean.err) == (0, "", "")

    site.write("policy", policy + "@auditor = WIKI_VIEW\nbob = EMBARGO_VEIW\n")
    site.write("access", "[groups]\nidle = bob\n[/]\n* = r\n")
    found = site.authz("lint")
    places = [line.split(": ")[0] for line in found.out.splitlines() if not line.startswith(" ")]
    assert (found.status, places) == (1, ["policy:4", "policy:5", "access:2"]), found
