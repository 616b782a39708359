"""docs/switching.md on real servers, and the departures that only mod_authz_svn has."""

import contextlib
import shlex
import subprocess
from urllib.parse import quote

import pytest
from support import apache, apache_svn, servers, svnserve
from support.apache_svn import location, modules
from support.command import COMMAND

PAGE = "switching.md"
FIRST, MEANT = apache.documented(PAGE, "ini")
SETTINGS = "Require valid-user\nAuthzSVNAccessFile ${ROOT}/authz\n"
PATHS = ("open/a.txt", "secret/plan.txt")
OPEN_ONLY = {(user, "open/a.txt") for user in ("alice", "bob")}
PLAIN = "[/]\n* = r\n[/secret]\n* =\n"


@pytest.fixture
def site():
    with apache_svn.site(FIRST) as made:
        users = "".join(f"{user} = {apache.PASSWORD}\n" for user in apache.USERS)
        made.write("repos/main/conf/passwd", "[users]\n" + users)
        settings = f"anon-access = none\npassword-db = passwd\nauthz-db = {made.root}/authz\n"
        made.write("repos/main/conf/svnserve.conf", "[general]\n" + settings)
        yield made


def here(site, text):
    return text.replace("/srv/svn", str(site.root))


def follow(site, block):
    """Runs a console block of the page, and compares what it prints; gives the exit code."""
    line, printed = here(site, block).split("\n", 1)
    command = shlex.quote(str(COMMAND)) + line.removeprefix("$ authz")
    done = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == (printed, "")
    return done.returncode


@contextlib.contextmanager
def serving(site, module, program):
    """Gives the repository's URL on each protocol."""
    port = servers.free_port()
    _, *arguments = shlex.split(here(site, *apache.documented(PAGE, "sh")))
    local = ["--foreground", f"--listen-host={servers.HOST}", f"--listen-port={port}"]
    with (
        site.running(location(site, SETTINGS), modules=modules(module)),
        servers.serving([program, *arguments, *local], port, site.root / "output"),
    ):
        yield f"{site.url}/svn/main", f"svn://{servers.HOST}:{port}/main"


def svn(site, user, *arguments):
    options = ["--non-interactive", "--no-auth-cache", "--config-dir", site.root / "client"]
    login = ["--username", user, "--password", apache.PASSWORD]
    return apache_svn.run("svn", *options, *login, *arguments, check=False).returncode == 0


def readable(site, url):
    questions = ((user, path) for user in ("alice", "bob") for path in PATHS)
    return {(user, path) for user, path in questions if svn(site, user, "cat", f"{url}/{path}")}


def test_the_site_goes_through_the_switch_and_back(site):
    check, check_again = apache.documented(PAGE, "console")
    assert follow(site, check) == 1
    assert follow(site, check_again) == 1
    site.write("authz", MEANT)
    assert follow(site, check_again) == 0

    stages = [
        ("authz_svn", svnserve.STOCK),
        ("authz_gate", svnserve.STOCK),
        ("authz_gate", svnserve.OURS),
        ("authz_svn", svnserve.STOCK),
    ]
    for stage, (module, program) in enumerate(stages):
        with serving(site, module, program) as urls:
            for number, url in enumerate(urls):
                assert readable(site, url) == OPEN_ONLY
                folder = f"{url}/work/{stage}-{number}"
                assert not svn(site, "alice", "mkdir", "-m", "new", folder)
                assert svn(site, "bob", "mkdir", "-m", "new", folder)
                # In production both servers run as the repository's owner.
                site.share()
        for log, is_ours in ("error.log", stage >= 1), ("svnserve.log", stage >= 2):
            assert (f"({site.root}/authz:8)" in site.log(log)) == is_ours
            assert "--libsvn" not in site.log(log)


def test_a_site_that_skips_the_check_is_widened_and_warned_once(site):
    with serving(site, "authz_svn", svnserve.STOCK) as urls:
        before = [readable(site, url) for url in urls]
    with serving(site, "authz_gate", svnserve.OURS) as urls:
        for url, known in zip(urls, before, strict=True):
            assert readable(site, url) - known == {("alice", "secret/plan.txt")}
    warning = here(site, *apache.documented(PAGE, "text"))
    assert site.log("error.log").count(warning) == 1
    assert site.log("svnserve.log").count(warning) == 1


@pytest.mark.parametrize("prefix", ["/my svn", "/dépôts"])
def test_a_location_that_a_url_escapes_is_checked_at_the_right_path(site, prefix):
    site.write("authz", "[/]\n* = r\n[main:/secret]\n* =\n")
    config = location(site, SETTINGS + "SVNPathAuthz Off\n", url=f'"{prefix}"')
    for module, status in ("authz_svn", 200), ("authz_gate", 403):
        with site.running(config, modules=modules(module)):
            assert site.status(f"{quote(prefix)}/main/secret/plan.txt", user="bob") == status


def test_an_access_file_named_with_dot_segments_is_loaded(site):
    apache_svn.commit(site, "main", "authz", PLAIN)
    config = location(site, "Require valid-user\nAuthzSVNAccessFile ^/open/../authz\n")
    for module, statuses in ("authz_svn", [403, 403]), ("authz_gate", [200, 403]):
        with site.running(config, modules=modules(module)):
            assert [site.status(f"/svn/main/{path}", user="bob") for path in PATHS] == statuses
