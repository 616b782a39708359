"""Formats, and the settings for loading them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from ctypes import c_char_p, c_void_p, sizeof
from dataclasses import dataclass
from enum import Enum
from typing import Any

from . import _abi
from ._abi import StrPath, encode, encode_all, encode_path
from ._callbacks import HostPolicy, policy_pointer
from ._errors import read_error
from ._store import Store

# Whose settings the library's messages name.
_HOST_PYTHON = 0x80000
_HOST_TRAC = 0x100000


class Format(Enum):
    """The kinds of file. Each has its own actions and resources."""

    SVN = 1
    TRAC = 2
    TRAC_INI = 3
    TRAC_SOURCE = 4


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings for loading. The defaults read a file as Subversion and Trac do."""

    caller_groups: bool = False
    keep_last_good: bool = False
    extended: bool = False
    subversion_rules: bool = False
    ignore_case: bool = False
    user_domains: Sequence[str] = ()
    groups_file: StrPath | None = None
    encoding: str | None = None
    # Each action, with those that it covers. Replaces Trac's standard actions.
    actions: Mapping[str, Iterable[str]] | None = None
    module_name: str | None = None
    permissions_file: StrPath | None = None
    store: Store | None = None
    policies: Mapping[str, HostPolicy] | None = None


class PluginOptions(Options):
    """Those of the Trac plugin, whose messages name settings of trac.ini."""


def _flags(options: Options) -> int:
    flags = _HOST_TRAC if isinstance(options, PluginOptions) else _HOST_PYTHON
    names = ("caller_groups", "keep_last_good", "extended", "subversion_rules", "ignore_case")
    for bit, name in enumerate(names):
        value = getattr(options, name)
        # A setting read from a file as "false" must not switch it on.
        if not isinstance(value, bool):
            raise TypeError(f"{name} must be True or False, not {value!r}")
        flags |= value << bit
    return flags


def _action_rows(actions: Mapping[str, Iterable[str]]) -> list[_abi.Action]:
    # To the library an empty table means the standard one. TRAC_ADMIN is defined in any case.
    rows = [] if actions else [_abi.Action(b"TRAC_ADMIN")]
    for name, covered in actions.items():
        rows += (_abi.Action(encode(name), implied) for implied in (None, *encode_all(covered)))
    return rows


def open_with(
    function: Any, sources: tuple[object, ...], format: Format, options: Options | None
) -> tuple[c_void_p, tuple[object, ...]]:
    """Call a constructor. Gives its handle, and the callbacks that must live as long."""
    options = options or Options()
    raw = _abi.Options(sizeof(_abi.Options), _flags(options))
    for name, convert in (
        ("groups_file", encode_path),
        ("permissions_file", encode_path),
        ("encoding", encode),
        ("module_name", encode),
    ):
        if (value := getattr(options, name)) is not None:
            setattr(raw, name, convert(value))
    if options.actions is not None:
        rows = _action_rows(options.actions)
        raw.actions, raw.action_count = (_abi.Action * len(rows))(*rows), len(rows)
    if domains := encode_all(options.user_domains):
        raw.user_domains, raw.user_domain_count = (c_char_p * len(domains))(*domains), len(domains)
    pointers = {encode(n): policy_pointer(n, p) for n, p in (options.policies or {}).items()}
    if pointers:
        hosts = [_abi.HostPolicy(*pair) for pair in pointers.items()]
        raw.policies = (_abi.HostPolicy * len(hosts))(*hosts)
        raw.policy_count = len(pointers)
    store, error = options.store, _abi.ErrorHandle()
    with nullcontext() if store is None else store._lock:
        raw.store = None if store is None else store._handle
        handle = function(*sources, Format(format).value, raw, error)
    if not handle:
        raise read_error(error)
    return handle, tuple(pointers.values())
