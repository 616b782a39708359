"""The provider behind real sign-in modules: OAuth tokens, login forms and LDAP."""

import base64
import hmac
import json
import time

import pytest
from support import apache, apache_ldap

HIDDEN = "the hidden text"
FILES = ("authz_gate", "mime", "dir", "autoindex", "rewrite", "include", "negotiation")
GATE = """
    Options Indexes Includes MultiViews FollowSymLinks
    AddOutputFilter INCLUDES .shtml
    AuthzSendForbiddenOnFailure On
    AuthzGateFile policy
    AuthzGateCallerGroups On
"""
KEY = "k" * 32


def bearer(user, groups):
    def encode(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    claims = {"sub": user, "groups": groups, "exp": int(time.time()) + 600}
    body = b".".join(encode(json.dumps(part).encode()) for part in ({"alg": "HS256"}, claims))
    token = body + b"." + encode(hmac.digest(KEY.encode(), body, "sha256"))
    return {"Authorization": f"Bearer {token.decode()}"}


@pytest.fixture(scope="module")
def oauth():
    with apache.site() as site:
        policy = "[/]\n$authenticated = r\n[/staff]\n* =\n~@temps = r\n[/eng]\n* =\n@eng = r\n"
        site.write("policy", policy)
        site.write("htdocs/staff/plan.txt", HIDDEN)
        site.write("htdocs/eng/plan.txt", HIDDEN)
        site.write("htdocs/page.shtml", '<!--#include virtual="/staff/plan.txt" -->')
        site.write("htdocs/nested.shtml", '<!--#include virtual="/go" -->')
        config = f"""OIDCOAuthVerifySharedKeys plain##{KEY}
            OIDCCryptoPassphrase test
            <Directory ${{ROOT}}/htdocs>
                AuthType oauth20
                {GATE}
                AuthzGateGroups %{{env:OIDC_CLAIM_groups}}
                AuthzGateGroupsSeparator ,
                Require authz-gate
                ErrorDocument 404 /staff/plan.txt
                RewriteEngine On
                RewriteRule ^go$ /staff/plan.txt
                RewriteRule ^twice$ /go [L]
                RewriteRule ^to-page$ /page.shtml
                RewriteRule ^to-eng$ /eng/plan.txt
            </Directory>"""
        with site.running(config, modules=(*FILES, "auth_openidc"), mpm="prefork"):
            yield site


@pytest.mark.parametrize(
    "path",
    ["/staff/plan.txt", "/go", "/twice", "/page.shtml", "/to-page", "/nested.shtml", "/missing"],
)
def test_a_token_keeps_its_groups_on_every_way_to_a_file(oauth, path):
    assert HIDDEN in oauth.request(path, headers=bearer("alice", ["eng"])).text
    assert HIDDEN not in oauth.request(path, headers=bearer("bob", ["eng", "temps"])).text


def test_a_group_still_grants_after_a_redirect(oauth):
    assert oauth.status("/to-eng", headers=bearer("alice", ["eng"])) == 200


def test_only_the_chosen_separator_splits_a_list(oauth):
    assert oauth.status("/eng/plan.txt", headers=bearer("bob", ["alumni;eng"])) == 403


@pytest.fixture(scope="module")
def form():
    with apache.site() as site:
        hidden = ("secret.txt", "private", "front/index.html")
        rules = "".join(f"[/{name}]\n* =\nalice = r\n" for name in hidden)
        site.write("policy", f"[/]\n* = r\n{rules}[/members]\n$anonymous =\n[/notbob.txt]\nbob =\n")
        for name in ("open.txt", "secret.txt", "private/a", "front/index.html", "notbob.txt"):
            site.write(f"htdocs/{name}", HIDDEN)
        site.write("htdocs/members/page.shtml", '<!--#include virtual="/notbob.txt" -->')
        sign_in = f"AuthType form\nAuthName test\nAuthUserFile {site.htpasswd}\n"
        config = f"""Session On
            SessionCookieName session path=/
            <Directory ${{ROOT}}/htdocs>
                {sign_in}{GATE}
                AuthFormLoginRequiredLocation /login.html
                Require authz-gate
            </Directory>"""
        modules = (*FILES, "request", "session", "session_cookie", "auth_form")
        with site.running(config, modules=modules, mpm="prefork"):
            yield site


def session(user):
    return {"Cookie": f"session=test-user={user}&test-pw={apache.PASSWORD}"} if user else {}


@pytest.mark.parametrize(("user", "is_shown"), [(None, False), ("bob", False), ("alice", True)])
def test_a_login_redirect_puts_no_denied_name_in_an_index(form, user, is_shown):
    index = form.request("/", headers=session(user)).text
    assert ["open.txt" in index, "secret" in index, "private" in index] == [True, *[is_shown] * 2]


@pytest.mark.parametrize("path", ["/secret.txt", "/front/"])
def test_a_denied_page_still_leads_to_the_login_form(form, path):
    assert form.request(path).headers["Location"] == "/login.html"
    assert form.status(path, headers=session("alice")) == 200


def test_a_user_who_signed_in_by_cookie_is_not_anonymous_in_an_include(form):
    assert HIDDEN in form.request("/members/page.shtml", headers=session("alice")).text
    assert HIDDEN not in form.request("/members/page.shtml", headers=session("bob")).text


GROUPS = {
    "cn=hr,ou=groups": ["alice"],
    "cn=eng,ou=groups": ["alice"],
    "cn=hr,ou=mailinglists": ["bob"],
    r"cn=alumni\;eng,ou=groups": ["bob"],
    r"cn=sales\,hr,ou=groups": ["bob", "carol"],
}
MEMBER_OF = f"{GATE}AuthzGateGroups %{{env:AUTHENTICATE_MEMBEROF}}\n"
BOTH = "<RequireAll>\nRequire valid-user\nRequire authz-gate\n</RequireAll>\n"


@pytest.fixture(scope="module")
def ldap():
    with apache.site() as site, apache_ldap.directory(site, GROUPS) as sign_in:
        rules = {"hr": "@hr", "eng": "@eng", "alumni": "@alumni;eng", "many/7.txt": "@hr"}
        sections = "".join(f"[/{path}]\n* =\n{group} = r\n" for path, group in rules.items())
        site.write("policy", f"[/]\n* = r\n{sections}")
        for name in ("hr/a", "eng/a", "alumni/a", *(f"many/{n}.txt" for n in range(20))):
            site.write(f"htdocs/{name}", "text")
        yield site, sign_in


def serving(ldap, section, lines):
    site, sign_in = ldap
    where = {"Directory": "${ROOT}/htdocs", "Location": "/"}[section]
    config = f"LogLevel authnz_ldap:debug\n<{section} {where}>\n{sign_in}{lines}</{section}>"
    return site.running(config, modules=(*FILES, *apache_ldap.MODULES), mpm="prefork")


BASE = 'AuthzGateGroupsBase "OU=Groups, DC=example, DC=org"\n'


def test_only_groups_below_the_base_count_and_by_their_whole_name(ldap):
    with serving(ldap, "Directory", MEMBER_OF + BASE + BOTH) as site:
        got = {
            name: [site.status(f"/{name}/a", user=user) for user in apache.USERS]
            for name in ("hr", "eng", "alumni")
        }
    assert got == {"hr": [200, 403, 403], "eng": [200, 403, 403], "alumni": [403, 200, 403]}


def test_dns_without_a_base_are_refused_with_what_to_set(ldap):
    with serving(ldap, "Directory", MEMBER_OF + BOTH) as site:
        assert site.status("/many/1.txt", user="bob") == 403
        assert "set AuthzGateGroupsBase" in site.log()


@pytest.mark.parametrize("section", ["Directory", "Location"])
@pytest.mark.parametrize("require", [BOTH, "Require authz-gate\n"], ids=["both", "gate"])
def test_a_listing_checks_the_password_once(ldap, section, require):
    with serving(ldap, section, MEMBER_OF + BASE + require) as site:
        for user, is_shown in (("alice", True), ("bob", False)):
            before = site.log().count("authenticate: using URL")
            index = site.request("/many/", user=user).text
            assert ('"6.txt' in index, '"7.txt' in index) == (True, is_shown)
            assert site.log().count("authenticate: using URL") - before == 1


def test_a_place_without_the_gate_checks_passwords_no_more_often(ldap):
    with serving(ldap, "Location", "Options Indexes\nRequire valid-user\n") as site:
        before = site.log().count("authenticate: using URL")
        assert "7.txt" in site.request("/many/", user="bob").text
        assert site.log().count("authenticate: using URL") - before == 1


def test_a_user_is_not_carried_to_a_section_with_other_passwords():
    with apache.site() as site:
        site.write("policy", "[/]\nalice = r\n")
        site.write("others", "")
        site.write("htdocs/page.shtml", 'page <!--#include file="other.txt" -->')
        site.write("htdocs/other.txt", HIDDEN)
        config = f"""<Directory ${{ROOT}}/htdocs>
            {site.basic_auth}{GATE}
            Require authz-gate
            ErrorDocument 401 /page.shtml
            <Files other.txt>\nAuthUserFile others\n</Files>
        </Directory>"""
        with site.running(config, modules=FILES, mpm="prefork"):
            page = site.request("/page.shtml", user="alice").text
            assert (page.startswith("page"), HIDDEN in page) == (True, False)
            assert "page [" not in site.request("/page.shtml", user="alice", password="no").text


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('AuthzGateGroupsSeparator ""', "AuthzGateGroupsSeparator"),
        ("AuthzGateGroupsBase groups", "is not a DN"),
        ("AuthzGateGroupsBase ou=groups\nAuthzGateGroupsSeparator ,", "cannot set DNs apart"),
        ("AuthzGateGroupsSeparator ,\nAuthzGateGroupsBase ou=groups", "cannot set DNs apart"),
    ],
)
def test_configtest_rejects_groups_that_cannot_be_read(lines, message):
    with apache.site() as site:
        result = site.configtest(f"<Location />\n{lines}\n</Location>")
    assert (result.returncode, message in result.stdout) == (1, True), result.stdout
