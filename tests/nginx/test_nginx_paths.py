"""The path that the nginx module judges is the path that is served."""

import gzip
import socket

import pytest
from support import nginx, servers

POLICY = """\
[/]
* = r

[/secret]
* =
alice = r

[/page.html]
* =
alice = r

[/home/index.html]
* =

[/packed.gz]
* =

[/work]
alice = rw

[/work/tree/locked]
alice = r

[/work/hidden/é]
alice =

[/drop]
* =

[/drop/box]
* = rw
"""
TRAC_POLICY = """\
[file:page.html]
* = !FILE_VIEW

[file:*]
* = FILE_VIEW
"""
SECRET = "the secret"
HTTP = r"map $inner $file { default $inner; } map $uri $inner { ~^/trac/(?<rest>.*) $rest; }"
CONFIG = """
    merge_slashes off;
    satisfy any; auth_basic test; auth_basic_user_file htpasswd;
    authz_gate access; authz_gate_user $remote_user;
    dav_methods PUT DELETE MKCOL COPY MOVE;
    ssi on;

    location /nobody/ { authz_gate_user off; authz_gate_prefix /nobody; alias htdocs/; }
    location /off/ { authz_gate off; auth_basic off; alias htdocs/; }
    location /open/ { authz_gate off; auth_basic off; }
    location /try/ { authz_gate_prefix /try; alias htdocs/; try_files $uri $uri.html =404; }
    location = /pick { try_files /$arg_file =404; }
    location = /last { rewrite ^ /secret last; }
    location = /break { rewrite ^ /$arg_file break; }
    location = /fallback { try_files /none /secret; }
    location = /named { try_files /none @secret; }
    location @secret { rewrite ^ /secret break; }
    location = /error { error_page 404 = /secret; }
    location = /accel { proxy_pass BACK/accel; }
    location = /added.html { add_after_body /secret; }
    location /gz/ { authz_gate_prefix /gz; alias htdocs/; gzip_static on; }
    location /always/ { authz_gate_prefix /always; alias htdocs/; gzip_static always; }
    location /cut { alias htdocs/; }
    location /slice { proxy_pass BACK/; }
    location /aliased/ { alias htdocs/; }
    location ~ ^/regex/(.*) { alias htdocs/$1; authz_gate_prefix /regex; }
    location ~ ^/loose/(secret) { alias htdocs/$1; authz_gate_prefix /loose; }
    location /raw/ { authz_gate_prefix /raw; proxy_pass BACK; }
    location /mirrored/ { authz_gate_prefix /mirrored; mirror /copy; proxy_pass BACK; }
    location = /copy { authz_gate off; proxy_pass BACK/mirror$request_uri; }
    location ~ ^/(?<asked>page|packed)$ {
        try_files $uri $uri.html =404;
        authz_gate policy format=trac; authz_gate_action FILE_VIEW; authz_gate_resource file $asked;
    }
    location /trac/ {
        alias htdocs/; try_files $uri $uri.html $uri/ =404;
        authz_gate policy format=trac; authz_gate_action FILE_VIEW; authz_gate_resource file $file;
    }
"""


@pytest.fixture(scope="module")
def site():
    with nginx.site() as site:
        site.write("access", POLICY)
        site.write("policy", TRAC_POLICY)
        for name in ("secret", "page.html", "home/index.html"):
            site.write(f"htdocs/{name}", SECRET)
        for name in ("secret.gz", "packed.gz"):
            site.write(f"htdocs/{name}", gzip.compress(SECRET.encode()))
        for name in ("public", "packed", "added.html", "work/a", "work/tree/locked", "folder/a"):
            site.write(f"htdocs/{name}", "plain")
        for name in ("shell.html", "open/shell.html"):
            site.write(f"htdocs/{name}", '<!--# include virtual="/secret" -->')
        site.write("htdocs/nameless.html", '<!--# include virtual="/nobody/secret" -->')
        back = f"{servers.HOST}:{servers.free_port()}"
        upstream = f"""server {{
            listen {back}; access_log back.log;
            location / {{ return 200 "$request_method $request_uri"; }}
            location = /accel {{ add_header X-Accel-Redirect /secret; return 204; }}
        }}"""
        config = CONFIG.replace("BACK", f"http://{back}")
        config = config.replace("alias htdocs", f"alias {site.root}/htdocs")
        with site.running(config, http=HTTP + upstream):
            yield site


@pytest.mark.parametrize(
    "path",
    [
        *("/secret", "/%73ecret", "//secret", "/./secret", "/x/../secret", "/x/%2e%2e/secret"),
        *("/x%2f..%2fsecret", "/secret?x", "/secret#x", "http://localhost/secret"),
        *("/try/page", "/pick?file=secret", "/last", "/break?file=secret", "/fallback"),
        *("/named", "/error", "/accel", "/shell.html", "/added.html", "/regex/secret"),
    ],
)
def test_every_way_to_a_file_is_judged_as_the_file(site, path):
    assert SECRET in site.request(path, user="alice").text
    assert SECRET not in site.request(path, user="bob").text
    assert SECRET not in site.request(path, user="alice", password="wrong").text


def test_a_denial_after_try_files_still_challenges(site):
    response = site.request("/try/page")
    assert response.status == 401
    assert response.headers.get_all("WWW-Authenticate") == ['Basic realm="test"']


def test_a_denied_path_does_not_tell_whether_it_exists(site):
    assert site.status("/try/secret/none", user="bob") == 403


def test_an_index_is_judged(site):
    assert site.status("/home/", user="bob") == 403


@pytest.mark.parametrize("page", ["/open/shell.html", "/nameless.html"])
def test_an_include_is_anonymous_unless_both_locations_name_a_user(site, page):
    assert "403 Forbidden" in site.request(page, user="alice").text


def test_off_ends_the_guard(site):
    assert site.request("/off/secret").text == SECRET


@pytest.mark.parametrize(
    "path",
    [
        "/pick?file=home/../secret",
        "/break?file=./secret",
        "/cutsecret",
        "/regex/secret%0A",
        "/loose/secrets",
    ],
)
def test_an_ambiguous_path_is_refused(site, path):
    assert site.status(path, user="alice") == 403


def test_a_name_that_is_not_utf8_is_refused_where_a_rule_may_mean_it(site):
    assert site.status("/%ff") == 404
    assert site.status("/work/hidden/%e9", user="alice") == 403


def test_gzip_static_serves_no_denied_content(site):
    options = {"user": "bob", "headers": {"Accept-Encoding": "gzip"}}
    assert site.request("/gz/packed", **options).text == "plain"
    assert site.status("/always/packed", **options) == 403
    assert site.status("/gz/secret.gz", **options) == 403
    body = site.request("/gz/secret", **options | {"user": "alice"}).body
    assert gzip.decompress(body).decode() == SECRET


@pytest.mark.parametrize("path", ["/raw/a%20b?c=;%2F//..", "/raw/%C3%A9/", "/raw/100%25"])
def test_a_plain_path_is_proxied_as_it_came(site, path):
    assert site.request(path).text == f"GET {path}"


@pytest.mark.parametrize(
    "path",
    [
        *("secret;x", "secret%3Bx", "%2573ecret", "secret%3Fx", "secret%23x", "secret%09"),
        *("secret%20", "secret%20HTTP/1.0", "/secret"),
    ],
)
def test_a_path_is_judged_as_a_back_end_might_reread_it(site, path):
    assert site.status(f"/raw/{path}", user="alice") == 200
    assert site.status(f"/raw/{path}", user="bob") == 403


@pytest.mark.parametrize(
    "path",
    ["a\\..\\secret", "secret/../a", "secret/%2e%2e", "secret%2F..%2Fa", "./a", "a#/../secret"],
)
def test_a_dot_segment_in_any_reading_is_refused(site, path):
    assert site.status(f"/raw/{path}", user="alice") == 403


def test_a_denied_request_is_not_mirrored(site):
    assert site.status("/mirrored/secret", user="bob") == 403
    assert site.status("/mirrored/public", user="bob") == 200
    assert "secret" not in "".join(
        line
        for line in site.wait_for_log("/mirror/mirrored/public", "back.log").splitlines()
        if "/mirror" in line
    )


@pytest.mark.parametrize(
    ("method", "path", "depth", "status"),
    [
        ("OPTIONS", "", None, 200),
        ("PROPFIND", "work/hidden", "1", 200),
        ("PROPFIND", "work/hidden", "infinity", 403),
        ("PROPFIND", "work/hidden", None, 403),
        ("PROPPATCH", "work/tree", None, 200),
        ("PROPPATCH", "public", None, 403),
        ("POST", "work/a", None, 200),
        ("POST", "work/tree", None, 403),
        ("UNHEARD", "work/tree", None, 403),
    ],
)
def test_the_method_gives_the_action(site, method, path, depth, status):
    headers = {"Depth": depth} if depth else {}
    assert site.status(f"/raw/{path}", method=method, user="alice", headers=headers) == status


def transfer(site, method, source, destination, user="alice"):
    return site.status(source, method=method, user=user, headers={"Destination": destination})


def test_dav_writes_where_the_file_allows(site):
    assert site.status("/work/new/", method="MKCOL", user="alice") == 201
    assert site.status("/work/new/a", method="PUT", body=b"a", user="bob") == 403
    assert site.status("/work/new/a", method="PUT", body=b"a") == 401
    assert site.status("/work/new/a", method="PUT", body=b"a", user="alice") == 201
    assert transfer(site, "COPY", "/work/new/a", f"{site.url}/work/new/b%20c") == 204
    assert transfer(site, "MOVE", "/work/new/a", "/work/new/d") == 204
    assert {path.name for path in (site.root / "htdocs/work/new").iterdir()} == {"b c", "d"}
    assert site.status("/work/new/", method="DELETE", user="alice") == 204


def test_dav_needs_the_whole_subtree(site):
    site.write("htdocs/work/hidden/é", SECRET)
    assert site.status("/work/tree/", method="DELETE", user="alice") == 403
    assert transfer(site, "MOVE", "/work/tree/", "/work/moved/") == 403
    assert transfer(site, "COPY", "/work/hidden/", "/work/copied/") == 403
    assert transfer(site, "COPY", "/folder/", "/work/tree/") == 403
    assert (site.root / "htdocs/work/tree/locked").exists()


@pytest.mark.parametrize(
    "destination",
    [
        *("/public", "/%70ublic", "https://elsewhere/public", "/work/../public", "public"),
        *("/work/%2e%2e/public", "/work/hidden/%C3%A9", "/work//tree/locked", "/work/x?y"),
        *("/work/tree%2Flocked", "/work/x%00", "http://host", ""),
    ],
)
def test_a_denied_or_ambiguous_destination_is_refused(site, destination):
    assert transfer(site, "COPY", "/work/a", destination) == 403


def test_a_destination_cannot_be_moved_by_an_alias(site):
    # nginx would cut off as many bytes as "/aliased/" has, and write /public.
    assert transfer(site, "COPY", "/aliased/work/a", "/work/xx/public") == 403
    assert transfer(site, "COPY", "/regex/work/a", "/regex/work/b") == 403


def test_a_proxied_destination_must_be_plain(site):
    assert transfer(site, "COPY", "/raw/public", "/raw/work/b") == 200
    assert transfer(site, "COPY", "/raw/public", "/raw/work/tree;x") == 403
    assert transfer(site, "COPY", "/raw/public", "/raw/work/%2574ree") == 403
    assert transfer(site, "COPY", "/raw/public", "/work/b") == 403


@pytest.mark.parametrize(
    ("more", "status"), [("", b"200"), ("destination: /raw/secret\r\n", b"403")]
)
def test_a_second_destination_is_refused(site, more, status):
    head = f"COPY /raw/public HTTP/1.0\r\nDestination: /raw/drop/box\r\n{more}\r\n"
    with socket.create_connection((servers.HOST, site.port), servers.TIMEOUT) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).split()[1] == status


def test_a_trac_resource_follows_try_files(site):
    assert site.status("/trac/public", user="bob") == 200
    assert site.status("/trac/page", user="bob") == 403


def test_a_trac_resource_that_does_not_follow_try_files_is_refused(site):
    assert site.status("/packed", user="bob") == 200
    assert site.status("/page", user="bob") == 403


def test_a_trac_policy_does_not_vouch_for_a_folder_s_members(site):
    assert site.status("/trac/folder/", method="DELETE", user="bob") == 403
    assert site.status("/trac/folder", method="DELETE", user="bob") == 409
    assert site.status("/trac/folder/", method="PROPFIND", user="bob") == 403
    assert transfer(site, "MOVE", "/trac/folder/a", "/trac/folder/b") == 403
    assert site.status("/trac/folder/a", method="DELETE", user="bob") == 204


@pytest.mark.parametrize(
    "setting",
    ["authz_gate_user $name;", "authz_gate_repository $name;", "set $seen $name;"],
    ids=["user", "repository", "unrelated"],
)
@pytest.mark.parametrize("content", ["alias htdocs/$1;", "proxy_pass BACK/plain/$1;"])
def test_a_map_that_the_gate_computes_leaves_the_location_s_captures(setting, content):
    config = f"""
        location /plain/ {{ alias htdocs/; }}
        location /old/ {{ {setting} rewrite ^/old(.*) /new$1 last; }}
        location ~ ^/new/(.*) {{
            authz_gate access; authz_gate_prefix /new; authz_gate_action $request_action;
            {"" if setting.startswith("set") else setting} {content}
        }}
    """
    http = "map $http_name $name { ~(.+) $1; } map $uri $request_action { default read; }"
    with nginx.site() as site:
        site.write("access", POLICY)
        for name in ("public", "secret"):
            site.write(f"htdocs/{name}", name)
        with site.running(config.replace("BACK", site.url), http=http):
            for path in ("/new/public", "/old/public"):
                assert site.request(path, headers={"Name": "secret"}).text == "public"
