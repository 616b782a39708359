"""Questions for `authz_reloader_ask`, which authz.h describes: fields with a NUL between them.

A piece of a question is its text, in which every field starts with that NUL, and the number of
fields. The library checks the number, so a NUL in a name cannot add a field.
"""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import byref, sizeof
from typing import Any

from . import _abi
from ._errors import PolicyError
from ._reloader import Reloader

Piece = tuple[str, int]

NOTHING: Piece = "", 0
MISSING_REPOSITORY: Piece = "\0M", 1


def resource_piece(resource: Any) -> Piece:
    """A Trac `Resource`. Trac formats any value with `%s`, and takes a false version as none."""
    if resource is None:
        return "\0R", 1
    text, count = "", 0
    while resource is not None:
        realm, name, version = resource.realm, resource.id, resource.version
        if version:
            text = f"\0v{version!s}{text}"
            count += 1
        if name is not None:
            text = f"\0i{name!s}{text}"
            count += 1
        text = f"\0R{text}" if realm is None else f"\0r{realm!s}{text}"
        count += 1
        resource = resource.parent
    return text, count


def groups_piece(groups: Iterable[str]) -> Piece:
    return _joined([f"\0g{group}" for group in groups])


def repositories_piece(names: Iterable[str]) -> Piece:
    return _joined(["\0L", *(f"\0l{name}" for name in names)])


def changed_paths_piece(paths: Iterable[str]) -> Piece:
    return _joined(["\0C", *(f"\0c{path}" for path in paths)])


def _joined(fields: list[str]) -> Piece:
    return "".join(fields), len(fields)


class Asker(Reloader):
    """A reloader that `_abi.reloader_ask` is called on."""

    def ask_why(self, question: bytes, count: int) -> tuple[int, _abi.Decision]:
        decision = _abi.Decision(sizeof(_abi.Decision))
        result = _abi.reloader_ask(self._handle, question, len(question), count, byref(decision))
        return result, decision

    def report_load(self) -> None:
        """Tells of a load that an ask made. Only one call learns of it, so `current` would not."""
        on_load, on_error = self._on_load, self._on_error
        assert on_load is not None and on_error is not None
        try:
            policy = self.current()
        except PolicyError as error:
            on_error(error)
        else:
            on_load(policy)
