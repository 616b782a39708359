"""Trac resources as parts, to and from C."""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import Array, c_char_p
from typing import Any, NamedTuple

from ._abi import decode, encode


class Part(NamedTuple):
    """One level of a Trac resource. None is `*`."""

    realm: str | None
    id: str | None = None
    version: str | None = None


Field = str | int | None
# Outermost first. Each is a Part or a plain (realm,), (realm, id) or (realm, id, version).
Parts = Sequence[tuple[Field, ...]]


def encode_parts(parts: Parts) -> Array[c_char_p]:
    """Three strings for each part. No resource is one part that is all `*`."""
    fields = (c_char_p * (3 * len(parts) or 3))()
    start = 0
    for part in parts:
        if not isinstance(part, tuple) or not 0 < len(part) < 4:
            raise TypeError(f"a part is a tuple (realm, id, version), not {part!r}")
        at = start
        for value in part:
            if value is None:
                pass
            elif isinstance(value, str):
                fields[at] = encode(value)
            elif type(value) is not int:
                raise TypeError(f"a part holds str, int or None, not {value!r}")
            # To Trac, the number 0 is no version.
            elif value or at != start + 2:
                fields[at] = b"%d" % value
            at += 1
        start += 3
    return fields


def decode_parts(fields: Any, count: int) -> tuple[Part, ...]:
    parts = tuple(Part(*map(decode, fields[at : at + 3])) for at in range(0, 3 * count, 3))
    return () if parts == (Part(None),) else parts
