"""The Subversion half of mod_authz_gate in operation, and where it departs from the original."""

import base64
import contextlib
import http.client
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import apache, apache_svn, servers
from support.apache_svn import location, modules

RULES = "[/]\n* = r\n[/work]\nbob = rw\n[/secret]\n* =\n"
REVOKED = RULES + "[/open]\nbob =\n"
BROKEN = "[/]\n* = r\nbob = maybe\n"
USER = "Require valid-user\n"
FILE = USER + "AuthzSVNAccessFile authz\n"
OPEN = "/svn/main/open/a.txt"
SECRET = "/svn/main/secret/plan.txt"


@pytest.fixture
def site():
    with apache_svn.site(RULES) as made:
        yield made


@pytest.fixture
def bare():
    with apache.site() as made:
        made.write("authz", RULES)
        yield made


def serving(site, settings=FILE, before="", **options):
    return site.running(before + location(site, settings), modules=modules(), **options)


@contextlib.contextmanager
def one_connection(site):
    """Gives a function for the status of bob's GET, which fails if the connection was closed."""
    login = base64.b64encode(f"bob:{apache.PASSWORD}".encode()).decode()
    connection = http.client.HTTPConnection(servers.HOST, site.port, timeout=servers.TIMEOUT)

    def status(path):
        connection.request("GET", path, headers={"Authorization": f"Basic {login}"})
        response = connection.getresponse()
        response.read()
        assert not response.will_close
        return response.status

    with contextlib.closing(connection):
        yield status


@pytest.mark.parametrize("before", ["", "AllowEncodedSlashes On\n", "MergeSlashes Off\n"])
def test_no_spelling_of_a_denied_path_is_served(site, before):
    spellings = """
        secret/plan.txt %73ecret/plan.txt /secret//plan.txt ./secret/./plan.txt secret/plan.txt/
        open/../secret/plan.txt open/%2e%2e/secret/plan.txt open/.%2E/secret/plan.txt
        open%2f..%2fsecret/plan.txt secret%2Fplan.txt %2573ecret/plan.txt secret%00/plan.txt
        open/%252e%252e/secret/plan.txt secret/plan.txt?p=1 ../main/secret/plan.txt
        open//../secret/plan.txt !svn/bc/1/secret/plan.txt !svn/rvr/1//secret/plan.txt
        %21svn/ver/1/secret/plan.txt !svn/bc/1/open/../secret/plan.txt secret/%ff/../plan.txt
    """
    paths = [f"/svn/main/{spelling}" for spelling in spellings.split()]
    with serving(site, before=before):
        assert site.request(OPEN, user="bob").text == "content of open/a.txt\n"
        for path in [*paths, "/" + SECRET, SECRET.replace("/main", "//main")]:
            response = site.request(path, user="bob")
            assert response.status in (400, 403, 404) and "content of" not in response.text, path


def copy(site, destination, source="/svn/main/!svn/rvr/1/open"):
    return site.status(source, method="COPY", user="bob", headers={"Destination": destination})


def test_an_unclear_destination_is_refused(site):
    with serving(site):
        assert copy(site, f"{site.url}/svn/main/work/x") not in (400, 403)
        for path in ("work/../open/x", "work/%2e%2e/open/x", "work/./x", "work/..", "work/a%2Fb"):
            assert copy(site, f"{site.url}/svn/main/{path}") == 400, path
        for path in ("/svn/main/work/%00", "/svn/main/work/%zz", "/svn2/main/work/x"):
            assert copy(site, site.url + path) == 400, path
        assert copy(site, f"{site.url}/svn/main/open/x", "/svn/main/!svn/vcc/default") == 403


def test_the_root_of_a_repository_is_neither_copied_nor_changed_unchecked(site):
    change = b"""<propertyupdate xmlns="DAV:"><set><prop>
        <colour xmlns="http://subversion.tigris.org/xmlns/custom/">red</colour>
        </prop></set></propertyupdate>"""
    config = location(
        site, FILE + "SVNAutoversioning On", "/svn/main", "SVNPath ${ROOT}/repos/main"
    )
    with site.running(config, modules=modules()):
        assert copy(site, f"{site.url}/svn/main/work/open", "/svn/main/open") == 201
        assert site.status("/svn/main/work", method="PROPPATCH", user="bob", body=change) == 207
        for root in ("/svn/main", "/svn/main/", "/svn/main/!svn/bc/1"):
            assert copy(site, f"{site.url}/svn/main/work/all", root) == 403
            assert site.status(root, method="PROPPATCH", user="bob", body=change) == 403


def test_one_repositorys_file_does_not_open_another_repository(site):
    apache_svn.create(site, "other", "[/]\n* = r\n")
    with serving(site, USER + "AuthzSVNReposRelativeAccessFile authz"):
        assert copy(site, f"{site.url}/svn/other/work/x") == 403
        assert "under another repository's rules" in site.log()


@pytest.mark.parametrize("mpm", apache.MPMS)
def test_an_edit_is_in_force_for_the_next_request_of_a_connection(site, mpm):
    with serving(site, mpm=mpm), one_connection(site) as status:
        for rules, expected in [(RULES, 200), (REVOKED, 403), (RULES, 200), (BROKEN, 403)] * 2:
            site.write("authz", rules)
            assert status(OPEN) == expected


@pytest.mark.parametrize("name", ["^/admin/authz", "file://${ROOT}/repos/main//admin/authz/"])
def test_a_commit_to_the_access_file_is_in_force_for_the_next_request(site, name):
    with serving(site, f"{USER}AuthzSVNAccessFile {name}"), one_connection(site) as status:
        assert status(OPEN) == 200
        for rules, expected in [(REVOKED, 403), (BROKEN, 403), (RULES, 200)]:
            apache_svn.commit(site, "main", "admin/authz", rules)
            assert status(OPEN) == expected
        assert "admin/authz" in site.log() and "maybe" in site.log()


@pytest.mark.parametrize("name", ["^/admin/none", "^/admin", "^/", "file:///", "file://${ROOT}/x"])
def test_a_url_that_names_no_file_denies(site, name):
    with serving(site, f"{USER}AuthzSVNAccessFile {name}"):
        assert site.status(OPEN, user="bob") == 403
        assert "authz-gate: file://" in site.log()


def test_a_broken_file_denies_even_when_not_authoritative_and_is_logged_once(site):
    with serving(site, FILE + "AuthzSVNAuthoritative Off"), one_connection(site) as status:
        assert status(SECRET) == 200
        site.write("authz", BROKEN)
        assert [status(OPEN) for _ in range(3)] == [403] * 3
        assert site.log().count(f"{site.root}/authz:3") == 1


@pytest.mark.parametrize("mpm", apache.MPMS)
def test_a_graceful_restart_survives_a_broken_file(site, mpm):
    with serving(site, mpm=mpm):
        for rules, expected in [(RULES, 200), (BROKEN, 403), (RULES, 200)]:
            site.write("authz", rules)
            site.graceful()
            assert site.status(OPEN, user="bob") == expected


def test_threads_keep_repositories_apart_while_the_cache_drops_their_policies(site):
    padding = "".join(f"[/padding/{number}]\nalice = r\n" for number in range(3000))
    names = {"main": RULES, "second": REVOKED, "third": RULES}
    for name, rules in names.items():
        if name != "main":
            apache_svn.create(site, name, rules)
        site.write(f"repos/{name}/conf/authz", rules + padding)
    settings = USER + "AuthzSVNReposRelativeAccessFile authz"
    with serving(site, settings, "AuthzGateCacheSize 1\n"), ThreadPoolExecutor(6) as pool:
        paths = [OPEN.replace("main", name) for name in names] * 15
        assert list(pool.map(lambda p: site.status(p, user="bob"), paths)) == [200, 403, 200] * 15


def test_a_denial_is_logged_with_its_line_and_the_users_text_escaped(site):
    log = 'CustomLog rule.log "%>s %{authz-gate}n %{authz-gate-rule}n"\n'
    with serving(site, before=log):
        assert site.status(OPEN, user="bob") == 200
        site.wait_for_log(f"200 granted {site.root}/authz:2\n", "rule.log")
        assert site.status(SECRET, user="bob") == 403
        site.wait_for_log(f"403 denied {site.root}/authz:6\n", "rule.log")
        assert f"denied: 'bob' GET main:/secret/plan.txt ({site.root}/authz:6)" in site.log()
        assert site.status(SECRET + "%0Aforged%1B", user="bob") == 403
        assert "plan.txt\\nforged\\x1b" in site.log()


@pytest.mark.parametrize("name", ["mod_authz_svn.c", "authz_svn_module"])
def test_a_block_for_the_original_module_still_applies(site, name):
    with serving(site, f"<IfModule {name}>\n{FILE}</IfModule>", "LogLevel authz_svn:info\n"):
        for _ in range(2):
            assert [site.status(path, user="bob") for path in (OPEN, SECRET)] == [200, 403]
            site.graceful()


def test_directives_outside_a_plain_location_grant_nothing(site):
    with serving(site, USER, f"<LocationMatch ^/svn>\n{FILE}</LocationMatch>\n"):
        assert site.status(SECRET, user="bob") == 500
        assert "must stand in the plain <Location>" in site.log()


def test_configtest_names_the_line_of_a_broken_file(bare):
    config = location(bare, FILE)
    assert bare.configtest(config, modules=modules()).returncode == 0
    bare.write("authz", BROKEN)
    done = bare.configtest(config, modules=modules())
    assert done.returncode != 0 and f"{bare.root}/authz:3" in done.stdout


@pytest.mark.parametrize(
    ("settings", "loaded", "message"),
    [
        ("", (*modules(), "authz_svn"), "both are loaded"),
        ("", (*modules("authz_svn"), "authz_gate"), "both are loaded"),
        (FILE, ("authz_gate",), "AuthzSVNAccessFile needs mod_dav_svn"),
        (FILE + "AuthzSVNReposRelativeAccessFile authz", modules(), "not both"),
        (FILE + "AuthzSVNGroupsFile nowhere", modules(), "nowhere"),
        ("AuthzSVNAccessFile svn://example.invalid/authz", modules(), "is not a path"),
        ("AuthzGateCacheSize 1", modules(), "AuthzGateCacheSize"),
    ],
)
def test_a_wrong_configuration_says_what_is_wrong(bare, settings, loaded, message):
    done = bare.configtest(f"<Location /svn>\n{settings}\n</Location>", modules=loaded)
    assert done.returncode == 1 and message in done.stdout


@pytest.mark.parametrize("size", ["0", "-1", "1M", "99999999999999999999"])
def test_a_cache_size_must_be_a_number_of_megabytes(bare, size):
    done = bare.configtest(f"AuthzGateCacheSize {size}")
    assert done.returncode == 1 and "whole number of megabytes" in done.stdout


@pytest.mark.parametrize("config", apache.documented("apache-subversion.md"), ids=lambda _: "")
def test_the_documented_configurations_guard_a_repository(site, config):
    site.write("groups", "[groups]\n")
    with site.running(config.replace("/srv/svn", str(site.root)), modules=modules()):
        assert [site.status(path, user="bob") for path in (OPEN, SECRET)] == [200, 403]
        assert site.status(SECRET) == 401
        assert site.status(OPEN) == (200 if "Satisfy Any" in config else 401)
