"""Real WebDAV clients on the team share of docs/share.md."""

import os
import re
import shutil
import subprocess
from pathlib import PurePosixPath

import pytest
from support import apache, nginx, servers, share

HR = ["dept/hr/pay.txt", "dept/hr/forms/leave.txt"]
TRAVEL = ["dept/hr/forms/travel/claim.txt"]
PUBLIC = ["public/news.txt", "public/R&D 100% é/a b.txt"]
READABLE = {
    "alice": [*PUBLIC, *HR, *TRAVEL, "home/alice/diary.txt"],
    "bob": [*PUBLIC, *TRAVEL, "dept/eng/plan.txt", "home/bob/todo.txt", "home/bob/ssh/config"],
    "carol": [*PUBLIC, "dept/büro/post.txt", "home/carol/cv.txt"],
}
KEYS = ["public/site.key", "dept/eng/deploy.key", "home/bob/ssh/id.key"]
FILES = sorted({*KEYS, "top.txt", "dept/legal/case.txt"}.union(*READABLE.values()))
LITMUS_SUITES = ("basic", "copymove", "props", "locks", "http")


@pytest.fixture(scope="module", params=[apache, nginx], ids=["apache", "nginx"])
def server(request):
    return request.param


@pytest.fixture(scope="module")
def running(server):
    with share.serving(server) as site:
        yield site


def fill(site, names):
    """Empties the share, and makes `names`: folders, and files that hold their own name."""
    shutil.rmtree(site.root / "share")
    for name in names:
        if name.endswith("/"):
            (site.root / "share" / name).mkdir(parents=True, exist_ok=True)
        else:
            site.write(f"share/{name}", name)
    site.share()
    return site


@pytest.fixture
def site(running):
    return fill(running, FILES)


def contents(folder):
    """The files below `folder`, without mod_dav_fs's own."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".DAV" not in path.parts)
    return {str(path.relative_to(folder)): path.read_text() for path in files}


def client(command, home, *, env=None, **options):
    """Runs a client with no settings or proxy from the environment; `stderr` is apart."""
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "LC_ALL": "C.UTF-8"} | (env or {})
    return subprocess.run(
        command,
        cwd=home,
        env=env,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=4 * servers.TIMEOUT,
        check=False,
        **options,
    )


@pytest.fixture(scope="module")
def obscured():
    return subprocess.check_output(["rclone", "obscure", apache.PASSWORD], text=True).strip()


@pytest.fixture
def rclone(running, obscured, tmp_path):
    def run(user, *arguments, succeeds=True):
        remote = {"TYPE": "webdav", "URL": f"{running.url}/share/", "USER": user, "PASS": obscured}
        env = {f"RCLONE_CONFIG_SHARE_{name}": value for name, value in remote.items()}
        once = ["--retries=1", "--low-level-retries=1"]
        done = client(["rclone", *once, *arguments], tmp_path, env=env)
        assert (done.returncode == 0) == succeeds, done.stderr + running.log()[-2000:]
        return done.stdout.splitlines()

    return run


def with_folders(files):
    folders = {f"{folder}/" for file in files for folder in PurePosixPath(file).parents[:-1]}
    return sorted([*files, *folders])


@pytest.mark.parametrize("user", READABLE)
def test_rclone_lists_and_fetches_exactly_what_a_user_may_read(site, rclone, tmp_path, user):
    assert sorted(rclone(user, "lsf", "-R", "share:")) == with_folders(READABLE[user])
    rclone(user, "sync", "share:", "copy")
    assert contents(tmp_path / "copy") == {name: name for name in READABLE[user]}


def test_the_new_share_lists_as_the_guide_says(running, rclone):
    homes = [f"home/{user}/" for user in apache.USERS]
    fill(running, ["public/", "dept/eng/", "dept/hr/forms/travel/", *homes])
    (listing,) = apache.documented("share.md", "text")
    assert sorted(rclone("bob", "lsf", "-R", "share:")) == listing.splitlines()


def test_a_browser_is_shown_the_same_entries(site):
    def index(folder):
        reply = site.request(f"/share/{folder}", user="bob")
        assert reply.status == 200
        return sorted(re.findall(r'href="(\w[^"]*)"', reply.text))

    assert index("") == ["dept/", "home/", "public/"]
    assert index("dept/") == ["eng/", "hr/"]
    assert index("dept/hr/") == ["forms/"]
    assert index("home/") == ["bob/"]
    assert index("home/bob/ssh/") == ["config"]


def test_only_the_directorys_password_signs_in(site):
    todo = "/share/home/bob/todo.txt"
    assert [site.status(todo, user=user) for user in ("bob", "BOB", "alice")] == [200, 200, 403]
    assert site.status(todo, headers={"X-User": "bob"}) == 401
    assert site.status("/share/dept/hr/pay.txt", user="bob", headers={"X-Groups": "hr"}) == 403
    for user, password in (("bob", "wrong"), ("bob", ""), ("dave", apache.PASSWORD), ("*", "x")):
        assert site.status("/share/public/news.txt", user=user, password=password) == 401


@pytest.mark.parametrize("folder", ["home/bob/work", "dept/eng/work"])
def test_rclone_syncs_and_moves(site, rclone, tmp_path, folder):
    local, remote = tmp_path / "local", site.root / "share" / folder
    for name in ("a.txt", "old/b.txt", "sub/deep/c d.txt"):
        (local / name).parent.mkdir(parents=True, exist_ok=True)
        (local / name).write_text(name)
    rclone("bob", "sync", "local", f"share:{folder}")
    assert contents(remote) == contents(local)

    shutil.rmtree(local / "old")
    (local / "a.txt").write_text("a longer text")
    rclone("bob", "sync", "local", f"share:{folder}")
    assert contents(remote) == contents(local)
    assert not (remote / "old").exists()

    rclone("bob", "move", f"share:{folder}", "share:home/bob/moved")
    assert contents(site.root / "share/home/bob/moved") == contents(local)
    assert not remote.exists()

    rclone("bob", "moveto", "share:home/bob/moved/a.txt", "share:home/bob/todo.txt")
    assert (site.root / "share/home/bob/todo.txt").read_text() == "a longer text"
    rclone("bob", "purge", "share:home/bob/moved")
    assert not (site.root / "share/home/bob/moved").exists()


def test_rclone_uploads_into_the_top_of_a_home(site, rclone, tmp_path):
    (tmp_path / "new.txt").write_text("new")
    rclone("bob", "copy", "new.txt", "share:home/bob")
    assert (site.root / "share/home/bob/new.txt").read_text() == "new"


@pytest.mark.parametrize(
    "arguments",
    [
        "copyto new.txt share:home/alice/new.txt",
        "copyto new.txt share:public/new.txt",
        "copyto new.txt share:dept/hr/forms/travel/new.txt",
        "copyto new.txt share:dept/hr/new.txt",
        "moveto share:home/bob/todo.txt share:home/bob/todo.key",
        "purge share:home/bob/ssh",
        "lsf share:dept/legal",
    ],
)
def test_rclone_fails_and_changes_nothing_where_the_policy_denies(
    site, rclone, tmp_path, arguments
):
    (tmp_path / "new.txt").write_text("new")
    rclone("bob", *arguments.split(), succeeds=False)
    assert contents(site.root / "share") == {name: name for name in FILES}


def test_cadaver_browses_down_and_edits(site, tmp_path):
    netrc = tmp_path / ".netrc"
    netrc.write_text(f"machine {servers.HOST} login bob password {apache.PASSWORD}\n")
    (tmp_path / "new.txt").write_text("new")
    commands = """
        ls
        cd dept/hr
        ls
        get forms/travel/claim.txt claim.txt
        cd /share/home/bob
        mkcol drafts/
        put new.txt drafts/a.txt
        copy drafts/a.txt drafts/b.txt
        move drafts/b.txt kept.txt
        delete todo.txt
        rmcol drafts/
        ls ssh
    """
    said = client(["cadaver", f"{site.url}/share/"], tmp_path, input=commands).stdout
    assert "failed" not in said, said
    listed = re.findall(r"^(?:Coll:)?\s+(\S+) +\d+ +\w{3} +\d+ ", said, re.MULTILINE)
    assert listed == ["dept", "home", "public", "forms", "config"], said
    assert (tmp_path / "claim.txt").read_text() == TRAVEL[0]
    home = contents(site.root / "share/home/bob")
    assert sorted(home) == ["kept.txt", "ssh/config", "ssh/id.key"]
    assert home["kept.txt"] == "new"


@pytest.mark.parametrize("file", ["home/bob/ssh/config", "dept/eng/plan.txt"])
def test_an_editor_saves_through_a_temporary_file_beside_a_key(site, file):
    def send(method, name, to=None, body=None):
        headers = {"Destination": f"{site.url}/share/{to}", "Overwrite": "T"} if to else {}
        status = site.status(
            f"/share/{name}", method=method, user="bob", headers=headers, body=body
        )
        assert status in (201, 204), f"{method} {name}"

    send("PUT", f"{file}.tmp", body=b"second")
    send("MOVE", f"{file}.tmp", to=file)
    assert (site.root / "share" / file).read_text() == "second"

    send("PUT", f"{file}.tmp", body=b"third")
    send("MOVE", file, to=f"{file}~")
    send("MOVE", f"{file}.tmp", to=file)
    send("DELETE", f"{file}~")
    assert contents(site.root / "share") == {name: name for name in FILES} | {file: "third"}


def litmus_passes(site, folder):
    """The tests that pass in bob's home. Each suite starts afresh, whatever the last one left."""
    passed = set()
    for suite in LITMUS_SUITES:
        fill(site, FILES)
        command = ["litmus", f"{site.url}/share/home/bob/", "bob", apache.PASSWORD]
        said = client(command, folder, env={"TESTS": suite}).stdout
        results = re.findall(r"(\d+)\. (\w+)\.* (?:pass|WARNING.*\n.* pass)", said)
        passed |= {(suite, *result) for result in results}
    return passed


def test_litmus_passes_in_a_home_what_it_passes_without_the_gate(server, running, tmp_path):
    with share.serving(server, gated=False) as bare:
        expected = litmus_passes(bare, tmp_path)
    assert len(expected) >= {apache: 95, nginx: 40}[server]
    assert sorted(expected - litmus_passes(running, tmp_path)) == []
