"""Real Trac environments with random settings, permissions and content."""

import functools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from trac.core import Component, implements
from trac.env import Environment
from trac.perm import PermissionAdmin, PermissionCache
from trac.resource import ResourceNotFound
from trac.versioncontrol.api import IRepositoryConnector

from support import abi, seeded
from support.random_text import some
from support.trac_oracle import resource

NAMES = ["alice", "bob", "jürg", 'o"hara, k']
USERS = ["anonymous", *NAMES, "stranger"]
GROUPS = ["devs", "Leads", "qa", "42"]
ASKED = {
    "wiki": "WIKI_VIEW WIKI_MODIFY WIKI_DELETE WIKI_RENAME WIKI_ADMIN WIKI_CHANGE_READONLY",
    "ticket": "TICKET_VIEW TICKET_APPEND TICKET_EDIT_DESCRIPTION TICKET_EDIT_DESCRIPTION",
    "comment": "TICKET_EDIT_COMMENT",
    "milestone": "MILESTONE_VIEW TICKET_CHG_MILESTONE",
    "attachment": "ATTACHMENT_VIEW ATTACHMENT_CREATE ATTACHMENT_DELETE ATTACHMENT_DELETE",
    "source": "BROWSER_VIEW FILE_VIEW LOG_VIEW",
    "changeset": "CHANGESET_VIEW",
}
HELD = [
    *["WIKI_VIEW", "WIKI_MODIFY", "WIKI_DELETE", "WIKI_ADMIN", "TICKET_VIEW", "TICKET_APPEND"],
    *["TICKET_CHGPROP", "TICKET_MODIFY", "TICKET_BATCH_MODIFY", "TICKET_ADMIN", "TRAC_ADMIN"],
    *["MILESTONE_VIEW", "MILESTONE_ADMIN", "ROADMAP_ADMIN", "REPORT_ADMIN", "SEARCH_VIEW"],
    *["FILE_VIEW", "VERSIONCONTROL_ADMIN", "BLOG_ADMIN", "BLOG_VIEW", "EDITOR", "UNDEFINED"],
]
ACTIONS = sorted({*HELD, *" ".join(ASKED.values()).split(), "CONFIG_VIEW", "REPORT_VIEW"})
POLICIES = [
    *["AuthzPolicy", "AuthzSourcePolicy", "DefaultWikiPolicy", "DefaultTicketPolicy"],
    *["DefaultPermissionPolicy", "LegacyAttachmentPolicy"],
]
EXTRAS = {
    "BLOG_ADMIN": "BLOG_VIEW, blog_edit",
    "editor": "WIKI_MODIFY,\n  TICKET_MODIFY, BLOG_ADMIN",
    "_perms": "BLOG_VIEW, TICKET_CHG_MILESTONE",
    "WIKI_ADMIN": "SEARCH_VIEW",
}
OPTIONAL = [
    *["trac.wiki.web_ui.WikiModule", "trac.ticket.roadmap.*", "trac.ticket.report.*"],
    *["trac.ticket.roadmap.MilestoneModule", "trac.ticket.roadmap.RoadmapModule", "trac.about.*"],
    *["trac.ticket.batch.*", "trac.versioncontrol.web_ui.*", "trac.search.*"],
    "trac.versioncontrol.admin.VersionControlAdmin",
]
SECTIONS = [
    *["wiki:A", "wiki:*", "wiki:B@1", "wiki:A@*/attachment:*", "ticket:1", "ticket:*", "*"],
    *["*/comment:*", "milestone:*", "repository:calc@*/source:trunk*", "*/attachment:a.txt"],
]
PATHS = ["/", "trunk", "trunk/src", "trunk/src/a.c", "tags"]
CHANGESETS = {"1": [], "2": ["trunk/src/a.c"], "3": ["tags", "trunk"]}
ATTACHED = [("wiki", "A"), ("wiki", "B"), ("ticket", "1"), ("milestone", "m"), ("blog", "x")]


class Changeset:
    def __init__(self, revision):
        self.get_changes = lambda: [(path,) for path in CHANGESETS[revision]]


class Repository:
    scope, get_changeset = "/", Changeset

    def __init__(self, params):
        self.reponame, self.id = params["name"], params["id"]

    def close(self):
        pass


class Connector(Component):
    """Trac's own connectors need bindings that pip does not install."""

    implements(IRepositoryConnector)

    def get_supported_types(self):
        yield "svn", 100

    def get_repository(self, kind, folder, params):
        return Repository(params)


def ini(settings):
    sections = {}
    for (section, key), value in settings.items():
        sections.setdefault(section, []).append(f"{key} = {value}\n")
    return "".join(f"[{name}]\n{''.join(lines)}" for name, lines in sections.items())


def _distinct(rng, items, least, most):
    return rng.sample(items, rng.randint(least, most))


def _settings(rng):
    policies = _distinct(rng, POLICIES, 4, 6)
    if "DefaultPermissionPolicy" in policies and rng.random() < 0.5:
        policies.sort(key="DefaultPermissionPolicy".__eq__)
    provider = "tracopt.perm.config_perm_provider.ExtraPermissionsProvider"
    settings = {
        ("authz_policy", "authz_file"): "authzpolicy.conf",
        ("svn", "authz_file"): "../conf/svn.authz",
        ("svn", "authz_module_name"): rng.choice(["", "calc", "main"]),
        ("components", "tracopt.perm.authz_policy.*"): "enabled",
        ("components", provider): rng.choice(["enabled", "on", "disabled"]),
        ("components", f"{__name__}.*"): "enabled",
    }
    if rng.random() < 0.9:
        settings["trac", "permission_policies"] = rng.choice([", ", ",\n  "]).join(policies)
    settings |= {("components", name): "disabled" for name in some(rng, OPTIONAL, 0, 3)}
    return settings | {
        ("extra-permissions", key): EXTRAS[key] for key in some(rng, [*EXTRAS], 0, 4)
    }


def _write_settings(rng, conf):
    """Spreads the settings over trac.ini and its ancestors; the nearest must win."""
    files = {
        "trac.ini": {
            ("trac", "database"): "sqlite:db/trac.db",
            ("inherit", "file"): "site.ini, last.ini",
            ("logging", "log_type"): "none",
        },
        "site.ini": {("inherit", "file"): "global.ini"},
        "global.ini": {},
        "last.ini": {},
    }
    layers = list(files.values())
    for key, value in _settings(rng).items():
        # Trac takes [extra-permissions] and [components] from the ancestors too.
        depth = rng.choice([0, 0, 1, 2, 3])
        layers[depth][key] = value
        if depth < 3 and rng.random() < 0.3:
            hidden = "TRAC_ADMIN" if key[0] == "extra-permissions" else "hidden"
            layers[rng.randint(depth + 1, 3)][key] = hidden
    for name, settings in files.items():
        (conf / name).write_text(ini(settings), "utf-8")


def _write_authz_files(rng, conf):
    items = [*HELD, *("!" + action for action in HELD), "ATTACHMENT_VIEW"]
    policy = {("groups", "team"): "alice, jürg"}
    for section in some(rng, SECTIONS, 1, 5):
        for subject in some(rng, ["bob", "@team", "alice", "authenticated", "*"], 1, 2):
            policy[section, subject] = ", ".join(some(rng, items, 0, 5))
    (conf / "authzpolicy.conf").write_text(ini(policy), "utf-8")
    access = {("groups", "team"): "bob, jürg"}
    for path in some(rng, PATHS, 1, 5):
        section = rng.choice(["", "", "calc:", "main:", "gone:"]) + "/" + path.strip("/")
        for subject in some(rng, ["alice", "@team", "$anonymous", "$authenticated", "*"], 1, 2):
            access[section, subject] = rng.choice(["", "r", "rw"])
    (conf / "svn.authz").write_text(ini(access), "utf-8")


@functools.cache
def _template():
    folder = tempfile.TemporaryDirectory()
    admin = Path(sys.executable).with_name("trac-admin")
    command = [admin, folder.name, "initenv", "Test", "sqlite:db/trac.db"]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def new_environment(path):
    """Makes `path` what `trac-admin initenv` leaves."""
    return shutil.copytree(_template().name, path)


def sites(count, folder):
    """(generator, site) pairs"""
    for number, rng in enumerate(seeded(count)):
        site = Site(rng, folder / f"site{number}")
        yield rng, site
        site.env.shutdown()


class Site:
    """An environment in `path`, with everything drawn anew."""

    def __init__(self, rng, path):
        new_environment(path)
        self.path, self.ini = path, path / "conf" / "trac.ini"
        _write_settings(rng, path / "conf")
        _write_authz_files(rng, path / "conf")
        subjects = [*NAMES, *GROUPS, "anonymous", "authenticated"]
        rows = [(rng.choice(subjects), rng.choice(HELD)) for _ in range(rng.randint(2, 12))]
        rows += [(rng.choice(subjects), rng.choice(GROUPS)) for _ in range(rng.randint(0, 7))]
        self.rows = sorted(set(rows))
        self.readonly = {(name, v): rng.randint(0, 1) for name in "AB" for v in (1, 2)}
        authors = ["anonymous", "alice", "bob", "jürg"]
        self.reporters = {str(n): rng.choice(authors) for n in (1, 2)}
        self.commenters = {(n, c): rng.choice(authors) for n in "12" for c in "12"}
        self.attachers = {parent: rng.choice(authors) for parent in ATTACHED}
        # All that is looked at of a Subversion repository, to find its scope.
        (path / "svn" / "db").mkdir(parents=True)
        (path / "svn" / "format").touch()
        self.env = Environment(str(path))
        self._fill_database()

    def _fill_database(self):
        def insert(table, columns, rows):
            marks = ", ".join(["%s"] * len(rows[0]))
            db.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)

        with self.env.db_transaction as db:
            db("DELETE FROM permission")
            db("DELETE FROM repository")
            insert("permission", "username, action", self.rows)
            insert("session", "sid, authenticated", [(name, 1) for name in NAMES])
            pages = [(*page, flag, 1, "text") for page, flag in self.readonly.items()]
            insert("wiki", "name, version, readonly, time, text", pages)
            insert("ticket", "id, reporter", list(self.reporters.items()))
            # Comment 2 is a reply to comment 1, which Trac records as "1.2".
            comments = [
                (ticket, int(number), author, "comment", {"1": "1", "2": "1.2"}[number], "text")
                for (ticket, number), author in self.commenters.items()
            ]
            insert("ticket_change", "ticket, time, author, field, oldvalue, newvalue", comments)
            files = [(*parent, "a.txt", author, 1) for parent, author in self.attachers.items()]
            insert("attachment", "type, id, filename, author, time", files)
            for number, name in enumerate(["", "calc"], 1):
                fields = {"name": name, "dir": str(self.path / "svn"), "type": "svn"}
                insert("repository", "id, name, value", [(number, *f) for f in fields.items()])
                # The cache that Trac keeps of a Subversion repository.
                for revision, paths in CHANGESETS.items():
                    key = number, revision.zfill(10)
                    insert("revision", "repos, rev, time", [(*key, 1)])
                    for path in paths:
                        insert("node_change", "repos, rev, path, change_type", [(*key, path, "E")])
        self.env.invalidate_known_users_cache()

    def export(self):
        """The file that `trac-admin permission export` writes."""
        path = self.path / "permissions.csv"
        PermissionAdmin(self.env)._do_export(str(path))
        return path

    def facts(self, fact, parts):
        """What a host that reads the database would tell."""
        if fact == abi.REPOSITORIES:
            return ["", "calc"]
        realm, name, version = parts[-1]
        if fact == abi.REPOSITORY:
            return ["/", name or ""]
        if fact == abi.CHANGED_PATHS:
            return CHANGESETS[name]
        if fact == abi.READONLY:
            return [str(self.readonly.get((name, int(version or 2)), 0))]
        if realm == "comment" and parts[0][1] in self.reporters:
            author = self.commenters.get((parts[0][1], name))
            return [author] if author else []
        if realm == "ticket" and name in self.reporters:
            return [self.reporters[name]]
        if realm == "attachment" and name == "a.txt":
            return [self.attachers[parts[0][:2]]]
        return None

    def answer(self, user, action, parts):
        """Trac's answer; None if it raises because the resource does not exist."""
        try:
            return action in PermissionCache(self.env, user, resource(parts))
        except ResourceNotFound:
            return None


def question(rng):
    """(user, action, parts)"""
    realm = rng.choice([*ASKED, "wiki", "attachment", None])
    ticket = ("ticket", rng.choice("1112223"), None)
    repository = ("repository", rng.choice(["", "calc"]), None)
    parts = {
        None: [],
        "wiki": [("wiki", rng.choice(["A", "B", "A", "B", "New", None]), rng.choice([None, 1, 2]))],
        "ticket": [rng.choice([ticket, ticket, ticket, ("ticket", None, None)])],
        "comment": [ticket, ("comment", rng.choice([1, 2, 1, 2, 3]), None)],
        "milestone": [("milestone", rng.choice(["m", "m", None]), None)],
        "attachment": [
            (*rng.choice(ATTACHED), None),
            ("attachment", rng.choice(["a.txt", "a.txt", "a.txt", "new.txt", None]), None),
        ],
        "source": [repository, ("source", rng.choice(PATHS), None)],
        "changeset": [repository, ("changeset", rng.choice([*CHANGESETS]), None)],
    }[realm]
    actions = ASKED[realm].split() if realm and rng.random() < 0.85 else ACTIONS
    return rng.choice(USERS), rng.choice(actions), parts
