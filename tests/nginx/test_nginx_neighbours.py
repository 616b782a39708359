"""The nginx module beside other modules, and beside the configuration's own variables."""

import os

import pytest
from support import apache, nginx

POLICY = """\
[/]
* = r
alice = rw

[/private]
* =
alice = r

[tenant-a:/secret/index.html]
* =
"""
LUA = ("ndk", "http_lua")
GATE = "authz_gate access;"


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("access", POLICY)
        for name in ("public", "private", "secret/index.html", "open/index.html"):
            site.write(f"htdocs/{name}", name)
        yield site


@pytest.fixture(params=["before", "after"])
def order(request):
    return request.param


@pytest.mark.parametrize(
    ("http", "settings"),
    [
        ("", 'set $t ""; auth_request /yes; auth_request_set $t a;'),
        ("", 'auth_request /yes; auth_request_set $t a; set $t "";'),
        ("map $uri $t { default b; }", "set $t a;"),
        ("map $uri $other { ~^/(?<t>[a-z]+) 1; }", "set $seen $other; set $t a;"),
        ("map $uri $t { ~index a; default b; }", "set $seen $t;"),
    ],
)
def test_an_index_is_judged_by_the_variables_that_hold_for_it(site, http, settings):
    config = f"""
        location / {{ {settings} {GATE} authz_gate_repository tenant-$t; }}
        location = /yes {{ return 204; }}
    """
    with site.running(config, http=http):
        assert site.status("/secret/") == 403
        assert site.status("/open/") == 200


def test_an_unrelated_map_does_not_replace_a_location_s_capture(site):
    site.write("htdocs/a/secret/index.html", "secret")
    config = f"""
        set $seen $other;
        location ~ ^/(?<t>a)/ {{ {GATE} authz_gate_prefix /a; authz_gate_repository tenant-$t; }}
    """
    with site.running(config, http="map $host $other { ~(?<t>.+) 1; }"):
        assert [site.status(path) for path in ("/a/secret/", "/a/secret/index.html")] == [403, 403]


def test_a_map_of_the_gate_s_does_not_replace_a_named_capture(site):
    config = f"location ~ ^/x/(?<n>.+) {{ {GATE} authz_gate_prefix /x; authz_gate_user $name;"
    config += "alias htdocs/$n; }"
    with site.running(config, http="map $http_name $name { ~(?<n>.+) $n; }"):
        assert site.request("/x/public", headers={"Name": "private"}).text == "public"


def test_lua_may_move_its_access_handler(site, order):
    config = f"""
        location /open/ {{ }}
        location = /shut {{ {GATE} access_by_lua_block {{ ngx.exit(403) }} }}
        location / {{
            satisfy any; {site.basic_auth} {GATE} authz_gate_user $remote_user;
            access_by_lua_block {{ ngx.sleep(0.001); local name = ngx.var.remote_user }}
        }}
    """
    with site.running(config, **{order: LUA}):
        assert [site.status(path) for path in ("/open/", "/shut", "/public")] == [200, 403, 200]
        assert site.status("/private", user="alice") == 200
        assert site.status("/private", user="alice", password="wrong") == 401


@pytest.mark.parametrize(
    "settings",
    [
        "authz_gate_user $remote_user;",
        "satisfy any; auth_request /no; auth_request_set $u $remote_user; authz_gate_user $u;",
    ],
)
def test_a_script_that_checks_nothing_signs_nobody_in(site, order, settings):
    config = f"""
        location / {{ {GATE} {settings} access_by_lua_block {{ local _ = ngx.var.remote_user }} }}
        location = /no {{ return 401; }}
    """
    with site.running(config, **{order: LUA}):
        assert site.status("/private", user="alice", password="wrong") in (401, 403)


def test_a_denied_request_leaves_a_lock_and_a_deep_lock_needs_the_whole_folder(site, order):
    site.write("access", "[/]\n* = rw\n[/open/index.html]\nbob =\n")
    config = f"""
        {GATE} authz_gate_user $http_x_user;
        dav_methods PUT DELETE MOVE; dav_ext_methods LOCK UNLOCK; dav_ext_lock zone=locks;
    """

    def send(user, method, path, **headers):
        return site.request(path, method=method, headers={"X-User": user, **headers})

    with site.running(config, http="dav_ext_lock_zone zone=locks:1m;", **{order: ["http_dav_ext"]}):
        assert send("bob", "LOCK", "/open/", Depth="infinity").status == 403
        assert send("bob", "LOCK", "/secret/", Depth="infinity").status == 200
        token = send("alice", "LOCK", "/open/index.html").headers["Lock-Token"]
        for method in ("DELETE", "MOVE"):
            denied = send("bob", method, "/open/index.html", If=f"({token})", Destination="/b")
            assert denied.status == 403
            assert send("carol", "DELETE", "/open/index.html").status == 423


def test_a_lock_of_depth_0_does_not_shut_the_owner_out_of_a_hidden_member(site, order):
    site.write("access", "[/]\n* = rw\n[/open/index.html]\nbob =\n")
    config = f"""
        {GATE} authz_gate_user $http_x_user;
        dav_methods PUT; dav_ext_methods LOCK; dav_ext_lock zone=locks;
    """
    lock = {"method": "LOCK", "headers": {"X-User": "bob", "Depth": "0"}}
    put = {"method": "PUT", "headers": {"X-User": "alice"}, "body": b""}
    with site.running(config, http="dav_ext_lock_zone zone=locks:1m;", **{order: ["http_dav_ext"]}):
        statuses = [site.status(path, **lock) for path in ("/open/", "/open", "/secret/")]
        assert site.status("/open/index.html", **put) == 204
        assert statuses == [403, 200, 200]


@pytest.mark.parametrize("variable", ["$remote_user", "$mapped"])
@pytest.mark.parametrize("satisfy", ["satisfy all;", "satisfy any; auth_request /yes;"])
def test_auth_pam_s_verdict_counts(site, order, variable, satisfy, monkeypatch):
    site.write("check", f'#!/bin/sh\ntest "$(tr -d "\\0")" = "{apache.PASSWORD}"\n')
    site.write(
        "pam/gate",
        f"auth required pam_exec.so expose_authtok quiet /bin/sh {site.root}/check\n"
        "account required pam_permit.so\n",
    )
    # pam_wrapper has the real PAM read its services from a folder of the test's.
    monkeypatch.setenv("LD_PRELOAD", f"{os.environ.get('LD_PRELOAD', '')} libpam_wrapper.so")
    monkeypatch.setenv("PAM_WRAPPER", "1")
    monkeypatch.setenv("PAM_WRAPPER_SERVICE_DIR", f"{site.root}/pam")
    config = f"""
        location / {{
            {satisfy} auth_pam test; auth_pam_service_name gate; {GATE} authz_gate_user {variable};
        }}
        location = /yes {{ return 204; }}
    """
    http = "map $remote_user $mapped { default $remote_user; }"
    with site.running(config, http=http, **{order: ["http_auth_pam"]}):
        assert site.status("/private", user="alice") == 200
        assert site.status("/private", user="bob") == 403
        assert site.status("/private", user="alice", password="wrong") == 401


@pytest.mark.parametrize(
    "check",
    [
        "auth_request /broken; auth_request_set $name alice;",
        "auth_basic test; auth_basic_user_file htdocs; set $name $remote_user;",
    ],
)
def test_a_check_that_fails_after_an_allow_leaves_the_visitor_anonymous(site, check):
    config = f"""
        location / {{ satisfy any; allow 127.0.0.1; {check} {GATE} authz_gate_user $name; }}
        location = /broken {{ return 500; }}
    """
    with site.running(config):
        assert site.status("/public", user="alice") == 200
        assert site.status("/private", user="alice") == 403


def test_a_script_does_not_vouch_for_a_name_that_it_never_read(site):
    config = f"""
        {GATE} authz_gate_user $name; access_by_lua_block {{ local _ = ngx.var.remote_addr }}
        location / {{ limit_except GET {{ {site.basic_auth} }} }}
        location /in/ {{ alias htdocs/; {site.basic_auth} }}
    """
    with site.running(config, http="map $remote_user $name { default $remote_user; }", before=LUA):
        assert site.status("/private", user="alice", password="wrong") == 403
        assert site.status("/in/private", user="alice") == 200
