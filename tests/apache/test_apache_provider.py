"""`Require authz-gate` with a Subversion access file, on a server without Subversion's modules."""

import pytest
from support import apache

POLICY = """\
[groups]
staff = alice
[/]
* = r
@staff = rw
[/secret.txt]
* =
alice = r
[/top secret%.txt]
* =
[/private]
* =
@staff = rw
[/notbob.txt]
bob =
[/pages/index.html]
* =
alice = r
[/dav/inbox]
bob = rw
[/dav/inbox/sealed]
bob =
[/dav/inbox/fixed.txt]
bob = r
[:glob:/secret*/*.pub]
* = r
"""
MODULES = ("authz_gate", "mime", "dir", "autoindex", "negotiation", "rewrite", "alias", "include")
MODULES += ("dav", "dav_fs", "proxy", "proxy_http")
HIDDEN = "the hidden text"
COMMON = """
AuthzSendForbiddenOnFailure On
AuthzGateFile policy
"""
FILES = """
Options Indexes MultiViews Includes FollowSymLinks
AcceptPathInfo On
AddHandler type-map .var
AddOutputFilter INCLUDES .shtml
AddType text/html .shtml
AddLanguage de .de
"""
SERVER = """
AllowEncodedSlashes On
DavLockDB ${ROOT}/locks
RewriteEngine On
RewriteRule ^/passed$ /secret.txt [PT]
RewriteRule ^/rewritten$ /secret.txt
RewriteRule ^/rewritten-open$ /open.txt
Alias /aliased ${ROOT}/htdocs/secret.txt
<Directory ${ROOT}/htdocs/local>
    RewriteEngine On
    RewriteRule ^go$ /secret.txt
    ErrorDocument 404 /secret.txt
</Directory>
<Directory ${ROOT}/htdocs/fallback>
    FallbackResource /secret.txt
</Directory>
<Directory ${ROOT}/htdocs/dav>
    Dav On
    DirectoryIndex disabled
</Directory>
"""
SPELLINGS = [
    "/%73ecret.txt",
    "/secret%2etxt",
    "//secret.txt",
    "/./secret.txt",
    "/pages/../secret.txt",
    "/pages/%2e%2e/secret.txt",
    "/pages/..%2fsecret.txt",
    "/pages//../secret.txt",
    "/%2fsecret.txt",
    "/secret.txt/",
    "/secret.txt/.",
    "/secret.txt?/open.txt",
    "/secret.txt%00.pub",
    "/secret.txt/%ff",
    "/%2573ecret.txt",
    "/private//plan.txt",
    "/private%2Fplan.txt",
    "/top%20secret%25.txt",
    "http://127.0.0.1/secret.txt",
]


def fill(site):
    site.write("policy", POLICY)
    for name in ("secret.txt", "top secret%.txt", "private/plan.txt", "pages/index.html"):
        site.write(f"htdocs/{name}", HIDDEN)
    for name in ("open.txt", "open 100%.txt", "notbob.txt", "pages/a.txt", "local/a", "fallback/a"):
        site.write(f"htdocs/{name}", "open")
    site.write("htdocs/dav/inbox/sealed", HIDDEN)
    site.write("htdocs/dav/inbox/fixed.txt", "fixed")
    site.write("htdocs/dav/inbox/box/a.txt", "open")
    site.write("htdocs/map.var", "URI: private/plan.txt\nContent-Type: text/plain\n")
    site.write("htdocs/virtual.shtml", '<!--#include virtual="/secret.txt" -->')
    site.write("htdocs/file.shtml", '<!--#include file="secret.txt" -->')
    site.write("htdocs/deeper.shtml", '<!--#include file="private/plan.txt" -->')


@pytest.fixture(scope="module", params=["Directory", "Location"])
def files(request):
    where = {"Directory": "${ROOT}/htdocs", "Location": "/"}[request.param]
    with apache.site() as site:
        fill(site)
        config = f"""{SERVER}
            <Directory ${{ROOT}}/htdocs>\n{FILES}</Directory>
            <{request.param} {where}>
                {site.basic_auth}{COMMON}
                Require authz-gate
            </{request.param}>"""
        with site.running(config, modules=MODULES, mpm="prefork"):
            yield site


@pytest.mark.parametrize(
    ("path", "anonymous", "alice", "bob"),
    [
        ("/open.txt", 200, 200, 200),
        ("/open%20100%25.txt", 200, 200, 200),
        ("/rewritten-open", 200, 200, 200),
        ("/secret.txt", 401, 200, 403),
        ("/private/plan.txt", 401, 200, 403),
        ("/private/missing", 401, 404, 403),
        ("/notbob.txt", 200, 200, 403),
    ],
)
def test_each_visitor_is_judged_under_their_own_name(files, path, anonymous, alice, bob):
    got = [files.status(path, user=user) for user in (None, "alice", "bob")]
    assert got == [anonymous, alice, bob]


def test_a_wrong_password_is_not_taken_for_anonymous(files):
    response = files.request("/open.txt", user="alice", password="wrong")
    assert (response.status, response.headers["WWW-Authenticate"]) == (401, 'Basic realm="test"')


@pytest.mark.parametrize(
    "path",
    [
        "/secret",
        "/secret/x.pub",
        "/secret.txt/extra",
        "/secret.txt/x.pub",
        "/pages/",
        "/pages/index",
        "/map.var",
        "/passed",
        "/rewritten",
        "/aliased",
        "/local/go",
        "/local/missing",
        "/fallback/missing",
        "/virtual.shtml",
        "/file.shtml",
    ],
)
def test_a_side_road_to_a_file_is_open_only_to_its_readers(files, path):
    assert HIDDEN in files.request(path, user="alice").text
    assert HIDDEN not in files.request(path, user="bob").text
    assert HIDDEN not in files.request(path).text


def test_no_spelling_of_a_denied_path_is_served(files):
    for user in (None, "bob"):
        served = [path for path in SPELLINGS if HIDDEN in files.request(path, user=user).text]
        assert served == []


def test_an_index_lists_only_what_the_visitor_may_read(files):
    names = ("open.txt", "open 100%.txt", '"secret.txt', "private/", "notbob.txt", "top secret")

    def listed(user):
        return [name for name in names if name in files.request("/", user=user).text]

    assert listed(None) == ["open.txt", "open 100%.txt", "notbob.txt"]
    assert listed("bob") == ["open.txt", "open 100%.txt"]
    assert listed("alice") == list(names[:-1])


def test_the_list_of_variants_leaves_out_denied_ones(files):
    def refusal(user):
        return files.request("/secret", user=user, headers={"Accept": "image/png"})

    assert (refusal("alice").status, "secret.txt" in refusal("alice").text) == (406, True)
    assert "secret.txt" not in refusal("bob").text


def test_writing_needs_write_access(files):
    put = [
        files.status("/dav/new", method="PUT", user=u, body=b"x") for u in (None, "bob", "alice")
    ]
    assert put == [401, 403, 201]
    assert files.status("/dav/inbox/folder/", method="MKCOL", user="bob") == 201
    assert files.status("/dav/inbox/folder/", method="DELETE", user="bob") == 204


@pytest.mark.parametrize(
    ("method", "source", "destination", "status"),
    [
        ("COPY", "/dav/inbox/box/a.txt", "/dav/inbox/copy", 201),
        ("COPY", "/dav/inbox/box/a.txt", "/dav/outside", 403),
        ("COPY", "/dav/inbox/box/a.txt", "/dav/inbox/%73ealed", 403),
        ("COPY", "/dav/inbox/box/a.txt", "/dav/inbox/../outside", 403),
        ("COPY", "/dav/inbox/sealed", "/dav/inbox/stolen", 403),
        ("COPY", "/dav/inbox/", "/dav/inbox/box/all/", 403),
        ("MOVE", "/dav/inbox/box/a.txt", "/dav/outside", 403),
        ("DELETE", "/dav/inbox/", "/unused", 403),
    ],
)
def test_a_tree_and_a_destination_are_checked_whole(files, method, source, destination, status):
    headers = {"Destination": files.url + destination}
    assert files.status(source, method=method, user="bob", headers=headers) == status


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [("PUT", "fixed", b"new"), ("DELETE", "fixed", None), ("COPY", "box/a.txt", None)],
)
def test_negotiation_does_not_lead_a_write_to_a_read_only_file(files, method, path, body):
    headers = {"Destination": f"{files.url}/dav/inbox/fixed"}
    files.write("htdocs/dav/inbox/fixed.txt", "fixed")
    files.request(f"/dav/inbox/{path}", method=method, user="bob", headers=headers, body=body)
    (files.root / "htdocs/dav/inbox/fixed").unlink(missing_ok=True)
    assert files.request("/dav/inbox/fixed", user="bob").text == "fixed"


def test_propfind_does_not_name_a_denied_member(files):
    def propfind(path, depth, user="bob"):
        return files.request(path, method="PROPFIND", user=user, headers={"Depth": depth})

    assert [propfind("/dav/inbox/", d).status for d in ("0", "1", "infinity")] == [207, 207, 403]
    assert "sealed" not in propfind("/dav/inbox/", "1").text
    assert "a.txt" in propfind("/dav/inbox/box/", "1").text
    assert "sealed" in propfind("/dav/inbox/", "1", "alice").text


@pytest.mark.parametrize("slashes", ["On", "NoDecode"])
def test_slashes_that_apache_leaves_alone_hide_nothing(slashes):
    with apache.site() as site:
        fill(site)
        config = f"""MergeSlashes Off
            AllowEncodedSlashes {slashes}
            <Directory ${{ROOT}}/htdocs>
                {FILES}{COMMON}
                Require authz-gate
            </Directory>"""
        with site.running(config, modules=MODULES, mpm="prefork"):
            assert site.status("/open.txt") == 200
            paths = [*SPELLINGS, "/deeper.shtml"]
            assert [path for path in paths if HIDDEN in site.request(path).text] == []


@pytest.fixture(scope="module")
def proxy():
    """Proxies to a second server that has no gate."""
    with apache.site() as back, apache.site() as site:
        fill(back)
        site.write("policy", POLICY)
        config = "AllowEncodedSlashes NoDecode\n"
        for name, flag in {"plain": "", "raw": "nocanon", "encoded": "mapping=encoded"}.items():
            config += f"""ProxyPass /{name}/ {back.url}/ {flag}
                <Location /{name}>
                    {site.basic_auth}{COMMON}
                    AuthzGatePrefix /{name}
                    Require authz-gate
                </Location>\n"""
        config += f"""<Location /late>
            {site.basic_auth}{COMMON}
            AuthzGatePrefix /late
            Require authz-gate
            RewriteEngine On
            RewriteRule /late/(.*) {back.url}/$1 [P]
        </Location>"""
        with (
            back.running("AllowEncodedSlashes On", modules=(), mpm="prefork"),
            site.running(config, modules=MODULES, mpm="prefork"),
        ):
            yield site


@pytest.mark.parametrize("prefix", ["/plain", "/raw", "/encoded", "/late"])
def test_a_proxy_passes_on_only_what_is_granted(proxy, prefix):
    assert proxy.request(f"{prefix}/open.txt?a=%20;b").text == "open"
    assert proxy.request(f"{prefix}/secret.txt", user="alice").text == HIDDEN
    assert [path for path in SPELLINGS if HIDDEN in proxy.request(prefix + path).text] == []


@pytest.mark.parametrize(
    "path",
    [
        "/plain/secret.txt;x",
        "/late/secret.txt;x",
        "/plain/private%5Cplan.txt",
        "/plain/%2573ecret.txt",
    ],
)
def test_each_reading_of_a_proxied_path_must_be_granted(proxy, path):
    assert [proxy.status(path, user=user) for user in (None, "alice", "bob")] == [401, 404, 403]


@pytest.mark.parametrize(
    "path",
    ["/plain/pages/..;/secret.txt", "/raw/private/../open.txt", "/raw/private/%2e%2e/open.txt"],
)
def test_a_dot_segment_in_any_reading_is_refused(proxy, path):
    assert proxy.status(path, user="alice") == 403


@pytest.mark.parametrize("name", ["fixed.txt;x", "%2566ixed.txt"])
def test_each_reading_of_a_destination_must_be_granted(proxy, name):
    headers = {"Destination": f"{proxy.url}/plain/dav/inbox/{name}"}
    assert proxy.status("/plain/open.txt", method="COPY", user="bob", headers=headers) == 403


def test_a_trac_policy_lets_no_collection_be_deleted():
    with apache.site() as site:
        site.write("policy", "[file:d/secret]\n* =\n[*]\n* = WIKI_MODIFY\n")
        site.write("htdocs/d/secret", HIDDEN)
        config = f"""<LocationMatch ^/(?<ID>.*)>
            Dav On
            {COMMON}
            AuthzGateFormat trac
            AuthzGateAction WIKI_MODIFY
            AuthzGateResource file %{{env:MATCH_ID}}
            Require authz-gate
        </LocationMatch>"""
        with site.running(config, modules=MODULES, mpm="prefork"):
            assert site.status("/d/", method="PROPFIND", headers={"Depth": "0"}) == 207
            assert site.status("/d/", method="DELETE") == 403
