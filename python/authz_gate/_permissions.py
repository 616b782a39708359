"""Trac's idiom for asking: `'WIKI_VIEW' in perm('wiki', 'Start')`."""

from __future__ import annotations

from collections.abc import Callable

from ._errors import Error
from ._resource import Field, Parts


class PermissionDenied(Error, PermissionError):
    """What `Permissions.require` raises."""

    def __init__(self, user: str | None, action: str, resource: Parts) -> None:
        place = "/".join(":".join(str(f) for f in part if f is not None) for part in resource)
        on = f" on {place!r}" if place else ""
        super().__init__(f"{user or 'anonymous'!r} lacks {action!r}{on}")
        self.user, self.action, self.resource = user, action, resource

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.user, self.action, self.resource)


class Permissions:
    """What one user may do to one resource, at first to none. See `Policy.permissions`."""

    __slots__ = ("_check", "_resource", "_user")

    def __init__(
        self, check: Callable[[str, Parts], bool], user: str | None, resource: Parts = ()
    ) -> None:
        self._check, self._user, self._resource = check, user, resource

    def __call__(self, realm: str | Parts, id: Field = None, version: Field = None) -> Permissions:
        """The same user's permissions on a child of this resource: one part, or a list of them."""
        if isinstance(realm, str):
            realm = [(realm, id, version)]
        elif id is not None or version is not None:
            raise TypeError("an id or a version goes with a realm, not with a list of parts")
        return Permissions(self._check, self._user, (*self._resource, *realm))

    def __contains__(self, action: str) -> bool:
        return self._check(action, self._resource)

    def __bool__(self) -> bool:
        # Or `if perm('wiki', 'Start'):` would let everyone in.
        raise TypeError("name an action: 'WIKI_VIEW' in perm")

    def require(
        self, action: str, realm: str | Parts = (), id: Field = None, version: Field = None
    ) -> None:
        """Raise PermissionDenied unless `action in self(realm, id, version)`."""
        target = self(realm, id, version)
        if action not in target:
            raise PermissionDenied(self._user, action, target._resource)
