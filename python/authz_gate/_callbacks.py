"""Facts and host policies as C function pointers."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from . import _abi, _guard
from ._errors import RequestError
from ._facts import Facts, look_up
from ._permissions import Permissions
from ._resource import Part, Parts, decode_parts, encode_parts

# (action, user, resource, perm), as in Trac's IPermissionPolicy.
HostPolicy = Callable[[str, str, tuple[Part, ...], Permissions], bool | None]

_REFUSE = 0xFFFFFFFF


def _supply(facts: Facts, _context: None, fact: int, parts: Any, count: int, values: int) -> bool:
    found = look_up(facts, fact, decode_parts(parts, count))
    if found is None:
        return False
    for value in _abi.encode_all(found):
        _abi.list_add(values, value)
    return True


def _consult(name: str, policy: HostPolicy, _context: None, pointer: Any, chain: int) -> int:
    owner: int | None = threading.get_ident()

    def check(action: str, resource: Parts) -> bool:
        # `chain` points into this thread's stack.
        if owner != threading.get_ident():
            raise RequestError("a host policy may use `perm` only in its own call and thread")
        fields = encode_parts(resource)
        encoded = _abi.encode(action)
        try:
            return bool(_guard.call(_abi.chain_check, chain, encoded, fields, len(fields) // 3))
        except BaseException as error:
            _guard.fail(error)
            raise

    request = pointer.contents
    user, resource = request.user.decode(), decode_parts(request.parts, request.part_count)
    try:
        answer = policy(request.action.decode(), user, resource, Permissions(check, user))
    finally:
        owner = None
    if answer is None:
        return _abi.ABSTAIN
    if not isinstance(answer, bool):
        raise TypeError(f"{name} must return True, False or None, not {type(answer).__name__}")
    return _abi.GRANT if answer else _abi.DENY


def facts_pointer(facts: Facts) -> Any:
    return _abi.FactsFn(_guard.callback(partial(_supply, facts), False))


def policy_pointer(name: str, policy: HostPolicy) -> Any:
    if not callable(policy):
        raise TypeError(f"host policy {name!r} is not callable")
    return _abi.PolicyFn(_guard.callback(partial(_consult, name, policy), _REFUSE))
