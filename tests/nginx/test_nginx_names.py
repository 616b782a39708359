"""Second URLs of a file, unusual names, and lists of groups, in nginx."""

import os
import socket

import pytest
from support import nginx, servers

POLICY = "[/]\n* = r\n[/internal]\n* =\nalice = r\n"


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("access", POLICY)
        yield site


@pytest.mark.parametrize(
    ("location", "url"),
    [
        ("/docs/latest/ { alias DOCS/FOLDER/; }", "/docs/latest/plan"),
        ("/docs/n/ { alias DOCS/FOLDER/; location ~ /docs/./plan$ { } }", "/docs/n/plan"),
        ("= /docs/plan { alias DOCS/FOLDER/plan; }", "/docs/plan"),
        ("~ ^/docs/v[0-9]+/(.*) { alias DOCS/$1; }", "/docs/v1/FOLDER/plan"),
        ("~ ^/docs/in/(.*) { alias DOCS/FOLDER/$1; }", "/docs/in/plan"),
        ("/docs/by/ { alias DOCS/$arg_folder/; }", "/docs/by/plan?folder=FOLDER"),
        ("/docs/r/ { root DOCS/FOLDER; rewrite ^/docs/r(.*) /docs$1 break; }", "/docs/r/plan"),
        ("/pub/ { alias DOCS/FOLDER/; authz_gate_prefix /pub; }", "/pub/plan"),
    ],
)
@pytest.mark.parametrize(("folder", "status"), [("internal", 403), ("open", 200)])
def test_a_file_is_judged_by_its_own_url_too(site, location, url, folder, status):
    for name in ("plan", "docs/plan"):
        site.write(f"htdocs/docs/{folder}/{name}", "plan")
    config = f"""
        authz_gate access; authz_gate_prefix /docs; authz_gate_user $http_x_user;
        location /docs/ {{ }} location {location}
    """
    url = url.replace("FOLDER", folder)
    with site.running(config.replace("DOCS", f"{site.root}/htdocs/docs").replace("FOLDER", folder)):
        assert site.status(url) == status
        assert site.request(url, headers={"X-User": "alice"}).text == "plan"


@pytest.mark.parametrize("url", ["/cutplan", "/pick?file=x/../plan", "/loose/plans"])
def test_a_trac_resource_must_stand_for_the_file(site, url):
    site.write("access", "[file:*]\n* = FILE_VIEW\n")
    site.write("htdocs/plan", "plan")
    site.write("htdocs/x/a", "a")
    config = f"""
        authz_gate access format=trac; authz_gate_action FILE_VIEW; authz_gate_resource file any;
        location /cut {{ alias {site.root}/htdocs/; }}
        location = /pick {{ try_files /$arg_file =404; }}
        location ~ ^/loose/(plan) {{ alias htdocs/$1; authz_gate_prefix /loose; }}
    """
    with site.running(config):
        assert site.status(url) == 403
        assert site.status("/loose/plan") == 200


@pytest.mark.parametrize(
    ("own", "status"),
    [
        ("root media; mp4;", 403),
        ("alias media/docs/; flv;", 403),
        ("root media; fastcgi_pass unix:none;", 403),
        # It merely inherits a root, and serves nothing from there.
        ("proxy_pass http://unix:none;", 200),
    ],
)
def test_a_content_handler_s_own_folder_gives_a_file_its_url(site, own, status):
    top = "media" if "media" in own else "htdocs"
    for folder in ("internal", "open"):
        site.write(f"{top}/docs/{folder}/plan", "plan")
    gate = "authz_gate access; authz_gate_prefix /docs;"
    config = f"""
        location /docs/ {{ {gate} {own} }}
        location /docs/latest/ {{ {gate} alias {top}/docs/internal/; }}
        location /docs/news/ {{ {gate} alias {top}/docs/open/; }}
    """
    with site.running(config):
        assert [site.status(f"/docs/{it}/plan") for it in ("latest", "news")] == [status, 200]


def test_what_a_content_handler_declines_is_judged_as_a_file(site):
    site.write("access", "[/]\n* = r\n[/a.gz]\n* =\n")
    site.write("trac", "[wiki:*]\n* = WIKI_VIEW\n")
    for name in ("a", "a.gz", "wiki/Page"):
        site.write(f"htdocs/{name}", name)
    declines = "perl 'sub { return nginx::DECLINED }';"
    config = f"""
        location / {{ authz_gate access; gzip_static on; {declines} }}
        location ~ ^/wiki/(?<page>.+) {{
            authz_gate trac format=trac; {declines}
            authz_gate_action WIKI_VIEW; authz_gate_resource wiki $page;
        }}
    """
    with site.running(config, before=["http_perl"]):
        assert site.request("/a", headers={"Accept-Encoding": "gzip"}).text == "a"
        assert site.request("/wiki/Page").text == "wiki/Page"


def test_unusual_names_on_disk_are_served(site):
    names = {
        b"https%3A%2F%2Fx.url": "https%253A%252F%252Fx.url",
        b"caf\xe9.txt": "caf%E9.txt",
        b"Icon\r": "Icon%0D",
    }
    for name in names:
        for folder in ("open", "internal"):
            site.write(f"htdocs/{folder}/{os.fsdecode(name)}", "text")
    with site.running("authz_gate access;"):
        for url in names.values():
            assert [site.status(f"/{it}/{url}") for it in ("open", "internal")] == [200, 403]


def test_a_back_end_gets_a_path_whose_every_reading_is_granted(site):
    back = f"{servers.HOST}:{servers.free_port()}"
    http = f"server {{ listen {back}; return 200 $request_uri; }}"
    config = f"""
        authz_gate access;
        location / {{ proxy_pass http://{back}; }} location /api {{ proxy_pass http://{back}; }}
    """
    with site.running(config, http=http):
        for url in ("/@a%2fb", "/a;jsessionid=1", "/C%23", "/50%25faster", "/a//b", "/api-docs"):
            assert site.request(url).text == url
        for url in ("/internal;x", "/internal%23", "/%2569nternal", "/internal%5Cx", "/a/..;/b"):
            assert site.status(url) == 403
        assert site.status("/a", headers={"X-HTTP-Method-Override": "DELETE"}) == 403


@pytest.mark.parametrize(
    "name", ["X_HTTP_Method_Override", "x-http_method", "X_Method_Override", "X.HTTP.Method"]
)
def test_an_override_counts_in_each_spelling_that_makes_the_same_cgi_variable(site, name):
    back = f"{servers.HOST}:{servers.free_port()}"
    config = f"""
        underscores_in_headers on; ignore_invalid_headers off;
        location / {{ authz_gate access; proxy_pass http://{back}; }}
    """
    with site.running(config, http=f"server {{ listen {back}; return 200; }}"):
        assert site.status("/a", headers={name: "DELETE"}) == 403
        assert site.status("/a", headers={name: "HEAD"}) == 200


BASE = "authz_gate_groups_base ou=groups,dc=example;"


@pytest.mark.parametrize(
    ("settings", "groups", "status"),
    [
        ("", "alumni;eng", 200),
        ("authz_gate_groups_separator ,;", "alumni;eng", 403),
        ("authz_gate_groups_separator |;", "alumni|eng", 200),
        ("", "cn=eng,ou=groups,dc=example", 403),
        (BASE, "cn=a,dc=example; CN=eng,OU=Groups,DC=example", 200),
        (BASE, "cn=eng,ou=mailinglists,dc=example", 403),
    ],
)
def test_a_list_of_groups_is_read_as_set(site, settings, groups, status):
    site.write("access", "[/]\n@eng = r\n")
    site.write("htdocs/a", "a")
    config = "authz_gate access caller_groups; authz_gate_user $http_x_user;"
    with site.running(f"{config} authz_gate_groups $http_groups;", http=settings):
        assert site.status("/a", headers={"X-User": "bob", "Groups": groups}) == status


@pytest.mark.parametrize(
    "settings",
    [
        "authz_gate_groups_separator '';",
        "authz_gate_groups_base groups;",
        "authz_gate_groups_base ou=$host;",
        f"{BASE} location / {{ authz_gate_groups_separator ,; }}",
    ],
)
def test_group_settings_that_cannot_work_fail_the_check(site, settings):
    result = site.configtest(settings)
    assert result.returncode == 1
    assert "authz_gate_groups_" in result.stdout
    assert "unknown directive" not in result.stdout


def test_an_edit_counts_for_the_next_request_on_a_connection(site):
    site.write("htdocs/a", "a")
    with (
        site.running("authz_gate access;"),
        socket.create_connection((servers.HOST, site.port), servers.TIMEOUT) as connection,
    ):
        for rights, status in [("r", b"200"), ("", b"403")] * 5:
            site.write("access", f"[/]\n* = {rights}\n")
            connection.sendall(b"HEAD /a HTTP/1.1\r\nHost: a\r\n\r\n")
            assert connection.recv(1000).split()[1] == status


def test_only_guarded_requests_wait_while_a_file_is_being_written(site):
    def guarded_request():
        connection = socket.create_connection((servers.HOST, site.port), servers.TIMEOUT)
        connection.sendall(b"GET /a HTTP/1.0\r\n\r\n")
        return connection

    def status_across_a_rewrite():
        site.write("access", "")
        guarded_request().close()
        with guarded_request() as waiting:
            assert site.status("/open") == 204
            site.write("access", POLICY)
            return waiting.recv(100).split()[1]

    site.write("htdocs/a", "a")
    with site.running("authz_gate access; location = /open { return 204; }"):
        # A worker that slept would get to /open only after judging by the empty file. A busy
        # machine can do that too, but not every time.
        assert any(status_across_a_rewrite() == b"200" for _ in range(5))
