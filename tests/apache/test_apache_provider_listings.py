"""A PROPFIND and a directory index name what the user may read, and nothing else."""

import re
import subprocess
from urllib.parse import unquote

import pytest
from support import apache

SHARE = "${ROOT}/share"
POLICY = """
[/]
* = rw
[/hr]
* =
alice = rw
[/hr/team/bob]
bob = r
[/hr/team/file/below]
bob = r
[:glob:/**/*.key]
* =
alice = rw
"""
FILES = ("a b%.txt", "top.key", "docs/note", "docs/deep.key", "hr/pay", "hr/index.html")
FILES += ("hr/other/plan", "hr/team/file", "hr/team/bob/review")
MODULES = ("authz_gate", "alias", "dav", "dav_fs", "mime", "dir", "autoindex")
SIGNED_IN = "<RequireAll>\nRequire valid-user\nRequire authz-gate\n</RequireAll>"
LOCK = b"""<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope>
    <locktype><write/></locktype></lockinfo>"""


@pytest.fixture
def site():
    with apache.site() as site:
        site.write("policy", POLICY)
        site.write("other", "[/]\nalice = rw\n[:glob:/**/*.key]\n* =\n")
        site.write("locks/none", "")
        for name in FILES:
            site.write(f"share/{name}", "<title>the content</title>")
        yield site


def serving(site, settings="", *, require=SIGNED_IN, more="", modules=MODULES, place=None):
    opening, closing = place or (f"<Directory {SHARE}>", "</Directory>")
    config = f"""
        <IfModule dav_fs_module>
            DavLockDB ${{ROOT}}/locks/db
        </IfModule>
        Alias /share {SHARE}
        <Directory {SHARE}>
            Options Indexes
            IndexOptions FancyIndexing ScanHTMLTitles ShowForbidden
        </Directory>
        {opening}
            <IfModule dav_module>
                Dav On
                DavDepthInfinity On
            </IfModule>
            {site.basic_auth}
            AuthzSendForbiddenOnFailure On
            AuthzGateFile policy
            AuthzGatePrefix /share
            {settings}
            {require}
        {closing}
        {more}
    """
    return site.running(config, modules=modules)


def send(site, method, path, user="bob", body=None, **headers):
    if "Destination" in headers:
        headers["Destination"] = f"{site.url}/share/{headers['Destination']}"
    return site.request(f"/share/{path}", method=method, user=user, headers=headers, body=body)


def propfind(site, path="", user="bob", depth="1"):
    reply = send(site, "PROPFIND", path, user, Depth=depth)
    assert reply.status == 207
    hrefs = re.findall(r"<D:href>/share/([^<]*)", reply.text)
    return {unquote(href).removeprefix(path) for href in hrefs} - {""}


def index(site, path="", user="bob"):
    reply = send(site, "GET", path, user)
    assert reply.status == 200
    return {unquote(href) for href in re.findall(r'href="([^?/"][^"]*)"', reply.text)}


both = pytest.mark.parametrize("listed", [propfind, index])


@both
@pytest.mark.parametrize("place", [None, ("<Location /share>", "</Location>")])
@pytest.mark.parametrize("modules", [MODULES, MODULES[::-1][:3] + MODULES[1:4] + MODULES[:1]])
def test_a_listing_leaves_out_denied_members(site, listed, place, modules):
    with serving(site, place=place, modules=modules):
        for _ in range(2):
            assert listed(site) == {"a b%.txt", "docs/"}
            assert listed(site, "docs/") == {"note"}
            assert listed(site, user="alice") == {"a b%.txt", "top.key", "docs/", "hr/"}
            site.graceful()
        assert send(site, "PROPFIND", "hr/", Depth="1").status == 403


def test_an_index_is_filtered_without_mod_dav(site):
    modules = [name for name in MODULES if "dav" not in name]
    with serving(site, "AuthzGateBrowseDown On", modules=modules):
        assert index(site, "hr/") == {"team/"}
        assert send(site, "PROPFIND", "", Depth="1").status == 403


def test_a_deep_listing_names_no_hidden_folder_by_its_members(site):
    with serving(site):
        assert propfind(site, depth="infinity") == {"a b%.txt", "docs/", "docs/note"}


@both
@pytest.mark.parametrize("require", [SIGNED_IN, "Require authz-gate\nRequire user carol"])
def test_browsing_down_shows_only_the_way(site, listed, require):
    with serving(site, "AuthzGateBrowseDown On", require=require):
        assert listed(site) == {"a b%.txt", "docs/", "hr/"}
        assert listed(site, "hr/") == {"team/"}
        assert listed(site, "hr/team/") == {"bob/"}
        assert listed(site, "hr/team/bob/") == {"review"}


def test_browsing_down_gives_no_content_and_no_write(site):
    settings = (
        "AuthzGateBrowseDown On\nAuthzGateListDenied On\nHeaderName pay\nReadmeName index.html"
    )
    with serving(site, f"{settings}\nForceType text/html"):
        assert "the content" not in send(site, "GET", "hr/").text
    with serving(site, settings):
        assert "the content" not in send(site, "GET", "hr/").text
        assert propfind(site, "hr/") == {"team/"}
        for path in ("hr/pay", "hr/index.html", "hr/team/file", "hr/other/"):
            assert send(site, "GET", path).status == 403
        for method in ("DELETE", "PROPPATCH", "LOCK", "COPY", "MOVE"):
            assert send(site, method, "hr/team/", Destination="taken/").status == 403
        assert send(site, "PUT", "hr/new", body=b"").status == 403
        assert [send(site, "MKCOL", path).status for path in ("hr/team/", "hr/new/")] == [405, 403]


def test_a_program_is_given_no_folder_to_browse(site):
    with serving(site, "AuthzGateBrowseDown On\nDirectoryIndex disabled\nSetHandler lister"):
        assert send(site, "GET", "hr/").status == 403


@both
def test_a_missing_index_page_is_no_obstacle(site, listed):
    with serving(site, "DirectoryIndex index.key"):
        assert listed(site) == {"a b%.txt", "docs/"}


def test_denied_members_are_named_only_by_propfind(site):
    with serving(site, "AuthzGateListDenied On"):
        assert propfind(site) == {"a b%.txt", "top.key", "docs/", "hr/"}
        assert "hr/pay" not in propfind(site, depth="infinity")
        assert index(site) == {"a b%.txt", "docs/"}


@both
@pytest.mark.parametrize(
    "require",
    [
        "Require user carol\nRequire authz-gate",
        "Require authz-gate\nRequire user carol",
        (
            "<RequireAll>\nRequire valid-user\n<RequireAny>\nRequire authz-gate\nRequire user carol\n"
            "</RequireAny>\n</RequireAll>"
        ),
    ],
)
def test_another_require_line_shows_what_it_grants(site, listed, require):
    with serving(site, require=require):
        assert listed(site, "docs/") == {"note"}
        assert listed(site, "docs/", "carol") == {"note", "deep.key"}


@both
def test_a_line_that_grants_only_the_folder_shows_no_denied_member(site, listed):
    require = "Require expr %{REQUEST_URI} == '/share/hr/team/'\nRequire authz-gate"
    with serving(site, "DirectoryIndex disabled", require=require):
        assert listed(site, "hr/team/") == {"bob/"}


@both
def test_a_line_about_the_path_hides_what_it_denies(site, listed):
    require = SIGNED_IN.replace("valid-user", "expr %{REQUEST_URI} !~ /note/")
    with serving(site, require=require):
        assert listed(site, "docs/", "alice") == {"deep.key"}


@both
@pytest.mark.parametrize(
    "section",
    [
        f"<Directory {SHARE}/docs>\nAuthzGateFile other\n</Directory>",
        f"<Directory {SHARE}/d*>\nAuthzGateFile other\n</Directory>",
        f"<Directory {SHARE}/docs>\nRequire user alice\n</Directory>",
        "<Location /share/docs/>\nAuthzGateFile other\n</Location>",
        "<LocationMatch /docs/>\nAuthzGateFile other\n</LocationMatch>",
        ".htaccess",
    ],
)
def test_a_member_is_listed_by_its_own_section(site, listed, section):
    settings = ""
    if section == ".htaccess":
        site.write("share/docs/.htaccess", "AuthzGateFile other")
        settings, section = "AllowOverride AuthConfig", ""
    with serving(site, settings, more=section):
        assert listed(site) == {"a b%.txt"}
        assert "docs/" in listed(site, user="alice")
        assert propfind(site, depth="infinity") == {"a b%.txt"}


def test_members_are_looked_up_in_a_folder_without_its_slash(site):
    with serving(site, "DirectorySlash Off", require="Require authz-gate\nRequire user carol"):
        assert propfind(site, "docs") == {"/", "/note"}
        assert propfind(site, "docs", "carol") == {"/", "/note", "/deep.key"}


@both
def test_no_way_down_leads_through_other_rules(site, listed):
    section = f"<Directory {SHARE}/hr/team/bob>\nAuthzGateFile other\n</Directory>"
    with serving(site, "AuthzGateBrowseDown On", more=section):
        assert listed(site) == {"a b%.txt", "docs/"}


def test_a_lock_gives_no_hidden_name_away(site):
    site.write("share/box/note", "")
    site.write("share/spare/note", "")
    with serving(site):
        token = send(site, "LOCK", "box/reserved.key", "alice", LOCK).headers["Lock-Token"]
        assert "reserved.key" in propfind(site, "box/", "alice")
        replies = [
            send(site, "PROPFIND", "box/", Depth="1"),
            send(site, "DELETE", "box/"),
            send(site, "LOCK", "box/", body=LOCK),
            send(site, "MOVE", "box/", Destination="new/"),
            send(site, "COPY", "spare/", Destination="box/"),
            send(site, "COPY", "box/", Destination="new/", If='(["none"])'),
        ]
        for reply in replies:
            assert "reserved" not in reply.text and token.strip("<>") not in reply.text
        assert [reply.status for reply in replies] == [207, 403, 403, 403, 403, 403]
        assert send(site, "DELETE", "spare/").status == 204


def test_the_files_that_mod_dav_keeps_are_not_served(site):
    site.write("share/.davfs.tmp123456", "half of a hidden file")
    with serving(site):
        send(site, "LOCK", "reserved.key", "alice", LOCK)
        assert b"reserved.key" in (site.root / "share/.DAV/.locknull").read_bytes()
        for path in (".DAV/", ".DAV/.locknull", ".davfs.tmp123456"):
            for method in ("GET", "PROPFIND", "COPY"):
                assert send(site, method, path, Destination="new").status == 403
        assert send(site, "COPY", "docs/note", Destination=".DAV/.locknull").status == 403
        assert index(site) == {"a b%.txt", "docs/"}


def test_a_folder_is_judged_by_what_is_in_it(site):
    site.write("share/box/note", "")
    with serving(site):
        assert send(site, "MOVE", "docs/note", Destination="docs/renamed").status == 201
        assert send(site, "MOVE", "docs/renamed", Destination="docs/new.key").status == 403
        assert send(site, "COPY", "box/", Destination="copy").status == 201
        assert send(site, "MOVE", "copy/", Destination="moved/").status == 201
        assert send(site, "COPY", "box/", Destination="moved/").status == 204
        assert send(site, "DELETE", "moved/").status == 204
        for method in ("DELETE", "COPY", "MOVE", "LOCK"):
            assert send(site, method, "docs/", Destination="new/").status == 403
        assert send(site, "COPY", "box/", Destination="docs/").status == 403
        assert (site.root / "share/docs/deep.key").exists()


@pytest.mark.parametrize("to", ["box/new", "box/new/"])
@pytest.mark.parametrize(
    "section",
    [
        f"<Directory {SHARE}/box>\nAuthzGateFile other\n</Directory>",
        "<LocationMatch ^/share/box/.*key$>\nAuthzGateFile other\n</LocationMatch>",
        f"<Directory {SHARE}/box>\n<Files *.key>\nAuthzGateFile other\n</Files>\n</Directory>",
    ],
)
def test_a_copy_puts_no_member_where_other_rules_deny_it(site, section, to):
    site.write("share/box/note", "")
    with serving(site, more=section):
        assert send(site, "PUT", "box/new.key", "alice", b"").status == 403
        assert send(site, "COPY", "docs/", "alice", Destination=to).status == 403
        assert send(site, "COPY", "docs/note", "alice", Destination="box/new").status == 201


def test_a_repository_below_the_gate_is_refused(site):
    subprocess.run(["svnadmin", "create", site.root / "repository"], check=True)
    more = "<Location /share>\nDav svn\nSVNPath ${ROOT}/repository\n</Location>"
    with serving(site, more=more, modules=(*MODULES, "dav_svn")):
        assert send(site, "PROPFIND", "", Depth="0").status == 403
        for path in ("", "not-on-disk"):
            assert send(site, "PROPFIND", path, Depth="1").status == 403
        assert send(site, "DELETE", "not-on-disk").status == 403


def test_a_rule_for_dot_files_does_not_count_the_servers_own_folder(site):
    site.write("policy", "[/]\n* = rw\n[:glob:/**/.*]\n* =\n")
    site.write("share/hr/.secret", "")
    body = b'<propertyupdate xmlns="DAV:"><set><prop><x xmlns="u:"/></prop></set></propertyupdate>'
    with serving(site):
        assert send(site, "PROPPATCH", "docs/note", body=body).status == 207
        assert (site.root / "share/docs/.DAV").is_dir()
        assert send(site, "MOVE", "docs/", Destination="moved/").status == 201
        assert send(site, "DELETE", "moved/").status == 204
        assert send(site, "DELETE", "hr/").status == 403


def test_a_hidden_index_page_stops_no_client_on_the_way_down(site):
    with serving(site, "AuthzGateBrowseDown On"):
        options = send(site, "OPTIONS", "hr/")
        assert (options.status, options.headers["DAV"]) == (200, "1,2")
        assert send(site, "MKCOL", "hr/").status == 405
        assert send(site, "OPTIONS", "hr/other/").status == 403
