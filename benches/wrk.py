"""Loads servers on loopback with wrk, on a mix of users and paths."""

import base64
import contextlib
import http.client
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

HOST = "127.0.0.1"
TIMEOUT = 60
# There is no `response` hook: it would slow wrk down, and wrk counts statuses from 400 by itself.
SCRIPT = r"""
local requests, at = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local path, fields = line:match("([^\t]*)(.*)")
    local headers = {}
    for name, value in fields:gmatch("\t([^\t]*)\t([^\t]*)") do headers[name] = value end
    requests[#requests + 1] = wrk.format("GET", path, headers)
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function done(summary)
  local e = summary.errors
  print(summary.requests, summary.duration, e.status + e.connect + e.read + e.write + e.timeout)
end
"""


class Get(NamedTuple):
    path: str
    headers: Mapping[str, str]


def basic(user: str, password: str) -> dict[str, str]:
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def serving(command: Sequence[str], port: int) -> Iterator[None]:
    """Run a foreground server for the length of the block, which starts once `port` is open."""
    # Apache signals its whole process group when it stops.
    with subprocess.Popen(command, start_new_session=True) as server:
        try:
            deadline = time.monotonic() + TIMEOUT
            while True:
                with contextlib.suppress(OSError), socket.create_connection((HOST, port)):
                    break
                if server.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"{command[0]} did not listen on port {port}")
                time.sleep(0.002)
            yield
        finally:
            server.terminate()


def status(port: int, get: Get) -> int:
    with contextlib.closing(http.client.HTTPConnection(HOST, port, TIMEOUT)) as connection:
        connection.request("GET", get.path, headers=get.headers)
        response = connection.getresponse()
        response.read()
        return response.status


def rate(port: int, gets: Sequence[Get], seconds: int, connections: int) -> float:
    """Return requests a second, going round `gets`. One error status or lost request is fatal."""
    rows = ([get.path, *(text for pair in get.headers.items() for text in pair)] for get in gets)
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "mixed.lua"), Path(folder, "requests.tsv")
        script.write_text(SCRIPT)
        table.write_text("".join("\t".join(row) + "\n" for row in rows))
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", f"--timeout={TIMEOUT}s"]
        command = ["wrk", *options, f"-s{script}", f"http://{HOST}:{port}", "--", str(table)]
        output = subprocess.check_output(command, text=True)
    requests, microseconds, errors = map(float, output.splitlines()[-1].split())
    if errors or not requests:
        sys.exit(f"wrk did not get the expected responses:\n{output}")
    return requests / microseconds * 1e6


def median_rates(
    ports: Mapping[str, int], gets: Sequence[Get], trials: int, seconds: int, connections: int
) -> dict[str, float]:
    """Let the servers take turns, and compare each with the first within a round.

    The machine's speed drifts from round to round, and a ratio of two medians would keep that.
    """
    rounds = [
        {name: rate(port, gets, seconds, connections) for name, port in ports.items()}
        for _ in range(trials)
    ]
    first = next(iter(ports))
    base = statistics.median(rates[first] for rates in rounds)
    return {
        name: base * statistics.median(rates[name] / rates[first] for rates in rounds)
        for name in ports
    }
