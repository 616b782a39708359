"""The gate beside each HTTP module that Debian packages, loaded before it and after it."""

import re
import subprocess
from dataclasses import dataclass, field

import pytest
from support import apache, nginx, servers

ACCESS = "[/]\n* = rw\n[/secret]\n* =\nalice = rw\n"
GATE = """
    satisfy any; auth_basic test; auth_basic_user_file htpasswd;
    authz_gate access; authz_gate_user $remote_user; authz_gate_prefix /guarded;
"""
GIF = bytes.fromhex("47494638396101000100800000000000ffffff2c00000000010001000002024401003b")
FILES = {
    "access": ACCESS,
    "script.js": """export default {
        greet: r => r.return(200, 'from js'),
        fetch: r => r.subrequest(r.args.uri).then(reply => r.return(200, reply.responseText)),
        redirect: r => r.internalRedirect(r.args.uri),
    };""",
    "sheet.xsl": """<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
        <template match="/">from xslt</template></stylesheet>""",
}
PAGES = {"a.txt": "text of {}", "a.txt.br": "packed {}", "a.xml": "<a>{}</a>"}
BACK_END = "proxy_pass http://unix:ROOT/back;"
# nchan numbers its messages by the clock.
MESSAGE_ID = re.compile(rb"last message id: \d+:\d+")


@dataclass
class Use:
    """A module at work in a location: a request for `name` there then gives a reply with `sign`."""

    module: str
    directives: str = ""
    sign: str = "text of"
    http: str = ""
    name: str = "a.txt"
    request: dict = field(default_factory=dict)


USES = {
    "auth_pam": Use("auth_pam", "auth_pam off;"),
    "brotli_filter": Use(
        "brotli_filter",
        "brotli on; brotli_min_length 1; brotli_types *;",
        "Content-Encoding: br",
        request={"headers": {"Accept-Encoding": "br"}},
    ),
    "brotli_static": Use(
        "brotli_static",
        "brotli_static on;",
        "packed",
        request={"headers": {"Accept-Encoding": "br"}},
    ),
    "cache_purge": Use(
        "cache_purge",
        f"{BACK_END} proxy_cache pages; proxy_cache_valid 1h; proxy_cache_purge PURGE from all;",
        http="proxy_cache_path cache keys_zone=pages:1m;",
    ),
    "dav_ext": Use(
        "dav_ext",
        "dav_ext_methods PROPFIND LOCK UNLOCK; dav_ext_lock zone=locks;",
        "<D:displayname>a.txt",
        http="dav_ext_lock_zone zone=locks:1m;",
        request={"method": "PROPFIND", "headers": {"Depth": "0"}},
    ),
    "echo": Use("echo", "echo from echo;", "from echo"),
    "fancyindex": Use("fancyindex", "fancyindex on;", "a.xml", name=""),
    "geoip": Use("geoip", "add_header X-Country is$geoip_country_code;", "X-Country: is"),
    "geoip2": Use("geoip2"),
    "headers_more": Use("headers_more_filter", "more_set_headers 'X-More: 1';", "X-More: 1"),
    "image_filter": Use("image_filter", "image_filter size;", '"width": 1', name="a.gif"),
    "js": Use("js", "js_content script.greet;", "from js", "js_import script.js;"),
    "lua_access": Use("lua", "access_by_lua_block { ngx.sleep(0.001) }"),
    "lua_content": Use("lua", "content_by_lua_block { ngx.say('from lua') }", "from lua"),
    "lua_rewrite": Use("lua", "rewrite_by_lua_block { ngx.sleep(0.001) }"),
    "memc": Use("memc"),
    "modsecurity": Use("modsecurity", "modsecurity on; modsecurity_rules 'SecRuleEngine On';"),
    "nchan": Use(
        "nchan",
        "nchan_publisher; nchan_channel_id one;",
        "queued messages",
        request={"method": "POST", "body": b"news"},
    ),
    "ndk": Use("ndk"),
    "perl": Use(
        "perl",
        """perl 'sub { my $r = shift; $r->send_http_header; $r->print("from perl"); 0 }';""",
        "from perl",
    ),
    "set_misc": Use("set_misc", "set_encode_hex $hex a; add_header X-Hex $hex;", "X-Hex: 61"),
    "srcache": Use("srcache_filter", "srcache_fetch GET /missing;"),
    "subs_filter": Use("subs_filter", "subs_filter_types *; subs_filter text word;", "word of"),
    "uploadprogress": Use(
        "uploadprogress",
        f"{BACK_END} track_uploads uploads 1s;",
        http="upload_progress uploads 1m;",
        name="a.txt?X-Progress-ID=1",
    ),
    "upstream_fair": Use(
        "upstream_fair",
        "proxy_pass http://shared;",
        http="upstream shared { fair; server unix:ROOT/back; }",
    ),
    "xslt": Use(
        "xslt_filter",
        "types { text/xml xml; } xslt_stylesheet sheet.xsl;",
        "from xslt",
        name="a.xml",
    ),
}
# Each hands over to the URI in the query, from a location that all may read.
DETOURS = {
    "echo_location": Use("echo", "echo_location $arg_uri;"),
    "echo_location_async": Use("echo", "echo_location_async $arg_uri;"),
    "echo_exec": Use("echo", "echo_exec $arg_uri;"),
    "js_subrequest": Use("js", "js_content script.fetch;", http="js_import script.js;"),
    "js_redirect": Use("js", "js_content script.redirect;", http="js_import script.js;"),
    "lua_capture": Use(
        "lua", "content_by_lua_block { ngx.print(ngx.location.capture(ngx.var.arg_uri).body) }"
    ),
    "lua_exec": Use("lua", "content_by_lua_block { ngx.exec(ngx.var.arg_uri) }"),
    "lua_set_uri": Use("lua", "rewrite_by_lua_block { ngx.req.set_uri(ngx.var.arg_uri) }"),
    "perl_redirect": Use(
        "perl", """perl 'sub { $_[0]->internal_redirect($_[0]->variable("arg_uri")); 0 }';"""
    ),
}
EVERY_MODULE = list(dict.fromkeys(use.module for use in USES.values()))

either_order = pytest.mark.parametrize("order", ["gate_first", "gate_last"])


@pytest.fixture
def site():
    with nginx.site() as site:
        for name, content in FILES.items():
            site.write(name, content)
        for folder in ("guarded/open", "guarded/secret", "plain/secret"):
            site.write(f"htdocs/{folder}/a.gif", GIF)
            for name, content in PAGES.items():
                site.write(f"htdocs/{folder}/{name}", content.format(folder))
        yield site


def running(site, modules, order, config, http="", **settings):
    """With no `order`, the gate is not loaded."""
    if {"lua", "set_misc"} & set(modules):
        modules = dict.fromkeys(["ndk", *modules])
    names = [name if name in ("ndk", "nchan") else f"http_{name}" for name in modules]
    settings["after" if order == "gate_first" else "before"] = names
    settings["module"] = order and nginx.GATE_MODULE
    config += r"location = /stored { return 200 'HTTP/1.1 200 OK\r\n\r\nfrom the store'; }"
    http += "server { listen unix:ROOT/back; }"
    config, http = (text.replace("ROOT", str(site.root)) for text in (config, http))
    return site.running(config, http=http, **settings)


def unguarded_replies(site, use):
    replies = [
        site.request(f"/plain/secret/{name}", user=user, **use.request)
        for name in (use.name, "missing")
        for user in (None, "bob")
    ]
    return [
        (reply.status, sorted(reply.headers), MESSAGE_ID.sub(b"", reply.body)) for reply in replies
    ]


def assert_guards(site, use):
    def ask(folder, user):
        return site.request(f"/guarded/{folder}/{use.name}", user=user, **use.request)

    for folder, user in (("open", None), ("open", "bob"), ("secret", "alice")):
        reply = ask(folder, user)
        assert reply.status // 100 == 2 and use.sign in f"{reply.headers}{reply.text}", site.log()
    # These come last, when a cache has the page.
    for user, status in ((None, 401), ("bob", 403)):
        reply = ask("secret", user)
        assert "guarded/secret" not in reply.text
        # The image filter puts its own answer in place of any that is no image.
        assert reply.status == status or (use.module == "image_filter" and reply.text == "{}\r\n")


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_the_gate_guards_a_module_and_leaves_it_alone_elsewhere(site, use):
    plain = f"location /plain/ {{ {use.directives} }}"
    with running(site, [use.module], None, plain, use.http):
        expected = unguarded_replies(site, use)
    config = f"{plain} location /guarded/ {{ {GATE} {use.directives} }}"
    for order in ("gate_first", "gate_last"):
        with running(site, [use.module], order, config, use.http):
            assert unguarded_replies(site, use) == expected, order
            assert_guards(site, use)


@either_order
@pytest.mark.parametrize("use", DETOURS.values(), ids=DETOURS)
def test_a_module_is_no_way_round_the_gate(site, use, order):
    config = f"location /guarded/ {{ {GATE} location /guarded/detour {{ {use.directives} }} }}"
    with running(site, [use.module], order, config, use.http):
        for folder, user, is_granted in (
            ("open", None, True),
            ("secret", "alice", True),
            ("secret", None, False),
            ("secret", "bob", False),
        ):
            reply = site.request(f"/guarded/detour?uri=/guarded/{folder}/a.txt", user=user)
            assert (f"text of guarded/{folder}" in reply.text) == is_granted, (folder, user)


@either_order
def test_a_denied_purge_leaves_the_cache_alone(site, order):
    use = USES["cache_purge"]
    config = f"location /guarded/ {{ {GATE} {use.directives} }}"
    with running(site, [use.module], order, config, use.http):
        page = "/guarded/secret/a.txt"
        cached = site.request(page, user="alice").text
        site.write(f"htdocs{page}", "edited")
        assert site.status(page, method="PURGE", user="bob") == 403
        assert site.request(page, user="alice").text == cached


@either_order
def test_with_every_module_loaded(site, order):
    lua = USES["lua_access"].directives
    config = f"location /lua/ {{ {lua} }} location /guarded/ {{ {GATE} }}"
    with running(site, EVERY_MODULE, order, config):
        assert_guards(site, USES["ndk"])
        assert site.status("/plain/secret/a.txt") == 200


def over_http2(site, path, user, *options):
    """Gives the status and the body."""
    credentials = ["--user", f"{user}:{apache.PASSWORD}"] if user else []
    command = ["curl", "--silent", "--noproxy", "*", "--http2-prior-knowledge", "--path-as-is"]
    command += ["--write-out", "\n%{http_version} %{http_code}", *credentials, *options]
    output = subprocess.check_output(
        [*command, site.url + path], text=True, timeout=servers.TIMEOUT
    )
    body, _, end = output.rpartition("\n")
    version, status = end.split()
    assert version == "2"
    return int(status), body


@either_order
def test_over_http2(site, order):
    site.write("htdocs/guarded/page.html", '<!--#include virtual="secret/a.txt" -->')
    config = f"""location /guarded/ {{
        {GATE} ssi on; dav_methods PUT COPY; location /guarded/secret/a.xml {{ {BACK_END} }}
    }}"""
    with running(site, ["dav_ext", "lua"], order, config, listen="http2"):
        assert over_http2(site, "/guarded/open/a.txt", None) == (200, "text of guarded/open")
        assert over_http2(site, "/plain/secret/a.txt", None) == (200, "text of plain/secret")
        for path in ("secret/a.txt", "open/../%73ecret//a.txt", "secret/a.xml"):
            replies = [
                over_http2(site, f"/guarded/{path}", user) for user in (None, "bob", "alice")
            ]
            assert [status for status, _ in replies] == [401, 403, 200], path
        pages = [over_http2(site, "/guarded/page.html", user)[1] for user in ("bob", "alice")]
        assert ["guarded/secret" in page for page in pages] == [False, True]

        put = ("--request", "PUT", "--data", "")
        copy = ("--request", "COPY", "--header", "Destination: /guarded/secret/copy")
        for path, options in (("secret/new", put), ("open/a.txt", copy)):
            replies = [over_http2(site, f"/guarded/{path}", u, *options) for u in ("bob", "alice")]
            assert replies[0][0] == 403 and replies[1][0] in (201, 204), path


@either_order
@pytest.mark.parametrize("satisfy", ["any", "all"])
@pytest.mark.parametrize("script", ["", "access_by_lua_block { }"], ids=["alone", "lua"])
def test_srcache_answers_only_those_whom_the_gate_grants(site, order, satisfy, script):
    gate = GATE.replace("satisfy any", f"satisfy {satisfy}")
    config = f"location /guarded/ {{ {gate} srcache_fetch GET /stored; {script} }}"
    with running(site, ["srcache_filter", "lua"], order, config):
        # Its first request moves it to the end of the access phase.
        for _ in range(2):
            for user, status in ((None, 401), ("bob", 403), ("alice", 200)):
                assert site.status("/guarded/secret/a.txt", user=user) == status
        if not script:
            user = "bob" if satisfy == "all" else None
            assert site.request("/guarded/open/a.txt", user=user).text == "from the store"


@either_order
@pytest.mark.parametrize("gzip", ["on", "off"])
def test_brotli_static_serves_no_denied_content(site, order, gzip):
    site.write("access", "[/]\n* = r\n[/open/a.txt.br]\n* =\n[/secret/a.txt]\n* =\n")
    options = {"user": "bob", "headers": {"Accept-Encoding": "br"}}
    config = f"location /guarded/ {{ {GATE} gzip_static {gzip}; brotli_static MODE; }}"
    with running(site, ["brotli_static"], order, config.replace("MODE", "on")):
        assert site.request("/guarded/open/a.txt", **options).text == "text of guarded/open"
        assert site.status("/guarded/secret/a.txt.br", **options) == 403
    with running(site, ["brotli_static"], order, config.replace("MODE", "always")):
        assert site.status("/guarded/open/a.txt", **options) == 403
        assert site.status("/guarded/open/a.xml", **options) == 200
