"""Asks Trac's policies and their stand-ins the same questions about the site's own content."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from trac.config import ConfigurationError
from trac.core import TracError
from trac.perm import PermissionSystem
from trac.resource import Resource
from trac.versioncontrol.api import NoSuchChangeset, NoSuchNode

from ._descriptor import SOURCE_REALMS, describe
from ._explain import VERBS, ask
from ._files import KINDS
from ._site import BUILT_IN_GROUPS, known_groups, known_users, real_repositories

_RECENT_CHANGESETS = 100
# How the names of Trac's own actions start, for each realm that they are asked about.
_PREFIXES = {
    "wiki": ("WIKI_",),
    "ticket": ("TICKET_",),
    "milestone": ("MILESTONE_",),
    "report": ("REPORT_",),
    "repository": ("BROWSER_", "CHANGESET_", "FILE_", "LOG_"),
    "source": ("BROWSER_", "FILE_", "LOG_"),
    "changeset": ("CHANGESET_",),
}
_ATTACHMENT_ACTIONS = ["ATTACHMENT_CREATE", "ATTACHMENT_DELETE", "ATTACHMENT_VIEW"]


@dataclass(frozen=True)
class Difference:
    question: str
    answers: str


class Comparison:
    """Covers each file that the chain reads, by either policy. The other need not be enabled."""

    def __init__(self, env: Any, users: Sequence[str]) -> None:
        chain = PermissionSystem(env).policies
        self._env = env
        self._kinds = [k for k in KINDS if any(isinstance(p, (k.stock, k.native)) for p in chain)]
        if not self._kinds:
            raise TracError("nothing to compare: no policy in permission_policies reads a file")
        self._actions = _actions_by_realm(env)
        self.users = list(users) or _users(env)
        self.resources = [None, *_database_resources(env), *dict.fromkeys(_source_resources(env))]
        self.asked = 0

    def differences(self, resource: Any) -> Iterator[Difference]:
        realm = resource.realm if resource else None
        for kind in self._kinds:
            if kind.section == "svn" and realm not in (None, *SOURCE_REALMS):
                continue
            policies = kind.stock(self._env), kind.native(self._env)
            for user in self.users:
                for action in self._actions[realm]:
                    self.asked += 1
                    stock, native = (self._verb(p, user, action, resource) for p in policies)
                    if stock != native:
                        yield Difference(
                            f"{user} {action} {describe(resource)}",
                            f"{kind.stock.__name__} {stock}, {kind.native.__name__} {native}",
                        )

    def _verb(self, policy: Any, user: str, action: str, resource: Any) -> str:
        try:
            return VERBS[ask(self._env, policy, user, action, resource)]
        except TracError as error:
            # A broken file fails every question, and two failures are no agreement.
            if resource is None or isinstance(error.__cause__, ConfigurationError):
                raise
            return "fails"


def _users(env: Any) -> list[str]:
    """Also those who have rows in the permission table and have not logged in yet."""
    subjects = {subject for subject, _ in PermissionSystem(env).get_all_permissions()}
    return sorted({*known_users(env), *(subjects - {*known_groups(env), *BUILT_IN_GROUPS})})


def _actions_by_realm(env: Any) -> dict[str | None, list[str]]:
    system = PermissionSystem(env)
    every = system.get_actions()
    # There is no telling which realms a plugin asks about.
    of_plugins = {
        action[0] if isinstance(action, tuple) else action
        for requestor in system.requestors
        if not type(requestor).__module__.startswith("trac.")
        for action in requestor.get_permission_actions() or ()
    }
    actions: dict[str | None, list[str]] = {None: every, "attachment": _ATTACHMENT_ACTIONS}
    for realm, prefixes in _PREFIXES.items():
        actions[realm] = [it for it in every if it.startswith(prefixes) or it in of_plugins]
    return actions


def _database_resources(env: Any) -> Iterator[Any]:
    keys = {"wiki": "name", "ticket": "id", "milestone": "name", "report": "id"}
    for realm, key in keys.items():
        yield Resource(realm)
        for (name,) in env.db_query(f"SELECT DISTINCT {key} FROM {realm} ORDER BY {key}"):
            yield Resource(realm, name)
    # The wiki asks about a page both without a version and with one.
    for name, version in env.db_query("SELECT name, MAX(version) FROM wiki GROUP BY name"):
        yield Resource("wiki", name, version)
    for realm, parent, name in env.db_query("SELECT type, id, filename FROM attachment"):
        yield Resource(realm, parent).child("attachment", name)


def _source_resources(env: Any) -> Iterator[Any]:
    """Each path of the youngest revision, and the recent changesets."""
    for repository in real_repositories(env):
        yield repository.resource
        try:
            root, pending = repository.get_node("/"), [repository.get_node("")]
        except (NoSuchChangeset, NoSuchNode):
            # It is empty.
            continue
        # Trac spells a Subversion path with a leading slash only when it lists the root.
        yield from (node.resource for node in (root, *root.get_entries()))
        while pending:
            node = pending.pop()
            yield node.resource
            if node.isdir:
                pending.extend(node.get_entries())
        revision = repository.youngest_rev
        for _ in range(_RECENT_CHANGESETS):
            if revision in (None, ""):
                break
            yield repository.resource.child("changeset", revision)
            revision = repository.previous_rev(revision)
