"""A PostgreSQL server of the test's own, on loopback."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from support import servers


def _programs():
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    assert found, "PostgreSQL's initdb is not installed"
    return Path(found).resolve().parent


@contextlib.contextmanager
def serving():
    """Gives the address of an empty database, as Trac spells it."""
    programs, port, password = _programs(), servers.free_port(), secrets.token_hex()
    # The server refuses to run as root, and another user cannot enter pytest's folders.
    with tempfile.TemporaryDirectory() as folder:
        account = {"cwd": folder}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            account["user"] = "nobody"
        Path(folder, "password").write_text(password)
        create = [programs / "initdb", "--no-sync", "--encoding=UTF8", "--locale=C", "data"]
        create += ["--username=trac", "--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run(create, check=True, **account)
        command = [programs / "postgres", "-D", "data", "-h", servers.HOST, "-p", str(port)]
        command += ["--fsync=off", "--unix_socket_directories="]
        with servers.serving(command, port, Path(folder, "log"), **account) as process:
            ready = [programs / "pg_isready", "-q", "-h", servers.HOST, "-p", str(port)]
            deadline = time.monotonic() + servers.TIMEOUT
            while subprocess.call(ready):
                assert time.monotonic() < deadline, Path(folder, "log").read_text()
                time.sleep(0.05)
            try:
                yield f"postgres://trac:{password}@{servers.HOST}:{port}/postgres"
            finally:
                # On SIGTERM it would wait for the connections in Trac's pool.
                process.send_signal(signal.SIGINT)
