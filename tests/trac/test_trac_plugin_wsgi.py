"""Trac and the package under Debian's mod_wsgi, which runs them in a sub-interpreter by default."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from support import ROOT, apache

from authz_gate import _abi

DAEMON = "WSGIDaemonProcess app threads=4\nWSGIProcessGroup app\n"
MAIN_INTERPRETER = "WSGIApplicationGroup %{GLOBAL}\n"
in_both_modes = pytest.mark.parametrize("mode", ["", DAEMON], ids=["embedded", "daemon"])

TRAC_APPLICATION = """
import authz_gate.trac
import tracopt.versioncontrol.svn.svn_fs
from trac.web.main import dispatch_request

def application(environ, start_response):
    environ["trac.env_path"] = {env!r}
    return dispatch_request(environ, start_response)
"""

CALLBACK_APPLICATION = """
from authz_gate import Error, Facts, Format, Options, loads

class Repositories(Facts):
    def repository(self, name):
        return "/", name

source = loads("[/]\\nbob = r\\n", Format.TRAC_SOURCE)
hosts = Options(policies={"Host": lambda *_: True})
chain = loads("[trac]\\npermission_policies = Host\\n", Format.TRAC_INI, hosts)
asked = "bob", "FILE_VIEW"
file = "repository:calc@*/source:a@*"

def outcome(call):
    try:
        return "works" if call() else "denies"
    except Error as error:
        return "raises" if "WSGIApplicationGroup" in str(error) else repr(error)

def application(environ, start_response):
    policy, more = {
        "/plain": (source, {}), "/facts": (source, {"facts": Repositories()}), "/host": (chain, {})
    }[environ["PATH_INFO"]]
    outcomes = {
        outcome(lambda: policy.check(*asked, file, **more)),
        outcome(lambda: policy.check_many(*asked, [file], **more) == [True]),
        outcome(lambda: policy.explain(*asked, file, **more)),
    }
    start_response("200 OK", [])
    return [" ".join(outcomes).encode()]
"""


@pytest.fixture
def site():
    """With the package where the server's user can read it."""
    with apache.site() as site:
        package = shutil.copytree(ROOT / "python/authz_gate", site.root / "lib/authz_gate")
        shutil.copy(_abi._path, package)
        yield site


def running(site, application, mode):
    site.write("app.wsgi", f"import sys\nsys.path.insert(0, '{site.root}/lib')\n{application}")
    config = "WSGISocketPrefix ${ROOT}/wsgi\nWSGIScriptAlias / ${ROOT}/app.wsgi\n" + mode
    # Destroying a sub-interpreter stalls Apache's stop for ten seconds, with any application.
    config += "WSGIDestroyInterpreter Off\n"
    config += f"<Location />\n{site.basic_auth}Require valid-user\n</Location>"
    return site.running(config, modules=["wsgi"])


def create_trac(site):
    needed = re.compile("trac|jinja2|markupsafe|pkg_resources|setuptools-", re.IGNORECASE)
    for folder in Path(sysconfig.get_path("purelib")).iterdir():
        if needed.match(folder.name):
            shutil.copytree(folder, site.root / "lib" / folder.name)
    script = """
        svnadmin create repo; mkdir open shut
        echo open-text > open/a.txt; echo shut-text > shut/b.txt
        for d in open shut; do svn import -q -m "add-$d" $d "file://$PWD/repo/$d"; done
        admin() { /usr/bin/python3 -m trac.admin.console env "$@"; }
        admin initenv Test sqlite:db/trac.db
        admin config set components 'tracopt.versioncontrol.svn.*' enabled
        admin <<END
repository add calc $PWD/repo svn
repository resync calc
permission remove anonymous BROWSER_VIEW CHANGESET_VIEW FILE_VIEW LOG_VIEW
config set svn authz_file access
config set authz_policy authz_file policy
config set components authz_gate.trac.* enabled
config set trac permission_policies NativeAuthzSourcePolicy,NativeAuthzPolicy,DefaultPermissionPolicy
END
    """
    environ = os.environ | {"PYTHONPATH": str(site.root / "lib")}
    subprocess.run(["bash", "-ec", script], cwd=site.root, env=environ, check=True)


@in_both_modes
def test_both_policies_decide_in_a_sub_interpreter(site, mode):
    create_trac(site)
    site.write("env/conf/access", "[/open]\n* = r\n[calc:/shut]\nalice = r\n")
    site.write("env/conf/policy", "[wiki:WikiStart]\nalice =\n")

    def readers(path, content):
        responses = {user: site.request(path, user=user) for user in ("alice", "bob")}
        for response in responses.values():
            outcome = response.status, content in response.text
            assert outcome in [(200, True), (403, False)], response.text + site.log()
        return [user for user, response in responses.items() if response.status == 200]

    with running(site, TRAC_APPLICATION.format(env=str(site.root / "env")), mode):
        assert readers("/wiki/WikiStart", "Welcome to Trac") == ["bob"]
        assert readers("/export/2/calc/open/a.txt", "open-text") == ["alice", "bob"]
        assert readers("/export/2/calc/shut/b.txt", "shut-text") == ["alice"]
        assert readers("/changeset/2/calc", "add-shut") == ["alice"]
        site.write("env/conf/access", "[/shut]\nbob = r\n")
        assert readers("/export/2/calc/shut/b.txt", "shut-text") == ["bob"]


@in_both_modes
@pytest.mark.parametrize(
    ("group", "expected"), [("", "raises"), (MAIN_INTERPRETER, "works")], ids=["sub", "main"]
)
def test_a_callback_works_or_raises_and_never_hangs(site, mode, group, expected):
    with running(site, CALLBACK_APPLICATION, mode + group):
        # The thread that makes a sub-interpreter has been in the main one. Later threads may not.
        assert site.request("/facts", user="bob").text == expected, site.log()
        for path in ["/host", "/facts"] * 5:
            assert site.request(path, user="bob").text in (expected, "works"), site.log()
            assert site.request("/plain", user="bob").text == "works"
