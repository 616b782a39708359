"""A real Apache on loopback, in a folder of its own.

    with apache.site() as site:
        site.write("htdocs/a.txt", "text")
        with site.running(f"<Location />\\n{site.basic_auth}\\nRequire valid-user\\n</Location>"):
            site.request("/a.txt", user="alice")

Under root the server's children run as `nobody`, who cannot enter pytest's temporary folders, so
whatever they read belongs below `site.root`.
"""

import base64
import contextlib
import functools
import hashlib
import os
import pwd
import re
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from support import servers

PROJECT = Path(__file__).resolve().parents[2]
# `make test-sanitized-modules` names another folder.
BUILT = PROJECT / os.environ.get("AUTHZ_MODULES", "build")
GATE_MODULE = BUILT / "mod_authz_gate.so"
MPMS = ("event", "worker", "prefork")
USERS = ("alice", "bob", "carol")
PASSWORD = "password"
BASE_MODULES = ("authn_core", "authn_file", "auth_basic", "authz_core", "authz_user")

_THREADED = "StartServers 1\nServerLimit 4\nThreadsPerChild 8\nMaxRequestWorkers 8\n"
_MPM_SETTINGS = {
    "event": _THREADED,
    "worker": _THREADED,
    "prefork": "StartServers 4\nMinSpareServers 2\nMaxRequestWorkers 16\n",
}
_STARTED = "resuming normal operations"


@functools.cache
def _installed(variable):
    return subprocess.check_output(["apxs", "-q", variable], text=True).strip()


def launcher():
    """What starts a server with the sanitizer's runtime, ahead of anything that a test preloads."""
    runtime = os.getenv("AUTHZ_PRELOAD")
    return ["env", f"LD_PRELOAD={runtime} {os.getenv('LD_PRELOAD', '')}"] if runtime else []


def module_path(name):
    """The file of a module, named as in "dav_fs" or "authz_gate"."""
    return GATE_MODULE if name == "authz_gate" else Path(_installed("LIBEXECDIR"), f"mod_{name}.so")


def documented(page, language="apache"):
    """The fenced blocks in `language` of docs/`page`, in order."""
    text = (PROJECT / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


class Site:
    """The files of one server. Its configuration may name `root` as ${ROOT}, `port` as ${PORT}."""

    def __init__(self, root, users):
        self.root = root
        self.port = servers.free_port()
        self.url = f"http://{servers.HOST}:{self.port}"
        self.process = None
        (root / "htdocs").mkdir()
        digest = base64.b64encode(hashlib.sha1(PASSWORD.encode()).digest()).decode()
        self.htpasswd = self.write("htpasswd", "".join(f"{u}:{{SHA}}{digest}\n" for u in users))
        self.basic_auth = f"AuthType Basic\nAuthName test\nAuthUserFile {self.htpasswd}\n"

    def write(self, name, content):
        """Replaces a file below `root` in one step; gives its path."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.root / "draft"
        draft.write_bytes(content if isinstance(content, bytes) else content.encode())
        draft.chmod(0o666)
        return draft.replace(path)

    def share(self):
        """Lets the server's user read and write all of `root`. `running` does so at the start."""
        subprocess.run(["chmod", "-R", "a+rwX", self.root], check=True)

    def configure(self, config, *, modules=("authz_gate",), mpm="event", mpm_settings=None):
        """Writes httpd.conf: the MPM, BASE_MODULES, `modules` in order, logs, then `config`."""
        names = dict.fromkeys((f"mpm_{mpm}", *BASE_MODULES, *modules))
        lines = [
            f"Define ROOT {self.root}",
            f"Define PORT {self.port}",
            f"ServerRoot {self.root}",
            f"DefaultRuntimeDir {self.root}",
            *(f"LoadModule {name}_module {module_path(name)}" for name in names),
            f"ServerName {servers.HOST}",
            f"Listen {servers.HOST}:{self.port}",
            "PidFile httpd.pid",
            "ErrorLog error.log",
            'CustomLog access.log "%u \\"%r\\" %>s"',
            f"DocumentRoot {self.root}/htdocs",
            _MPM_SETTINGS[mpm] if mpm_settings is None else mpm_settings,
        ]
        if "mime" in names:
            types = self.write("mime.types", "text/plain txt\ntext/html html\n")
            lines.append(f"TypesConfig {types}")
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            lines += [f"User #{nobody.pw_uid}", f"Group #{nobody.pw_gid}"]
        self.write("httpd.conf", "\n".join([*lines, config, ""]))

    def configtest(self, config, **settings):
        """Runs `apachectl configtest` in effect; gives `returncode`, and all output in `stdout`."""
        self.configure(config, **settings)
        return subprocess.run(
            self.command("-t"),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=servers.TIMEOUT,
            check=False,
        )

    def command(self, *arguments):
        program = Path(_installed("SBINDIR"), _installed("TARGET"))
        return [*launcher(), program, "-f", self.root / "httpd.conf", *arguments]

    @contextlib.contextmanager
    def running(self, config, **settings):
        """Serves until the block ends, and fails if a child crashed. Settings as in `configure`."""
        self.configure(config, **settings)
        self.share()
        starts = self.log().count(_STARTED)
        command = self.command("-DFOREGROUND")
        with servers.serving(command, self.port, self.root / "error.log") as self.process:
            self.wait_for_log(_STARTED, count=starts + 1)
            yield self
        assert "exit signal" not in self.log(), self.log()

    def graceful(self):
        """Restarts gracefully, and returns once the new configuration is in force."""
        starts = self.log().count(_STARTED)
        self.process.send_signal(signal.SIGUSR1)
        self.wait_for_log(_STARTED, count=starts + 1)

    def request(self, path, *, password=PASSWORD, **options):
        return servers.request(self.port, path, password=password, **options)

    def status(self, path, **options):
        return self.request(path, **options).status

    def log(self, name="error.log"):
        path = self.root / name
        return path.read_text(errors="replace") if path.exists() else ""

    def wait_for_log(self, text, name="error.log", count=1):
        """Gives the log once it holds `text`: an access log is written after the response."""
        deadline = time.monotonic() + 10
        while (log := self.log(name)).count(text) < count:
            assert time.monotonic() < deadline, f"{name} lacks {text!r}:\n{log}"
            time.sleep(0.01)
        return log


@contextlib.contextmanager
def site(users=USERS):
    """A Site that is not running yet, whose `users` all have PASSWORD."""
    root = Path(tempfile.mkdtemp(prefix="authz-apache-")).resolve()
    try:
        yield Site(root, users)
    finally:
        shutil.rmtree(root)
