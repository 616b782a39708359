"""A repository that stock svnserve or ours serves, in each of its modes, to a real client."""

import contextlib
import re
import shlex
import socket
import subprocess
import threading

from support import ROOT
from support.servers import HOST, TIMEOUT, free_port, serving

STOCK, OURS = "svnserve", ROOT / "build/authz-svnserve"
DAEMONS = {"daemon": [], "threads": ["-T"], "single": ["--single-thread"]}
MODES = [*DAEMONS, "inetd", "tunnel"]
USERS = ["alice", "bob", "Alice", "ALICE", "jürg", "a b", "stranger", "bob@corp"]
FILES = ["open/a.txt", "secret/plan.txt", "work/b.txt", "work/inner/c.txt"]
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8"}


def run(*command, env=ENVIRONMENT, check=False, **options):
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        env=env,
        input="",
        check=check,
        **options,
    )


class Site:
    def __init__(self, folder, rules, files=FILES):
        self.folder, self.log_file = folder, folder / "log"
        self.repository = folder / "repositories/calc"
        self.repository.parent.mkdir(parents=True)
        run("svnadmin", "create", self.repository, check=True)
        for name in files:
            (folder / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "tree" / name).write_text(name)
        run("svn", "import", "-m", "", folder / "tree", self.repository.as_uri(), check=True)
        self.write("passwd", "[users]\n" + "".join(f"{user} = pw\n" for user in USERS))
        self.write("authz", rules)
        self.configure()

    def write(self, name, content):
        path = self.repository / "conf" / name
        path.unlink(missing_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def configure(self, **changes):
        settings = {"anon_access": "none", "password_db": "passwd", "authz_db": "authz"} | changes
        lines = (f"{name.replace('_', '-')} = {value}\n" for name, value in settings.items())
        self.write("svnserve.conf", "[general]\n" + "".join(lines))

    def commit(self, path, text):
        put = ["put", self.write("upload", text), f"{self.repository.as_uri()}/{path}"]
        run("svnmucc", "-m", "", *put, check=True)

    def log(self):
        return self.log_file.read_text()

    @contextlib.contextmanager
    def served(self, mode="daemon", *options, program=OURS):
        command = [program, "-r", self.repository.parent, "--log-file", self.log_file, *options]
        if mode == "tunnel":
            yield Client(self, f"svn+test://{HOST}/calc", tunnel=command)
        elif mode == "inetd":
            with inetd([*command, "-i"]) as port:
                yield Client(self, f"svn://{HOST}:{port}/calc")
        else:
            port = free_port()
            command += ["-d", "--foreground", f"--listen-host={HOST}", f"--listen-port={port}"]
            with serving(command + DAEMONS[mode], port, self.folder / "output", env=ENVIRONMENT):
                yield Client(self, f"svn://{HOST}:{port}/calc")


@contextlib.contextmanager
def inetd(command):
    """As inetd does, it makes the socket all three standard streams."""
    children = []

    def accept():
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as peer:
                    streams = {"stdin": peer, "stdout": peer, "stderr": peer}
                    children.append(subprocess.Popen(command, env={}, **streams))

    with socket.create_server((HOST, 0)) as listener:
        thread = threading.Thread(target=accept)
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()
            for child in children:
                child.wait(TIMEOUT)


class Client:
    def __init__(self, site, url, tunnel=None):
        self.site, self.url, self.tunnel = site, url, tunnel

    def svn(self, user, *arguments):
        """The status and the lines, without dates or the address. `^` is the repository's URL."""
        options = ["--non-interactive", "--no-auth-cache", "--config-dir", self.site.folder / "svn"]
        environment = ENVIRONMENT | {
            "SVN_I_LOVE_CORRUPTED_WORKING_COPIES_SO_DISABLE_SLEEP_FOR_TIMESTAMPS": "yes"
        }
        if self.tunnel:
            # The shell drops the host and command that the client adds for ssh.
            server = shlex.join(map(str, [*self.tunnel, "-t", "--tunnel-user", user]))
            script = self.site.write(f"tunnel-{threading.get_ident()}", f"exec {server}\n")
            options += ["--config-option", f"config:tunnels:test=sh {script}"]
        elif user:
            options += ["--username", user, "--password", "pw"]
        words = [re.sub(r"^\^", self.url, str(word)) for word in arguments]
        done = run("svn", *options, *words, cwd=self.site.folder, env=environment)
        text = re.sub(r"\d{4}-\d\d-\d\d [^|\n]*", "", done.stdout + done.stderr)
        return done.returncode, sorted(text.replace(self.url, "^").splitlines())

    def reads(self, user, path):
        return self.svn(user, "cat", f"^/{path}") == (0, [path])
