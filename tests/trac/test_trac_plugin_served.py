"""An administrator installs the wheel and follows docs/trac.md; users visit `tracd`."""

import base64
import contextlib
import hashlib
import os
import re
import subprocess
import sys
import sysconfig

import pytest
from support import ROOT, servers
from support.wheel import builds_wheels, install

pytestmark = builds_wheels

USERS = ["alice", "bob", "carol"]
PASSWORD = "secret"


def documented_commands(heading):
    section = (ROOT / "docs" / "trac.md").read_text().split(f"\n## {heading}\n")[1]
    commands = re.findall(r"^ *(trac-admin .*)$", section.split("\n## ")[0], re.MULTILINE)
    assert len(commands) == 2
    return commands


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("installed"))


class Server:
    """Trac under `python`, which finds the plugin only through the installed wheel."""

    def __init__(self, python, installed, folder):
        self.python, self.folder, self.env = python, folder, folder / "env"
        path = f"{installed}:{sysconfig.get_path('purelib')}"
        self.environ = os.environ | {"PYTHONPATH": path, "ENV": str(self.env)}
        self.port, self.cookies = servers.free_port(), {"anonymous": {}}
        self.run("trac-admin $ENV initenv Test sqlite:db/trac.db")

    def run(self, *commands):
        define = f"shopt -s expand_aliases\nalias trac-admin='{self.python} -m trac.admin.console'"
        script = "\n".join([define, *commands])
        done = subprocess.run(
            ["bash", "-ec", script],
            check=False,
            cwd=self.folder,
            env=self.environ,
            capture_output=True,
        )
        assert done.returncode == 0, done

    def write(self, name, text):
        (self.env / "conf" / name).write_text(text)

    @contextlib.contextmanager
    def serving(self):
        digest = base64.b64encode(hashlib.sha1(PASSWORD.encode()).digest()).decode()
        self.write("passwords", "".join(f"{user}:{{SHA}}{digest}\n" for user in USERS))
        command = [self.python, "-m", "trac.web.standalone", "--single-env", self.env]
        command += ["--hostname", servers.HOST, "--port", str(self.port)]
        command += ["--basic-auth", f"*,{self.env}/conf/passwords,test"]
        with servers.serving(command, self.port, self.folder / "tracd.log", env=self.environ):
            for user in USERS:
                login = servers.request(self.port, "/login", user=user, password=PASSWORD)
                [cookie] = re.findall(r"trac_auth=\w+", str(login.headers))
                self.cookies[user] = {"Cookie": cookie}
            yield

    def get(self, user, path):
        return servers.request(self.port, path, headers=self.cookies[user])

    def readers(self, path, content):
        """Who gets `content` at `path`. Everyone else must be refused."""
        responses = {user: self.get(user, path) for user in self.cookies}
        for user, response in responses.items():
            outcome = response.status, content in response.text
            assert outcome in [(200, True), (403, False)], f"{user} at {path}: {response.text}"
        return [user for user, response in responses.items() if response.status == 200]

    def log(self):
        return (self.env / "log" / "trac.log").read_text()


def test_pages_and_attachments_follow_the_file_through_the_switch_and_back(installed, tmp_path):
    server = Server(sys.executable, installed, tmp_path)
    policy = (
        "[groups]\nteam = alice, bob\n"
        "[wiki:Plans@*/attachment:budget.txt@*]\nalice = ATTACHMENT_VIEW\n* =\n"
        "[wiki:Plans]\n@team = WIKI_VIEW\n* =\n"
    )
    server.write("policy", policy)
    server.run(
        "echo plan-text > page; echo budget-text > budget.txt; echo notes-text > notes.txt",
        "trac-admin $ENV <<END",
        "wiki import Plans page",
        "attachment add wiki:Plans budget.txt",
        "attachment add wiki:Plans notes.txt",
        "config set logging log_level DEBUG",
        "config set authz_policy authz_file policy",
        "config set components tracopt.perm.authz_policy.* enabled",
        "END",
        *documented_commands("Switch"),
    )

    def readers():
        return [
            server.readers("/wiki/Plans", "plan-text"),
            server.readers("/raw-attachment/wiki/Plans/notes.txt", "notes-text"),
            server.readers("/raw-attachment/wiki/Plans/budget.txt", "budget-text"),
        ]

    with server.serving():
        assert readers() == [["alice", "bob"], ["alice", "bob"], ["alice"]]
        assert server.readers("/wiki/WikiStart", "Welcome to Trac") == ["anonymous", *USERS]
        assert server.readers("/wiki/Plans%00", "plan-text") == []
        assert "/wiki/Plans" in server.get("bob", "/wiki/TitleIndex").text
        assert "/wiki/Plans" not in server.get("carol", "/wiki/TitleIndex").text
        assert "conf/policy:8 denies 'carol' 'WIKI_VIEW'" in server.log()

        edited = policy.replace("alice, bob", "alice, carol").replace("alice =", "carol =")
        after_edit = [["alice", "carol"], ["alice", "carol"], ["carol"]]
        server.write("policy", edited)
        assert readers() == after_edit

        server.write("policy", edited + "a slip\n")
        for user in ("alice", "bob"):
            response = server.get(user, "/wiki/Plans")
            assert response.status == 500 and "plan-text" not in response.text
        assert server.log().count("conf/policy:9") == 1
        server.write("policy", edited)
        assert readers() == after_edit

        assert " AuthzPolicy denies" not in server.log()
        server.run(*documented_commands("Switch back"))
        assert readers() == after_edit
        assert " AuthzPolicy denies" in server.log()


def test_the_browser_follows_the_access_file_of_a_real_repository(installed, tmp_path):
    # Subversion's bindings are built for the system's Python.
    server = Server("/usr/bin/python3", installed, tmp_path)
    access = "[calc:/trunk/open]\n* = r\n[/trunk/shut]\nalice = r\n[:glob:/**/*.key]\n* =\n"
    server.write("access", access)
    server.run(
        "svnadmin create repo; mkdir open shut",
        "echo open-text > open/a.txt; echo key-text > open/a.key; echo shut-text > shut/b.txt",
        'for d in open shut; do svn import -q -m "add-$d" $d "file://$PWD/repo/trunk/$d"; done',
        "trac-admin $ENV config set components 'tracopt.versioncontrol.svn.*' enabled",
        "trac-admin $ENV <<END",
        "repository add calc $PWD/repo svn",
        "repository add trunk $PWD/repo/trunk svn",
        "repository resync *",
        "permission remove anonymous BROWSER_VIEW CHANGESET_VIEW FILE_VIEW LOG_VIEW",
        "config set svn authz_file access",
        "config set components authz_gate.trac.* enabled",
        "config set trac permission_policies NativeAuthzSourcePolicy,DefaultPermissionPolicy",
        "END",
    )
    everyone = ["anonymous", *USERS]

    def assert_common_answers():
        assert server.readers("/browser/calc/trunk", "open") == everyone
        assert server.readers("/export/2/calc/trunk/open/a.txt", "open-text") == everyone
        assert server.readers("/export/2/calc/trunk/shut/b.txt", "shut-text") == ["alice"]
        assert server.readers("/export/2/trunk/shut/b.txt", "shut-text") == ["alice"]
        assert server.readers("/export/2/trunk/open/a.txt", "open-text") == []
        assert server.readers("/changeset/1/calc", "add-open") == everyone
        assert server.readers("/changeset/2/calc", "add-shut") == ["alice"]
        assert "trunk/shut" in server.get("alice", "/browser/calc/trunk").text
        assert "trunk/shut" not in server.get("bob", "/browser/calc/trunk").text

    with server.serving():
        assert_common_answers()
        assert server.readers("/export/2/calc/trunk/open/a.key", "key-text") == everyone
        assert "conf/access:5" in server.log()
        server.run("trac-admin $ENV config set svn authz_subversion_rules true")
        assert_common_answers()
        assert server.readers("/export/2/calc/trunk/open/a.key", "key-text") == []
