"""include/authz.h in ctypes, and the conversion of strings for it."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterable
from ctypes import POINTER, Structure, c_bool, c_char_p, c_size_t, c_uint32, c_void_p
from pathlib import Path
from typing import Any, Union

StrPath = Union[str, "os.PathLike[str]"]

DENY, GRANT, ABSTAIN = range(3)
ASK_RELOADED, ASK_NO_POLICY = 256, 512
Strings = POINTER(c_char_p)

# An authz_part is three strings. Flat arrays of strings are much cheaper to build than structs.
FactsFn = ctypes.CFUNCTYPE(c_bool, c_void_p, c_uint32, Strings, c_size_t, c_void_p)


class Request(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("user", c_char_p),
        ("action", c_char_p),
        ("resource", c_char_p),
        ("repository", c_char_p),
        ("parts", Strings),
        ("part_count", c_size_t),
        ("groups", Strings),
        ("group_count", c_size_t),
        ("facts", FactsFn),
        ("facts_context", c_void_p),
    )


PolicyFn = ctypes.CFUNCTYPE(c_uint32, c_void_p, POINTER(Request), c_void_p)


class Decision(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("answer", c_uint32),
        ("line", c_uint32),
        ("file", c_char_p),
        ("refusal", c_char_p),
        ("policy", c_char_p),
    )


class Diagnostic(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("line", c_uint32),
        ("column", c_uint32),
        ("file", c_char_p),
        ("message", c_char_p),
        ("help", c_char_p),
        ("summary", c_char_p),
    )


class Finding(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("line", c_uint32),
        ("file", c_char_p),
        ("code", c_char_p),
        ("message", c_char_p),
        ("help", c_char_p),
        ("severity", c_char_p),
    )


class Action(Structure):
    _fields_ = (("name", c_char_p), ("implies", c_char_p))


class HostPolicy(Structure):
    _fields_ = (("name", c_char_p), ("decide", PolicyFn), ("context", c_void_p))


class Options(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("flags", c_uint32),
        ("groups_file", c_char_p),
        ("encoding", c_char_p),
        ("actions", POINTER(Action)),
        ("action_count", c_size_t),
        ("module_name", c_char_p),
        ("permissions_file", c_char_p),
        ("store", c_void_p),
        ("policies", POINTER(HostPolicy)),
        ("policy_count", c_size_t),
        ("user_domains", POINTER(c_char_p)),
        ("user_domain_count", c_size_t),
    )


class Text(Structure):
    _fields_ = (("name", c_char_p), ("data", c_char_p), ("length", c_size_t))


def _find_library() -> str:
    package = Path(__file__).resolve().parent
    name = "libauthz.dylib" if sys.platform == "darwin" else "libauthz.so"
    checkout = package.parent.parent
    if not (package / name).exists() and (checkout / "Cargo.toml").exists():
        return str(checkout / "target" / "release" / name)
    return str(package / name)


_path = _find_library()
# Calls that read files let other threads run. The rest end sooner than the GIL could change hands.
_blocking, _quick = ctypes.CDLL(_path), ctypes.PyDLL(_path)


def _bind(library: ctypes.CDLL, name: str, result: Any, *arguments: Any) -> Any:
    function = library["authz_" + name]
    function.restype, function.argtypes = result, arguments
    return function


def _handle(free_name: str) -> type[c_void_p]:
    """A pointer that frees itself. A call holds its arguments, so never while one runs."""
    free = _bind(_quick, free_name, None, c_void_p)

    class Handle(c_void_p):
        __slots__ = ()

        def __del__(self) -> None:
            free(self)
            # Another finalizer in the same garbage cycle may still use it; NULL is refused.
            self.value = None

    return Handle


PolicyHandle = _handle("free")
ErrorHandle = _handle("error_free")
ReloaderHandle = _handle("reloader_free")
StoreHandle = _handle("store_free")
ViewHandle = _handle("view_free")
CursorHandle = _handle("cursor_free")
ListHandle = _handle("list_free")
FindingsHandle = _handle("findings_free")

_p, _s, _out = c_void_p, c_char_p, POINTER(c_void_p)
_request, _options, _text = POINTER(Request), POINTER(Options), POINTER(Text)

version = _bind(_quick, "version", _s)
load_with = _bind(_blocking, "load_with", PolicyHandle, _s, c_uint32, _options, _out)
load_memory = _bind(_blocking, "load_memory", PolicyHandle, _text, _text, c_uint32, _options, _out)
warnings = _bind(_quick, "warnings", ErrorHandle, _p)
decide = _bind(_quick, "decide", c_bool, _p, _request, POINTER(Decision))
check_many = _bind(_blocking, "check_many", c_size_t, _p, _request, Strings, c_size_t, _p)
explain = _bind(_blocking, "explain", ListHandle, _p, _request)
# For calls with callbacks. Without the GIL, one could start after Python has shut down, and crash.
check_many_held = _bind(_quick, "check_many", c_size_t, _p, _request, Strings, c_size_t, _p)
explain_held = _bind(_quick, "explain", ListHandle, _p, _request)
chain_check = _bind(_quick, "chain_check", c_bool, _p, _s, Strings, c_size_t)
# These keep the GIL, which is what lets threads share a view.
view_new = _bind(_quick, "view_new", ViewHandle, _p, _request, _out)
view_check = _bind(_quick, "view_check", c_bool, _p, c_uint32, _s, c_size_t)
view_decide = _bind(_quick, "view_decide", c_bool, _p, c_uint32, _s, c_size_t, POINTER(Decision))
cursor_new = _bind(_quick, "cursor_new", CursorHandle, _p)
cursor_enter = _bind(_quick, "cursor_enter", c_bool, _p, _s, c_size_t)
cursor_leave = _bind(_quick, "cursor_leave", c_bool, _p)
cursor_check_child = _bind(_quick, "cursor_check_child", c_bool, _p, c_uint32, _s, c_size_t)
cursor_decide = _bind(_quick, "cursor_decide", c_bool, _p, c_uint32, POINTER(Decision))
cursor_subtree = _bind(_quick, "cursor_subtree", c_uint32, _p)
reloader_new = _bind(_quick, "reloader_new", ReloaderHandle, _s, c_uint32, _options, _out)
reloader_current = _bind(_blocking, "reloader_current", PolicyHandle, _p, POINTER(c_bool), _out)
# Without argument types ctypes calls faster. It takes a handle, bytes, two ints, and None or byref.
reloader_ask = _blocking["authz_reloader_ask"]
error_text = _bind(_quick, "error_text", _s, _p)
error_count = _bind(_quick, "error_count", c_size_t, _p)
error_get = _bind(_quick, "error_get", c_bool, _p, c_size_t, POINTER(Diagnostic))
list_get = _bind(_quick, "list_get", _s, _p, c_size_t)
list_add = _bind(_quick, "list_add", None, _p, _s)
store_new = _bind(_quick, "store_new", StoreHandle, _p)
store_grant = _bind(_quick, "store_grant", c_bool, _p, _s, _s, _out)
store_revoke = _bind(_quick, "store_revoke", c_bool, _p, _s, _s, _out)
store_actions = _bind(_quick, "store_actions", ListHandle, _p, _s)
store_groups = _bind(_quick, "store_groups", ListHandle, _p, _s)
store_holders = _bind(_quick, "store_holders", ListHandle, _p, _s)
store_expand = _bind(_quick, "store_expand", ListHandle, _p, _s)
store_undefined_actions = _bind(_quick, "store_undefined_actions", ListHandle, _p, _s)
store_rows = _bind(_quick, "store_rows", ListHandle, _p)
store_actions_by_user = _bind(_quick, "store_actions_by_user", ListHandle, _p)
store_members_by_group = _bind(_quick, "store_members_by_group", ListHandle, _p)
lint = _bind(_blocking, "lint", FindingsHandle, _p, c_uint32, Strings, c_size_t, _out)
findings_get = _bind(_quick, "findings_get", c_bool, _p, c_size_t, POINTER(Finding))


def encode(text: str) -> bytes:
    """Every string for C comes through here: C would read a name only up to its first NUL."""
    data = str.encode(text)
    if 0 in data:
        raise ValueError(f"embedded NUL in {text!r}")
    return data


def encode_all(texts: Iterable[str]) -> list[bytes]:
    if isinstance(texts, str):
        raise TypeError(f"expected several strings, not the one string {texts!r}")
    return [encode(text) for text in texts]


def encode_path(path: StrPath) -> bytes:
    """Unlike a name, a path may hold the surrogates that stand for undecodable bytes."""
    data = os.fsencode(path)
    if 0 in data:
        raise ValueError(f"embedded NUL in {path!r}")
    return data


def decode(data: bytes | None) -> str | None:
    return None if data is None else data.decode()


def read_list(handle: c_void_p) -> list[str]:
    values: list[str] = []
    while (value := list_get(handle, len(values))) is not None:
        values.append(value.decode())
    return values
