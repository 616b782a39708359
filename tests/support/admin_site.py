"""A Trac site with pages, tickets, a Git repository and a third party's policy in its chain."""

import base64
import configparser
import contextlib
import hashlib
import io
import itertools
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass

from trac.admin.console import TracAdmin
from trac.env import Environment
from trac.perm import PermissionSystem
from trac.ticket.model import Ticket
from trac.wiki.model import WikiPage

from support import ROOT, servers

USERS = ["alice", "bob", "carol", "root"]
POLICY = """\
[groups]
team = alice, bob

[wiki:Plans]
@team = WIKI_VIEW,
    WIKI_MODIFY
* =

[wiki:Audit]
@auditors = WIKI_VIEW
* = !WIKI_VIEW

[ticket:3]
bob = !TICKET_VIEW
"""
ACCESS = """\
[/]
* = r

[calc:/shut]
* =
alice = r
"""
_ROWS = [
    ("root", "TRAC_ADMIN"),
    ("directory", "auditors"),
    ("auditors", "EMBARGO_VIEW"),
    ("bob", "PERMISSION_ADMIN"),
]
_PLUGINS = ["authz_gate.admin.commands", "authz_gate.admin.panel", "support.embargo_plugin"]
_CHAIN = (
    "{0}AuthzPolicy, EmbargoPolicy, {0}AuthzSourcePolicy, DefaultWikiPolicy, DefaultTicketPolicy, "
    "DefaultPermissionPolicy, LegacyAttachmentPolicy"
)
_PASSWORD = "secret"
_SECONDS = itertools.count(1_000_000)
ENVIRON = os.environ | {"PYTHONPATH": f"{ROOT}/python:{ROOT}/tests"}


@dataclass(frozen=True)
class Result:
    status: int
    out: str
    err: str


class AdminSite:
    def __init__(self, folder, database="sqlite:db/trac.db"):
        self.folder, self.path = folder, folder / "env"
        options = [
            ("project", "name", "Calc"),
            ("header_logo", "src", ""),
            ("trac", "database", database),
            ("logging", "log_type", "file"),
            ("logging", "log_level", "WARNING"),
            ("components", "authz_gate.admin.*", "enabled"),
            ("components", "support.embargo_plugin.*", "enabled"),
            ("components", "tracopt.versioncontrol.git.*", "enabled"),
            ("authz_policy", "authz_file", "policy"),
            ("svn", "authz_file", "access"),
            ("repositories", "calc.dir", str(self._repository())),
            ("repositories", "calc.type", "git"),
            ("repositories", "nick.alias", "calc"),
        ]
        env = Environment(str(self.path), create=True, options=options)
        # In place of the entry points, which only an installed package has.
        (self.path / "plugins" / "load.py").write_text(f"import {', '.join(_PLUGINS)}\n")
        _fill(env)
        env.shutdown()
        self._settings = (self.path / "conf" / "trac.ini").read_text()
        self.reset()

    def _repository(self):
        repository = self.folder / "calc"
        for name in ("open/a.txt", "shut/b.txt"):
            (repository / name).parent.mkdir(parents=True)
            (repository / name).write_text(name)
        git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=t@example.org"]
        for step in ("init -q", "add .", "commit -q --no-gpg-sign -m Sources"):
            subprocess.run([*git, *step.split()], check=True)
        self.revision = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
        return repository / ".git"

    def reset(self, native=False):
        """Back to the first files, with only the stock policies enabled or only the native ones."""
        self.write("trac.ini", self._settings)
        self.write("policy", POLICY)
        self.write("access", ACCESS)
        enabled = "authz_gate.trac.*" if native else "tracopt.perm.authz_policy.*"
        self.set("components", enabled, "enabled")
        self.set("trac", "permission_policies", _CHAIN.format("Native" if native else ""))

    def set(self, section, key, value):
        """As with an editor: `trac-admin config set` turns a mistyped boolean into `disabled`."""
        settings, text = configparser.RawConfigParser(), io.StringIO()
        settings.read(self.path / "conf" / "trac.ini")
        settings.read_dict({section: {key: value}})
        settings.write(text)
        self.write("trac.ini", text.getvalue())

    def write(self, name, content):
        path = self.path / "conf" / name
        path.unlink(missing_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        # Trac notices only a new modification time.
        os.utime(path, (0, next(_SECONDS)))

    def admin(self, *words):
        """trac-admin on a freshly opened environment. It runs in this process, to save time."""
        console, out, err = TracAdmin(str(self.path)), io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = console.onecmd(shlex.join(words))
        console.env.shutdown()
        return Result(status, out.getvalue(), err.getvalue())

    def authz(self, line):
        return self.admin("authz", *line.split(" "))

    @contextlib.contextmanager
    def serving(self):
        """Gives the port of tracd."""
        digest = base64.b64encode(hashlib.sha1(_PASSWORD.encode()).digest()).decode()
        self.write("passwords", "".join(f"{user}:{{SHA}}{digest}\n" for user in USERS))
        port = servers.free_port()
        command = [sys.executable, "-m", "trac.web.standalone", "--single-env", self.path]
        command += ["--hostname", servers.HOST, "--port", str(port)]
        command += ["--basic-auth", f"*,{self.path}/conf/passwords,test"]
        with servers.serving(command, port, self.folder / "tracd.log", env=ENVIRON):
            yield port


def signed_in(port, user):
    """The headers of a user who has logged in."""
    if user == "anonymous":
        return {}
    login = servers.request(port, "/login", user=user, password=_PASSWORD)
    return {"Cookie": re.findall(r"trac_auth=\w+", str(login.headers))[0]}


def _fill(env):
    for name in ("WikiStart", "Plans", "Audit"):
        page = WikiPage(env, name)
        page.text = name
        page.save("root", "")
    for keywords in ("", "embargo", ""):
        ticket = Ticket(env)
        ticket.populate({"summary": "A fault", "reporter": "alice", "keywords": keywords})
        ticket["status"] = "new"
        ticket.insert()
    for row in _ROWS:
        PermissionSystem(env).store.grant_permission(*row)
    for user in USERS:
        env.db_transaction("INSERT INTO session VALUES (%s, 1, 0)", (user,))
