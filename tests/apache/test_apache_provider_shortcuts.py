"""Shortcuts into folders that no `Alias` line publishes, and redirects that cannot sign in again."""

import pytest
from support import apache

POLICY = "[/]\n* = r\n[/internal]\n* =\nalice = r\n[/~bob/internal]\n* =\nalice = r\n"
MODULES = ("authz_gate", "alias", "rewrite", "userdir", "vhost_alias", "headers")
FOLDER = "${ROOT}/home/bob"
LATEST = f"Alias /docs/latest {FOLDER}/internal\n"
BY_PATTERN = f"AliasMatch ^/docs/(.*) {FOLDER}/$1\n"


@pytest.fixture
def site():
    with apache.site() as site:
        site.write("policy", POLICY)
        site.write("home/bob/internal/plan.txt", "hidden")
        site.write("home/bob/open.txt", "open")
        yield site


def guarded(site, prefix, more=""):
    return f"""
        <Directory {FOLDER}>
            {site.basic_auth}
            AuthzSendForbiddenOnFailure On
            AuthzGateFile policy
            AuthzGatePrefix {prefix}
            Require authz-gate
            {more}
        </Directory>
    """


def statuses(site, path):
    return [site.status(path, user=user) for user in (None, "bob", "alice")]


@pytest.mark.parametrize(
    ("ways", "prefix", "path"),
    [
        (LATEST + BY_PATTERN, "/docs", "/docs/latest/plan.txt"),
        (LATEST + BY_PATTERN, "/docs/", "/docs/latest/plan.txt"),
        (f"AliasMatch ^/docs/(p.*) {FOLDER}/internal/$1\n{BY_PATTERN}", "/docs", "/docs/plan.txt"),
        (LATEST + f"VirtualDocumentRoot {FOLDER}", "/", "/docs/latest/plan.txt"),
        (LATEST + "UserDir ${ROOT}/home", "/", "/docs/latest/plan.txt"),
        (
            LATEST + f"RewriteEngine On\nRewriteRule ^/docs/(?!latest|one)(.*) {FOLDER}/$1",
            "/docs",
            "/docs/latest/plan.txt",
        ),
    ],
)
def test_a_shortcut_is_judged_under_the_files_own_url(site, ways, prefix, path):
    config = f"Alias /docs/one.txt {FOLDER}/open.txt\n{ways}{guarded(site, prefix)}"
    with site.running(config, modules=MODULES):
        assert statuses(site, path) == [401, 403, 200]
        assert statuses(site, "/docs/one.txt") == [200, 200, 200]


@pytest.mark.parametrize("handler", ["None", "default-handler"])
def test_turning_scripts_off_makes_no_file_a_script(site, handler):
    way = f"AliasMatch ^/docs/v[0-9]/(.*) {FOLDER}/$1"
    with site.running(way + guarded(site, "/docs", f"SetHandler {handler}"), modules=MODULES):
        assert statuses(site, "/docs/v1/internal/plan.txt") == [401, 403, 200]
        assert statuses(site, "/docs/v1/open.txt") == [200, 200, 200]


@pytest.mark.parametrize(
    "line",
    ["RequestHeader unset Authorization", "AuthBasicFake alice x", "AuthBasicFake alice password"],
)
def test_a_redirect_keeps_its_user_when_the_header_is_replaced(site, line):
    more = f"{line}\nRewriteEngine On\nRewriteRule ^plan$ /docs/internal/plan.txt"
    config = f"Alias /docs {FOLDER}{guarded(site, '/docs', more)}"
    with site.running(config, modules=MODULES):
        assert [site.status("/docs/plan", user=user) for user in ("bob", "alice")] == [403, 200]
        assert site.status("/docs/plan", user="alice", password="wrong") == 401
        assert site.status("/docs/plan") == 401


@pytest.mark.parametrize(
    "shortcut",
    [
        "ProxyPass /docs/latest/ ${BACK}/internal/",
        "<Location /docs/latest/>\nProxyPass ${BACK}/internal/\n</Location>",
    ],
)
def test_a_shortcut_to_a_back_end_is_judged_under_the_main_url(site, shortcut):
    site.write("policy", "[/]\n* = rw\n[/internal/plan.txt]\n* =\nalice = rw\n")
    site.write("home/bob/internal/open.txt", "open")
    config = f"""
        Define BACK {site.url}/back
        Alias /back {FOLDER}
        {shortcut}
        ProxyPass /docs/ ${{BACK}}/
    """ + guarded(site, "/docs").replace(FOLDER, "/docs").replace("Directory", "Location")
    with site.running(config, modules=(*MODULES, "proxy", "proxy_http")):
        assert statuses(site, "/docs/latest/plan.txt") == [401, 403, 200]
        assert statuses(site, "/docs/latest/plan.txt;x") == [401, 403, 404]
        for path in ("/docs/open.txt", "/docs/latest/open.txt", "/docs/internal/open.txt"):
            assert statuses(site, path) == [200, 200, 200]
        copy = {"method": "COPY", "headers": {"Destination": f"{site.url}/docs/latest/plan.txt"}}
        assert site.status("/docs/open.txt", user="bob", **copy) == 403
        assert site.status("/docs/open.txt", user="alice", **copy) != 403


@pytest.mark.parametrize(
    "shortcut",
    [
        "ProxyPassMatch ^/docs/v[0-9]-(.*) ${BACK}/internal/$1",
        "RewriteEngine On\nRewriteRule ^/docs/v[0-9]-(.*) ${BACK}/internal/$1 [P]",
        "RewriteEngine On\nRewriteRule ^/docs/v[0-9]-(.*) ${BACK}/internal/$1 [P,NE]",
    ],
)
def test_a_pattern_into_a_back_end_is_judged_under_the_main_url(site, shortcut):
    site.write("policy", "[/]\n* = r\n[/internal/plan.txt]\n* =\nalice = r\n")
    site.write("home/bob/internal/open.txt", "open")
    config = f"""
        Define BACK {site.url}/back
        Alias /back {FOLDER}
        {shortcut}
        ProxyPass /docs/ ${{BACK}}/
    """ + guarded(site, "/docs").replace(FOLDER, "/docs").replace("Directory", "Location")
    with site.running(config, modules=(*MODULES, "proxy", "proxy_http")):
        assert statuses(site, "/docs/v1-plan.txt") == [401, 403, 200]
        assert statuses(site, "/docs/v1-plan.txt?a") == [401, 403, 200]
        assert statuses(site, "/docs/v1-plan.txt;x") == [401, 403, 404]
        for path in ("/docs/open.txt", "/docs/v1-open.txt", "/docs/v1-open.txt?a/../b"):
            assert statuses(site, path) == [200, 200, 200]
