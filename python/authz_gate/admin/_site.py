"""What the running environment knows of its users, groups and repositories."""

from __future__ import annotations

from typing import Any

from trac.core import TracError
from trac.perm import PermissionSystem
from trac.versioncontrol.api import RepositoryManager

from .._memberships import Memberships
from .._question import MISSING_REPOSITORY, Piece, changed_paths_piece, repositories_piece

BUILT_IN_GROUPS = {"anonymous", "authenticated"}


def known_users(env: Any) -> list[str]:
    """The visitor who is not logged in, and then everyone who ever has."""
    return ["anonymous", *sorted({user for user, _, _ in env.get_known_users()} - {"anonymous"})]


def known_groups(env: Any) -> list[str]:
    """A provider lists no groups: it only tells those of a user."""
    groups, memberships = set(PermissionSystem(env).get_groups_dict()), Memberships(env)
    groups.update(*map(memberships.groups, known_users(env)))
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


def repository_facts(env: Any, resource: Any) -> list[Piece]:
    """All that the source policy can need. As data: under mod_wsgi, no callback can be made."""
    facts = [repositories_piece(found.reponame for found in real_repositories(env))]
    if resource is None or resource.realm not in ("source", "changeset") or not resource.parent:
        return facts
    found = find_repository(env, resource.parent.id)
    if found is None:
        return [*facts, MISSING_REPOSITORY]
    facts.append((f"\0s{found.scope or '/'}\0n{found.reponame}", 2))
    if resource.realm == "changeset":
        changes = found.get_changeset(resource.id).get_changes()
        facts.append(changed_paths_piece(change[0] or "" for change in changes))
    return facts
