"""mod_authz_gate against mod_authz_svn: two servers with the same configuration."""

import contextlib
import itertools
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import apache, apache_svn

GROUPS = "[groups]\nstaff = alice\n"
SECTIONS = """
[/]
* = r
@staff = rw
[/secret]
* =
@staff = rw
[/work]
$anonymous =
bob = rw
[main:/mixed]
bob = rw
[main:/mixed/hidden]
* =
[other:/open]
* = rw
carol =
"""
RULES = GROUPS + SECTIONS

FILE = "AuthzSVNAccessFile authz\n"
USER = "Require valid-user\n"
ANY = "Satisfy Any\n" + USER
SETTINGS = {
    "required": FILE + USER,
    "any": FILE + ANY,
    "short": FILE + ANY + "SVNPathAuthz short_circuit",
    "short-required": FILE + USER + "SVNPathAuthz short_circuit",
    "unrequired": FILE,
    "passwordless": FILE,
    "lenient": FILE + USER + "AuthzSVNAuthoritative Off",
    "lenient-any": FILE + ANY + "AuthzSVNAuthoritative Off",
    "no-anonymous": FILE + ANY + "AuthzSVNAnonymous Off",
    "no-anonymous-short": FILE + USER + "AuthzSVNAnonymous Off\nSVNPathAuthz short_circuit",
    "no-auth": FILE + USER + "AuthzSVNNoAuthWhenAnonymousAllowed On",
    "lower": FILE + USER + "AuthzForceUsernameCase Lower",
    "upper": FILE + USER + "AuthzForceUsernameCase Upper",
    "conf": ANY + "AuthzSVNReposRelativeAccessFile authz",
    "caret": ANY + "AuthzSVNAccessFile ^/admin/authz",
    "caret-relative": ANY + "AuthzSVNReposRelativeAccessFile ^/admin/%61uthz",
    "url": ANY + "AuthzSVNAccessFile file://${ROOT}/repos/other/admin/authz",
    "groups": ANY + "AuthzSVNAccessFile sections\nAuthzSVNGroupsFile groups",
    "groups-caret": ANY + "AuthzSVNAccessFile sections\nAuthzSVNGroupsFile ^/admin/groups",
    "missing": ANY + "AuthzSVNAccessFile nowhere",
    "reset": FILE + USER,
}
METHODS = "GET HEAD OPTIONS PROPFIND REPORT PUT MKCOL PROPPATCH CHECKOUT MERGE MKACTIVITY"
METHODS = [*METHODS.split(), "LOCK", "UNLOCK", "DELETE", "POST", "PATCH"]
PATHS = [
    *("", "/", "/open/a.txt", "/open/%C3%A9%20b.txt", "/secret/plan.txt", "/secret/none"),
    *("/work/b.txt", "/mixed/", "/mixed/hidden/d.txt", "/!svn/me", "/!svn/vcc/default"),
    *("/!svn/rvr/1/secret/plan.txt", "/!svn/ver/1/work/b.txt", "/!svn/bc/1", "/!svn/rev/1"),
    *("/!svn/txr/9-9/mixed", "/!svn/txr/9-9/work/x", "/!svn/unknown/1", "/!svn/rvr"),
]
USERS = (None, "alice", "bob", "carol", "ALICE", "stranger")


def configuration(site):
    text = "".join(
        apache_svn.location(site, settings, f"/{name}", auth=name != "passwordless")
        for name, settings in SETTINGS.items()
    )
    text += apache_svn.location(site, FILE + ANY, "/one/main", "SVNPath ${ROOT}/repos/main")
    text += apache_svn.location(site, FILE + USER, "/single/main", "SVNPath ${ROOT}/repos/main")
    # One directive in an inner section drops the outer section's access file.
    return text + "<Location /reset/main/secret>\nAuthzSVNAnonymous On\n</Location>\n"


@pytest.fixture(scope="module")
def sites():
    with contextlib.ExitStack() as stack:
        both = []
        for module in ("authz_svn", "authz_gate"):
            site = stack.enter_context(apache_svn.site(RULES, ("main", "other")))
            site.write("sections", SECTIONS)
            site.write("groups", GROUPS)
            apache_svn.commit(site, "main", "admin/groups", GROUPS)
            running = site.running(configuration(site), modules=apache_svn.modules(module))
            both.append(stack.enter_context(running))
        yield both


def on_both(sites, action):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(action, sites))


def is_departure(method, path, user, _destination):
    """The two at a root, which test_apache_svn.py pins down."""
    is_location = path.rstrip("/") == "/one/main" or path.rstrip("/").count("/") == 1
    is_root = path.rstrip("/").endswith(("/main", "/!svn/bc/1"))
    is_recursive = method in ("DELETE", "POST", "PATCH")
    return (is_location and method not in METHODS[:5]) or (
        is_root and is_recursive and user == "alice"
    )


def same_statuses(sites, cases):
    """Asserts agreement on each (method, path, user, destination); gives the statuses seen."""

    def ask(site, method, path, user, destination):
        headers = {"Depth": "0"} if method == "PROPFIND" else {}
        if destination:
            headers["Destination"] = site.url + destination
        return site.status(path, method=method, user=user, headers=headers)

    cases = [case for case in cases if not is_departure(*case)]
    theirs, ours = on_both(sites, lambda site: [ask(site, *case) for case in cases])
    assert [row for row in zip(cases, theirs, ours, strict=True) if row[1] != row[2]] == []
    return set(ours)


@pytest.mark.parametrize("root", ["/any/main", "/one/main"])
def test_every_method_path_and_user_gets_the_same_status(sites, root):
    cases = itertools.product(METHODS, [root + path for path in PATHS], USERS[:4], [None])
    assert same_statuses(sites, cases) >= {200, 207, 401, 403, 404}


@pytest.mark.parametrize("name", SETTINGS)
def test_every_setting_gives_the_same_statuses(sites, name):
    paths = ["/", "/main/open/a.txt", "/main/secret/plan.txt", "/main/work/b.txt", "/main/mixed/"]
    paths += ["/main/!svn/vcc/default", "/other/open/a.txt", "/absent/open"]
    paths = [f"/{name}{path}" for path in paths]
    cases = itertools.product(["GET", "PUT", "DELETE"], paths, USERS, [None])
    assert 403 in same_statuses(sites, cases) or name.startswith("lenient")


@pytest.mark.parametrize("name", ["any", "required", "conf"])
def test_copy_and_move_give_the_same_statuses(sites, name):
    root = f"/{name}/main"
    sources = [f"{root}/!svn/rvr/1/{path}" for path in ("open", "secret", "work", "mixed")]
    targets = [f"{root}/!svn/txr/9-9/{path}" for path in ("open/x", "work/x", "mixed", "s%65cret")]
    targets += [f"{root}/work/x", f"{root}/!svn/unknown/1", "/elsewhere/x", None]
    if name != "conf":
        targets.append(f"/{name}/other/open/x")
    cases = itertools.product(["COPY", "MOVE"], sources, USERS[:4], targets)
    assert same_statuses(sites, cases) > {400, 401, 403}


def session(site, name):
    """What a client sees, step by step, without dates and this server's address."""
    url, home = f"{site.url}/{name}/main", site.root / f"client-{name}"
    home.mkdir()
    seen = {}

    def svn(step, user, *arguments):
        login = ["--username", user, "--password", apache.PASSWORD, "--no-auth-cache"]
        options = ["--non-interactive", "--config-dir", home / "config", *login]
        done = apache_svn.run("svn", *options, *arguments, cwd=home, check=False)
        text = re.sub(r"\d{4}-\d\d-\d\d [^|\n]*|txr/[\w-]+", "", done.stdout + done.stderr)
        text = text.replace(site.url, "").replace(str(site.root), "")
        seen[step] = (done.returncode, sorted(text.splitlines()))

    svn("checkout", "bob", "checkout", url, "wc")
    (home / "wc/work/b.txt").write_text(name)
    svn("commit", "bob", "commit", "-m", "edit", "wc")
    (home / "wc/open/a.txt").write_text(name)
    svn("denied commit", "bob", "commit", "-m", "edit", "wc")
    svn("copy", "bob", "copy", "-m", "copy", f"{url}/open", f"{url}/work/{name}")
    svn("move", "bob", "move", "-m", "move", f"{url}/work/{name}", f"{url}/mixed/{name}")
    svn("denied copy from", "bob", "copy", "-m", "copy", f"{url}/mixed", f"{url}/work/all")
    svn("denied copy to", "bob", "copy", "-m", "copy", f"{url}/work", f"{url}/open/work")
    svn("denied move", "bob", "move", "-m", "move", f"{url}/open", f"{url}/work/open")
    svn("lock", "bob", "lock", f"{url}/work/b.txt")
    svn("unlock", "bob", "unlock", f"{url}/work/b.txt")
    svn("denied lock", "bob", "lock", f"{url}/open/a.txt")
    svn("commit in private", "alice", "mkdir", "-m", "secret", f"{url}/secret/{name}")
    svn("update", "bob", "update", "wc")
    svn("list", "bob", "list", "-R", url)
    svn("log", "bob", "log", "-v", url)
    svn("denied cat", "bob", "cat", f"{url}/secret/plan.txt")
    svn("list in private", "alice", "list", "-R", url)
    return seen


@pytest.mark.parametrize("name", ["required", "short-required", "single"])
def test_a_client_sees_the_same_through_both(sites, name):
    theirs, ours = on_both(sites, lambda site: session(site, name))
    assert ours == theirs
    for step in ("checkout", "update", "list", "log"):
        assert not re.search("secret|hidden", "\n".join(ours[step][1]))
    assert [step for step in ours if ours[step][0]] == [s for s in ours if "denied" in s]
    assert "secret/plan.txt" in ours["list in private"][1]
