"""A user whom a client certificate names. SSLUserName does so before any sign-in."""

import http.client
import ssl
import subprocess

import pytest
from support import apache, servers

MODULES = ("authz_gate", "ssl", "mime", "dir", "autoindex")
CONFIG = """
    SSLEngine On
    SSLCertificateFile bob.pem
    SSLCertificateKeyFile bob.key
    SSLCACertificateFile bob.pem
    SSLVerifyClient require
    <Directory ${ROOT}/htdocs>
        Options Indexes
        IndexOptions FancyIndexing ShowForbidden
        AuthzGateFile policy
        AuthzGateBrowseDown On
        Require authz-gate
"""


def get(site, path):
    context = ssl.create_default_context(cafile=site.root / "bob.pem")
    context.check_hostname = False
    context.load_cert_chain(site.root / "bob.pem", site.root / "bob.key")
    connection = http.client.HTTPSConnection(
        servers.HOST, site.port, timeout=servers.TIMEOUT, context=context
    )
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


@pytest.mark.parametrize("more", ["", "Require user carol"], ids=["alone", "with another line"])
@pytest.mark.parametrize("naming", ["SSLUserName SSL_CLIENT_S_DN_CN", "SSLOptions +FakeBasicAuth"])
def test_an_index_shows_the_way_down_and_nothing_else(naming, more):
    with apache.site(users=["/CN=bob"]) as site:
        site.write("policy", "[aliases]\ndn = /CN=bob\n[/hr/team]\nbob = r\n&dn = r\n")
        for name in ("hr/team/review", "hr/pay"):
            site.write(f"htdocs/{name}", "text")
        make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=bob -keyout bob.key -out bob.pem"
        subprocess.run(make.split(), cwd=site.root, capture_output=True, check=True)
        sign_in = site.basic_auth if "FakeBasicAuth" in naming else ""
        with site.running(f"{CONFIG}{sign_in}{naming}\n{more}\n</Directory>", modules=MODULES):
            status, index = get(site, "/hr/")
            assert (status, "team/" in index, "pay" in index) == (200, True, False)
            assert get(site, "/hr/team/review") == (200, "text")
            assert get(site, "/hr/pay")[0] in (401, 403)
