"""A new Debian system from debootstrap, with processes and a network of its own."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
# How this machine reaches its package sources.
KEPT = ("http_proxy", "https_proxy", "no_proxy", "PIP_INDEX_URL")


def apt_sources():
    """(suite, mirror) for each of this machine's sources that Debian publishes."""
    query = ["apt-get", "indextargets", "--format", "$(RELEASE) $(REPO_URI)"]
    lines = subprocess.check_output([*query, "Origin: Debian", "Identifier: Packages"], text=True)
    return sorted({tuple(line.split()) for line in lines.splitlines()})


class Machine:
    def __init__(self, root, init):
        self.root, self._init = root, init

    def call(self, script, *, online=False):
        """Runs a shell script in `/root`. Unless it is `online`, it sees only its own loopback."""
        enter = ["nsenter", f"--target={self._init}", "--mount", "--pid"]
        environment = {name: os.environ[name] for name in KEPT if name in os.environ}
        environment |= {"PATH": PATH, "HOME": "/root", "LANG": "C.UTF-8", "RUNLEVEL": "2"}
        environment |= {"DEBIAN_FRONTEND": "noninteractive", "PIP_CERT": CERTIFICATES}
        shell = ["chroot", self.root, "bash", "-ec", f"cd\n{script}"]
        # A file, because a daemon would hold a pipe open.
        with tempfile.TemporaryFile("w+") as output:
            status = subprocess.call(
                [*enter, *([] if online else ["--net"]), *shell],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                timeout=1800,
            )
            output.seek(0)
            return status, output.read()

    def run(self, script, **options):
        status, output = self.call(script, **options)
        assert status == 0, f"{script}\n{output}"
        return output

    def download(self, packages):
        """A server that an install starts must not see this machine's network."""
        self.run(f"apt-get install --download-only {packages}", online=True)

    def install(self, packages):
        self.download(packages)
        return self.run(f"apt-get install {packages}")

    def write(self, path, text):
        file = self.root / path.lstrip("/")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        return file


@contextlib.contextmanager
def new_machine(root):
    assert os.geteuid() == 0, "debootstrap needs root"
    sources = apt_sources()
    suite, mirror = sources[0]
    first = ["debootstrap", "--variant=minbase", "--include=ca-certificates", suite, root, mirror]
    subprocess.run(first, check=True, capture_output=True)
    # The shell is the first process. It reaps the daemons, and its end is theirs.
    script = 'mount -t proc proc "$0/proc"; ip link set lo up; echo up; read -r _'
    unshare = ["unshare", "--mount", "--pid", "--net", "--fork", "--kill-child"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*unshare, "bash", "-ec", script, root], **pipes) as outer:
        assert outer.stdout.readline() == b"up\n"
        init = Path(f"/proc/{outer.pid}/task/{outer.pid}/children").read_text().strip()
        machine = Machine(root, init)
        machine.write("/etc/apt/sources.list", "".join(f"deb {m} {s} main\n" for s, m in sources))
        settings = 'APT::Get::Assume-Yes "1";\nAPT::Install-Recommends "0";\n'
        machine.write("/etc/apt/apt.conf.d/test", settings)
        machine.write("/etc/dpkg/dpkg.cfg.d/test", "force-unsafe-io\n")
        machine.write("/etc/hosts", Path("/etc/hosts").read_text())
        # Without an init system, packages would start and restart nothing.
        machine.write("/usr/sbin/policy-rc.d", "#!/bin/sh\nexit 0\n").chmod(0o755)
        shutil.copy(CERTIFICATES, root / "usr/local/share/ca-certificates/outer.crt")
        machine.run("update-ca-certificates; apt-get update; apt-get upgrade", online=True)
        yield machine
    shutil.rmtree(root)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)
