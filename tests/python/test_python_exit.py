"""Python may exit while a daemon thread is inside a callback."""

import os
import subprocess
import sys

import pytest
from support import ROOT

PROGRAM = """
import sys, threading, time
from authz_gate import Facts, Format, Options, loads

inside = threading.Event()

def linger(*_):
    inside.set()
    while True:
        time.sleep(0.001)

def host(action, user, resource, perm):
    if action == "OUTER":
        return "INNER" in perm
    return linger() if action == "INNER" else None

class Slow(Facts):
    readonly = linger

class Late:
    # Gives the thread time to wake while the interpreter is shutting down.
    def __del__(self, sleep=time.sleep):
        sleep(0.1)

sys.late = Late()
text = "[trac]\\npermission_policies = Host, DefaultWikiPolicy\\n"
policy = loads(text, Format.TRAC_INI, Options(policies={"Host": host}))
threading.Thread(target=lambda: eval(sys.argv[1]), daemon=True).start()
assert inside.wait(30)
"""


@pytest.mark.parametrize(
    "call",
    [
        "policy.check(None, 'INNER', 'wiki:A')",
        "policy.check(None, 'OUTER', 'wiki:A')",
        "policy.check(None, 'WIKI_MODIFY', 'wiki:A', facts=Slow())",
        "policy.check_many(None, 'INNER', ['wiki:A'])",
        "policy.explain(None, 'INNER', 'wiki:A')",
    ],
)
def test_python_exits_while_a_daemon_thread_is_in_a_callback(call):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
    command = [sys.executable, "-c", PROGRAM, call]
    done = subprocess.run(command, env=environment, capture_output=True, timeout=60, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
