"""The configurations of docs/nginx.md, as they stand there."""

import contextlib
import http.client
import ssl
import subprocess

import pytest
from support import apache, nginx, servers

FILES, DAV, PROXY, CERTIFICATES, TRAC = apache.documented("nginx.md", "nginx")
ACCESS, POLICY = apache.documented("nginx.md", "ini")
BACK_END = """
    location = /session {
        if ($cookie_session) { add_header X-User $cookie_session; return 204; }
        add_header WWW-Authenticate Bearer always;
        return 401;
    }
    location / { return 200 "$request_uri for '$http_x_user'"; }
"""


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("access", ACCESS)
        site.write("policy", POLICY)
        for name in ("files/a", "files/internal/a", "share/a"):
            site.write(name, "a")
        yield site


@contextlib.contextmanager
def running(site, config):
    """Serves `config` on the site's port, with the back end on another."""
    back = f"{servers.HOST}:{servers.free_port()}"
    config = config.replace("127.0.0.1:8080", back)
    for port in (80, 443):
        config = config.replace(f"listen {port}", f"listen {servers.HOST}:{site.port}")
    for folder in ("/etc/authz-gate", "/var/log/nginx", "/srv"):
        config = config.replace(folder, str(site.root))
    with site.running("server_name unused;", http=f"{config} server {{listen {back};{BACK_END}}}"):
        yield


def test_public_and_private_files(site):
    with running(site, FILES):
        assert site.status("/files/a") == 200
        statuses = [site.status("/files/internal/a", user=user) for user in (None, "alice", "bob")]
        assert statuses == [401, 200, 403]
        line = f'bob "GET /files/internal/a HTTP/1.1" 403 denied {site.root}/access:9'
        site.wait_for_log(line, "gate.log")


def test_webdav(site):
    with running(site, DAV):
        move = {"method": "MOVE", "headers": {"Destination": f"{site.url}/share/b"}}
        statuses = [site.status("/share/a", user=user, **move) for user in (None, "bob", "alice")]
        assert statuses == [401, 403, 204]
        assert (site.root / "share/b").exists()


def test_a_proxy_with_a_sign_in_service(site):
    with running(site, PROXY):
        assert site.request("/app/a", headers={"X-User": "alice"}).text == "/app/a for ''"
        response = site.request("/app/internal")
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert site.status("/app/internal", headers={"Cookie": "session=bob"}) == 403
        response = site.request("/app/internal", headers={"Cookie": "session=alice"})
        assert response.text == "/app/internal for 'alice'"


def test_a_trac_policy(site):
    with running(site, TRAC):
        assert site.status("/wiki/Start") == 200
        statuses = [site.status("/wiki/Plans", user=user) for user in (None, "alice", "bob")]
        assert statuses == [401, 200, 403]
        assert site.status("/wiki/Plans", method="POST", user="alice") == 200
        assert site.status("/wiki/Start", method="POST", user="alice") == 403
        assert site.status("/wiki/Plans/", user="bob") == 403


def certify(site, name, subject, issuer=None):
    command = f"openssl req -x509 -newkey ed25519 -nodes -subj /CN={subject}"
    command += f" -keyout {name}.key -out {name}.pem"
    command += f" -CA {issuer}.pem -CAkey {issuer}.key" if issuer else ""
    subprocess.run(command.split(), cwd=site.root, check=True, capture_output=True)


def status_with_certificate(site, path, name):
    context = ssl.create_default_context(cafile=site.root / "server.pem")
    context.check_hostname = False
    if name:
        context.load_cert_chain(site.root / f"{name}.pem", site.root / f"{name}.key")
    connection = http.client.HTTPSConnection(servers.HOST, site.port, context=context)
    with contextlib.closing(connection):
        connection.request("GET", path)
        return connection.getresponse().status


@pytest.mark.parametrize(
    ("verification", "expected"),
    [
        ("optional;", [403, 200, 403, 400]),
        ("optional_no_ca;", [403, 200, 403, 403]),
        (
            "optional_no_ca; satisfy any; auth_basic test; auth_basic_user_file htpasswd;",
            [401, 200, 403, 401],
        ),
    ],
)
def test_only_a_verified_certificate_names_a_user(site, verification, expected):
    for name, subject in (("server", "server"), ("clients", "clients"), ("self-made", "alice")):
        certify(site, name, subject)
    for user in ("alice", "bob"):
        certify(site, user, user, "clients")
    with running(site, CERTIFICATES.replace("optional;", verification)):
        assert status_with_certificate(site, "/files/a", None) == 200
        names = (None, "alice", "bob", "self-made")
        assert [status_with_certificate(site, "/files/internal/a", n) for n in names] == expected
