"""AuthzGateBrowseDown in a repository."""

import pytest
from support import apache_svn
from support.apache_svn import client, location, modules, tree

BROWSE = "Require valid-user\nAuthzSVNAccessFile authz\nAuthzGateBrowseDown On\n"
RULES = """\
[/mixed/hidden]
bob = rw
[/open/a.txt/below]
bob = r
[/secret/missing]
bob = r
[:glob:/**/b.txt]
carol = r
"""


@pytest.fixture
def site():
    with apache_svn.site(RULES) as made:
        yield made


def serving(site, more=""):
    return site.running(location(site, BROWSE) + more, modules=modules())


def test_a_user_gets_just_the_way_to_what_is_there_and_readable(site):
    url = f"{site.url}/svn/main"
    with serving(site):
        assert tree(site, "bob", url) == ["mixed", "mixed/hidden", "mixed/hidden/d.txt"]
        assert tree(site, "carol", url) == ["work", "work/b.txt"]
        assert client(site, "carol", "ls", "-R", url).stdout.split() == ["work/", "work/b.txt"]
        assert client(site, "alice", "ls", url).returncode == 1
        index = site.request("/svn/main/", user="bob").text
        assert "mixed/" in index and "secret" not in index and "open" not in index
        log = client(site, "bob", "log", "-v", url).stdout
        assert "d.txt" in log and "c.txt" not in log
        for path in ("open/", "open/a.txt", "secret/", "mixed/c.txt", "!svn/rvr/9/mixed/"):
            assert site.status(f"/svn/main/{path}", user="bob") == 403, path


def test_a_folder_on_the_way_is_neither_changed_nor_copied(site):
    url = f"{site.url}/svn/main"
    with serving(site):
        assert client(site, "bob", "mkdir", "-m", "m", f"{url}/mixed/hidden/new").returncode == 0
        for command in (
            ("mkdir", f"{url}/mixed/new"),
            ("rm", f"{url}/mixed"),
            ("copy", f"{url}/mixed@1", f"{url}/mixed/hidden/copy"),
            ("copy", f"{url}@1", f"{url}/mixed/hidden/copy"),
        ):
            assert "forbidden" in client(site, "bob", *command, "-m", "m").stderr.lower(), command


def test_a_path_is_a_way_down_only_in_revisions_where_it_is_a_folder(site):
    file = (site.root / "repos/main").as_uri() + "/open/a.txt"
    apache_svn.run("svnmucc", "-m", "m", "rm", file, "mkdir", file, "mkdir", f"{file}/below")
    url = f"{site.url}/svn/main"
    with serving(site):
        assert "open/a.txt/below" in tree(site, "bob", url)
        assert "open" not in tree(site, "bob", f"{url}@1")
        for path in ("open/a.txt/", "open/a.txt/?p=2", "!svn/bc/2/open/a.txt/"):
            assert site.status(f"/svn/main/{path}", user="bob") == 200, path
        old = [f"!svn/{kind}/1/open/a.txt" for kind in ("rvr", "ver", "bc")]
        old += [f"open/a.txt?{query}" for query in ("p=1", "r=1", "p=2&p=1", "%70=1")]
        for path in old:
            assert site.status(f"/svn/main/{path}", user="bob") == 403, path
        diff = client(site, "bob", "diff", "-r", "1:2", url)
        assert "content of" not in diff.stdout


def test_a_folder_that_becomes_a_file_after_its_check_is_not_served(site):
    # A map's program runs between authorization and the handler.
    folder = (site.root / "repos/main").as_uri() + "/mixed"
    content = site.write("upload", "now a secret file")
    commit = f"svnmucc -m m rm {folder} put {content} {folder} >/dev/null"
    program = site.write("late", f"#!/bin/sh\nwhile read key; do {commit}; echo done; done\n")
    program.chmod(0o755)
    late = f"""
        RewriteEngine On
        RewriteMap late prg:{program}
        <Location /svn/main/mixed>
        RewriteEngine On
        RewriteRule ^ - [E=LATE:${{late:now}}]
        </Location>
    """
    with site.running(location(site, BROWSE) + late, modules=(*modules(), "rewrite")):
        reply = site.request("/svn/main/mixed", user="bob")
    assert apache_svn.run("svn", "cat", folder).stdout == "now a secret file"
    assert reply.status == 403 and "secret" not in reply.text


@pytest.mark.parametrize("mode", ["short_circuit", "Off"])
def test_a_mode_that_names_no_revision_fails_configtest(site, mode):
    done = site.configtest(location(site, f"{BROWSE}SVNPathAuthz {mode}"), modules=modules())
    assert done.returncode == 1 and "needs `SVNPathAuthz On`" in done.stdout


def test_short_circuit_from_another_section_shows_no_way_down(site):
    with serving(site, "<Location /svn>\nSVNPathAuthz short_circuit\n</Location>"):
        assert "mixed" not in site.request("/svn/main/", user="bob").text
        assert "needs `SVNPathAuthz On`" in site.log()


def test_a_working_copy_of_a_lone_repository_is_committed_and_updated(site):
    config = location(site, BROWSE, "/main", "SVNPath ${ROOT}/repos/main")
    copy = site.root / "copy"
    with site.running(config, modules=modules()):
        assert client(site, "bob", "checkout", f"{site.url}/main", copy).returncode == 0
        (copy / "mixed/hidden/d.txt").write_text("edited")
        assert client(site, "bob", "commit", "-m", "m", copy).returncode == 0
        apache_svn.commit(site, "main", "secret/missing", "now there")
        assert client(site, "bob", "update", copy).returncode == 0
    assert [path.name for path in (copy / "secret").iterdir()] == ["missing"]


def test_a_former_folder_does_not_show_the_lock_of_the_file_in_its_place(site):
    path = (site.root / "repos/main").as_uri() + "/mixed"
    apache_svn.run("svnmucc", "-m", "m", "rm", path, "put", site.write("upload", "text"), path)
    apache_svn.run("svn", "lock", "-m", "a hidden comment", path)
    site.share()
    with serving(site):
        for old in ("mixed?p=1", "mixed/?p=1", "!svn/rvr/1/mixed", "!svn/bc/1/"):
            reply = site.request(
                f"/svn/main/{old}", method="PROPFIND", user="bob", headers={"Depth": "1"}
            )
            assert reply.status == 207, old
            assert "hidden comment" not in reply.text and "opaquelocktoken" not in reply.text, old
