"""Who the nginx module takes a visitor for, and what it answers."""

import pytest
from support import nginx

POLICY = """\
[/]
* = r

[/private]
* =
alice = r

[/not-bob]
bob =
"""
FILES = ("public", "private", "not-bob")
BASIC = "auth_basic test; auth_basic_user_file htpasswd;"
BY_NAME = "authz_gate_user $remote_user;"
SERVICE = "auth_request /session; auth_request_set $user $http_x_user; authz_gate_user $user;"
LOCATIONS = {
    "any": f"satisfy any; {BASIC} {BY_NAME}",
    "all": f"{BASIC} {BY_NAME}",
    "unnamed": f"satisfy any; {BASIC}",
    "unnamed-again": f"satisfy any; {BASIC} authz_gate_user off;",
    "unchecked": BY_NAME,
    "unchecked-any": f"satisfy any; allow all; {BY_NAME}",
    "unchecked-map": "authz_gate_user $mapped;",
    "unchecked-set": "set $copy $remote_user; authz_gate_user $copy;",
    "allowed": f"satisfy any; allow 127.0.0.1; deny all; {BASIC} {BY_NAME}",
    "allowed-map": f"satisfy any; allow all; {BASIC} authz_gate_user $mapped;",
    "outsider": f"satisfy any; deny all; {BASIC} {BY_NAME}",
    "barred": "satisfy any; deny all;",
    "both": f"satisfy any; {BASIC} auth_request /yes; {BY_NAME}",
    "both-map": f"satisfy any; {BASIC} auth_request /yes; authz_gate_user $mapped;",
    "lenient": f"auth_request /yes; {BY_NAME}",
    "service-any": f"satisfy any; {SERVICE}",
    "service-all": SERVICE,
    "retry": f"{SERVICE} error_page 401 = @anonymous;",
    "header": "authz_gate_user $http_x_user;",
    "header-basic": f"satisfy any; {BASIC} authz_gate_user $http_x_user;",
    "writes": f"limit_except GET {{ {BASIC} }} {BY_NAME}",
}


@pytest.fixture(scope="module")
def site():
    with nginx.site() as site:
        site.write("access", POLICY)
        config = """
            authz_gate access;
            location @anonymous { authz_gate_prefix /retry; authz_gate_user $user; }
            location = /yes { try_files /yes =404; }
            location = /session {
                add_header WWW-Authenticate Bearer always;
                if ($cookie_session = good) { return 204; }
                if ($cookie_session = banned) { return 403; }
                return 401;
            }
        """
        site.write("htdocs/yes", "")
        for name, settings in LOCATIONS.items():
            config += f"location /{name}/ {{ authz_gate_prefix /{name}; {settings} }}\n"
            for file in FILES:
                site.write(f"htdocs/{name}/{file}", file)
        with site.running(config, http="map $remote_user $mapped { default $remote_user; }"):
            yield site


def statuses(site, location, **options):
    return [site.status(f"/{location}/{file}", **options) for file in FILES]


@pytest.mark.parametrize("location", ["any", "all", "allowed", "allowed-map", "outsider", "both"])
def test_a_signed_in_user_gets_what_the_file_says(site, location):
    assert statuses(site, location, user="alice") == [200, 200, 200]
    assert statuses(site, location, user="bob") == [200, 403, 403]


@pytest.mark.parametrize("location", ["any", "allowed", "allowed-map"])
def test_a_visitor_without_the_password_is_anonymous(site, location):
    assert statuses(site, location) == [200, 401, 200]
    assert statuses(site, location, user="alice", password="wrong") == [200, 401, 200]


def test_only_a_401_carries_the_challenge(site):
    def challenges(path, **options):
        return site.request(path, **options).headers.get_all("WWW-Authenticate")

    assert challenges("/any/private") == ['Basic realm="test"']
    assert challenges("/any/public") is None
    assert challenges("/any/private", user="bob") is None


@pytest.mark.parametrize("location", ["all", "outsider", "service-all"])
def test_a_grant_lifts_neither_satisfy_all_nor_deny(site, location):
    assert statuses(site, location) == [401, 401, 401]
    assert statuses(site, location, user="alice", password="wrong") == [401, 401, 401]


def test_a_grant_does_not_admit_a_denied_address(site):
    assert statuses(site, "barred") == [403, 403, 403]


@pytest.mark.parametrize("location", ["unnamed", "unnamed-again"])
def test_without_a_user_variable_everyone_is_anonymous(site, location):
    assert statuses(site, location, user="alice") == [200, 403, 200]


@pytest.mark.parametrize(
    "location",
    ["unchecked", "unchecked-any", "unchecked-map", "unchecked-set", "lenient", "writes"],
)
def test_a_name_that_no_password_check_saw_does_not_count(site, location):
    assert statuses(site, location, user="alice", password="wrong") == [200, 403, 200]


@pytest.mark.parametrize("location", ["both", "both-map"])
def test_a_service_that_says_yes_does_not_mend_a_wrong_password(site, location):
    assert statuses(site, location, user="alice", password="wrong") == [200, 401, 200]


@pytest.mark.parametrize(
    ("session", "user", "expected"),
    [
        ("good", "alice", [200, 200, 200]),
        ("good", "bob", [200, 403, 403]),
        ("expired", "alice", [200, 401, 200]),
        ("banned", "alice", [403, 403, 403]),
    ],
)
def test_a_service_s_name_counts_only_when_it_says_yes(site, session, user, expected):
    headers = {"Cookie": f"session={session}", "X-User": user}
    assert statuses(site, "service-any", headers=headers) == expected


def test_a_rejected_name_does_not_count_after_a_redirect(site):
    assert statuses(site, "retry", headers={"X-User": "alice"}) == [200, 403, 200]


def test_a_header_is_trusted_only_where_nothing_asks_for_a_password(site):
    assert statuses(site, "header", headers={"X-User": "alice"}) == [200, 200, 200]
    assert statuses(site, "header-basic", headers={"X-User": "alice"}) == [200, 401, 200]


def test_limit_except_keeps_the_gate(site):
    assert site.status("/writes/public", method="DELETE", user="alice") == 403
