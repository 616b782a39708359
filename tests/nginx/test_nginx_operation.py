"""The nginx module's settings, its files over time, its logs and its installation."""

import subprocess

import pytest
from support import apache, nginx

OPEN = "[/]\n* = r\n"
CLOSED = "[/]\n* =\n"
BROKEN = "[/]\n* = r\nalice = what\n"
BY_HEADER = "authz_gate_user $http_x_user;"


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("htdocs/a", "a")
        site.write("access", OPEN)
        yield site


def status_of(site, user, path="/a", **headers):
    return site.status(path, headers={"X-User": user, **headers})


def test_a_broken_file_fails_the_check_with_its_line(site):
    assert site.configtest("authz_gate access;").returncode == 0
    site.write("access", BROKEN)
    result = site.configtest("authz_gate access;")
    assert result.returncode == 1
    assert f"{site.root}/access:3" in result.stdout


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("authz_gate missing;", "/missing"),
        ("authz_gate access groups_file=missing;", "/missing"),
        ("authz_gate access format=xml;", 'invalid parameter "format=xml"'),
        ("authz_gate access encoding=runes;", "runes"),
        ("authz_gate off extended;", "takes no parameter"),
        ("authz_gate off; authz_gate access;", "is duplicate"),
        ("authz_gate_user alice;", "takes a variable"),
        ("authz_gate_user $nothing;", 'unknown "nothing" variable'),
        ("authz_gate_prefix files;", "must start with a slash"),
        ("authz_gate_prefix /$1;", "use a named capture"),
        ("authz_gate_resource wiki $1;", "use a named capture"),
        ("authz_gate_user_case title;", 'invalid value "title"'),
    ],
)
def test_a_bad_directive_fails_the_check(site, config, message):
    result = site.configtest(config)
    assert result.returncode == 1
    assert message in result.stdout


def test_edits_apply_at_once_and_a_broken_file_is_logged_once(site):
    def statuses():
        return {site.status("/a") for _ in range(20)}

    # reuseport spreads the connections over both workers.
    with site.running("authz_gate access;", workers=2, listen="reuseport"):
        assert statuses() == {200}
        site.write("access", CLOSED)
        assert statuses() == {403}
        for count in (1, 2):
            site.write("access", BROKEN)
            assert statuses() == {403}
            assert site.log().count("access:3") == count
            site.write("access", OPEN)
            assert statuses() == {200}
        (site.root / "access").unlink()
        assert statuses() == {403}


def test_a_reload_takes_new_settings_and_goes_on_following_edits(site):
    site.write("other", "[/]\nalice = r\n")
    with site.running("authz_gate access;"):
        assert site.status("/a") == 200
        site.configure(f"authz_gate other; authz_gate_user $remote_user; {site.basic_auth}")
        for _ in range(2):
            site.graceful()
            assert [site.status("/a", user=user) for user in ("alice", "bob")] == [200, 403]
        site.write("other", "[/]\nbob = r\n")
        assert [site.status("/a", user=user) for user in ("alice", "bob")] == [403, 200]


def test_settings_are_inherited_one_by_one(site):
    site.write("access", "[one:/]\nalice = r\n[two:/]\nBOB = r\n")
    site.write("htdocs/b", "b")
    config = "location = /b { authz_gate_repository two; authz_gate_user_case upper; }"
    http = f"authz_gate access; {BY_HEADER} authz_gate_repository one; authz_gate_user_case lower;"
    with site.running(config, http=http):
        assert [status_of(site, user) for user in ("Alice", "Bob")] == [200, 403]
        assert [status_of(site, user, "/b") for user in ("Alice", "Bob")] == [403, 200]


def test_the_repository_and_the_prefix_may_come_from_the_uri(site):
    site.write("access", "[/]\n* = r\n[two:/a]\n* =\n")
    for name in ("one/a", "two/a"):
        site.write(f"htdocs/{name}", "a")
    config = """
        authz_gate access; authz_gate_prefix /$name; authz_gate_repository $name;
        location ~ ^/(?<name>[^/]+)/ {}
    """
    with site.running(config):
        assert [site.status(path) for path in ("/one/a", "/two/a", "/a")] == [200, 403, 403]


def test_groups_come_from_a_file_and_from_a_variable(site):
    site.write("access", "[/]\n@staff = r\n@guests = r\n")
    site.write("groups", "[groups]\nstaff = zoë\n".encode("latin1"))
    config = f"""
        authz_gate access groups_file=groups caller_groups encoding=latin1;
        {BY_HEADER} authz_gate_groups $http_groups;
    """
    with site.running(config):
        assert [status_of(site, user) for user in ("zoë", "bob")] == [200, 403]
        assert status_of(site, "bob", Groups="other, guests") == 200
        assert status_of(site, "", Groups="guests") == 403
        site.write("groups", "[groups]\nstaff = bob\n")
        assert [status_of(site, user) for user in ("zoë", "bob")] == [403, 200]


def test_a_chosen_action_does_not_stand_in_for_a_destination(site):
    with site.running("authz_gate access; authz_gate_action read; dav_methods COPY;"):
        assert site.status("/a", method="POST") == 405
        assert site.status("/a", method="COPY", headers={"Destination": "/b"}) == 403


def test_a_trac_resource_may_have_a_parent(site):
    site.write(
        "access",
        "[groups]\nall = @some\nsome = alice\n[wiki:Start@*/attachment:a]\n@all = WIKI_VIEW\n",
    )
    config = f"""
        authz_gate access format=trac extended; {BY_HEADER} authz_gate_action WIKI_VIEW;
        location = /a {{ authz_gate_parent wiki $arg_page; authz_gate_resource attachment a; }}
    """
    with site.running(config):
        assert status_of(site, "alice", "/a?page=Start") == 200
        assert status_of(site, "bob", "/a?page=Start") == 403
        for path in ("/a?page=Other", "/a?page=Start@1", "/a", "/no-resource"):
            assert status_of(site, "alice", path) == 403


def test_an_error_page_does_not_replace_the_logged_denial(site):
    site.write("access", "[/]\n* = r\n[/b]\n* =\n")
    http = "log_format gate '$request_uri $authz_gate_decision $authz_gate_rule';"
    config = """
        access_log gate.log gate; authz_gate access; error_page 403 /a;
        location = /off { authz_gate off; }
    """
    with site.running(config, http=http):
        assert [site.status(path) for path in ("/a", "/b", "/off")] == [200, 403, 404]
        assert site.wait_for_log("/off", "gate.log").splitlines() == [
            f"/a granted {site.root}/access:2",
            f"/b denied {site.root}/access:4",
            "/off - -",
        ]


@pytest.mark.parametrize("first", ["", "authz_gate access;"])
def test_a_guarded_error_page_is_sent_for_a_filter_s_error(site, first):
    site.write("htdocs/page", "changed meanwhile")
    config = f"""
        location = /a {{ {first} error_page 412 /page; }}
        location = /page {{ authz_gate access; }}
    """
    with site.running(config):
        got = site.request("/a", headers={"If-Match": '"other"'})
        assert (got.status, got.text) == (412, "changed meanwhile")


def test_a_denial_is_logged_as_text(site):
    site.write("access", CLOSED)
    with site.running(f"authz_gate access; {BY_HEADER}"):
        assert status_of(site, "b\x1bob", "/a%0Ab") == 403
        assert 'denied "b%1Bob" GET /a%0Ab (' in site.log()
        assert status_of(site, "bob") == 403
        assert f'denied "bob" GET /a ({site.root}/access:2)' in site.log()


def test_the_installed_module_finds_the_library_in_libdir(site):
    library = apache.PROJECT / "target" / "release"
    make = ["make", "-o", "build", "install-nginx", f"DESTDIR={site.root}", f"LIBDIR={library}"]
    subprocess.run(make, cwd=apache.PROJECT, check=True)
    module = site.root / "usr/lib/nginx/modules" / nginx.GATE_MODULE.name
    assert site.configtest("authz_gate access;", module=module).returncode == 0
