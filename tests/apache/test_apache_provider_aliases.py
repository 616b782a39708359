"""A gate whose settings stand in an <AuthzProviderAlias>, where only its own check sees them."""

import pytest
from support import apache

HIDDEN = "the hidden text"
POLICY = "[/]\n* = r\n[/secret.txt]\n* =\nalice = r\n[/run.cgi/secret]\n* =\nalice = r\n"
MODULES = ("authz_gate", "mime", "dir", "autoindex", "negotiation", "rewrite", "include", "cgi")
CONFIG = """
    <AuthzProviderAlias authz-gate documents "">
        AuthzGateFile policy
        AuthzGatePrefix /docs
    </AuthzProviderAlias>
    <Directory ${ROOT}/htdocs/docs>
        Options Indexes MultiViews Includes FollowSymLinks ExecCGI
        AddType text/html .shtml
        AddOutputFilter INCLUDES .shtml
        AddHandler cgi-script .cgi
        RewriteEngine On
        RewriteRule ^short$ secret.txt
        Require expr "%{REQUEST_FILENAME} =~ /public.shtml$/"
        Require documents
"""


@pytest.fixture(scope="module", params=["", "AuthzGateFile open"], ids=["alone", "beside a file"])
def site(request):
    with apache.site() as site:
        site.write("policy", POLICY)
        site.write("open", "[/]\n* = r\n")
        site.write("htdocs/docs/secret.txt", HIDDEN)
        site.write("htdocs/docs/open.txt", "open")
        for page in ("page", "public"):
            site.write(f"htdocs/docs/{page}.shtml", '<!--#include virtual="secret.txt" -->')
        site.write("htdocs/docs/outer.shtml", '<!--#include file="page.shtml" -->')
        script = f"#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\n{HIDDEN}'\n"
        site.write("htdocs/docs/run.cgi", script).chmod(0o755)
        config = f"{CONFIG}{site.basic_auth}{request.param}\n</Directory>"
        with site.running(config, modules=MODULES, mpm="prefork"):
            yield site


def shown(site, path, text):
    users = (None, "alice", "bob")
    return [user for user in users if text in site.request(f"/docs/{path}", user=user).text]


@pytest.mark.parametrize(
    "path",
    [
        "secret.txt",
        "secret",
        "short",
        "page.shtml",
        "outer.shtml",
        "public.shtml",
        "run.cgi/secret;x",
    ],
)
def test_every_way_is_open_only_to_its_readers(site, path):
    assert shown(site, path, HIDDEN) == ["alice"]


def test_an_index_names_what_may_be_read(site):
    assert shown(site, "", "secret.txt") == ["alice"]
    assert shown(site, "", "open.txt") == [None, "alice", "bob"]
