"""authz-svnserve as an administrator sets it up."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.svnserve import MODES, STOCK, Site

RULES = "[/]\n* = r\nalice = rw\n[/secret]\nbob =\n[calc:/work]\nbob = rw\n"
PLAN = "secret/plan.txt"
OPENED = RULES.replace("bob =\n", "bob = r\n")


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path, RULES)


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_decides_logs_the_line_and_follows_edits(site, mode):
    with site.served(mode) as client:
        assert client.reads("alice", PLAN)
        status, lines = client.svn("bob", "cat", f"^/{PLAN}")
        assert status == 1
        assert "authz" not in "".join(lines)
        assert client.svn("bob", "mkdir", "-m", "", "^/work/new")[0] == 0
        assert client.svn("bob", "mkdir", "-m", "", "^/open/new")[0] == 1
        file = site.write("authz", OPENED)
        assert client.reads("bob", PLAN)
        file.write_text(RULES)
        assert not client.reads("bob", PLAN)
    assert f"authz-gate: Access denied: 'bob' read /{PLAN} ({file}:5)\n" in site.log()
    assert "granted" not in site.log()


def test_an_edit_to_files_that_were_long_at_rest_counts_at_once(site):
    site.configure(groups_db="groups")
    rules = site.write("authz", "[/]\n@staff = r\n")
    groups = site.write("groups", "[groups]\nstaff = alice\n")
    time.sleep(3.1)
    with site.served("threads") as threaded, site.served() as forking:

        def answers(user):
            return {client.reads(user, PLAN) for client in (threaded, forking)}

        assert (answers("alice"), answers("bob")) == ({True}, {False})
        assert not forking.reads("bob", PLAN)
        groups.write_text("[groups]\nstaff =   bob\n")
        assert (answers("alice"), answers("bob")) == ({False}, {True})
        rules.unlink()
        assert answers("bob") == {False}


@pytest.mark.parametrize("mode", ["daemon", "threads"])
def test_users_at_the_same_time_each_get_their_own_answers(site, mode):
    users = ["alice", "bob"] * 12
    with site.served(mode) as client, ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda user: client.reads(user, PLAN), users)) == [True, False] * 12


@pytest.mark.parametrize("mode", ["threads", "tunnel"])
@pytest.mark.parametrize("place", ["caret", "own url", "other url"])
def test_files_in_a_repository_count_from_their_commit(site, mode, place):
    holder = Site(site.folder / "other", "") if place == "other url" else site
    base = "^" if place == "caret" else holder.repository.as_uri()
    site.configure(authz_db=f"{base}/open/the%20rules", groups_db=f"{base}/groups")
    with site.served(mode) as client:
        assert not client.reads("alice", PLAN)
        holder.commit("open/the%20rules", "[/]\n@staff = r\n")
        holder.commit("groups", "[groups]\nstaff = alice\n")
        assert client.reads("alice", PLAN)
        holder.commit("groups", "[groups]\nstaff = bob\n")
        assert not client.reads("alice", PLAN)
        assert client.reads("bob", PLAN)
    assert "authz-gate: cannot read file://" in site.log()


@pytest.mark.parametrize("name", ["missing", ".", "^/open", "^/", "file:///none/a", "svn://h/a"])
def test_what_is_not_a_file_grants_nothing(site, name):
    site.configure(authz_db=name)
    with site.served("threads") as client:
        assert not client.reads("alice", PLAN)
        site.configure()
        assert client.reads("alice", PLAN)
    assert "authz-gate: " in site.log()


@pytest.mark.parametrize("mode", ["threads", "inetd", "tunnel"])
def test_a_broken_file_is_explained_in_the_log_and_not_to_the_client(site, mode):
    file = site.write("authz", RULES + "[/trunk/]\n")
    with site.served(mode) as client:
        status, lines = client.svn("alice", "ls", "^")
    assert status == 1
    assert "E220003" in "".join(lines)
    assert "trunk" not in "".join(lines)
    assert f"{file}:8" in site.log()


@pytest.mark.parametrize("mode", ["daemon", "threads"])
def test_warnings_are_logged_once_for_all_connections(site, mode):
    with site.served(mode) as client:
        for group in ("nobody", "others"):
            site.write("authz", f"{RULES}@{group} = r\n[groups]\n{group} =\n")
            assert all(client.reads("alice", PLAN) for _ in range(3))
            assert len([line for line in site.log().splitlines() if group in line]) == 1


@pytest.mark.parametrize(
    ("options", "rules", "user"),
    [
        (["--encoding", "latin1"], "[/]\njürg = r\n".encode("latin1"), "jürg"),
        (["--ignore-case"], "[/]\nalice = r\n", "ALICE"),
        (["--user-domain=other", "--user-domain", "corp"], "[/]\nbob = r\n", "bob@corp"),
        (["--extended"], "[groups]\nsecret = bob\n[:glob:/*]\n$members = r\n", "bob"),
    ],
)
def test_each_setting_is_honoured(site, options, rules, user):
    site.write("authz", rules)
    with site.served("tunnel") as plain, site.served("tunnel", *options) as client:
        assert not plain.reads(user, PLAN)
        assert client.reads(user, PLAN)
        assert not client.reads("stranger", PLAN)


@pytest.mark.parametrize("setting", ["authz_db", "groups_db"])
def test_the_null_device_is_an_empty_file(site, setting):
    site.configure(**{setting: "/dev/null"})
    with site.served(program=STOCK) as stock, site.served() as ours:
        assert ours.svn("bob", "ls", "^") == stock.svn("bob", "ls", "^")
        assert ours.reads("alice", PLAN) == (setting == "groups_db")


def test_a_user_named_like_an_option_is_a_user(site):
    site.write("authz", "[/]\n--ignore-case = r\n")
    with site.served("tunnel") as client:
        assert client.reads("--ignore-case", PLAN)


def test_grants_are_logged_on_request_and_paths_stay_text(site):
    with site.served("tunnel", "--log-grants") as client:
        client.svn("alice", "cat", f"^/{PLAN}")
        client.svn("bob", "cat", "^/secret/%C2%9B%20%25s")
    assert f"Access granted: 'alice' read /{PLAN} ({site.repository}/conf/authz:" in site.log()
    assert "Access denied: 'bob' read /secret/%C2%9B%20%25s (" in site.log()


def test_a_recursive_check_looks_at_the_rules_below(site):
    site.write("authz", "[/]\n* = rw\n[/work/inner]\nbob = r\n")
    with site.served() as client:
        assert client.svn("bob", "rm", "-m", "", "^/work")[0] == 1
        assert client.svn("alice", "rm", "-m", "", "^/work")[0] == 0
    assert "Access denied: 'bob' write-recursive /work (" in site.log()


def test_what_libsvn_grants_by_mistake_is_denied(tmp_path):
    rules = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n[:glob:/a/**/*.pem]\n* =\n"
    site = Site(tmp_path, rules, ["a/b/x.key"])
    with site.served(program=STOCK) as stock, site.served() as ours:
        assert stock.reads("bob", "a/b/x.key")
        assert not ours.reads("bob", "a/b/x.key")


def test_a_hook_inherits_no_preload(site):
    hook, seen = site.repository / "hooks/pre-commit", site.folder / "seen"
    hook.write_text(f"#!/bin/sh\n(/usr/bin/env; /bin/cat /proc/self/maps) > {seen}\n")
    hook.chmod(0o755)
    with site.served() as client:
        assert client.svn("alice", "mkdir", "-m", "", "^/new")[0] == 0
    assert "libc" in seen.read_text()
    assert "LD_PRELOAD" not in seen.read_text()
    assert "libauthz" not in seen.read_text()
