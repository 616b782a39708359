"""What only the host knows, and a decision may need."""

from __future__ import annotations

from collections.abc import Iterable

from ._resource import Part

_READONLY, _AUTHOR, _CHANGED_PATHS, _REPOSITORY, _REPOSITORIES = range(1, 6)


class Facts:
    """Override what you know. None means unknown, which never leads to a grant."""

    def readonly(self, page: tuple[Part, ...]) -> bool | None:
        """Whether a wiki page is read-only."""
        return None

    def author(self, resource: tuple[Part, ...]) -> str | None:
        """Who reported a ticket, or wrote a comment or an attachment; "" for nobody."""
        return None

    def changed_paths(self, changeset: tuple[Part, ...]) -> Iterable[str] | None:
        """The paths that a changeset touches."""
        return None

    def repository(self, name: str) -> tuple[str, str] | tuple[()] | None:
        """A repository's scope and its real name behind any alias; () if there is no such one."""
        return None

    def repositories(self) -> Iterable[str] | None:
        """The names of the real repositories; "" is the default one."""
        return None


def look_up(facts: Facts, fact: int, resource: tuple[Part, ...]) -> Iterable[str] | None:
    """A fact as the strings that the library expects."""
    if fact == _READONLY:
        readonly = facts.readonly(resource)
        if readonly is not None and not isinstance(readonly, bool):
            raise TypeError(f"readonly must return True, False or None, not {readonly!r}")
        return None if readonly is None else ["1" if readonly else "0"]
    if fact == _AUTHOR:
        author = facts.author(resource)
        return None if author is None else [] if author == "" else [author]
    if fact == _CHANGED_PATHS:
        return facts.changed_paths(resource)
    if fact == _REPOSITORY:
        found = facts.repository(resource[0].id or "")
        if found is not None and not (isinstance(found, tuple) and len(found) in (0, 2)):
            raise TypeError(f"repository must return (scope, name), () or None, not {found!r}")
        return ["missing"] if found == () else found
    if fact == _REPOSITORIES:
        return facts.repositories()
    return None
