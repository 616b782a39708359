"""The provider judges the file that is served, whatever led to it."""

import os

import pytest
from support import apache

HIDDEN = "the hidden text"
POLICY = """\
[/]
* = r
[/internal]
* =
alice = r
[/secret.txt]
* =
alice = r
[/shortcut]
* =
"""
MODULES = ("authz_gate", "mime", "dir", "autoindex", "negotiation", "rewrite", "alias", "include")
GATE = """
    AuthzSendForbiddenOnFailure On
    AuthzGateFile policy
    AuthzGatePrefix /docs
    Require authz-gate
"""
OPTIONS = """
    Options Indexes MultiViews Includes FollowSymLinks
    AcceptPathInfo On
    AddType text/html .shtml
    AddOutputFilter INCLUDES .shtml
"""
WAYS = """
    Alias /docs/latest ${ROOT}/docs/internal
    Alias /docs/one.txt ${ROOT}/docs/secret.txt
    Alias /docs/shortcut ${ROOT}/docs/far
    AliasMatch ^/docs/v[0-9]+/(.*) ${ROOT}/docs/$1
    Alias /docs ${ROOT}/docs
    RewriteEngine On
    RewriteRule ^/docs/r/(.*) ${ROOT}/docs/$1
    RewriteRule ^/docs/pt/(.*) /docs/latest/$1 [PT]
    RewriteRule ^/docs/app/ /app.html
    <Location /docs/short>
        Alias ${ROOT}/docs/secret.txt
    </Location>
"""
ODD_NAMES = {
    b"https%3A%2F%2Fx.url": "https%253A%252F%252Fx.url",
    b"caf\xe9.txt": "caf%E9.txt",
    b"Icon\r": "Icon%0D",
    b"a;b\\c#d": "a;b%5Cc%23d",
}


def fill(site, folder="docs"):
    site.write("policy", POLICY)
    site.write("htdocs/app.html", "open")
    for name in ("internal/plan.txt", "secret.txt"):
        site.write(f"{folder}/{name}", HIDDEN)
    for name in ("open.txt", "inc/head.html", "far/a", *map(os.fsdecode, ODD_NAMES)):
        site.write(f"{folder}/{name}", "open")
    pages = {"page": "secret.txt", "deep": "internal/plan.txt", "head": "inc/head.html"}
    for page, name in pages.items():
        site.write(f"{folder}/{page}.shtml", f'<!--#include file="{name}" -->')


def readers(site, path):
    return [u for u in (None, "alice", "bob") if HIDDEN in site.request(path, user=u).text]


@pytest.fixture(scope="module", params=["Directory", "Location", "htaccess", "VirtualHost"])
def site(request):
    with apache.site() as site:
        fill(site)
        gate = site.basic_auth + GATE
        config = f"{WAYS}<Directory ${{ROOT}}/docs>\n{OPTIONS}AllowOverride All\n</Directory>\n"
        if request.param == "htaccess":
            site.write("docs/.htaccess", gate)
        elif request.param == "Location":
            config += f"<Location /docs>\n{gate}</Location>\n"
        else:
            config += f"<Directory ${{ROOT}}/docs>\n{gate}</Directory>\n"
        if request.param == "VirtualHost":
            other = "ServerName other.test\nAlias /docs/internal ${ROOT}/docs\n"
            config = "".join(f"<VirtualHost *>\n{it}</VirtualHost>\n" for it in (config, other))
        with site.running(config, modules=MODULES, mpm="prefork"):
            yield site


@pytest.mark.parametrize(
    "path",
    [
        "latest/plan.txt",
        "latest/plan",
        "latest/plan.txt/more",
        "one.txt",
        "short",
        "v2/internal/plan.txt",
        "v2/secret",
        "r/internal/plan.txt",
        "pt/plan.txt",
        "page.shtml",
        "page.shtml/x",
        "page.shtml/x/y/",
        "v2/page.shtml/x",
        "deep.shtml",
        "deep.shtml/x",
        "r/deep.shtml",
    ],
)
def test_every_way_to_a_file_is_open_only_to_its_readers(site, path):
    assert readers(site, f"/docs/{path}") == ["alice"]


@pytest.mark.parametrize(
    "path",
    ["v2/open.txt", "r/open", "far/a", "head.shtml", "head.shtml/x", "app/a/b"]
    + list(ODD_NAMES.values()),
)
def test_a_readable_file_is_served(site, path):
    assert site.request(f"/docs/{path}").text == "open"


@pytest.mark.parametrize("path", ["/docs/", "/docs/v2/", "/docs/r/"])
def test_an_index_under_any_url_lists_what_may_be_read(site, path):
    index = site.request(path).text
    names = ("open.txt", "inc/", "x.url", "caf%e9", "Icon", "secret", "internal")
    assert [name for name in names if name in index] == list(names[:5])


def test_a_folder_that_only_patterns_lead_to_is_named_by_its_section():
    with apache.site() as site:
        fill(site)
        config = f"""AliasMatch ^/docs/v[0-9]+/(.*) ${{ROOT}}/docs/$1
            <Directory ${{ROOT}}/docs>\n{site.basic_auth}{OPTIONS}{GATE}</Directory>"""
        with site.running(config, modules=MODULES, mpm="prefork"):
            assert site.request("/docs/v1/head.shtml").text == "open"
            assert readers(site, "/docs/v1/internal/plan.txt") == ["alice"]


def test_a_users_folder_is_judged_under_its_url():
    with apache.site() as site:
        fill(site, "homes/bob")
        config = f"""UserDir ${{ROOT}}/homes
            <Directory ${{ROOT}}/homes>
                {site.basic_auth}{OPTIONS}{GATE.replace("/docs", "/~bob")}
            </Directory>"""
        with site.running(config, modules=(*MODULES, "userdir"), mpm="prefork"):
            assert site.request("/~bob/head.shtml/x").text == "open"
            assert readers(site, "/~bob/page.shtml/x") == ["alice"]


def test_an_included_file_is_its_own_trac_resource():
    with apache.site() as site:
        fill(site, "htdocs")
        site.write("policy", "[file:secret.txt]\nalice = WIKI_VIEW\n* =\n[*]\n* = WIKI_VIEW\n")
        config = f"""<LocationMatch ^/(?<ID>.*)>
            {site.basic_auth}{OPTIONS}
            AuthzGateFile policy
            AuthzGateFormat trac
            AuthzGateAction WIKI_VIEW
            AuthzGateResource file %{{env:MATCH_ID}}
            Require authz-gate
        </LocationMatch>"""
        with site.running(config, modules=MODULES, mpm="prefork"):
            assert readers(site, "/page.shtml/x") == ["alice"]


def test_the_quick_cache_keeps_no_guarded_file():
    with apache.site() as site:
        fill(site, "htdocs/docs")
        config = f"""CacheEnable socache /
            CacheSocache shmcb
            CacheHeader On
            Header set Cache-Control "public, max-age=600"
            <Location /docs>\n{site.basic_auth}{GATE}</Location>"""
        modules = (*MODULES, "headers", "cache", "cache_socache", "socache_shmcb")
        with site.running(config, modules=modules, mpm="prefork"):
            assert site.status("/docs/open.txt") == 200
            site.write("policy", "[/]\n* =\n")
            assert site.status("/docs/open.txt") == 401
            answers = [site.request("/app.html").headers["X-Cache"] for _ in range(2)]
            assert [answer.split()[0] for answer in answers] == ["MISS", "HIT"]


@pytest.fixture(scope="module")
def share():
    with apache.site() as site:
        site.write("policy", "[/]\n* = rw\n[/team/hidden]\nbob =\n[/fixed]\nbob = r\n")
        for name in ("team/hidden", "team/open", "free/a", "fixed/a", "a"):
            site.write(f"docs/{name}", "text")
        config = f"""DavLockDB ${{ROOT}}/locks
            Alias /docs/link ${{ROOT}}/docs/fixed
            Alias /docs ${{ROOT}}/docs
            <Directory ${{ROOT}}/docs>\nDav On\n{site.basic_auth}{GATE}</Directory>
            <Location /docs>
                <If "-n req('Chosen')">\nAuthzGateAction read\n</If>
            </Location>"""
        with site.running(config, modules=("authz_gate", "alias", "dav", "dav_fs"), mpm="prefork"):
            yield site


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("team/", {}, 403),
        ("team/", {"Depth": "infinity"}, 403),
        ("team/", {"Depth": "0"}, 200),
        ("team/open", {}, 200),
        ("free/", {}, 200),
    ],
)
def test_a_deep_lock_needs_all_that_it_locks(share, path, headers, status):
    body = b"""<lockinfo xmlns="DAV:">
        <lockscope><shared/></lockscope><locktype><write/></locktype></lockinfo>"""
    got = share.status(f"/docs/{path}", method="LOCK", user="bob", headers=headers, body=body)
    assert got == status


@pytest.mark.parametrize("chosen", [{}, {"Chosen": "1"}])
def test_an_alias_leads_no_copy_into_a_read_only_folder(share, chosen):
    headers = {"Destination": f"{share.url}/docs/link/new{len(chosen)}", **chosen}
    got = [
        share.status("/docs/a", method="COPY", user=u, headers=headers) for u in ("bob", "alice")
    ]
    assert got == [403, 201]
