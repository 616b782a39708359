"""The groups that a running Trac puts a user in, at a cost that does not grow with its store."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from trac.perm import DefaultPermissionStore, PermissionSystem

# The groups that each user or group is directly in.
_Index = dict[str, list[str]]


class Memberships:
    def __init__(self, env: Any) -> None:
        self._system = PermissionSystem(env)
        self._indexes: dict[type, tuple[object, _Index]] = {}

    def groups(self, username: str) -> set[str]:
        groups: set[str] = set()
        for provider in self._system.group_providers:
            if type(provider) is DefaultPermissionStore:
                groups |= _above([username], self._index(provider))
            else:
                groups.update(provider.get_permission_groups(username) or ())
        # Providers leave out what the store puts their groups in, though its actions count.
        groups |= _above([username, *groups], self._index(self._system.store))
        # The file has its own words for these two, and the library's chain leaves them out too.
        return groups - {"anonymous", "authenticated"}

    def _index(self, store: Any) -> _Index:
        # Trac's store gives the same list until a row changes, in this process or another. A
        # plugin's store promises nothing of the kind, so its rows are copied and compared.
        rows = store.get_all_permissions() or []
        if type(store) is not DefaultPermissionStore:
            rows = [tuple(row) for row in rows]
        indexed, index = self._indexes.get(type(store), (None, {}))
        if rows is indexed:
            return index
        if rows != indexed:
            index = {}
            for member, name in rows:
                if not name.isupper():
                    index.setdefault(member, []).append(name)
        self._indexes[type(store)] = rows, index
        return index


def _above(members: Iterable[str], index: _Index) -> set[str]:
    found: set[str] = set()
    waiting = list(members)
    while waiting:
        for group in index.get(waiting.pop(), ()):
            if group not in found:
                found.add(group)
                waiting.append(group)
    return found
