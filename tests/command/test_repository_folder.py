"""The command on a repository's folder, beside a real svnserve and the `svn` client."""

import itertools
import os
import shlex
import subprocess

import pytest
from support.command import authz, authz_error, authz_json

RULES = """\
[/]
* = r
ann = rw
[/a]
* =
ANN = rw
bob = r
[calc:/a]
$anonymous = rw
[team/calc:/]
bob = rw
[other:/]
bob = rw
"""
USERS, PATHS = ("-", "ann", "Ann", "bob"), ("/", "/a")
ON = "[general]\nauthz-db = authz\n"


class Site:
    """svnserve runs on the client's pipes: as a tunnel for a user, as under inetd for anonymous."""

    def __init__(self, top):
        self.top, self.folder = top, top / "team" / "calc"
        self.folder.parent.mkdir()
        self.conf = self.folder / "conf" / "svnserve.conf"
        subprocess.run(["svnadmin", "create", self.folder], check=True)
        files = {"authz": RULES, "grouped": "[/]\n@staff = rw\n", "groups": "[groups]\nstaff=bob\n"}
        actions = ["mkdir", "a"]
        for name, text in files.items():
            (self.conf.parent / name).write_text(text)
            actions += ["put", self.conf.parent / name, f"the {name}"]
        assert self.run("svnmucc", "-m", "", "-U", self.folder.as_uri(), *actions).returncode == 0
        # A write that gets as far as the hook was allowed, and need not be stored.
        hook = self.folder / "hooks" / "pre-commit"
        hook.write_text("#!/bin/sh\necho reached the hook >&2\nexit 1\n")
        hook.chmod(0o755)

    def run(self, *command, **variables):
        options = "--non-interactive", "--config-dir", self.top / "config"
        env = {**os.environ, "LC_ALL": "C.UTF-8", **variables}
        return subprocess.run(
            [*command, *options], env=env, capture_output=True, text=True, timeout=60, check=False
        )

    def configure(self, text):
        text = text.replace("URL", self.folder.as_uri())
        self.conf.write_bytes(text.encode(errors="surrogateescape"))

    def serves(self, user, action, path, root=None, flags=()):
        root = root or self.folder.parent
        mode = ["-i"] if user == "-" else ["-t", f"--tunnel-user={user}"]
        server = shlex.join(map(str, ["exec", "svnserve", *mode, "-r", root, *flags]))
        tunnel = shlex.join(["sh", "-c", server])
        url = f"svn+ssh://localhost/{self.folder.relative_to(root)}{path}".replace("/./", "/")
        if action == "read":
            return self.run("svn", "proplist", url, SVN_SSH=tunnel).returncode == 0
        # The URL names what is made, so that no access to a folder above is needed.
        result = self.run("svn", "mkdir", "-m", "", f"{url.rstrip('/')}/new", SVN_SSH=tunnel)
        return "reached the hook" in result.stderr

    def assert_alike(self, root=None, flags=(), users=USERS):
        ours = [self.folder, *flags, *(["--root", root] if root else [])]
        for action, path in itertools.product(("read", "write"), PATHS):
            for user in users:
                served = self.serves(user, action, path, root, flags)
                for command in ("check", "explain"):
                    code, output, error = authz(command, *ours, user, action, path)
                    assert code == (0 if served else 1), (user, action, path, output, error)
                if user in ("-", "bob") and "upper" not in self.conf.read_text(errors="replace"):
                    audience = authz_json("who", *ours, action, path)[1]
                    assert lists(audience, user) == served, (user, action, path, audience)


def lists(audience, user):
    granted = [one["user"] for one in audience["granted"]]
    if user == "-":
        return any(person["name"] is None for person in granted)
    is_excepted = any(person["name"] == user for person in audience["except"])
    return not is_excepted and any(p["name"] == user or p["any_other"] for p in granted)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "[general]\n# authz-db = authz\nanon-access = none\nauth-access = read\n",
        ON,
        ON + "anon-access = write\nauth-access = read\n",
        ON + "anon-access = none\nauth-access = none\n",
        ON + "force-username-case = lower\n",
        ON + "force-username-case = upper\n",
        ON + "force-username-case = Lower\n",
        "[general]\nauthz-db = grouped\ngroups-db = ../conf/groups\n",
        "[general]\nauthz-db = ^/the%20grouped\ngroups-db = URL/the%20groups\n",
        "[general]\nauthz-db = URL/the grouped\ngroups-db = ^/the groups\n",
    ],
)
def test_answers_are_those_of_svnserve(site, settings):
    site.configure(settings)
    site.assert_alike()


@pytest.mark.parametrize("root", ["team/calc", ".", "/"])
def test_the_repository_is_named_from_the_root(site, root):
    site.configure(ON)
    site.assert_alike(root=site.top / root, users=("-", "bob"))


def test_another_settings_file_has_its_own_folder(site, write):
    site.configure(ON)
    write("[/]\nbob = rw\n", "authz")
    site.assert_alike(flags=("--config-file", write(ON, "conf")), users=("-", "bob"))


# Each sets `anon-access`, or seems to. Whether anonymous reads and writes tells its value.
@pytest.mark.parametrize(
    "settings",
    [
        "\ufeff[general]\r\nanon-access = write\r\n",
        "[GENERAL]\nAnon-Access = write",
        "[ general ]\nanon-access = write\n",
        "[general] text\nanon-access:write \t\n",
        "[general]\nanon-access = Write\n",
        '[general]\nanon-access = "write"\n',
        "[general]\nanon-access = write # all\n",
        "[general]\nanon-access = write ; all\n",
        "[general]\nanon-access = write\u00a0\n",
        "[general]\nanon-access\u00a0= write\n",
        "[general]\n;anon-access = write\n",
        "[general]\nanon-access =\n  write\n",
        "[general]\nrealm = x\n anon-access = write\n",
        "[general]\nanon-access = write\n # all\n",
        "[general]\nrealm = C:\\\nanon-access = write\n",
        "[general]\n# J\udcfcrg\nanon-access = write\n",
        "[general]\nanon-access = none\n[sasl]\n[general]\nanon-access = write\n",
        "[general]\nanon-access = %(A)ste\na = w%(b)s\n[DEFAULT]\nb = ri\n",
        "[general]\nanon-access = write%(missing)s\n",
        "[general]\nanon-access = %77rite\n",
        "[DEFAULT]\nanon-access = write\n",
        "[DEFAULT]\nanon-access = write\n[general]\n",
        "[default]\nanon-access = write\n[general]\nrealm = x\n",
    ],
)
def test_the_settings_are_read_as_by_svnserve(site, settings):
    site.configure(settings)
    for action in ("read", "write"):
        code = authz("check", site.folder, "-", action, "/")[0]
        assert code == (0 if site.serves("-", action, "/") else 1)


@pytest.mark.parametrize(
    ("settings", "line"),
    [
        ("anon-access = write\n", 1),
        ("[general\n", 1),
        ("[general]\n authz-db = authz\n", 2),
        ("[general]\nrealm = x\n\n # text\n", 4),
        ("[general]\n; text\nrealm = x\n", 2),
        ("[general]\nauthz-db = missing\n", 2),
        ("[general]\nauthz-db =\n", 2),
        ('[general]\nauthz-db = "authz"\n', 2),
        ("[general]\nauthz-db = ^/missing\n", 2),
        (ON + "groups-db = missing\n", 3),
    ],
)
def test_what_svnserve_refuses_is_an_error_with_its_line(site, settings, line):
    site.configure(settings)
    assert not site.serves("-", "read", "/")
    assert f"svnserve.conf:{line}" in authz_error("check", site.folder, "-", "read", "/")


@pytest.mark.parametrize(
    "settings",
    [
        "[general]\nanon-access = %(anon-access)s\n",
        "[DEFAULT]\nanon-access = %(a)s\n[general]\na = read\n",
        "[general]\nrealm = x\ranon-access = none\n",
    ],
)
def test_settings_without_one_clear_reading_are_refused(site, settings):
    site.configure(settings)
    assert "svnserve.conf:2" in authz_error("check", site.folder, "-", "read", "/")


def test_a_setting_that_decides_is_named(site):
    site.configure(ON + "auth-access = read\n")
    question = site.folder, "ann", "write", "/"
    assert authz("check", *question)[1] == f"denied\t{site.conf}:3\tauth-access\n"
    assert "svnserve.conf:3: auth-access = read" in authz("explain", *question)[1]
    assert authz("test", site.folder, "-", stdin="denied ann write calc:/\n")[0] == 0
    assert authz("check", site.folder, "ann", "read", ":")[0] == 0


def test_what_does_not_fit_the_folder_is_refused(site):
    site.configure(ON)
    question = "bob", "write", "/"
    assert "--root" in authz_error("check", site.folder, "bob", "write", "other:/")
    assert "not below" in authz_error("check", "--root", site.conf.parent, site.folder, *question)
    assert "svnserve.conf" in authz_error("check", "--groups-file", "x", site.folder, *question)
    assert "--root" in authz_error("check", "--root", "/", site.conf.parent / "authz", *question)


def test_who_leaves_out_a_name_that_the_forced_case_never_gives(site):
    site.configure(ON + "force-username-case = lower\n")
    assert not site.serves("ANN", "write", "/a")
    assert authz("who", site.folder, "write", "/a")[:2] == (1, "")


def test_reach_has_this_repository_within_the_settings(site):
    def reach(user):
        rules = authz_json("reach", site.folder, user)[1]["rules"]
        return [(r["policy"] or r["section"]["text"], r["granted"]) for r in rules]

    site.configure(ON)
    assert reach("bob") == [("[/]", ["read"]), ("[/a]", ["read"])]
    site.configure(ON + "auth-access = read\nanon-access = none\nforce-username-case = upper\n")
    assert reach("ann") == [("auth-access", []), ("[/]", ["read"]), ("[/a]", ["read"])]
    assert reach("-") == [("anon-access", [])]
    site.configure("")
    assert reach("bob") == [("auth-access", ["read", "write"])]


def test_lint_says_that_a_new_repository_ignores_its_access_file(tmp_path):
    subprocess.run(["svnadmin", "create", tmp_path / "new"], check=True)
    code, result = authz_json("lint", tmp_path / "new")
    [finding] = result["findings"]
    lines = (tmp_path / "new/conf/svnserve.conf").read_text().splitlines()
    assert (code, lines[finding["line"] - 1]) == (1, "# authz-db = authz")
    assert "commented out" in finding["message"]


def test_lint_finds_misread_settings_and_goes_on_to_the_access_file(site):
    site.configure(ON + "anon-access = read # all\nauth-access = rw\n")
    found = [(one["line"], one["code"]) for one in authz_json("lint", site.folder)[1]["findings"]]
    assert found[:2] == [(3, "inline-comment"), (4, "unknown-action")]
    assert "case-differs" in dict(found[2:]).values()


def test_a_value_that_svnserve_does_not_know_gets_a_warning(site):
    site.configure(ON + "auth-access = Write\n")
    code, _, error = authz("check", site.folder, "ann", "read", "/")
    assert code == 1
    assert f"`auth-access = Write` as `none`\n --> {site.conf}:3" in error
    assert authz("lint", site.folder)[2] == ""
