"""What the running environment knows of its users, groups and repositories."""

from __future__ import annotations

from typing import Any

from trac.core import TracError
from trac.perm import PermissionSystem
from trac.versioncontrol.api import RepositoryManager

from .. import Facts, Part

BUILT_IN_GROUPS = {"anonymous", "authenticated"}


def known_users(env: Any) -> list[str]:
    """The visitor who is not logged in, and then everyone who ever has."""
    return ["anonymous", *sorted({user for user, _, _ in env.get_known_users()} - {"anonymous"})]


def groups_of(env: Any, user: str) -> set[str]:
    """Also the groups that the store puts a provider's group in, which Trac's own list omits."""
    system = PermissionSystem(env)
    groups = set(system.get_permission_groups(user))
    rows = [row for row in system.get_all_permissions() if not row[1].isupper()]
    while more := {group for member, group in rows if member in groups or member == user} - groups:
        groups |= more
    return groups


def known_groups(env: Any) -> list[str]:
    """A provider lists no groups: it only tells those of a user."""
    groups = set(PermissionSystem(env).get_groups_dict())
    groups.update(*(groups_of(env, user) for user in known_users(env)))
    return sorted(groups - BUILT_IN_GROUPS)


def find_repository(env: Any, name: str) -> Any:
    """None if there is no such repository, or it cannot be opened."""
    try:
        return RepositoryManager(env).get_repository(name)
    except TracError:
        return None


def real_repositories(env: Any) -> list[Any]:
    return list(RepositoryManager(env).get_real_repositories())


def unopened_repositories(env: Any) -> list[str]:
    names = sorted(RepositoryManager(env).get_all_repositories())
    return [name or "(default)" for name in names if find_repository(env, name) is None]


class RepositoryFacts(Facts):
    def __init__(self, env: Any) -> None:
        self._env = env

    def repository(self, name: str) -> tuple[str, str] | tuple[()]:
        found = find_repository(self._env, name)
        return () if found is None else (found.scope or "/", found.reponame)

    def repositories(self) -> list[str]:
        return [found.reponame for found in real_repositories(self._env)]

    def changed_paths(self, changeset: tuple[Part, ...]) -> list[str]:
        repository = find_repository(self._env, changeset[0].id or "")
        return [change[0] for change in repository.get_changeset(changeset[-1].id).get_changes()]
