"""Servers under load while their policy keeps changing. $AUTHZ_TEST_ROUNDS makes it longer."""

import collections
import contextlib
import http.client
import itertools
import os
import random
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import apache, nginx

ROUNDS = int(os.environ.get("AUTHZ_TEST_ROUNDS", "1"))
CLIENTS = 3
PATHS = ("/a/open", "/a/secret", "/b/open", "/b/secret")
# It makes a policy large enough for a leak of one on each load to show.
FILLER = "".join(f"[/filler/{n}]\nuser{n} = r\n" for n in range(2000))
GROWTH_KIB = 8192
# A writer that pauses for this long may be read half-way, as docs/security.md says.
STILL = 0.015

LOCATION = "<Location />\nAuthzGateFile policy\nRequire authz-gate\n</Location>\n"
TWO_CHILDREN = "StartServers 2\nMinSpareServers 1\nServerLimit 2\nMaxRequestWorkers 2\n"
SERVERS = {
    "event": (apache, LOCATION, {"mpm": "event"}),
    "prefork": (apache, LOCATION, {"mpm": "prefork", "mpm_settings": TWO_CHILDREN}),
    "nginx": (nginx, "authz_gate policy;", {"workers": 2, "listen": "reuseport"}),
}


def halves(version):
    """The first half grants a secret, alone or with the second half of the other version."""
    return f"[/{version}]\n* = r\n{FILLER}".encode(), f"[/{version}/secret]\n* =\n".encode()


class Editor:
    """Each edit gives the version that is then in force, or None."""

    def __init__(self, site):
        self.site, self.path = site, site.root / "policy"
        self.pauses = []

    def rename(self, version):
        self.site.write("policy", b"".join(halves(version)))
        return version

    def rewrite(self, version, flags=os.O_TRUNC):
        start = time.monotonic()
        with open(os.open(self.path, os.O_WRONLY | flags), "wb", buffering=0) as file:
            first, second = halves(version)
            file.write(first)
            time.sleep(0.002)
            file.write(second)
            if (end := time.monotonic()) - start >= STILL:
                self.pauses.append((start, end))
        return version

    def overwrite(self, version):
        return self.rewrite(version, flags=0)

    def spoil(self, version):
        self.site.write("policy", halves(version)[0] + b"no value\n")

    def remove(self, _):
        self.path.unlink()

    def edit(self, count, seed):
        """Each edit is in force for the next request, and the last leaves a good file."""
        choose = random.Random(seed).choice
        edits = self.rename, self.rewrite, self.overwrite, self.spoil, self.remove
        current = self.rename("a")
        for _ in range(count):
            current = (choose(edits) if current else self.rename)("b" if current == "a" else "a")
            for path in ("/a/open", "/b/open"):
                assert self.site.status(path) == (200 if path == f"/{current}/open" else 403)
        self.rename("a")


@contextlib.contextmanager
def load(site):
    """Gives a list that fills with (path, status, start, end). No reply is the status None."""
    replies, done = [], threading.Event()

    def client():
        for path in itertools.cycle(PATHS):
            start, status = time.monotonic(), None
            with contextlib.suppress(ConnectionError, http.client.IncompleteRead):
                status = site.status(path)
            replies.append((path, status, start, time.monotonic()))
            if done.wait(0.001):
                return

    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client) for _ in range(CLIENTS)]
        try:
            yield replies
        finally:
            done.set()
        for finished in clients:
            finished.result()


def memory(pid):
    """In KiB."""
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def workers(site):
    pid = site.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return {child: memory(child) for child in children}


def overlaps(reply, spans):
    return any(reply[2] <= end and start <= reply[3] for start, end in spans)


@pytest.mark.parametrize("name", SERVERS)
def test_edits_and_restarts_under_load_cause_no_wrong_grant_crash_or_growth(name):
    server, config, settings = SERVERS[name]
    with server.site() as site:
        for path in PATHS:
            site.write(f"htdocs{path}", "text")
        editor, restarts, parent = Editor(site), [], []
        editor.rename("a")
        with site.running(config, **settings), load(site) as replies:
            editor.edit(50, seed=0)
            before = workers(site)
            editor.edit(100 * ROUNDS, seed=1)
            after = workers(site)
            for seed in range(3 * ROUNDS):
                start = time.monotonic()
                site.graceful()
                editor.edit(15, seed)
                restarts.append((start, time.monotonic()))
                parent.append(memory(site.process.pid))

    counts = collections.Counter(reply[:2] for reply in replies)
    print(name, counts, f"pauses {len(editor.pauses)}, KiB {before} {after} {parent}")
    leaks = [reply for reply in replies if "secret" in reply[0] and reply[1] == 200]
    assert [reply for reply in leaks if not overlaps(reply, editor.pauses)] == []
    assert {status for _, status in counts} <= {200, 403, None}
    assert all(counts[path, status] for path in ("/a/open", "/b/open") for status in (200, 403))
    # A server that restarts may close a connection that it has not read from.
    assert all(reply[1] or overlaps(reply, restarts) for reply in replies)
    assert before.keys() == after.keys()
    assert max(after[pid] - before[pid] for pid in before) < GROWTH_KIB
    assert parent[-1] - parent[0] < GROWTH_KIB
