"""`authz` on an environment as administrators leave it, beside what Trac itself answers."""

import subprocess
import sys

import pytest
from support import ROOT
from support.command import authz, authz_error, authz_json, check, error_of
from support.random_site import ini, new_environment
from trac.env import Environment

EXPLAIN = "trac-admin ENV authz explain USER ACTION RESOURCE"
POLICIES = "trac", "permission_policies"
# In a process of its own, since Python keeps each component that it has once loaded.
ASK_TRAC = """
import sys
import authz_gate.trac, support.random_site
from trac.config import ConfigurationError
from trac.env import Environment
from trac.perm import PermissionCache
from trac.resource import Resource
path, user, action, *levels = sys.argv[1:]
resource = None
for level in levels:
    resource = Resource(*level.split(":", 1), parent=resource)
try:
    print("granted" if action in PermissionCache(Environment(path), user, resource) else "denied")
except ConfigurationError:
    print("error")
"""
BLOG = """
from trac.core import Component, implements
from trac.perm import IPermissionRequestor
class Blog(Component):
    implements(IPermissionRequestor)
    def get_permission_actions(self):
        return ["BLOG_VIEW", ("BLOG_ADMIN", ["BLOG_VIEW", "WIKI_VIEW"])]
"""


class Site:
    def __init__(self, path):
        self.path = new_environment(path)
        subprocess.run(["svnadmin", "create", path / "svn"], check=True)
        self.settings = {
            ("trac", "database"): "sqlite:db/trac.db",
            ("components", "tracopt.perm.*"): "enabled",
            ("components", "authz_gate.trac.*"): "enabled",
            ("components", "support.random_site.*"): "enabled",
            ("authz_policy", "authz_file"): "policy",
            ("svn", "authz_file"): "access",
            ("repositories", "git.dir"): path / "svn",
            ("repositories", "nick.alias"): "git",
        }
        self.set({}, policy="", access="")

    def set(self, settings, **files):
        self.settings |= settings
        kept = {key: value for key, value in self.settings.items() if value is not None}
        for name, text in {"trac.ini": ini(kept), **files}.items():
            (self.path / "conf" / name).write_text(text)

    def first(self, policy, /, **files):
        self.set({POLICIES: f"{policy}, DefaultPermissionPolicy"}, **files)

    def add(self, *rows):
        env = Environment(str(self.path))
        with env.db_transaction as database:
            database.executemany("INSERT INTO permission VALUES (%s, %s)", rows)
        env.shutdown()

    def trac(self, *question):
        paths = f"import sys; sys.path[:0] = {[str(ROOT / 'python'), str(ROOT / 'tests')]}"
        command = [sys.executable, "-c", paths + ASK_TRAC, self.path, *question]
        return subprocess.check_output(command, text=True).strip()

    def agreed(self, user, action, *levels):
        """The answer, once Trac and the command are known to give the same."""
        code, _, errors = check(self.path, user, action, "@*/".join(levels))
        ours = ["granted", "denied", "error"][code]
        assert ours == self.trac(user, action, *levels), errors
        return ours


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "site")


@pytest.mark.parametrize(
    ("policy", "answer"),
    [
        ("AuthzPolicy", "denied"),
        ("NativeAuthzPolicy", "granted"),
        ("AuthzPolicy, NativeAuthzPolicy", "denied"),
    ],
)
def test_only_the_native_policy_honours_extended(site, policy, answer):
    site.add(("bob", "staff"))
    site.set({("authz_policy", "extended"): "true"})
    site.first(policy, policy="[wiki:A]\n@staff = WIKI_VIEW\n* =\n")
    assert site.agreed("bob", "WIKI_VIEW", "wiki:A") == answer


@pytest.mark.parametrize("database", ["sqlite:db/trac.db", None])
@pytest.mark.parametrize(
    ("policy", "answer"), [("AuthzSourcePolicy", "denied"), ("NativeAuthzSourcePolicy", "granted")]
)
def test_only_the_native_policy_honours_subversions_rules(site, policy, answer, database):
    site.set({("svn", "authz_subversion_rules"): "true", ("trac", "database"): database})
    site.first(policy, access="[/]\n* =\n[:glob:/**/*.txt]\n* = r\n")
    assert site.agreed("bob", "FILE_VIEW", "repository:git", "source:a.txt") == answer


@pytest.mark.parametrize(
    ("policy", "components", "cause"),
    [
        ("NativeAuthzPolicy", {"authz_gate.trac.*": None}, "not enabled"),
        ("NativeAuthzSourcePolicy", {"authz_gate.trac.*": "disabled"}, "not enabled"),
        ("NativeAuthzPolicy", {"authz_gate.trac.NativeAuthzPolicy": "off"}, "not enabled"),
        ("AuthzPolicy", {"tracopt.perm.*": None}, "not enabled"),
        ("ReadonlyWikiPolicy", {}, "DefaultWikiPolicy"),
        ("DefaultWikiPolicy", {"trac.perm.DefaultPermissionStore": "off"}, "PermissionStore"),
    ],
)
def test_a_site_that_serves_no_page_grants_nothing(site, policy, components, cause):
    site.set({("components", name): value for name, value in components.items()})
    site.first(policy)
    assert site.agreed("bob", "WIKI_VIEW", "wiki:A") == "error"
    assert cause in error_of(site.path, "bob", "WIKI_VIEW", "wiki:A")


def test_without_tracs_group_provider_the_rows_of_anonymous_do_not_grant(site):
    site.set({("components", "trac.perm.DefaultPermissionGroupProvider"): "disabled"})
    assert site.trac("bob", "WIKI_VIEW", "wiki:A") == "denied"
    assert "GroupProvider" in error_of(site.path, "bob", "WIKI_VIEW", "wiki:A")


@pytest.mark.parametrize(
    ("typed", "spelling"),
    [
        ("repository:git/source:priv/b.txt", "repository:git@*/source:priv/b.txt"),
        ("repository:git/source:priv/b.txt@5", "repository:git@*/source:priv/b.txt@5"),
        ("repository:/changeset:3", "repository:@*/changeset:3"),
        ("wiki:A/B/attachment:a.txt", "wiki:A/B@*/attachment:a.txt"),
        ("ticket:1/comment:2", "ticket:1@*/comment:2"),
        ("repository:git@*/source:logo@2x.png", "repository:git@*/source:logo@2x.png@*"),
        ("wiki:bob@home", "wiki:bob@home@*"),
    ],
)
def test_a_descriptor_with_two_readings_is_refused_with_its_spelling(site, typed, spelling):
    for command in ["check", site.path, "bob"], ["explain", site.path, "bob"], ["who", site.path]:
        assert f"write `{spelling}`" in authz_error(*command, "FILE_VIEW", typed)
        assert authz(*command, "FILE_VIEW", spelling)[0] == 0
    assert check(site.path, "--batch", rows=f"bob\tFILE_VIEW\t{typed}\n")[1].startswith("error\t")


def test_a_name_may_hold_a_slash_and_a_colon(site):
    site.first("AuthzSourcePolicy", access="[/]\n* = r\n[/priv]\n* =\n")
    assert site.agreed("bob", "FILE_VIEW", "repository:git", "source:priv/source:b") == "denied"
    assert site.agreed("bob", "WIKI_VIEW", "wiki:Notes/Re:lunch") == "granted"


def test_a_plugins_action_gets_no_confident_answer(site):
    site.add(("bob", "BLOG_VIEW"))
    question = "bob", "BLOG_VIEW", "blog:x"
    assert site.agreed(*question) == "denied"
    _, output, warning = authz("explain", site.path, *question)
    assert "bob has BLOG_VIEW, but BLOG_VIEW is not defined" in output
    assert "no row gives" not in output and EXPLAIN in warning
    (site.path / "plugins" / "blog.py").write_text(BLOG)
    assert site.trac(*question) == "granted"
    assert EXPLAIN in error_of(site.path, *question)
    assert "trac-admin ENV authz who" in authz_error("who", site.path, *question[1:])
    assert site.agreed("bob", "WIKI_VIEW", "wiki:A") == "granted"
    site.set({("extra-permissions", "_blog"): "BLOG_VIEW"})
    assert site.agreed(*question) == "granted"


def test_explain_names_a_row_that_may_be_a_plugins_meta_action(site):
    site.add(("bob", "BLOG_ADMIN"))
    (site.path / "plugins" / "blog.py").write_text(BLOG.replace("WIKI_VIEW", "WIKI_DELETE"))
    question = "bob", "WIKI_DELETE", "wiki:A"
    assert site.trac(*question) == "granted"
    output = authz("explain", site.path, *question)[1]
    assert "bob has BLOG_ADMIN" in output and EXPLAIN in output and "no row gives" not in output


def test_the_denial_of_a_plugins_meta_action_is_not_passed_over(site, write):
    site.first("AuthzPolicy", policy="[wiki:A]\nbob = !BLOG_ADMIN\neve = WIKI_VIEW, !BLOG_ADMIN\n")
    question = "bob", "WIKI_VIEW", "wiki:A"
    assert site.agreed(*question) == "granted"
    assert "BLOG_ADMIN" in check(site.path, *question)[2]
    (site.path / "plugins" / "blog.py").write_text(BLOG)
    assert site.trac(*question) == "denied"
    assert "BLOG_ADMIN" in error_of(site.path, *question)
    export = "--permissions", write("anonymous,WIKI_VIEW\n")
    assert "BLOG_ADMIN" in error_of(site.path / "conf" / "trac.ini", *question, *export)
    assert "BLOG_ADMIN" in authz_error("who", site.path, *question[1:])
    assert site.agreed("eve", "WIKI_VIEW", "wiki:A") == "granted"


@pytest.mark.parametrize(
    ("action", "component", "named"),
    [
        ("SEARCH_VIEW", "trac.search.*", "trac.search.web_ui.SearchModule"),
        ("EDITOR", "tracopt.perm.*", "ExtraPermissionsProvider"),
    ],
)
def test_explain_names_the_disabled_component_of_an_action(site, action, component, named):
    site.add(("bob", action))
    site.set({("components", component): "off", ("extra-permissions", "editor"): "WIKI_VIEW"})
    assert site.agreed("bob", action, "wiki:A") == "denied"
    output = authz("explain", site.path, "bob", action, "wiki:A")[1]
    assert f"{named} is disabled" in output and "no row gives" not in output


@pytest.mark.parametrize("policy", ["AuthzSourcePolicy", "NativeAuthzSourcePolicy"])
def test_reach_leaves_out_the_sections_of_an_alias(site, policy):
    site.set({("svn", "authz_subversion_rules"): "true"})
    site.first(policy, access="[/]\n* = r\n[nick:/a]\n* =\n[git:/b]\n* =\n")
    assert site.agreed("bob", "FILE_VIEW", "repository:nick", "source:a") == "granted"
    rules = authz_json("reach", site.path, "bob")[1]["rules"]
    assert [rule["section"]["text"] for rule in rules if rule["section"]] == ["[/]", "[git:/b]"]


def test_who_lists_a_user_who_is_also_a_group_and_cites_the_rows(site):
    site.add(("alice", "WIKI_DELETE"), ("bob", "alice"))
    assert site.agreed("alice", "WIKI_DELETE", "wiki:A") == "granted"
    rows = authz("who", site.path, "WIKI_DELETE", "wiki:A")[1].splitlines()
    assert [row.split("\t")[:2] for row in rows] == [
        ["alice", "alice has WIKI_DELETE; alice is also the name of a group"],
        ["bob", "bob is in alice; alice has WIKI_DELETE"],
    ]


@pytest.mark.parametrize(
    ("action", "resource", "fact"),
    [
        ("WIKI_MODIFY", "wiki:A", "whether `wiki:A` is read-only"),
        ("TICKET_EDIT_DESCRIPTION", "ticket:1", "the author of `ticket:1`"),
        ("CHANGESET_VIEW", "repository:git@*/changeset:3", "the changed paths of `changeset:3`"),
        ("FILE_VIEW", "repository:other@*/source:a", "whether `repository:other` exists"),
    ],
)
def test_a_missing_fact_is_named(site, write, action, resource, fact):
    chain = "AuthzSourcePolicy, DefaultWikiPolicy, DefaultTicketPolicy, DefaultPermissionPolicy"
    site.set({("trac", "database"): "postgres:///trac", POLICIES: chain})
    rest = action, resource, "--permissions", write("bob,WIKI_MODIFY,TICKET_APPEND\n")
    error = error_of(site.path, "bob", *rest)
    assert fact in error and EXPLAIN in error
    assert fact in authz_error("who", site.path, *rest)


@pytest.mark.parametrize(
    "setting",
    [
        {POLICIES: "PrivateTicketsPolicy"},
        {("trac", "database"): "postgres:///trac"},
        {("trac", "permission_store"): "LdapStore"},
    ],
)
def test_what_only_trac_knows_points_to_its_commands(site, setting):
    site.set(setting)
    assert EXPLAIN in error_of(site.path, "bob", "WIKI_VIEW", "wiki:A")
    assert "authz lint" in authz_error("lint", site.path)


def test_lint_reads_both_files_with_the_sites_actions(site):
    site.set({("extra-permissions", "editor"): "WIKI_VIEW"})
    chain = "AuthzPolicy, AuthzSourcePolicy"
    site.first(chain, policy="[wiki:A]\nbob = EDITOR\n", access="[/]\n* = r\n")
    assert authz("lint", site.path) == (0, "", "")
    site.first(chain, policy="[wiki:A]\nbob = EDITR\n", access="[/]\n* = r\n[:glob:/**/k]\n* =\n")
    code, found = authz_json("lint", site.path)
    codes = {(each["file"].rsplit("/", 1)[1], each["code"]) for each in found["findings"]}
    assert (code, codes) == (1, {("policy", "unknown-action"), ("access", "trac-differs")})
