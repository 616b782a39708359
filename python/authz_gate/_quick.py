"""The Trac plugin's commonest check, with as little Python as it can have.

Making handles and setting a request's pointers through ctypes costs many times what the library
takes to decide. Here the pointers are set once, to slots of a buffer that one call fills.
"""

from __future__ import annotations

from ctypes import addressof, byref, c_bool, c_char_p, c_void_p, create_string_buffer, sizeof
from struct import Struct
from typing import Any

from . import _abi
from ._errors import read_error
from ._policy import Policy
from ._reloader import Reloader

_SLOT = 512


class _Pointer(c_void_p):
    """ctypes turns a plain c_void_p result into an int, which it would pass on as 32 bits."""


# Indexing gives functions without argument types, which ctypes calls faster.
_current = _abi._blocking["authz_reloader_current"]
_decide, _free = _abi._quick["authz_decide"], _abi._quick["authz_free"]
_current.restype, _decide.restype, _free.restype = _Pointer, None, None


class _Structs:
    """The arguments of one check. Its user, action and parts lie in `buffer`, in this order."""

    def __init__(self, count: int) -> None:
        self.buffer = create_string_buffer(count * _SLOT)
        self.fill = Struct(f"{_SLOT}s" * count).pack_into
        start = addressof(self.buffer)
        user, action, *fields = (c_char_p(start + index * _SLOT) for index in range(count))
        request = _abi.Request(sizeof(_abi.Request), user, action)
        request.parts, request.part_count = (c_char_p * len(fields))(*fields), len(fields) // 3
        self.decision, self.changed = _abi.Decision(sizeof(_abi.Decision)), c_bool()
        self.error = _abi.ErrorHandle()
        self.pointers = tuple(map(byref, (self.changed, self.error, request, self.decision)))


# By the number of strings. A check takes its structs out, so no two threads ever share them.
_idle: dict[int, _Structs] = {}


class QuickReloader(Reloader):
    def answer(self, action: str, user: str | None, resource: Any) -> int | None:
        """The answer of `current()` about a Trac `Resource`, or None to ask the ordinary way."""
        text, count = ("\0*\0*\0*", 5) if resource is None else ("", 2)
        while resource is not None:
            realm, name, version = resource.realm, resource.id, resource.version
            # Without a realm, an id of None differs from "*".
            if not realm:
                return None
            text = f"\0{realm!s}\0{'*' if name is None else name!s}\0{version or '*'!s}{text}"
            count += 3
            resource = resource.parent
        # A surrogate becomes bytes that are not UTF-8, which the library refuses.
        data = f"{user or ''}\0{action}{text}".encode("utf-8", "surrogatepass")
        strings = data.split(b"\0")
        # A NUL or a full slot would cut a name short.
        if len(strings) != count or len(data) >= _SLOT:
            return None
        structs = _idle.pop(count, None) or _Structs(count)
        changed, error, request, decision = structs.pointers
        policy = _current(self._handle, changed, error)
        if structs.changed or not policy:
            self._report(_abi.PolicyHandle(policy.value), structs)
            return None
        structs.fill(structs.buffer, 0, *strings)
        _decide(policy, request, decision)
        _free(policy)
        answer: int = structs.decision.answer
        _idle[count] = structs
        return answer

    def _report(self, policy: c_void_p, structs: _Structs) -> None:
        """Only one call learns of a load, so `current()` will not tell of this one."""
        if not structs.changed:
            return
        if structs.error and self._on_error is not None:
            self._on_error(read_error(structs.error))
        elif not structs.error and self._on_load is not None:
            self._on_load(Policy(policy, self._callbacks))
