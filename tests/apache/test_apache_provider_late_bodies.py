"""mod_dav acts only once it has read the body, and the client chooses when that is."""

import socket

import pytest
from support import apache, servers

LOCK = b"""<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope>
    <locktype><write/></locktype></lockinfo>"""
CONFIG = """
    DavLockDB ${ROOT}/locks/db
    Alias /share ${ROOT}/share
    <Directory ${ROOT}/share>
        Dav On
        AuthzGateFile policy
        AuthzGatePrefix /share
        Require authz-gate
    </Directory>
"""


@pytest.mark.parametrize("late", ["plain", "hidden"])
@pytest.mark.parametrize(
    ("method", "success"), [("DELETE", 204), ("COPY", 201), ("MOVE", 201), ("LOCK", 200)]
)
def test_an_entry_that_appears_before_the_body_is_judged(method, success, late):
    with apache.site() as site:
        site.write("policy", "[/]\n* = rw\n[/old/hidden]\n* =\n")
        site.write("locks/none", "")
        site.write("share/old/a", "")
        head = f"{method} /share/old/ HTTP/1.1\r\nHost: {servers.HOST}:{site.port}\r\n"
        head += f"Destination: {site.url}/share/new/\r\nConnection: close\r\n"
        head += f"Expect: 100-continue\r\nContent-Length: {len(LOCK)}\r\n\r\n"
        with (
            site.running(CONFIG, modules=("authz_gate", "alias", "dav", "dav_fs")),
            socket.create_connection((servers.HOST, site.port), servers.TIMEOUT) as connection,
        ):
            connection.sendall(head.encode())
            assert b"100 Continue" in connection.recv(100)
            site.write(f"share/old/{late}", "")
            connection.sendall(LOCK)
            status = int(connection.makefile("rb").read().split()[1])
        assert status == (403 if late == "hidden" else success)
        assert (site.root / "share/old/hidden").exists() == (late == "hidden")
        assert not (site.root / "share/new/hidden").exists()
