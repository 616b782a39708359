"""A compiled policy, and asking it."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import byref, c_bool, c_char_p, c_void_p, sizeof
from typing import Any

from . import _abi, _guard
from ._abi import encode, encode_all
from ._callbacks import facts_pointer
from ._decision import Decision, read_decision
from ._errors import Diagnostic, RequestError, read_diagnostics
from ._facts import Facts
from ._permissions import Permissions
from ._resource import Parts, encode_parts
from ._view import View

_REQUEST_SIZE, _DECISION_SIZE = sizeof(_abi.Request), sizeof(_abi.Decision)


def _request(
    user: str | None,
    action: str,
    resource: str | Parts | None,
    repository: str | None,
    groups: Iterable[str],
    facts: Facts | None,
) -> _abi.Request:
    request = _abi.Request(_REQUEST_SIZE, None if user is None else encode(user), encode(action))
    if isinstance(resource, str):
        request.resource = encode(resource)
    elif resource is not None or repository is None:
        request.parts = fields = encode_parts(() if resource is None else resource)
        request.part_count = len(fields) // 3
    if repository is not None:
        request.repository = encode(repository)
    if groups:
        names = encode_all(groups)
        request.groups, request.group_count = (c_char_p * len(names))(*names), len(names)
    if facts is not None:
        request.facts = facts_pointer(facts)
    return request


class Policy:
    """A compiled policy, from `load`, `loads` or a Reloader. It never changes."""

    __slots__ = ("__weakref__", "_callbacks", "_handle")

    def __init__(self, handle: c_void_p, callbacks: tuple[object, ...]) -> None:
        self._handle = handle
        self._callbacks = callbacks

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What is allowed in the files, but is probably not meant."""
        return read_diagnostics(_abi.warnings(self._handle))

    def decide(
        self,
        user: str | None,
        action: str,
        resource: str | Parts | None = None,
        *,
        repository: str | None = None,
        groups: Iterable[str] = (),
        facts: Facts | None = None,
    ) -> Decision:
        """The answer and the entry that gave it. Raises RequestError if there can be none."""
        request = _request(user, action, resource, repository, groups, facts)
        raw = _abi.Decision(_DECISION_SIZE)
        if facts is None and not self._callbacks:
            _abi.decide(self._handle, request, raw)
        else:
            _guard.call(_abi.decide, self._handle, request, raw)
        return read_decision(raw)

    def check(
        self,
        user: str | None,
        action: str,
        resource: str | Parts | None = None,
        *,
        repository: str | None = None,
        groups: Iterable[str] = (),
        facts: Facts | None = None,
    ) -> bool:
        """True if `decide` grants."""
        decision = self.decide(
            user, action, resource, repository=repository, groups=groups, facts=facts
        )
        return decision.answer is True

    def check_many(
        self,
        user: str | None,
        action: str,
        resources: Iterable[str | Parts],
        *,
        repository: str | None = None,
        groups: Iterable[str] = (),
        facts: Facts | None = None,
    ) -> list[bool]:
        """`check` for each resource, except that one which cannot be decided is False."""
        if isinstance(resources, str):
            raise TypeError(f"expected several resources, not the one string {resources!r}")
        request = _request(user, action, "", repository, groups, facts)
        items = list(resources)
        texts = [encode(item) for item in items if isinstance(item, str)]
        count = len(texts)
        granted = (c_bool * count)()
        many = _abi.check_many if facts is None and not self._callbacks else _abi.check_many_held
        self._call(many, request, (c_char_p * count)(*texts), count, granted)
        if count == len(items):
            return list(granted)

        def check_parts(parts: Parts) -> bool:
            fields = encode_parts(parts)
            request.resource, request.parts, request.part_count = None, fields, len(fields) // 3
            return bool(self._call(_abi.decide, request, None))

        answers = iter(granted)
        return [next(answers) if isinstance(item, str) else check_parts(item) for item in items]

    def explain(
        self,
        user: str | None,
        action: str,
        resource: str | Parts | None = None,
        *,
        repository: str | None = None,
        groups: Iterable[str] = (),
        facts: Facts | None = None,
    ) -> str:
        """How `decide` comes to its answer, in lines for a person. The wording may change."""
        request = _request(user, action, resource, repository, groups, facts)
        explain = _abi.explain if facts is None and not self._callbacks else _abi.explain_held
        lines = self._call(explain, request)
        if not lines:
            raw = _abi.Decision(_DECISION_SIZE)
            self._call(_abi.decide, request, raw)
            raise RequestError(_abi.decode(raw.refusal) or "the request is refused")
        return "\n".join(_abi.read_list(lines))

    def permissions(
        self, user: str | None, *, groups: Iterable[str] = (), facts: Facts | None = None
    ) -> Permissions:
        """In the Trac formats, a `perm` for asking `'WIKI_VIEW' in perm('wiki', 'Start')`."""
        names = [name.decode() for name in encode_all(groups)]
        return Permissions(
            lambda action, parts: self.check(user, action, parts, groups=names, facts=facts), user
        )

    def view(self, user: str | None, *, repository: str = "", groups: Iterable[str] = ()) -> View:
        """For many paths of one user in a Subversion policy. Raises RequestError for any other."""
        error = _abi.ErrorHandle()
        who = _request(user, "", None, repository, groups, None)
        handle = _abi.view_new(self._handle, who, byref(error))
        if not handle:
            raise RequestError(read_diagnostics(error)[0].message)
        return View(handle)

    def _call(self, function: Any, request: _abi.Request, *arguments: object) -> Any:
        if not request.facts and not self._callbacks:
            return function(self._handle, request, *arguments)
        return _guard.call(function, self._handle, request, *arguments)
