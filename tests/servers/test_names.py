"""Both servers, with users and groups as a directory spells them."""

import subprocess

import pytest
from support import apache, nginx

USERS = ("ann", "ANN", "CORP\\Ann", "ann@corp.example", "LAB\\ann", "CORP\\ann", "bob")
POLICY = "[groups]\nDevs = Corp\\ann\n[/]\n* = rw\n[:glob:/**/secret]\n@Devs =\n@ldap =\n"
ANY_SPELLING = {"ann", "ANN", "CORP\\Ann", "ann@corp.example", "CORP\\ann"}
# For each folder, who is taken for the user that the file denies.
DENIED = {
    "both": ANY_SPELLING,
    "both/inherits": ANY_SPELLING,
    "both/exact": {"ann", "ann@corp.example", "CORP\\ann"},
    "both/lab": set(),
    "case": {"CORP\\Ann", "CORP\\ann"},
    "plain": set(),
    "plain/cased/in": {"CORP\\Ann", "CORP\\ann"},
    "plain/dropped/in": {"ann", "CORP\\ann"},
}
FILE = "AuthzGateFile policy\nAuthzGateCallerGroups On"


def apache_config(site):
    sections = {
        "": f"{site.basic_auth}\n{FILE}\nAuthzGateGroups %{{HTTP:X-Groups}}\nDav On\n"
        "AuthzSendForbiddenOnFailure On\nOptions +Indexes\n"
        "<RequireAll>\nRequire valid-user\nRequire authz-gate\n</RequireAll>",
        "both": "AuthzGateIgnoreCase On\nAuthzGateUserDomain other corp\n"
        "AuthzGateUserDomain CORP.example",
        "both/inherits": FILE,
        "both/exact": "AuthzGateIgnoreCase Off",
        "both/lab": "AuthzGateIgnoreCase Off\nAuthzGateUserDomain lab",
        "case": f"AuthzGateIgnoreCase On\n{FILE}",
        "plain/cased/in": "AuthzGateIgnoreCase On",
        "home": "AuthzGateFile homes\nAuthzGateExtended On\nAuthzGateIgnoreCase On\n"
        "AuthzGateUserDomain corp corp.example",
        "plain/dropped/in": "AuthzGateUserDomain corp",
    }
    blocks = (f"<Location /{path}>\n{text}\n</Location>\n" for path, text in sections.items())
    return "DavLockDB ${ROOT}/locks/db\n" + "".join(blocks)


def nginx_config(site):
    gate = "authz_gate policy caller_groups"
    return f"""
        {site.basic_auth} root htdocs; dav_methods COPY; autoindex on;
        {gate}; authz_gate_user $remote_user; authz_gate_groups $http_x_groups;
        location /both/ {{
            {gate} ignore_case; authz_gate_user_domain other corp CORP.example;
            location /both/inherits/ {{ {gate} ignore_case; }}
            location /both/exact/ {{ {gate}; }}
            location /both/lab/ {{ authz_gate_user_domain lab; {gate}; }}
        }}
        location /plain/cased/in/ {{ {gate} ignore_case; }}
        location /plain/dropped/in/ {{ authz_gate_user_domain corp; }}
        location /home/ {{
            authz_gate homes extended ignore_case; authz_gate_user_domain corp corp.example;
        }}
        location /case/ {{ {gate} ignore_case; }}
    """


@pytest.fixture(scope="module", params=[apache, nginx], ids=["apache", "nginx"])
def site(request):
    with request.param.site(users=USERS) as site:
        site.write("policy", POLICY)
        site.write("homes", "[:glob:/home/*]\n$owner = rw\n")
        site.write("htdocs/home/ann/note", "")
        site.write("locks/none", "")
        for folder in DENIED:
            site.write(f"htdocs/{folder}/secret", "")
            site.write(f"htdocs/{folder}/open/note", "")
        if request.param is apache:
            running = site.running(
                apache_config(site), modules=("authz_gate", "dav", "dav_fs", "autoindex")
            )
        else:
            running = site.running(nginx_config(site))
        with running:
            yield site


@pytest.mark.parametrize("folder", DENIED)
def test_a_denial_reaches_the_spellings_that_the_settings_join(site, folder):
    statuses = {user: site.status(f"/{folder}/secret", user=user) for user in USERS}
    assert statuses == {user: 403 if user in DENIED[folder] else 200 for user in USERS}


def test_a_home_is_open_to_each_spelling_of_its_owner_alone(site):
    statuses = {user: site.status("/home/ann/note", user=user) for user in USERS}
    assert statuses == {user: 200 if user in ANY_SPELLING else 403 for user in USERS}


def test_a_listing_hides_an_entry_from_each_spelling(site):
    for user in USERS:
        page = str(site.request("/both/inherits/", user=user).body)
        assert "open" in page and ("secret" in page) == (user not in ANY_SPELLING)


def test_groups_from_the_server_match_in_any_case(site):
    headers = {"X-Groups": "LDAP"}
    assert site.status("/case/secret", user="bob", headers=headers) == 403
    assert site.status("/plain/secret", user="bob", headers=headers) == 200


def test_a_folder_is_not_copied_past_a_part_where_names_are_read_otherwise(site):
    def copy(source, target, user):
        headers = {"Destination": f"{site.url}/{target}/"}
        return site.status(f"/{source}/", method="COPY", user=user, headers=headers)

    assert copy("plain/cased", "plain/one", "CORP\\Ann") == 403
    assert copy("plain/dropped", "plain/two", "ann") == 403
    assert copy("both/inherits/open", "both/inherits/copy", "bob") == 201


@pytest.mark.parametrize(
    ("server", "config", "message"),
    [
        (apache, "AuthzGateUserDomain @corp", "a user domain is one name"),
        (nginx, "authz_gate_user_domain @corp;", "a user domain is one name"),
        (apache, "AuthzGateIgnoreCase On\nAuthzGateFile policy", "differs only in case"),
        (apache, "AuthzGateFile policy\nAuthzGateIgnoreCase On", "differs only in case"),
        (nginx, "authz_gate policy ignore_case;", "differs only in case"),
    ],
)
def test_the_configuration_test_reports_a_mistake(server, config, message):
    with server.site() as site:
        site.write("policy", "[groups]\ndevs = ann\nDevs = bob\n")
        if server is apache:
            site.configure(f"<Location />\n{config}\n</Location>", modules=("authz_gate",))
        else:
            site.configure(config)
        result = subprocess.run(site.command("-t"), capture_output=True, text=True, check=False)
        assert result.returncode != 0 and message in result.stderr
