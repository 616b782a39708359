"""A filtered listing is, byte for byte, nginx's own of a folder without the denied entries."""

import gzip
import os
import re
import shutil
import socket
import subprocess

import pytest
from support import nginx, servers

ACCESS = """
[/]
* = rw
[:glob:/**/*hidden*]
* =
alice = rw
[/a&b "<c>" %41\\]
* =
alice = rw
"""
GATE = """
    auth_basic test; auth_basic_user_file htpasswd;
    authz_gate access; authz_gate_user $remote_user; authz_gate_prefix /share;
"""
LISTS = "autoindex on; dav_ext_methods PROPFIND LOCK; dav_ext_lock zone=locks;"
LOCKS = "dav_ext_lock_zone zone=locks:1m;"
ODD = [
    *(b"plain", b'"quoted"', b"new\nline", b"\r\n", b"<b>&amp;", b"100%", b"%2F%00", b"back\\"),
    *(
        b"\xff\xfe",
        "café".encode(),
        b"\x01\t\x08\x0c\x7f",
        b"a?b#c;d",
        b"x" * 200,
        "é".encode() * 60,
    ),
    *(b'" },\r\n{ "name":"x', b'\r\n<a href="x">', b"<D:response>\n<D:href>"),
]
ODD_FOLDER = b'in "<&> %\xff'
PROPFIND = {"method": "PROPFIND", "headers": {"Depth": "1"}}
either_order = pytest.mark.parametrize("order", ["before", "after"])


def fill(folder, names):
    os.makedirs(folder, exist_ok=True)
    for name in names:
        os.mkdir(folder + b"/d" + name)
        with open(folder + b"/f" + name, "wb"):
            pass


@pytest.fixture
def site():
    """Bob is to see `htdocs` as anyone sees `readable`."""
    with nginx.site() as site:
        site.write("access", ACCESS)
        for tree in ("htdocs", "readable"):
            top = os.fsencode(site.root / tree / "share")
            for folder in (top, top + b"/" + ODD_FOLDER):
                fill(folder, ODD)
                if tree == "htdocs":
                    fill(folder, [name + b"hidden" for name in ODD])
            os.mkdir(top + b"/bare")
        site.write("htdocs/share/bare/hidden", "")
        site.write('htdocs/share/a&b "<c>" %41\\', "")
        yield site


def serving(site, settings="", modules=(), order="before", more=""):
    """The host `readable` has no gate."""
    for folder, _, files in os.walk(os.fsencode(site.root)):
        for name in (b".", *files) if b"/share" in folder else ():
            os.utime(folder + b"/" + name, (0, 0))
    listen = f"listen 127.0.0.1:{site.port}"
    return site.running(
        f"location /share/ {{ {GATE} {LISTS} {settings} }} {more}",
        listen="default_server",
        http=f"""{LOCKS} server {{
            {listen}; server_name readable; root readable;
            location /share/ {{ {LISTS} {settings} }} {more}
        }}""",
        **{order: ["ndk", *(f"http_{name}" for name in ("dav_ext", *modules))]},
    )


def both(site, path, headers=None, **options):
    """Bob's reply, and the one that it should be."""
    return [
        site.request(path, user="bob", headers=(headers or {}) | host, **options)
        for host in ({}, {"Host": "readable"})
    ]


def responses(reply):
    """dav_ext lists in the order of the disk."""
    assert reply.status == 207
    return sorted(re.split(rb"</?D:response>\n", reply.body))


FOLDERS = ["/share/", "/share/bare/", "/share/in%20%22%3C&%3E%20%25%FF/"]


@pytest.mark.parametrize("form", ["html", "xml", "json", "jsonp"])
@pytest.mark.parametrize("more", ["", "charset utf-8; autoindex_exact_size off;"])
def test_autoindex_leaves_out_denied_entries(site, form, more):
    with serving(site, f"autoindex_format {form}; {more}"):
        for path in FOLDERS:
            for query in ("", "?callback=a.b_1"):
                got, expected = both(site, path + query)
                assert (got.status, got.body) == (200, expected.body)
            assert b"hidden" in site.request(path, user="alice").body
        got, expected = both(site, "/share/", {"Range": "bytes=5-"})
        assert (got.status, got.body) == (expected.status, expected.body)
        head = site.request("/share/", user="bob", method="HEAD")
        assert (head.status, head.headers["Content-Length"]) == (200, None)


@either_order
@pytest.mark.parametrize("body", [None, b'<propfind xmlns="DAV:"><propname/></propfind>'])
def test_propfind_leaves_out_denied_entries_and_their_locks(site, order, body):
    with serving(site, order=order):
        assert site.status("/share/bare/hidden", method="LOCK", user="alice") == 200
        for path in (*FOLDERS, "/share/bare", "/share/fplain"):
            got, expected = both(site, path, body=body, **PROPFIND)
            assert responses(got) == responses(expected)
            assert got.headers["Content-Length"] == expected.headers["Content-Length"]
        assert b"hidden" in site.request("/share/bare/", user="alice", **PROPFIND).body
        assert site.status("/share/none/", user="bob", **PROPFIND) == 404
        assert site.status("/share/", user="bob", body=b"<<<<<<", **PROPFIND) == 400
        deep = {"Depth": "infinity"}
        assert site.status("/share/", user="bob", method="PROPFIND", headers=deep) == 403


FILTERS = {
    "gzip": ("gzip on; gzip_min_length 1;", ()),
    "sub": ("sub_filter href HREF; sub_filter_once off;", ()),
    "ssi": ("ssi on;", ()),
    "addition": ("add_before_body /note; add_after_body /note;", ()),
    "xslt": ("autoindex_format xml; xslt_stylesheet sheet.xsl;", ["xslt_filter"]),
    "subs": ("subs_filter href HREF;", ["subs_filter"]),
    "lua": ("body_filter_by_lua_block { ngx.arg[1] = ngx.arg[1]:upper() }", ["lua"]),
}


@either_order
@pytest.mark.parametrize("name", FILTERS)
def test_other_filters_get_the_filtered_listing(site, order, name):
    settings, modules = FILTERS[name]
    site.write(
        "sheet.xsl",
        """<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
        <template match="/">names: <value-of select="."/></template></stylesheet>""",
    )
    site.write("htdocs/share/bare/shown", "")
    more = "location = /note { return 200 note; }"
    with serving(site, settings, modules, order, more):
        got = site.request("/share/bare/", user="bob", headers={"Accept-Encoding": "gzip"})
        text = (gzip.decompress(got.body) if name == "gzip" else got.body).lower()
        assert b"shown" in text and b"hidden" not in text


def test_a_recoded_listing_is_judged_by_the_names_on_disk(site):
    site.write("access", "[/]\n* = r\n[/bare/я]\n* =\n")
    site.write("htdocs/share/bare/я", "")
    recode = "charset_map koi8-r utf-8 { D1 D18F; }"
    config = f"""location /share/ {{ {GATE} autoindex on; autoindex_format json;
        source_charset utf-8; charset koi8-r; charset_types *; }}"""
    with site.running(config, http=recode):
        assert re.findall('"name":"(.*?)"', site.request("/share/bare/", user="bob").text) == [
            "hidden"
        ]


def test_a_listing_is_filtered_in_a_subrequest_and_as_an_error_page(site):
    site.write("htdocs/share/page.html", '<!--#include virtual="/share/" -->' * 2)
    with serving(site, "ssi on; error_page 404 /share/;"):
        for path, status in (("/share/page.html", 200), ("/share/none", 404)):
            got = site.request(path, user="bob")
            assert got.status == status and "fplain" in got.text and "hidden" not in got.text


@pytest.mark.parametrize("handler", ["mp4;", "flv;"])
def test_a_folder_that_a_content_handler_declines_is_filtered(site, handler):
    site.write("htdocs/share/bare/shown", "")
    with serving(site, handler):
        assert links(site.request("/share/bare/", user="bob")) == ["shown"]
        assert links(site.request("/share/bare/", user="alice")) == ["hidden", "shown"]


def test_listings_are_still_filtered_after_a_reload(site):
    with serving(site):
        for _ in range(2):
            got, expected = both(site, "/share/")
            assert got.body == expected.body
            site.graceful()


def test_list_denied_names_entries_but_gives_no_content(site):
    with serving(site, "authz_gate_list_denied on;"):
        for options in ({}, PROPFIND):
            assert "hidden" in site.request("/share/bare/", user="bob", **options).text
        assert site.status("/share/bare/hidden", user="bob") == 403


@either_order
def test_fancyindex_lists_only_a_folder_with_nothing_to_hide(site, order):
    site.write("htdocs/share/dplain/shown", "")
    with serving(site, "fancyindex on;", ["fancyindex"], order):
        assert "shown" in site.request("/share/dplain/", user="bob").text
        assert "hidden" in site.request("/share/bare/", user="alice").text
        got = site.request("/share/bare/", user="bob")
        assert got.status == 403 and "hidden" not in got.text
        site.write("htdocs/share/bare/index.html", "welcome")
        assert site.request("/share/bare/", user="bob").text == "welcome"


WAY_DOWN = "[/]\n* =\nalice = r\n[/a/b/open]\nbob = r\n"


@pytest.fixture
def deep(site):
    site.write("access", WAY_DOWN)
    shutil.rmtree(site.root / "htdocs")
    for name in ("a/b/open/x", "a/b/hidden", "a/hidden/x", "hidden"):
        site.write(f"htdocs/share/{name}", "content")
    return site


def links(reply):
    assert reply.status == 200
    return re.findall('<a href="([^.].*?)"', reply.text)


@pytest.mark.parametrize("more", ["", "try_files $uri $uri/ =404;"])
@pytest.mark.parametrize("has_index", [False, True])
def test_browsing_down_shows_only_the_way(deep, more, has_index):
    for folder in ("", "a/", "a/b/") if has_index else ():
        deep.write(f"htdocs/share/{folder}index.html", "content")
    config = f"location /share/ {{ {GATE} {LISTS} authz_gate_browse_down on; {more} }}"
    with deep.running(config + "dav_methods PUT DELETE;", http=LOCKS, before=["http_dav_ext"]):
        for path, way in (("/", "a/"), ("/a/", "b/"), ("/a/b/", "open/"), ("/a/b/open/", "x")):
            assert links(deep.request(f"/share{path}", user="bob")) == [way]
            found = deep.request(f"/share{path}", user="bob", **PROPFIND).text
            assert re.findall("<D:href>/share(.*?)<", found) == [path, path + way]
        assert deep.status("/share/a", user="bob") == 301
        assert deep.status("/share/a/", user="bob", method="PROPFIND", headers={"Depth": 0}) == 207
        for path in ("hidden", "a/hidden/", "a/b/hidden", "a/index.html", "a/none"):
            assert deep.status(f"/share/{path}", user="bob") == 403
        assert deep.status("/share/a/", user="bob", method="DELETE") == 403
        assert deep.status("/share/a/new", user="bob", method="PUT", body=b"") == 403
        assert (deep.request("/share/a/", user="alice").text == "content") == has_index


@pytest.mark.parametrize("signing_in", ["/share/", "~ html$"])
def test_a_denied_index_leaves_no_challenge_on_the_listing(deep, signing_in):
    deep.write("access", "[/]\n* =\n[/a/b/open]\n* = r\n")
    deep.write("htdocs/share/index.html", "content")
    config = f"""
        authz_gate access; authz_gate_user $remote_user; authz_gate_prefix /share;
        authz_gate_browse_down on; autoindex on;
        location {signing_in} {{ satisfy any; {deep.basic_auth} }}
    """
    with deep.running(config):
        got = deep.request("/share/")
        assert links(got) == ["a/"] and "WWW-Authenticate" not in got.headers


def test_a_reply_that_is_no_listing_is_not_sent(deep):
    deep.write("htdocs/share/a.gz", gzip.compress(b"content"))
    with deep.running(f"{GATE} authz_gate_browse_down on; gzip_static always;"):
        with pytest.raises(ConnectionError):
            deep.request("/share/a", user="bob")
        assert "not a listing" in deep.log()


def test_browsing_down_gives_no_file_that_try_files_chooses(deep):
    deep.write("htdocs/share/a/page", "content")
    config = f"{GATE} authz_gate_browse_down on; try_files ${{uri}}page =404;"
    with deep.running(config):
        assert deep.status("/share/a/", user="bob") == 403
        assert deep.request("/share/a/", user="alice").text == "content"


@pytest.mark.parametrize(
    "settings",
    [
        "autoindex on;",
        "authz_gate_browse_down on; fancyindex on;",
        "authz_gate_browse_down on; echo content;",
    ],
)
def test_no_browsing_down_unless_it_is_on_and_the_reply_can_be_filtered(deep, settings):
    modules = ["http_fancyindex", "http_echo"]
    with deep.running(f"location /share/ {{ {GATE} {settings} }}", before=modules):
        assert deep.status("/share/a/", user="bob") == 403
        assert deep.status("/share/a/", user="alice") == 200


def test_a_folder_that_appears_while_propfind_sends_its_body_is_filtered(site):
    body = b'<propfind xmlns="DAV:"><allprop/></propfind>'
    head = "PROPFIND /share/late HTTP/1.1\r\nHost: a\r\nDepth: 1\r\nConnection: close\r\n"
    head += f"Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n"
    with (
        site.running("authz_gate access; dav_ext_methods PROPFIND;", before=["http_dav_ext"]),
        socket.create_connection((servers.HOST, site.port), servers.TIMEOUT) as connection,
    ):
        connection.sendall(head.encode())
        assert b"100 Continue" in connection.recv(100)
        for name in ("shown", "hidden"):
            site.write(f"htdocs/share/late/{name}", "")
        connection.sendall(body)
        reply = connection.makefile("rb").read()
        assert b"shown" in reply and b"hidden" not in reply


def test_browsing_down_is_refused_for_a_trac_policy(site):
    site.write("policy", "[*]\n* = WIKI_VIEW\n")
    site.configure("authz_gate policy format=trac; authz_gate_browse_down on;")
    check = subprocess.run(site.command("-t"), capture_output=True, text=True, check=False)
    assert check.returncode == 1 and "needs a Subversion access file" in check.stderr


def test_a_folder_has_no_date_or_size_of_a_denied_file_beside_it(deep):
    deep.write("htdocs/share/a.gz", gzip.compress(b"content"))
    with deep.running(f"{GATE} authz_gate_browse_down on; gzip_static always;"):
        reply = deep.request("/share/a", user="bob", method="HEAD")
        assert not {"ETag", "Last-Modified", "Content-Length"} & set(reply.headers)
