"""A method that reaches below a folder, or to a destination, respects other locations' rules."""

import pytest
from support import nginx


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("open", "[/]\n* = rw\n[locked:/]\n* =\n[/plan]\n* =\n")
        site.write("closed", "[/]\n* =\n")
        for name in ("a/private/plan", "a/note", "b/note"):
            site.write(f"htdocs/{name}", name)
        yield site


def send(site, method, path, to="/new/"):
    return site.status(path, method=method, headers={"Destination": to})


@pytest.mark.parametrize(
    "location",
    [
        "location /a/private/ { authz_gate closed; }",
        "location /a/private/ { authz_gate_repository locked; }",
        "location /a/private/ { authz_gate_prefix /a/private; }",
        "location /a/ { location = /a/private/plan { authz_gate closed; } }",
        "location ~ ^/a/private/.*n$ { authz_gate closed; }",
    ],
)
def test_a_folder_that_holds_other_rules_is_not_acted_on_whole(site, location):
    with site.running(f"authz_gate open; root htdocs; dav_methods COPY MOVE DELETE; {location}"):
        assert site.status("/a/private/plan") == 403
        for method in ("COPY", "MOVE", "DELETE"):
            assert send(site, method, "/a/") == 403
        assert send(site, "COPY", "/b/", to="/a/") == 403
        assert send(site, "COPY", "/b/note", to="/a/private/plan") == 403
        assert send(site, "COPY", "/a/note", to="/a/copy") in (201, 204)
        assert send(site, "COPY", "/b/") == 201


def test_a_destination_does_not_leave_for_an_outer_location_with_other_rules(site):
    config = """
        authz_gate closed; root htdocs; dav_methods COPY;
        location /b/ { authz_gate open; }
    """
    with site.running(config):
        assert send(site, "COPY", "/b/note", to="/a/new") == 403
        assert send(site, "COPY", "/b/note", to="/b/copy") in (201, 204)


def test_a_back_end_may_take_a_name_without_a_slash_for_a_folder(site):
    config = f"""
        authz_gate open; root htdocs;
        location / {{ proxy_pass http://127.0.0.1:{site.port}/done/; }}
        location /done/ {{ authz_gate off; return 204; }}
        location ~ ^/a/.*/plan$ {{ authz_gate closed; }}
    """
    with site.running(config):
        assert send(site, "COPY", "/b", to="/c") == 204
        assert send(site, "COPY", "/b", to="/a/new") == 403
        assert send(site, "COPY", "/b/", to="/a/new") == 403
        assert send(site, "DELETE", "/a/private") == 403
