"""Real servers on loopback, and a client that does not tidy its requests."""

import base64
import contextlib
import http.client
import os
import signal
import socket
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

HOST = "127.0.0.1"
TIMEOUT = 30


@dataclass(frozen=True)
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode(errors="replace")


def free_port():
    """A port that the kernel gives to no other test in the next minute.

    The side of a connection that closes first leaves its port in TIME_WAIT. Only a server that
    asks for it by number, with SO_REUSEADDR, can then have it.
    """
    with socket.create_server((HOST, 0)) as listener:
        address = listener.getsockname()
        with socket.create_connection(address, TIMEOUT):
            listener.accept()[0].close()
    return address[1]


def request(port, path, *, method="GET", user=None, password="", headers=None, body=None):
    """Sends `path` (text or bytes) as it is: no quoting, and no dot segments removed."""
    fields = {"Host": f"{HOST}:{port}", "Connection": "close"}
    if user is not None:
        credentials = base64.b64encode(f"{user}:{password}".encode()).decode()
        fields["Authorization"] = f"Basic {credentials}"
    if body is not None:
        fields["Content-Length"] = len(body)
    lines = "".join(f"{name}: {value}\r\n" for name, value in (fields | (headers or {})).items())
    target = path if isinstance(path, bytes) else path.encode()
    head = b"%s %s HTTP/1.1\r\n%s\r\n" % (method.encode(), target, lines.encode())
    with socket.create_connection((HOST, port), TIMEOUT) as connection:
        connection.sendall(head + (body or b""))
        with http.client.HTTPResponse(connection, method=method) as response:
            response.begin()
            return Response(response.status, response.headers, response.read())


@contextlib.contextmanager
def serving(command, port, output, **popen):
    """Runs a foreground server until the block ends; gives its process once `port` answers.

    What the server prints goes to the file `output`.
    """
    with open(output, "ab") as log:
        # Apache signals its whole process group when it stops.
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            **popen,
        )
    try:
        if not _listens(process, port):
            printed = Path(output).read_text(errors="replace")
            raise AssertionError(f"{command} did not listen on port {port}:\n{printed}")
        yield process
    finally:
        _stop(process)


def _listens(process, port):
    deadline = time.monotonic() + TIMEOUT
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection((HOST, port), 1):
            return True
        time.sleep(0.02)
    return False


def _stop(process):
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
