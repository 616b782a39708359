"""Repositories behind a real Apache, with either authorization module."""

import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

from support import apache, servers

FILES = (
    "open/a.txt",
    "open/é b.txt",
    "secret/plan.txt",
    "work/b.txt",
    "mixed/c.txt",
    "mixed/hidden/d.txt",
)


def modules(authz="authz_gate"):
    return ("access_compat", "dav", "dav_svn", authz)


def run(*command, cwd=None, check=True):
    return subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        capture_output=True,
        text=True,
        timeout=servers.TIMEOUT,
        check=check,
    )


def create(site, name, rules):
    """A repository of FILES, with `rules` in its conf/authz and at ^/admin/authz."""
    for path in FILES:
        site.write(f"import/{path}", f"content of {path}\n")
    site.write("import/admin/authz", rules)
    folder = site.root / "repos" / name
    folder.parent.mkdir(exist_ok=True)
    run("svnadmin", "create", folder)
    run("svn", "import", "-m", "start", site.root / "import", folder.as_uri())
    site.write(f"repos/{name}/conf/authz", rules)


def commit(site, name, path, content):
    """Changes a file of a repository, behind the server's back."""
    url = (site.root / "repos" / name).as_uri()
    run("svnmucc", "-m", "edit", "put", site.write("upload", content), f"{url}/{path}")
    site.share()


@contextlib.contextmanager
def site(rules, names=("main",)):
    """A Site with repositories, whose `rules` are also in ${ROOT}/authz."""
    with apache.site(users=(*apache.USERS, "ALICE")) as made:
        made.write("authz", rules)
        for name in names:
            create(made, name, rules)
        yield made


def location(site, settings, url="/svn", where="SVNParentPath ${ROOT}/repos", auth=True):
    return f"<Location {url}>\nDAV svn\n{where}\n{site.basic_auth * auth}{settings}\n</Location>\n"


def client(site, user, *arguments):
    login = ["--username", user, "--password", apache.PASSWORD, "--no-auth-cache"]
    options = ["--non-interactive", "--config-dir", site.root / "client", *login]
    return run("svn", *options, *arguments, check=False)


def tree(site, user, url):
    """The paths that a checkout gives."""
    with tempfile.TemporaryDirectory() as folder:
        done = client(site, user, "checkout", url, folder)
        assert done.returncode == 0, done.stderr
        paths = (str(path.relative_to(folder)) for path in Path(folder).rglob("*"))
        return sorted(path for path in paths if not path.startswith(".svn"))
