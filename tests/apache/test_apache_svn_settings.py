"""The AuthzGate directives beside AuthzSVNAccessFile, with the svn client."""

import pytest
from support import apache, apache_ldap, apache_svn
from support.apache_svn import client, location, modules, tree

FILE = "Require valid-user\nAuthzSVNAccessFile authz\n"
MODES = pytest.mark.parametrize("mode", ["SVNPathAuthz On\n", "SVNPathAuthz short_circuit\n"])
CALLER = "AuthzGateCallerGroups On\n"


@pytest.fixture
def site():
    with apache_svn.site("[/]\n* = r\n") as made:
        yield made


def sees_secret(site, user):
    """Whether a GET, a checkout and a log show /secret. They must agree."""
    url = f"{site.url}/svn/main"
    files, log = tree(site, user, url), client(site, user, "log", "-v", url).stdout
    assert "open/a.txt" in files and "/open/a.txt" in log
    status = site.status("/svn/main/secret/plan.txt", user=user)
    (answer,) = {"secret/plan.txt" in files, "plan.txt" in log, status == 200}
    return answer


@MODES
def test_a_directorys_groups_decide_reads_and_commits(site, mode):
    site.write("authz", "[/]\n* = r\n[/secret]\n* =\n@hr = rw\n")
    groups = {"cn=hr,ou=groups": ["alice"], "cn=hr,ou=lists": ["bob"], "cn=a,ou=groups": ["alice"]}
    settings = f"""{FILE}{mode}{CALLER}AuthzGateGroups %{{env:AUTHENTICATE_MEMBEROF}}
        AuthzGateGroupsBase ou=groups,{apache_ldap.SUFFIX}"""
    with apache_ldap.directory(site, groups) as sign_in:
        config = location(site, sign_in + settings, auth=False)
        with site.running(config, modules=(*modules(), *apache_ldap.MODULES)):
            for user, is_member in (("alice", True), ("bob", False)):
                assert sees_secret(site, user) == is_member
                done = client(site, user, "mkdir", "-m", "m", f"{site.url}/svn/main/secret/{user}")
                assert (done.returncode == 0) == is_member, done.stderr


@MODES
@pytest.mark.parametrize(
    ("entry", "settings"),
    [
        ("ALIce = r", "AuthzGateIgnoreCase On"),
        ("CORP\\alice = r", "AuthzGateUserDomain CORP"),
        ("alice = r\n王 = r", "AuthzGateEncoding GBK"),
        ("[:glob:/home/*]\n$owner = r\n[:glob:/secre*]\nalice = r", "AuthzGateExtended On"),
        ("@a,alice = r", CALLER + "AuthzGateGroups x|a,%{REMOTE_USER}\nAuthzGateGroupsSeparator |"),
    ],
    ids=["case", "domain", "encoding", "extended", "separator"],
)
def test_each_setting_counts_in_every_check(site, mode, entry, settings):
    (site.root / "authz").write_bytes(f"[/]\n* = r\n[/secret]\n* =\n{entry}\n".encode("gbk"))
    with site.running(location(site, FILE + mode + settings), modules=modules()):
        assert [sees_secret(site, user) for user in ("alice", "bob")] == [True, False]


def test_configtest_reads_the_file_with_inherited_settings(site):
    site.write("authz", "[/]\n@hr = r\n")
    config, outer = location(site, FILE), f"<Location />\n{CALLER}</Location>\n"
    assert site.configtest(config, modules=modules()).returncode == 1
    assert site.configtest(outer + config, modules=modules()).returncode == 0


def test_groups_that_cannot_be_read_deny(site):
    settings = FILE + "AuthzGateGroups cn=hr,ou=groups,dc=org\nAuthzSVNAuthoritative Off"
    with site.running(location(site, settings), modules=modules()):
        assert site.status("/svn/main/open/a.txt", user="bob") == 403
        assert "set AuthzGateGroupsBase" in site.log()


@pytest.mark.parametrize(
    "line",
    [
        "AuthzGateFile authz",
        "AuthzGateGroupsFile authz",
        "AuthzGateFormat trac",
        "AuthzGateUserCase Lower",
        "AuthzGatePrefix /svn",
        "AuthzGateRepository main",
        "AuthzGateAction read",
        "AuthzGateResource wiki a",
        "AuthzGateParent wiki a",
        "AuthzGateListDenied On",
    ],
)
def test_a_directive_without_meaning_fails_configtest(line):
    with apache.site() as site:
        site.write("authz", "[/]\n* = r\n")
        nested = f"<Location /svn/main>\n{line}\n</Location>"
        for config in (location(site, FILE + line), location(site, FILE) + nested):
            done = site.configtest(config, modules=modules())
            assert done.returncode == 1 and f"{line.split()[0]} has no meaning" in done.stdout


def test_one_that_configtest_cannot_place_denies(site):
    more = "<LocationMatch /open/>\nAuthzGateRepository other\n</LocationMatch>"
    with site.running(location(site, FILE) + more, modules=modules()):
        assert site.status("/svn/main/work/b.txt", user="bob") == 200
        assert site.status("/svn/main/open/a.txt", user="bob") == 403
        assert "AuthzGateRepository has no meaning" in site.log()


def test_a_gate_on_the_rest_of_the_site_leaves_the_repositories_to_their_file(site):
    site.write("authz", "[/]\n* = r\n[/secret]\n* =\nalice = r\n")
    site.write("other", "[/]\n* =\n")
    gate = "AuthzGateFile other\nAuthzGateEncoding UTF-16LE\nAuthzGatePrefix /\nRequire authz-gate"
    config = f"<Location />\n{gate}\n</Location>\n{location(site, FILE)}"
    with site.running(config, modules=modules()):
        assert [sees_secret(site, user) for user in ("alice", "bob")] == [True, False]


def test_require_authz_gate_is_refused_on_a_repository(site):
    gate = "AuthzGateFile authz\n<RequireAll>\nRequire authz-gate\n</RequireAll>\n"
    done = site.configtest(location(site, gate), modules=modules())
    assert done.returncode == 1 and "write `AuthzSVNAccessFile" in done.stdout
    with site.running(f"<Location />\n{gate}</Location>\n{location(site, '')}", modules=modules()):
        for path in ("open/", "!svn/rvr/1/open/"):
            assert site.status(f"/svn/main/{path}", user="bob") == 403
        assert "write `AuthzSVNAccessFile" in site.log()


@MODES
def test_groups_count_where_anonymous_users_are_let_in_too(site, mode):
    site.write("authz", "[/]\n* = r\n@alice = rw\n[/secret]\n* =\n@alice = r\n")
    settings = f"{FILE}{mode}{CALLER}Satisfy Any\nAuthzGateGroups %{{REMOTE_USER}}"
    with site.running(location(site, settings), modules=modules()):
        assert "secret" not in site.request("/svn/main/").text
        assert "secret" in site.request("/svn/main/", user="alice").text
        assert site.status("/svn/main/secret/plan.txt") == 401
        url = f"{site.url}/svn/main"
        for user, status in (("alice", 0), ("bob", 1)):
            done = client(site, user, "move", "-m", "m", f"{url}/work", f"{url}/open/work")
            assert done.returncode == status, done.stderr
            url_of_file = f"{url}/open/a.txt"
            assert client(site, user, "lock", "--force", url_of_file).returncode == status


def test_settings_apply_to_each_repositorys_own_file_under_a_virtual_host(site):
    apache_svn.commit(site, "main", "admin/authz", "[/]\n* = r\n[/secret]\n* =\n@ALICE = r\n")
    settings = "Require valid-user\nAuthzSVNReposRelativeAccessFile ^/admin/authz"
    config = f"""{location(site, settings)}
        <VirtualHost *>\n<Location />
        {CALLER}AuthzGateIgnoreCase On\nAuthzGateGroups %{{REMOTE_USER}}
        </Location>\n</VirtualHost>"""
    with site.running(config, modules=modules()):
        assert [sees_secret(site, user) for user in ("alice", "bob")] == [True, False]
