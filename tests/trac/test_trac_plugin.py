"""The plugin's components in a real environment, beside the originals."""

import logging
import os
import shutil
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from support import ROOT, assert_shares, random_trac, seeded
from support.plugin_site import OtherPlugin, Site
from support.random_site import ini
from support.random_text import some
from support.trac_oracle import LOAD_ERRORS, resource
from trac.cache import CacheManager
from trac.config import ConfigurationError, Option
from trac.perm import DefaultPermissionStore, PermissionCache, PermissionSystem
from trac.resource import Resource
from trac.versioncontrol.api import NoSuchChangeset, RepositoryManager
from trac.versioncontrol.svn_authz import AuthzSourcePolicy
from tracopt.perm.authz_policy import AuthzPolicy

OUTCOMES = {True: "granted", False: "denied", None: "abstained"}
PAGE = Resource("wiki", "Start")

pytestmark = pytest.mark.filterwarnings("ignore:Possible (nested )?set:FutureWarning")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "env"
    Site.create(path)
    return path


@pytest.fixture
def site(template, tmp_path):
    site = Site(shutil.copytree(template, tmp_path / "env"))
    yield site
    site.env.shutdown()


def source(path, repository=""):
    return Resource("repository", repository).child("source", path)


def changeset(revision, repository=""):
    return Resource("repository", repository).child("changeset", revision)


def ask(policy, user, action, about=None):
    return policy.check_permission(action, user, about, None)


class Either:
    """One of the two components, with a file that lets bob in and one that shuts him out."""

    def __init__(self, site, section):
        self.section = section
        self.component, self.name, self.action, self.about, self.grants, self.denies = {
            "authz_policy": (
                *(site.policy, "policy", "WIKI_VIEW", PAGE),
                *("[*]\nbob = WIKI_VIEW\n", "[*]\nbob =\n"),
            ),
            "svn": (
                *(site.source, "access", "FILE_VIEW", source("a")),
                *("[/]\nbob = r\n", "[/]\nbob =\n"),
            ),
        }[section]

    def ask(self, user="bob"):
        return ask(self.component, user, self.action, self.about)


@pytest.fixture(params=["authz_policy", "svn"])
def either(request, site):
    return Either(site, request.param)


def test_random_policy_files_answer_as_in_authz_policy(site):
    tally, stock = Counter(), AuthzPolicy(site.env)
    for rng in seeded(150):
        text = random_trac.file(rng).replace("TICKET_ADMIN", rng.choice(["EDITOR", "PLUGIN_ADMIN"]))
        site.write("policy", text)
        try:
            stock.parse_authz()
        except LOAD_ERRORS:
            with pytest.raises(ConfigurationError):
                ask(site.policy, "bob", "WIKI_VIEW")
            continue
        # With debug logging, a check takes another way through the plugin.
        site.env.log.setLevel(rng.choice([logging.INFO, logging.INFO, logging.DEBUG]))
        for _ in range(30):
            parts = random_trac.parts(rng)
            if rng.random() < 0.3:
                odd = rng.choice([1, 0, 1.5, b"A", ("A",), True]), rng.choice(["0", "", "1", 0.0])
                parts[-1] = (rng.choice(["wiki", "ticket", "", None]), *odd)
            user = rng.choice(random_trac.USERS) or "anonymous"
            asked = user, rng.choice(random_trac.ACTIONS), resource(parts[rng.random() < 0.1 :])
            expected = ask(stock, *asked)
            assert ask(site.policy, *asked) is expected, f"{asked[:2]} {parts} on {text!r}"
            tally[OUTCOMES[expected]] += 1
    assert_shares(tally, granted=0.05, denied=0.08, abstained=0.08)


def random_access_file(rng):
    subjects = ["alice", "bob", "@team", "@all", "&boss", "*", "$anonymous", "$authenticated"]
    entries = {
        ("groups", "team"): "alice, &boss",
        ("groups", "all"): "@team, bob",
        ("aliases", "boss"): "jürg",
    }
    for _ in range(rng.randint(1, 7)):
        module = rng.choice(["", "", "", "calc:", "main:", "scoped:", "nick:", "damaged:", "gone:"])
        path = rng.choice(["/", "/a", "/a/", "/a/b", "/a/b/f.c", "/a/a", "/b", "/é"])
        for subject in some(rng, subjects, 1, 2):
            entries[module + path, subject] = rng.choice(["", "", "r", "rw"])
    return ini(entries)


def test_random_access_files_answer_as_in_authz_source_policy(site):
    tallies = {realm: Counter() for realm in ("source", "changeset", None)}
    stock = AuthzSourcePolicy(site.env)
    names = [*["", None, "calc", "scoped", "deep", "nick", "home"] * 3, "damaged", "gone"]
    paths = ["/", "", None, "a", "/a/", "a/b", "a/b/f.c", "b", "b/f.c", "é/a", "*"]
    for rng in seeded(150):
        module, text = rng.choice(["", "main", "calc"]), random_access_file(rng)
        site.set("svn", "authz_module_name", module)
        site.write("access", text)
        for _ in range(30):
            name, revision = rng.choice(names), rng.choice([1, 2, "2", 3, 4])
            about = rng.choice(
                [*[source(rng.choice(paths), name)] * 3, changeset(revision, name), None]
            )
            realm = about and about.realm
            actions = ["BROWSER_VIEW", "FILE_VIEW", "LOG_VIEW", "CHANGESET_VIEW", "WIKI_VIEW"]
            action = rng.choice(actions + ["CHANGESET_VIEW"] * 9 * (realm == "changeset"))
            asked = rng.choice(["anonymous", "alice", "bob", "jürg", "stranger"]), action, about
            expected = ask(stock, *asked)
            assert ask(site.source, *asked) is expected, f"{asked} in {module!r} on {text!r}"
            tallies[realm][OUTCOMES[expected]] += 1
    assert_shares(tallies["source"], granted=0.1, denied=0.03, abstained=0.1)
    assert_shares(tallies["changeset"], granted=0.2, abstained=0.2)
    assert_shares(tallies[None], granted=0.2, abstained=0.2)


def test_they_work_with_the_originals_disabled(site):
    site.set("components", "tracopt.perm.*", "disabled")
    site.set("components", "trac.versioncontrol.svn_authz.*", "disabled")
    site.set("trac", "permission_policies", "NativeAuthzSourcePolicy, NativeAuthzPolicy")
    site.env.config.save()
    site.write("policy", "[*]\nbob = WIKI_VIEW, FILE_VIEW\n")
    site.write("access", "[/a]\nbob =\n")
    perm = PermissionCache(Site(site.conf.parent).env, "bob")
    assert "WIKI_VIEW" in perm(PAGE)
    assert "FILE_VIEW" in perm(source("b"))
    assert "FILE_VIEW" not in perm(source("a"))


def test_the_options_of_the_originals_stay_theirs():
    assert Option.registry["authz_policy", "authz_file"] is AuthzPolicy.authz_file
    assert Option.registry["svn", "authz_file"] is AuthzSourcePolicy.authz_file


def test_an_edit_that_keeps_the_time_and_size_is_in_force_at_once(site, either):
    path = site.write(either.name, either.grants)
    before = path.stat()
    assert either.ask() is True
    path.write_text(either.denies.ljust(before.st_size, "\n"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert either.ask() is False


def test_a_swapped_symlink_is_in_force_at_once(site, either):
    link = site.conf / either.name
    link.symlink_to(site.write("open", either.grants))
    assert either.ask() is True
    link.unlink()
    link.symlink_to(site.write("shut", either.denies))
    assert either.ask() is False


def test_a_changed_setting_is_in_force_at_once(site, either):
    site.write(either.name, either.grants)
    assert either.ask() is True
    site.set(either.section, "authz_file", str(site.write("other", either.denies)))
    assert either.ask() is False


def test_a_mistyped_switch_raises(site, either):
    site.write(either.name, either.grants)
    assert either.ask() is True
    key = "authz_subversion_rules" if either.section == "svn" else "extended"
    site.set(either.section, key, "ture")
    with pytest.raises(ConfigurationError):
        either.ask()
    [error] = site.logged("ERROR")
    assert "ture" in error


def test_a_broken_file_raises_and_is_logged_once_with_its_line(site, either):
    site.write(either.name, either.grants)
    assert either.ask() is True
    site.write(either.name, either.grants + "no equals sign\n")
    for _ in range(3):
        with pytest.raises(ConfigurationError):
            either.ask()
    [error] = site.logged("ERROR")
    assert f"{either.name}:3" in error
    site.write(either.name, either.grants)
    assert either.ask() is True


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("", "not defined"), ("missing", "no such file"), (".", "conf"), ("a\0b", "NUL")],
    ids=["unset", "missing", "a folder", "a NUL"],
)
def test_a_file_that_cannot_be_read_raises(site, either, setting, cause):
    site.write("a", either.grants)
    site.set(either.section, "authz_file", setting)
    with pytest.raises(ConfigurationError):
        either.ask()
    [error] = site.logged("ERROR")
    assert cause in error


def test_the_source_policy_needs_no_file_for_other_checks(site):
    assert ask(site.source, "bob", "WIKI_VIEW", PAGE) is None
    assert ask(site.source, "bob", "FILE_VIEW", PAGE) is None
    assert ask(site.source, "bob", "WIKI_VIEW") is None


def test_undefined_actions_are_logged_in_the_words_of_trac(site, caplog):
    site.write("policy", "[wiki:A[12]]\n* = EDITOR,\n  !NO_VIEW\n\n[*]\n# [x]\nbob = wiki_view\n")
    for policy in (site.policy, site.policy, AuthzPolicy(site.env)):
        ask(policy, "bob", "WIKI_VIEW", PAGE)
    expected = [r.getMessage() for r in caplog.records if r.filename == "authz_policy.py"]
    assert len(expected) == 2
    assert site.logged("WARNING") == expected


def test_the_deciding_line_is_logged_at_debug_level(site, either):
    site.write(either.name, "# note\n" + either.grants)
    assert either.ask() is True
    assert not site.logged("DEBUG")
    site.env.log.setLevel(logging.DEBUG)
    either.ask("bob")
    either.ask("eve\nforged")
    decided, abstained = site.logged("DEBUG")
    assert f"{either.name}:3" in decided
    assert "\n" not in abstained


def test_actions_that_a_plugin_defines_later_are_taken_up(site):
    site.write("policy", "[*]\nbob = !LATE_ADMIN, WIKI_VIEW\n")
    assert ask(site.policy, "bob", "WIKI_VIEW") is True
    OtherPlugin(site.env).actions.append(("LATE_ADMIN", ["WIKI_VIEW"]))
    time.sleep(1.05)
    assert ask(site.policy, "bob", "WIKI_VIEW") is False


@pytest.mark.parametrize("tail", ["\0", "\0x", "\udc80", "x" * 20_000], ids=range(4))
def test_a_name_that_cannot_be_checked_is_denied(site, tail):
    site.write("policy", "[*]\n* = TRAC_ADMIN\n")
    site.write("access", "[/]\n* = r\n")
    for policy, user, about in [
        (site.policy, "bob" + tail, PAGE),
        (site.policy, "bob", Resource("wiki" + tail, "A")),
        (site.policy, "bob", Resource("wiki", "A" + tail)),
        (site.policy, "bob", Resource("wiki", "A", "1" + tail)),
        (site.policy, "bob", Resource("wiki", "A" + tail).child("attachment", "a")),
        (site.source, "bob" + tail, source("a")),
        (site.source, "bob", source("a" + tail)),
        (site.source, "bob", source("a", "calc" + tail)),
    ]:
        assert ask(policy, user, "FILE_VIEW", about) is False
    assert not ask(site.policy, "bob", "FILE_VIEW" + tail, PAGE)
    assert ask(site.policy, "bob", "FILE_VIEW", PAGE) is True


def test_a_source_that_cannot_be_placed_is_denied(site):
    site.write("access", "[/]\n* = r\n[/b]\n* =\n")
    assert ask(site.source, "bob", "FILE_VIEW", source("a/../b")) is False
    assert ask(site.source, "bob", "FILE_VIEW", Resource("source", "a")) is False
    assert ask(site.source, "bob", "CHANGESET_VIEW", changeset(5)) is False


def test_a_resource_without_a_realm_is_no_resource_to_the_source_policy(site):
    site.write("access", "[/a]\nbob = r\n")
    assert ask(site.source, "bob", "LOG_VIEW", Resource(None, "b")) is True
    assert ask(site.source, "eve", "LOG_VIEW", Resource(None, "b")) is None


def test_a_long_name_is_checked_whole(site):
    site.write("policy", "[wiki:*é]\nbob = WIKI_VIEW\n")
    for length in range(450, 1100):
        pages = (Resource("wiki", "x" * length + end) for end in ("é", "éx"))
        assert [ask(site.policy, "bob", "WIKI_VIEW", page) for page in pages] == [True, None]


def test_a_resource_may_have_many_parents(site):
    site.write("policy", "[r0:0@*/*/r19:19@*]\nbob = WIKI_VIEW\n")
    deep = resource([(f"r{n}", n, None) for n in range(20)])
    assert [ask(site.policy, "bob", "WIKI_VIEW", r) for r in (deep, deep.parent)] == [True, None]


def test_an_error_from_the_repository_reaches_trac(site):
    site.write("access", "[/]\n* = r\n")
    with pytest.raises(NoSuchChangeset):
        ask(site.source, "bob", "CHANGESET_VIEW", changeset(99))
    assert ask(site.source, "bob", "CHANGESET_VIEW", changeset(2)) is True


def test_threads_get_their_own_answers(site, either):
    site.write(either.name, either.grants + "eve =\n")
    # Trac numbers its repositories on first use, and that is not safe from several threads.
    RepositoryManager(site.env).get_all_repositories()
    users = ["bob", "eve", "ann"] * 2
    with ThreadPoolExecutor(len(users)) as pool:
        seen = pool.map(lambda user: {either.ask(user) for _ in range(500)}, users)
    assert list(seen) == [{True}, {False}, {None}] * 2


def test_extended_files_nest_groups_and_name_sets_of_actions(site):
    site.write(
        "policy",
        "[groups]\nteam1 = alice\ndept = team1, bob\nlevel1 = WIKI_VIEW\n"
        "level2 = level1, WIKI_MODIFY\n"
        "[wiki:Start@*/attachment/*]\n* =\n"
        "[wiki:Start]\n@dept = level2\n* = !level2\n",
    )
    asked = [("alice", PAGE), ("eve", PAGE), ("alice", PAGE.child("attachment", "a"))]
    assert [ask(site.policy, user, "WIKI_VIEW", r) for user, r in asked] == [None, None, None]
    site.set("authz_policy", "extended", "true")
    assert [ask(site.policy, user, "WIKI_VIEW", r) for user, r in asked] == [True, False, False]


def test_extended_files_see_the_groups_of_the_store_and_of_providers(site):
    site.write("policy", "[*]\n@staff = WIKI_VIEW\n@members = !WIKI_VIEW\n")
    system = PermissionSystem(site.env)
    for row in [
        "bob devs",
        "devs staff",
        "directory staff",
        "authenticated members",
        "anonymous x",
    ]:
        system.grant_permission(*row.split())

    def answers():
        return [ask(site.policy, user, "WIKI_VIEW") for user in ("bob", "dora", "eve", "anonymous")]

    assert answers() == [None, None, None, None]
    site.set("authz_policy", "extended", "true")
    assert answers() == [True, True, False, None]
    system.revoke_permission("bob", "devs")
    assert answers() == [False, True, False, None]


def test_subversion_rules_hide_what_the_rules_of_trac_show(site):
    site.write("access", "[/a/b]\n* = r\n[:glob:/**/*.key]\n* =\n[/a/b/c]\n~alice =\nalice = r\n")
    asked = [
        *[("FILE_VIEW", "a/b/x.key"), ("FILE_VIEW", "a/b/c"), ("LOG_VIEW", "a")],
        *[("BROWSER_VIEW", "a"), ("FILE_VIEW", "a/b/f.c"), ("BROWSER_VIEW", "z")],
    ]

    def answers():
        return [ask(site.source, "bob", action, source(path)) for action, path in asked]

    assert answers() == [True, True, True, True, True, None]
    glob, inversion = site.logged("WARNING")
    assert "access:3" in glob and "access:6" in inversion
    assert "set `[svn] authz_subversion_rules = true` in trac.ini" in glob
    site.set("svn", "authz_subversion_rules", "true")
    assert answers() == [False, False, False, True, True, False]
    assert len(site.logged("WARNING")) == 2


def test_the_extended_syntax_gives_each_user_a_home_to_browse_down_to(site):
    site.write("access", "[:glob:/home/*]\n* =\n$owner = r\n")
    site.set("svn", "authz_subversion_rules", "true")
    with pytest.raises(ConfigurationError):
        ask(site.source, "bob", "FILE_VIEW", source("home/bob/a"))
    site.set("authz_policy", "extended", "true")
    asked = [("FILE_VIEW", "home/bob/a"), ("FILE_VIEW", "home/ann/a"), ("BROWSER_VIEW", "home")]
    answers = [ask(site.source, "bob", action, source(path)) for action, path in asked]
    assert answers == [True, False, True]
    assert ask(site.source, "anonymous", "BROWSER_VIEW", source("home")) is False


def test_subversion_rules_refuse_a_file_that_subversion_refuses(site):
    site.write("access", "[/a/]\n* = r\n")
    assert ask(site.source, "bob", "FILE_VIEW", source("a")) is True
    site.set("svn", "authz_subversion_rules", "true")
    with pytest.raises(ConfigurationError):
        ask(site.source, "bob", "FILE_VIEW", source("a"))


def test_the_documented_extended_file_means_what_the_page_says(site):
    page = (ROOT / "docs" / "trac.md").read_text()
    site.write("policy", page[page.index("[groups]") :].split("```")[0])
    site.set("authz_policy", "extended", "true")
    PermissionSystem(site.env).grant_permission("eve", "auditors")
    plans = Resource("wiki", "Plans")
    for action, about, expected in [
        ("WIKI_MODIFY", plans, [True, True, False]),
        ("ATTACHMENT_VIEW", plans.child("attachment", "a"), [False, False, True]),
    ]:
        assert [ask(site.policy, u, action, about) for u in ("alice", "bob", "eve")] == expected
    # Trac does not define the attachment actions either, and warns of them.
    [warning] = site.logged("WARNING")
    assert "ATTACHMENT_VIEW" in warning


def test_a_nul_in_a_name_cannot_add_a_group_or_a_fact(site):
    site.write("policy", "[groups]\nstaff = ann\n[*]\n@staff = WIKI_VIEW\n")
    site.write("access", "[/]\n* =\n[/open]\n* = r\n")
    assert ask(site.policy, "bob", "WIKI_VIEW", Resource("wiki", "A\0gstaff")) is False
    assert ask(site.source, "bob", "FILE_VIEW", source("a\0iopen")) is False


def test_the_settings_are_attributes_as_on_the_originals(site):
    site.set("svn", "authz_module_name", "main")
    assert site.policy.authz_file == AuthzPolicy(site.env).authz_file == str(site.conf / "policy")
    assert site.source.authz_file == AuthzSourcePolicy(site.env).authz_file
    assert site.source.authz_module_name == "main"
    site.set("authz_policy", "authz_file", "other")
    assert site.policy.authz_file == str(site.conf / "other")


def test_a_repository_needs_no_reponame(site):
    site.write("access", "[calc:/a]\nbob = r\n[/]\n* =\n")
    del RepositoryManager(site.env).get_repository("calc").reponame
    answers = [ask(site.source, "bob", "FILE_VIEW", source(path, "calc")) for path in "ab"]
    assert answers == [True, False]


def test_a_repository_that_is_pointed_elsewhere_has_its_new_scope(site):
    site.write("access", "[/a]\nbob = r\n[/b]\nbob =\n")
    assert ask(site.source, "bob", "FILE_VIEW", source("f", "scoped")) is True
    site.set("repositories", "scoped.dir", "/b")
    RepositoryManager(site.env).reload_repositories()
    assert ask(site.source, "bob", "FILE_VIEW", source("f", "scoped")) is False


def test_the_search_of_the_log_that_trac_documents_finds_our_lines(site, either):
    site.env.log.setLevel(logging.DEBUG)
    site.write(either.name, either.grants)
    either.ask()
    site.write(either.name, "broken")
    with pytest.raises(ConfigurationError):
        either.ask()
    lines = {(record.module, record.levelname) for record in site.records}
    assert lines == {("authz_policy", "DEBUG"), ("authz_policy", "ERROR")}


def test_a_membership_from_another_process_counts_from_the_next_request(site):
    site.write("policy", "[*]\n@staff = WIKI_VIEW\n")
    site.set("authz_policy", "extended", "true")
    other = PermissionSystem(Site(site.conf.parent).env)
    for change, expected in [(other.grant_permission, True), (other.revoke_permission, None)]:
        assert ask(site.policy, "bob", "WIKI_VIEW") is not expected
        change("bob", "staff")
        CacheManager(site.env).reset_metadata()
        assert ask(site.policy, "bob", "WIKI_VIEW") is expected


def test_a_check_does_not_go_through_the_rows_of_the_store(site, monkeypatch):
    class Rows(list):
        passes = 0

        def __iter__(self):
            self.passes += 1
            return super().__iter__()

    site.write("policy", "[*]\n@staff = WIKI_VIEW\n")
    site.set("authz_policy", "extended", "true")
    rows = Rows([("bob", "team"), ("team", "staff"), ("directory", "staff")])
    monkeypatch.setattr(DefaultPermissionStore, "_all_permissions", rows)
    answers = [ask(site.policy, user, "WIKI_VIEW") for user in ("bob", "dora", "eve")]
    assert (answers, rows.passes) == ([True, True, None], 1)


def test_a_membership_counts_when_a_plugins_store_edits_its_list_in_place(site, monkeypatch):
    site.write("policy", "[*]\n@staff = WIKI_VIEW\n")
    site.set("authz_policy", "extended", "true")
    rows = [["bob", "staff"]]
    store = SimpleNamespace(get_all_permissions=lambda: rows)
    monkeypatch.setattr(PermissionSystem, "store", store)
    assert ask(site.policy, "bob", "WIKI_VIEW") is True
    rows[0][0] = "eve"
    assert ask(site.policy, "bob", "WIKI_VIEW") is None


def test_a_repository_that_once_failed_to_open_keeps_its_denials(site):
    site.write("access", "[/]\n* = r\n[damaged:/secret]\n* =\n")
    site.env.config.remove("repositories", ".dir")
    site.env.config.remove("repositories", "home.alias")
    site.set("repositories", ".alias", "damaged")
    site.set("svn", "authz_module_name", "damaged")
    RepositoryManager(site.env).reload_repositories()
    assert ask(site.source, "bob", "BROWSER_VIEW") is True
    site.set("repositories", "damaged.dir", "/")
    RepositoryManager(site.env).reload_repositories()
    answers = [ask(site.source, "bob", "FILE_VIEW", source(path, "")) for path in ("secret", "a")]
    assert answers == [False, True]


def test_an_empty_name_is_signed_in_as_in_the_source_policy_of_trac(site):
    site.write("access", "[/]\n$anonymous = r\n$authenticated =\n")
    for policy in (AuthzSourcePolicy(site.env), site.source):
        assert ask(policy, "", "FILE_VIEW", source("a")) is False
