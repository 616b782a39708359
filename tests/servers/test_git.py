"""The configurations of docs/git.md, as they stand there, with the real git on both ends."""

import contextlib
import http.client
import os
import random
import shutil
import socket
import subprocess

import pytest
from support import apache, nginx, servers

(APACHE,) = apache.documented("git.md")
(NGINX,) = apache.documented("git.md", "nginx")
(ACCESS,) = apache.documented("git.md", "ini")
FCGIWRAP = shutil.which("fcgiwrap") or "/usr/sbin/fcgiwrap"
ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "GIT_CONFIG_NOSYSTEM": "1",
    "GIT_TERMINAL_PROMPT": "0",
    **{
        f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")
    },
}
DUMB = {"GIT_SMART_HTTP": "0"}
PROTOCOLS = {"v0": {"GIT_CONFIG_PARAMETERS": "'protocol.version=0'"}, "v2": {}, "dumb": DUMB}


def git(folder, *arguments, environment=None, check=True):
    result = subprocess.run(
        ["git", "-C", folder, *arguments],
        env=ENVIRONMENT | (environment or {}),
        capture_output=True,
        text=True,
        timeout=servers.TIMEOUT,
        check=False,
    )
    assert result.returncode == 0 or not check, result.stderr
    return result


def commit(folder, content=b"text"):
    """Gives the id of a new commit."""
    (folder / "file").write_bytes(content)
    git(folder, "add", "file")
    git(folder, "commit", "--allow-empty", "-m", "change")
    return git(folder, "rev-parse", "HEAD").stdout.strip()


def localized(site, config):
    return config.replace("/etc/authz-gate", str(site.root)).replace("/srv", str(site.root))


@contextlib.contextmanager
def run_apache(site):
    if os.geteuid() == 0:
        subprocess.run(["chown", "-R", "nobody", site.root / "git"], check=True)
    modules = ("alias", "cgid", "env", "setenvif", "authz_gate")
    with site.running(f"ScriptSock cgid\n{localized(site, APACHE)}", modules=modules):
        yield


@contextlib.contextmanager
def run_nginx(site):
    config = localized(site, NGINX).replace("/run/", f"{site.root}/")
    config = config.replace("listen 80", f"listen {servers.HOST}:{site.port}")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(site.root / "fcgiwrap.socket"))
        listener.listen()
        with subprocess.Popen([FCGIWRAP], stdin=listener, env=ENVIRONMENT) as fcgiwrap:
            try:
                with site.running("server_name unused;", http=config):
                    yield
            finally:
                fcgiwrap.kill()


@pytest.fixture(
    scope="module", params=[(apache, run_apache), (nginx, run_nginx)], ids=["apache", "nginx"]
)
def site(request):
    server, run = request.param
    with server.site() as site:
        site.write("access", ACCESS)
        git(site.root, "init", "-b", "main", "first")
        commit(site.root / "first")
        for name in ("public.git", "private.git"):
            git(site.root, "clone", "--bare", "--no-hardlinks", "first", f"git/{name}")
            # Only the gate is to stand in the way of a push.
            git(site.root / "git" / name, "config", "http.receivepack", "true")
        with run(site):
            yield site


def remote(site, name, user):
    credentials = f"{user}:{apache.PASSWORD}@" if user else ""
    return f"http://{credentials}{servers.HOST}:{site.port}/git/{name}"


def refs(site, name):
    return git(site.root, "ls-remote", remote(site, name, "alice")).stdout


def was_refused(result):
    signs = ("error: 403", "could not read Username", "Authentication failed")
    return result.returncode != 0 and any(sign in result.stderr for sign in signs)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(("name", "user"), [("private.git", "bob"), ("public.git", None)])
def test_a_reader_clones_and_fetches_what_a_writer_pushes(site, tmp_path, name, user, protocol):
    environment = PROTOCOLS[protocol]
    git(tmp_path, "clone", remote(site, name, user), "reader", environment=environment)
    git(tmp_path, "clone", remote(site, name, "alice"), "writer")
    pushed = commit(tmp_path / "writer")
    git(tmp_path / "writer", "push")
    git(tmp_path / "reader", "fetch", environment=environment)
    assert git(tmp_path / "reader", "rev-parse", "origin/main").stdout.strip() == pushed


def test_a_push_too_large_for_one_buffer_arrives(site, tmp_path):
    git(tmp_path, "clone", remote(site, "public.git", "alice"), ".")
    pushed = commit(tmp_path, random.Random(0).randbytes(1_200_000))
    git(tmp_path, "push", "origin", "HEAD:refs/heads/large")
    assert pushed in refs(site, "public.git")


@pytest.mark.parametrize(("name", "user"), [("private.git", "bob"), ("public.git", None)])
def test_a_reader_cannot_push(site, tmp_path, name, user):
    git(tmp_path, "clone", remote(site, name, user), ".")
    before = refs(site, name)
    commit(tmp_path)
    assert was_refused(git(tmp_path, "push", check=False))
    assert git(tmp_path, "push", environment=DUMB, check=False).returncode != 0
    assert refs(site, name) == before


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("user", ["carol", "unknown", None])
def test_others_cannot_clone(site, tmp_path, user, protocol):
    url = remote(site, "private.git", user)
    assert was_refused(git(tmp_path, "clone", url, environment=PROTOCOLS[protocol], check=False))


@pytest.mark.parametrize(
    "name",
    [
        "private.git",
        "private",
        "private.git/",
        "/private.git",
        "private%2Egit",
        "private.git%2F",
        "public.git/../private.git",
        "public.git/../private",
        "public.git/%2e%2e/private.git",
        "public.git%2F..%2Fprivate.git",
        "public.git/%252e%252e/private.git",
    ],
)
def test_others_get_nothing_under_any_name(site, name):
    for file in ("HEAD", "info/refs", "info/refs?service=git-upload-pack", "objects/info/packs"):
        assert site.status(f"/git/{name}/{file}", user="carol") in (400, 403, 404), file
    headers = {"Content-Type": "application/x-git-upload-pack-request"}
    fetch = {"method": "POST", "headers": headers, "body": b""}
    assert site.status(f"/git/{name}/git-upload-pack", user="carol", **fetch) in (400, 403, 404)


def test_no_spelling_of_a_push_passes_for_a_fetch(site, tmp_path):
    git(tmp_path, "clone", remote(site, "private.git", "bob"), ".")
    head = git(tmp_path, "rev-parse", "HEAD").stdout.strip()
    empty_pack = subprocess.check_output(
        ["git", "pack-objects", "--stdout"], input=b"", cwd=tmp_path
    )
    command = f"{'0' * len(head)} {head} refs/heads/made\0".encode()
    push = {
        "headers": {"Content-Type": "application/x-git-receive-pack-request"},
        "body": b"%04x%s0000%s" % (len(command) + 4, command, empty_pack),
    }
    for end in (
        "git-receive-pack",
        "git-receive-pack?service=git-upload-pack",
        "git-receive-pack?/git-upload-pack",
        "git-receive-pack%3F/git-upload-pack",
        "git-receive-pack%00/git-upload-pack",
        "git-receive-pack%0A/git-upload-pack",
        "git-receive-pack;/git-upload-pack",
        "git-receive-pack/git-upload-pack",
        "git-receive-pac%6B",
        "git-upload-pack/../git-receive-pack",
        "git-upload-pack%0A/../git-receive-pack",
        "git-upload-pack?service=git-receive-pack",
        "git-upload-pack?service=git-receive-pac%6B",
        "info/refs?service=git-upload-pack&service=git-receive-pac%6B",
    ):
        for method in ("POST", "GET", "HEAD"):
            # mod_cgid may cut its reply short when the back end leaves a body unread.
            with contextlib.suppress(http.client.HTTPException):
                site.request(f"/git/private.git/{end}", method=method, user="bob", **push)
    assert "refs/heads/made" not in refs(site, "private.git")
    site.request("/git/private.git/git-receive-pack", method="POST", user="alice", **push)
    assert "refs/heads/made" in refs(site, "private.git")
