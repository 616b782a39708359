"""A real Trac environment with the plugin's policies beside the originals."""

import itertools
import logging
import os

from trac.core import Component, TracError, implements
from trac.env import Environment
from trac.perm import IPermissionGroupProvider, IPermissionRequestor
from trac.versioncontrol.api import IRepositoryConnector, NoSuchChangeset

from authz_gate.trac import NativeAuthzPolicy, NativeAuthzSourcePolicy
from support.random_site import ini

CHANGESETS = {1: [], 2: ["a/b/f.c"], 3: ["b", "a"], 4: ["é/a"], 5: ["a/\0"]}
REPOSITORIES = {
    ".dir": "/",
    "calc.dir": "/",
    "scoped.dir": "/a",
    "deep.dir": "/a/b/",
    "nick.alias": "calc",
    "home.alias": "",
    "damaged.dir": "/damaged",
}
_SECONDS = itertools.count(1_000_000)


class Repository:
    """Its folder is its scope."""

    def __init__(self, scope, params):
        self.scope, self.reponame = scope, params["name"]

    def get_changeset(self, revision):
        if int(revision) not in CHANGESETS:
            raise NoSuchChangeset(revision)
        return Changeset(CHANGESETS[int(revision)])

    def close(self):
        pass


class Changeset:
    def __init__(self, paths):
        self.get_changes = lambda: ((path, "file", "edit", None, None) for path in paths)


class OtherPlugin(Component):
    implements(IPermissionGroupProvider, IPermissionRequestor, IRepositoryConnector)

    def __init__(self):
        self.actions = [("PLUGIN_ADMIN", ["PLUGIN_VIEW", "WIKI_VIEW"]), "PLUGIN_VIEW"]

    def get_permission_actions(self):
        return self.actions

    def get_permission_groups(self, username):
        return ["directory"] if username == "dora" else None

    def get_supported_types(self):
        yield "stand-in", 1

    def get_repository(self, kind, folder, params):
        if folder == "/damaged":
            raise TracError("cannot open the repository")
        return Repository(folder, params)


class Site(logging.Handler):
    """Opens the environment in `path`, and keeps what the plugin logs."""

    def __init__(self, path):
        super().__init__()
        self.env, self.conf, self.records = Environment(str(path)), path / "conf", []
        self.set = self.env.config.set
        self.env.log.addHandler(self)
        self.policy, self.source = NativeAuthzPolicy(self.env), NativeAuthzSourcePolicy(self.env)

    @staticmethod
    def create(path):
        Environment(str(path), create=True).shutdown()
        settings = {
            ("trac", "database"): "sqlite:db/trac.db",
            ("logging", "log_type"): "none",
            ("components", "authz_gate.trac.*"): "enabled",
            ("components", "tracopt.perm.*"): "enabled",
            ("components", f"{__name__}.*"): "enabled",
            ("extra-permissions", "EDITOR"): "WIKI_MODIFY, PLUGIN_ADMIN",
            ("authz_policy", "authz_file"): "policy",
            ("svn", "authz_file"): "access",
            ("versioncontrol", "default_repository_type"): "stand-in",
            **{("repositories", key): value for key, value in REPOSITORIES.items()},
        }
        (path / "conf" / "trac.ini").write_text(ini(settings))

    def emit(self, record):
        if record.pathname.endswith("authz_gate/trac.py"):
            self.records.append(record)

    def logged(self, level):
        return [record.getMessage() for record in self.records if record.levelname == level]

    def write(self, name, text):
        path = self.conf / name
        path.unlink(missing_ok=True)
        path.write_bytes(text.encode())
        # The originals notice only a new modification time.
        os.utime(path, (0, next(_SECONDS)))
        return path
