"""Trac's permission table."""

from __future__ import annotations

import threading
from typing import Any

from . import _abi
from ._abi import encode
from ._errors import read_error
from ._policy import Policy


class Store:
    """Rows of (subject, action). An action that is not in capitals is a group to belong to."""

    def __init__(self, policy: Policy | None = None) -> None:
        """No rows and Trac's standard actions, or a copy of a chain's rows and actions."""
        self._lock = threading.RLock()
        self._handle = _abi.store_new(None if policy is None else policy._handle)

    def grant(self, subject: str, action: str) -> None:
        """Add a row. Raises PolicyError where `trac-admin permission add` would refuse."""
        self._change(_abi.store_grant, subject, action)

    def revoke(self, subject: str, action: str) -> None:
        """Remove a row. Raises PolicyError where `trac-admin permission remove` would refuse."""
        self._change(_abi.store_revoke, subject, action)

    def actions(self, user: str | None) -> list[str]:
        """All that a user holds, through groups and meta actions too."""
        return self._list(_abi.store_actions, "anonymous" if user is None else user)

    def undefined_actions(self, user: str | None) -> list[str]:
        """What rows give a user, but no component defines."""
        return self._list(_abi.store_undefined_actions, "anonymous" if user is None else user)

    def rows(self) -> list[tuple[str, str]]:
        """Every row."""
        return self._pairs(_abi.store_rows)

    def actions_by_user(self) -> dict[str, list[str]]:
        """Each user or group that has rows of actions, with those actions."""
        return self._lists(_abi.store_actions_by_user)

    def members_by_group(self) -> dict[str, list[str]]:
        """Each group, with those whom a row puts in it."""
        return self._lists(_abi.store_members_by_group)

    def groups(self, user: str | None) -> list[str]:
        """The groups that a user is in, directly or not."""
        return self._list(_abi.store_groups, "anonymous" if user is None else user)

    def holders(self, action: str) -> list[str]:
        """Of the users that the rows name, those who hold an action."""
        return self._list(_abi.store_holders, action)

    def expand(self, action: str) -> list[str]:
        """An action and all that it covers."""
        return self._list(_abi.store_expand, action)

    def _change(self, function: Any, subject: str, action: str) -> None:
        error = _abi.ErrorHandle()
        with self._lock:
            if not function(self._handle, encode(subject), encode(action), error):
                raise read_error(error)

    def _list(self, function: Any, name: str) -> list[str]:
        with self._lock:
            values = function(self._handle, encode(name))
        if not values:
            raise ValueError(f"the store cannot look up {name!r}")
        return _abi.read_list(values)

    def _pairs(self, function: Any) -> list[tuple[str, str]]:
        with self._lock:
            found = function(self._handle)
        if not found:
            raise ValueError("the store cannot list its rows")
        values = _abi.read_list(found)
        return list(zip(values[::2], values[1::2], strict=True))

    def _lists(self, function: Any) -> dict[str, list[str]]:
        lists: dict[str, list[str]] = {}
        for key, value in self._pairs(function):
            lists.setdefault(key, []).append(value)
        return lists
