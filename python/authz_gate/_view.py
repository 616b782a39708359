"""Many questions about one user, as a checkout or a listing asks them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_void_p, sizeof
from enum import Enum
from typing import NoReturn

from . import _abi
from ._abi import encode
from ._decision import Decision, read_decision
from ._errors import RequestError

_ACCESS = {"read": 1, "write": 2, "read-recursive": 5, "write-recursive": 6}


class Subtree(Enum):
    """How much the user may read of a path and of every possible path below it."""

    HIDDEN = 0
    MIXED = 1
    READABLE = 2


def _access(action: str) -> int:
    """0 for an unknown action, which the library refuses."""
    return _ACCESS.get(action, 0)


class View:
    """A Subversion policy as one user sees one repository, from `Policy.view`."""

    __slots__ = ("_handle",)

    def __init__(self, handle: c_void_p) -> None:
        self._handle = handle

    def decide(self, action: str, path: str) -> Decision:
        """As `Policy.decide`. The path starts with a slash."""
        data, raw = encode(path), _abi.Decision(sizeof(_abi.Decision))
        _abi.view_decide(self._handle, _access(action), data, len(data), raw)
        return read_decision(raw)

    def check(self, action: str, path: str) -> bool:
        """True if `decide` grants. Like it, this raises RequestError if there is no answer."""
        data = encode(path)
        granted: bool = _abi.view_check(self._handle, _access(action), data, len(data))
        return granted or bool(self.decide(action, path))

    def cursor(self) -> Cursor:
        """A cursor at the root."""
        return Cursor(_abi.cursor_new(self._handle))


class Cursor:
    """A place in the tree of a view. It is for one thread at a time."""

    __slots__ = ("_handle", "_is_open")

    def __init__(self, handle: c_void_p) -> None:
        self._handle = handle
        # For each name on the way down, whether its `with` is still running.
        self._is_open: list[bool] = []

    def __copy__(self) -> NoReturn:
        # A copy would share the handle, and so answer for wherever the original has moved.
        raise TypeError("a cursor cannot be copied: take another from its view")

    @contextmanager
    def child(self, name: str) -> Iterator[None]:
        """Stands on a child for the length of a `with`. Raises RequestError for a bad name."""
        data, depth = encode(name), len(self._is_open)
        is_entered = _abi.cursor_enter(self._handle, data, len(data))
        self._is_open.append(True)
        try:
            if not is_entered:
                raise RequestError(
                    f"{name!r} is not one segment of a path, or the path is too long"
                )
            yield
        finally:
            # A generator that is dropped ends its `with` out of turn. To leave then would take
            # the cursor out of a later child, whose `with` would get the parent's answers.
            self._is_open[depth] = False
            while self._is_open and not self._is_open[-1]:
                self._is_open.pop()
                _abi.cursor_leave(self._handle)

    def decide(self, action: str) -> Decision:
        """The answer here, and the entry that gave it."""
        raw = _abi.Decision(sizeof(_abi.Decision))
        _abi.cursor_decide(self._handle, _access(action), raw)
        return read_decision(raw)

    def check(self, action: str) -> bool:
        """True if `decide` grants."""
        return bool(self.decide(action))

    def check_child(self, action: str, name: str) -> bool:
        """`check` for a child, except that a name or action which is malformed is False."""
        try:
            data = encode(name)
        except ValueError:
            return False
        return bool(_abi.cursor_check_child(self._handle, _access(action), data, len(data)))

    @property
    def subtree(self) -> Subtree:
        """Whether all is readable from here down, or nothing is."""
        return Subtree(_abi.cursor_subtree(self._handle))
