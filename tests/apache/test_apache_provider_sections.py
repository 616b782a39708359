"""A method that reaches below a folder does not pass over a section with other rules."""

import pytest
from support import apache

SHARE = "${ROOT}/share"
OTHER = "AuthzGateFile closed"


@pytest.fixture
def site():
    with apache.site() as site:
        site.write("open", "[/]\n* = rw\n[locked:/]\n* =\n")
        site.write("closed", "[/]\n* =\n")
        for name in ("a/private/plan", "a/note", "b/note"):
            site.write(f"share/{name}", name)
        site.write("locks/none", "")
        yield site


def serving(site, more):
    config = f"""
        DavLockDB ${{ROOT}}/locks/db
        Alias /share {SHARE}
        <Directory {SHARE}>
            Dav On
            AllowOverride AuthConfig
            AuthzGateFile open
            AuthzGatePrefix /share
            Require authz-gate
        </Directory>
        {more}
    """
    return site.running(config, modules=("authz_gate", "alias", "dav", "dav_fs"))


def send(site, method, path, to="new", depth="infinity"):
    headers = {"Destination": f"{site.url}/share/{to}", "Depth": depth}
    return site.status(f"/share/{path}", method=method, headers=headers)


@pytest.mark.parametrize(
    "section",
    [
        f"<Directory {SHARE}/a/private>\n{OTHER}\n</Directory>",
        f"<Directory {SHARE}/a/private>\nAuthzGateRepository locked\n</Directory>",
        f"<Directory {SHARE}/a/priv*>\n{OTHER}\n</Directory>",
        f"<Directory {SHARE}/a>\n<Files plan>\n{OTHER}\n</Files>\n</Directory>",
        f"<Location /share/a/private/>\n{OTHER}\n</Location>",
        f"<LocationMatch ^/share/a/.*/plan>\n{OTHER}\n</LocationMatch>",
        ".htaccess",
    ],
)
def test_a_folder_that_holds_other_rules_is_not_acted_on_whole(site, section):
    if section == ".htaccess":
        site.write("share/a/private/.htaccess", OTHER)
        section = ""
    with serving(site, section):
        assert site.status("/share/a/private/plan") == 403
        for method in ("COPY", "MOVE", "DELETE", "LOCK", "PROPFIND"):
            for path in ("a", "a/", "a/private"):
                assert send(site, method, path) == 403, (method, path)
        assert send(site, "COPY", "b/", to="a/") == 403
        assert (site.root / "share/a/private/plan").exists()
        assert send(site, "PROPFIND", "a/", depth="0") == 207
        assert send(site, "COPY", "a/note", to="a/copy") == 201
        assert send(site, "COPY", "b/", to="c/") == 201


def test_a_section_that_repeats_the_rules_is_no_obstacle(site):
    site.write("share/a/.htaccess", "AuthzGateFile open")
    with serving(site, f"<Directory {SHARE}/a/private>\nAuthzGateFile open\n</Directory>"):
        assert send(site, "COPY", "a/") == 201
