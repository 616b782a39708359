"""The provider over time, under each MPM, and as docs/apache.md configures it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support import apache

OPEN = "[/]\n* = r\n"
CLOSED = "[/]\n* =\n"
BROKEN = "[/]\n* = r\nbob = x\n"
CONFIG = "<Location />\nAuthzGateFile policy\nRequire authz-gate\n</Location>\n"
ONE_CHILD = "StartServers 1\nServerLimit 1\nMaxRequestWorkers 1\n"


@pytest.fixture
def site():
    with apache.site() as site:
        site.write("htdocs/a", "text")
        site.write("policy", OPEN)
        yield site


def answers(site):
    """The statuses of enough requests at once to reach several threads or processes."""
    with ThreadPoolExecutor(4) as pool:
        return set(pool.map(site.status, ["/a"] * 24))


@pytest.mark.parametrize("mpm", apache.MPMS)
def test_an_edit_is_in_force_for_the_next_request_and_after_a_restart(site, mpm):
    with site.running(CONFIG, mpm=mpm):
        for _ in range(2):
            for text, status in [(CLOSED, 403), (OPEN, 200), (BROKEN, 403), (OPEN, 200)]:
                site.write("policy", text)
                assert answers(site) == {status}
            (site.root / "policy").unlink()
            assert answers(site) == {403}
            site.write("policy", OPEN)
            site.graceful()
            assert answers(site) == {200}


def test_a_broken_file_fails_configtest_but_only_denies_in_a_server(site):
    assert site.configtest(CONFIG).returncode == 0
    policy = site.write("policy", BROKEN)
    result = site.configtest(CONFIG)
    assert (result.returncode, f"{policy}:3" in result.stdout) == (1, True), result.stdout
    with site.running(CONFIG, mpm="prefork", mpm_settings=ONE_CHILD):
        at_start = site.log().count(f"{policy}:3")
        assert answers(site) == {403}
        assert site.log().count(f"{policy}:3") == at_start + 1


@pytest.mark.parametrize(("megabytes", "loads"), [(1, 2), (256, 1)])
def test_the_cache_drops_policies_only_past_its_bound(site, megabytes, loads):
    # Each load of a file logs its warning, here about the empty group.
    for number in range(60):
        site.write(f"policy{number}", "[groups]\nnobody =\n[/]\n* = r\n@nobody = rw\n")
        site.write(f"htdocs/{number}/a", "text")
        htaccess = f"AuthzGateFile policy{number}\nRequire authz-gate\n"
        site.write(f"htdocs/{number}/.htaccess", htaccess)
    config = f"""AuthzGateCacheSize {megabytes}
        <Directory ${{ROOT}}/htdocs>
            AllowOverride AuthConfig
        </Directory>"""
    with site.running(config, mpm="prefork", mpm_settings=ONE_CHILD):
        assert {site.status(f"/{number}/a") for number in [*range(60), 0]} == {200}
        assert site.log().count("/policy0:") == loads


@pytest.fixture(scope="module")
def documented():
    with apache.site() as back, apache.site() as site:
        access, policy = apache.documented("apache.md", "ini")
        site.write("access", access)
        site.write("policy", policy)
        for name in ("a.txt", "internal/plan.txt", "Start", "Plans"):
            back.write(f"htdocs/{name}", "text")
            site.write(f"docs/{name}", "text")
            site.write(f"share/{name}", "text")
        config = "".join(apache.documented("apache.md"))
        for folder in ("/etc/authz-gate", "/srv", "/var/log/apache2"):
            config = config.replace(folder, "${ROOT}")
        config = config.replace("http://127.0.0.1:8080", back.url)
        modules = "authz_gate alias autoindex dir mime dav dav_fs proxy proxy_http setenvif"
        with (
            back.running("", modules=(), mpm="prefork"),
            site.running(config, modules=modules.split(), mpm="prefork"),
        ):
            yield site


@pytest.mark.parametrize(
    ("method", "path", "expected"),
    [
        ("GET", "/docs/a.txt", [200, 200, 200]),
        ("GET", "/docs/internal/plan.txt", [401, 200, 403]),
        ("GET", "/share/a.txt", [401, 200, 200]),
        ("MKCOL", "/share/new", [401, 201, 301]),
        ("GET", "/app/a.txt", [200, 200, 200]),
        ("GET", "/app/internal/plan.txt", [401, 200, 403]),
        ("GET", "/wiki/Start", [200, 200, 200]),
        ("GET", "/wiki/Plans", [401, 200, 403]),
        ("POST", "/wiki/Start", [401, 403, 403]),
        ("POST", "/wiki/Plans", [401, 200, 403]),
    ],
)
def test_the_documented_configurations_work(documented, method, path, expected):
    users = (None, "alice", "bob")
    assert [documented.status(path, method=method, user=user) for user in users] == expected


def test_a_denial_is_logged_with_its_file_and_line(documented):
    rule = f"{documented.root}/access:9"
    assert documented.status("/docs/internal/%0Aforged", user="bob") == 403
    assert documented.status("/docs/internal/logged", user="bob") == 403
    log = documented.log()
    assert f"Access denied: 'bob' GET /docs/internal/logged ({rule})" in log
    assert "\nforged" not in log
    line = f'bob "GET /docs/internal/logged HTTP/1.1" 403 denied {rule}'
    assert line in documented.wait_for_log("/logged", "gate.log")


def test_the_provider_does_not_load_subversion(documented):
    with open(f"/proc/{documented.process.pid}/maps") as maps:
        mapped = maps.read()
    assert ("mod_authz_gate" in mapped, "libsvn" in mapped) == (True, False)
