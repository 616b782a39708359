"""The provider's directives, its Trac resources, and its place among other `Require` lines."""

import pytest
from support import apache

POLICIES = {
    "plain": "[/]\n$anonymous = r\nalice = r\n",
    "only-bob": "[/]\nbob = r\n",
    "no-anonymous": "[/]\n$authenticated = r\n",
    "broken": "[/]\n* = r\nbob = x\n",
    "repository": "[/]\n* =\n[blue:/a]\n* = r\n",
    "team": "[/]\n@team = r\n",
    "groups": "[groups]\nteam = bob\n",
    "latin": "[/]\nrené = r\n".encode("latin1"),
    "upper": "[/]\nBOB = r\n",
    "readers": "[groups]\nreading = WIKI_VIEW\n[*]\nbob = @reading\n",
    "trac": """\
[wiki:Secret@*/attachment:*]
alice = WIKI_VIEW
* = !WIKI_VIEW
[wiki:Secret@*]
alice = WIKI_VIEW
* = !WIKI_VIEW
[wiki:Minutes.txt@*]
bob = !WIKI_VIEW
[*/attachment:open.txt@*]
* = WIKI_VIEW
[wiki:*]
alice = WIKI_VIEW, WIKI_MODIFY
* = WIKI_VIEW
""",
}
GATE = "Require authz-gate\n"
TRAC = "AuthzGateFormat trac\nAuthzGateAction WIKI_VIEW\n"
NOT = "<RequireAll>\nRequire all granted\nRequire not authz-gate\n</RequireAll>\n"
NONE = f"<RequireAll>\nRequire all granted\n<RequireNone>\n{GATE}</RequireNone>\n</RequireAll>\n"
# Each location: its policy, its other lines, and what anonymous, alice and bob get for /a.
LOCATIONS = {
    "all": ("plain", f"<RequireAll>\nRequire valid-user\n{GATE}</RequireAll>", 401, 200, 403),
    "any": ("only-bob", f"<RequireAny>\n{GATE}Require user alice\n</RequireAny>", 401, 200, 200),
    "not": ("only-bob", NOT, 200, 200, 403),
    "none": ("only-bob", NONE, 200, 200, 403),
    "not-everyone": ("plain", NOT, 403, 403, 200),
    "not-broken": ("broken", NOT, 500, 500, 500),
    "none-broken": ("broken", NONE, 500, 500, 500),
    "not-outside": ("only-bob", f"AuthzGatePrefix /elsewhere\n{NOT}", 500, 500, 500),
    "not-alias": ("only-bob", NOT.replace("authz-gate", "other-name"), 200, 200, 403),
    "not-alias-broken": ("broken", NOT.replace("authz-gate", "other-name"), 500, 500, 500),
    "broken": ("broken", GATE, 403, 403, 403),
    "any-broken": ("broken", f"{GATE}Require user alice", 401, 200, 403),
    "outside": ("plain", f"AuthzGatePrefix /out\n{GATE}", 403, 403, 403),
    "no-sign-in": ("no-anonymous", f"AuthType None\n{GATE}", 403, 403, 403),
    "blue": ("repository", f"AuthzGateRepository blue\n{GATE}", 200, 200, 200),
    "red": ("repository", f"AuthzGateRepository red\n{GATE}", 401, 403, 403),
    "groups-file": ("team", f"AuthzGateGroupsFile groups\n{GATE}", 401, 403, 200),
    "upper": ("upper", f"AuthzGateUserCase Upper\n{GATE}", 401, 403, 200),
    "action": ("plain", f"AuthzGateAction write\n{GATE}", 401, 403, 403),
    "groups": (
        "team",
        f'AuthzGateCallerGroups On\nAuthzGateGroups "x; team"\n{GATE}',
        401,
        200,
        200,
    ),
    "own-group": (
        "team",
        f"AuthzGateCallerGroups On\nAuthzGateGroups %{{env:TEAMS}}\n{GATE}",
        *(401, 403, 403),
    ),
    "classic": ("readers", f"{TRAC}AuthzGateResource wiki A\n{GATE}", 401, 403, 403),
    "extended": (
        "readers",
        f"{TRAC}AuthzGateResource wiki A\nAuthzGateExtended On\n{GATE}",
        *(401, 403, 200),
    ),
    "no-resource": ("trac", f"{TRAC}{GATE}", 403, 403, 403),
}
OTHERS = r"""
DavLockDB ${ROOT}/locks
SetEnvIf Request_URI ^/own-group/b$ TEAMS=other,team
<Location /latin>
    AuthzGateFile latin
    AuthzGateEncoding latin1
    Require authz-gate
</Location>
<Location /lower>
    AuthzGateFile only-bob
    AuthzGateUserCase Lower
    Require authz-gate
</Location>
<Location /listed>
    Dav On
    AuthzGateFile listed
    AuthzGateListDenied On
    Require authz-gate
</Location>
<Location /no-file>
    Require authz-gate
</Location>
<Location /wiki>
    AcceptPathInfo On
    Options MultiViews
    AuthzGateFile trac
    AuthzGateFormat trac
    AuthzGateAction WIKI_VIEW
    Require authz-gate
    <If "%{REQUEST_METHOD} == 'POST'">
        AuthzGateAction WIKI_MODIFY
    </If>
</Location>
<LocationMatch "^/wiki/(?<page>.*)">
    AuthzGateResource wiki %{env:MATCH_PAGE}
</LocationMatch>
<LocationMatch "^/files/(?<page>[^/]*)/(?<name>.*)">
    AuthzGateFile trac
    AuthzGateFormat trac
    AuthzGateAction WIKI_VIEW
    AuthzGateParent wiki %{env:MATCH_PAGE}
    AuthzGateResource attachment %{env:MATCH_NAME}
    Require authz-gate
</LocationMatch>
"""


@pytest.fixture(scope="module")
def site():
    with apache.site((*apache.USERS, "rené", "BOB")) as site:
        for name, text in POLICIES.items():
            site.write(name, POLICIES["plain"] if name == "broken" else text)
        site.write("listed", "[/]\n* = r\n[/listed/a]\n* =\n")
        for name in (*LOCATIONS, "latin", "lower", "listed", "no-file"):
            site.write(f"htdocs/{name}/a", "text")
        for name in ("own-group/b", "wiki/Start", "wiki/Secret", "files/Start/a", "files/Secret/a"):
            site.write(f"htdocs/{name}", "text")
        config = f"<Location />\n{site.basic_auth}AuthzSendForbiddenOnFailure On\n</Location>\n"
        config += '<AuthzProviderAlias authz-gate other-name "">\n</AuthzProviderAlias>\n'
        for name, (policy, lines, *_) in LOCATIONS.items():
            config += f"<Location /{name}/>\nAuthzGateFile {policy}\nAuthzGatePrefix /{name}\n"
            config += f"{lines}\n</Location>\n"
        site.write("htdocs/wiki/Minutes.txt", "text")
        modules = ("authz_gate", "setenvif", "dav", "dav_fs", "mime", "negotiation")
        with site.running(config + OTHERS, modules=modules, mpm="prefork"):
            site.write("broken", POLICIES["broken"])
            yield site


def statuses(site, path, **options):
    return [site.status(path, user=user, **options) for user in (None, "alice", "bob")]


@pytest.mark.parametrize("name", LOCATIONS)
def test_a_location_answers_as_its_directives_say(site, name):
    assert statuses(site, f"/{name}/a") == list(LOCATIONS[name][2:])


def test_made_up_credentials_do_not_get_past_a_negation(site):
    assert site.status("/not-everyone/a", user="bob", password="wrong") == 401


def test_groups_come_from_a_variable_for_signed_in_users_only(site):
    assert statuses(site, "/own-group/b") == [401, 200, 200]


def test_names_are_matched_in_the_chosen_encoding_and_case(site):
    assert site.status("/latin/a", user="rené") == 200
    assert site.status("/lower/a", user="BOB") == 200


def test_a_location_without_a_file_denies_and_says_why(site):
    assert statuses(site, "/no-file/a") == [403, 403, 403]
    assert "AuthzGateFile" in site.log()


def test_denied_members_may_be_listed_on_request(site):
    listing = site.request("/listed/", method="PROPFIND", headers={"Depth": "1"})
    assert "/listed/a<" in listing.text
    assert site.status("/listed/a") == 401


def test_a_trac_resource_and_action_come_from_expressions(site):
    assert statuses(site, "/wiki/Start") == [200, 200, 200]
    assert statuses(site, "/wiki/Secret") == [401, 200, 403]
    assert statuses(site, "/wiki/Start", method="POST", body=b"") == [401, 200, 403]


def test_a_negotiated_page_is_judged_under_its_full_name(site):
    # Apache finds no variant for bob.
    assert statuses(site, "/wiki/Minutes") == [200, 200, 404]


def test_a_trac_resource_may_have_a_parent(site):
    assert statuses(site, "/files/Start/a") == [200, 200, 200]
    assert statuses(site, "/files/Secret/a") == [401, 200, 403]


@pytest.mark.parametrize(
    "page",
    [
        "Secret/",
        "Secret/extra",
        "%53ecret",
        "./Secret",
        "Secret/attachment:open.txt",
        "Start@1",
        "",
    ],
)
def test_a_page_name_cannot_pose_as_another_resource(site, page):
    assert site.status(f"/wiki/{page}", user="bob") == 403


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Require authz-gate policy", "takes no arguments"),
        ("AuthzGateFormat yaml", "svn or trac"),
        ("AuthzGateUserCase Title", "Lower, Upper or Keep"),
        ("AuthzGatePrefix docs", "start with a slash"),
        ("AuthzGateAction %{oops", "AuthzGateAction"),
    ],
)
def test_configtest_rejects_a_bad_directive(line, message):
    with apache.site() as site:
        result = site.configtest(f"<Location />\n{line}\n</Location>")
    assert (result.returncode, message in result.stdout) == (1, True), result.stdout
