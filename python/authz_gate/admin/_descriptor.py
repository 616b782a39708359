"""Trac resources, to and from what an administrator types."""

from __future__ import annotations

import re
from typing import Any

from trac.core import TracError
from trac.resource import Resource, ResourceSystem

# A level ends with its version, so the `/` of a page's name or of a path starts no new one.
_LEVEL = re.compile(r"(.*?@[^@/]*)/(?=[\w-]+:)|(.+)", re.DOTALL)
_VERSION = re.compile(r"\*|[0-9]{1,18}|[0-9a-f]{7,64}")
_URL = re.compile(r"\s*https?://", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,18}")
# Realms that are checked, though no resource manager has to own them.
_OTHER_REALMS = ("admin", "comment", "config", "report", "timeline")
SOURCE_REALMS = ("changeset", "repository", "source")


def known_realms(env: Any) -> set[str]:
    return {*ResourceSystem(env).get_known_realms(), *_OTHER_REALMS, *SOURCE_REALMS}


def parse(env: Any, text: str) -> Any:
    """The resource that `text` names, or None for the site as a whole."""
    if text in ("", "*", "*:*", "*:*@*"):
        return None
    if _URL.match(text):
        raise TracError(f"`{text}` is a URL: write a realm and a name, as in `wiki:WikiStart`")
    realms = known_realms(env)
    if ":" not in text and text not in realms:
        raise TracError(f"`{text}` has no realm: write it as in `wiki:{text}`")
    any_realm = "|".join(map(re.escape, realms))
    levels = [inner or last for inner, last in _LEVEL.findall(text)]
    spelled = [re.sub(f"/(?=(?:{any_realm}):)", "@*/", level) for level in levels]
    if spelled != levels:
        raise TracError(f"`{text}` can be read two ways: write `{'/'.join(spelled)}`")
    resource = None
    for level in levels:
        resource = _child(resource, level)
    return resource


def _child(parent: Any, level: str) -> Any:
    realm, colon, rest = level.partition(":")
    name, version = rest.rsplit("@", 1) if "@" in rest else (rest, "*")
    if not _VERSION.fullmatch(version):
        raise TracError(
            f"`{version}` is not a version: if the `@` is part of the name, write `{level}@*`"
        )
    if parent is None and realm in ("source", "changeset"):
        parent = Resource("repository", "")
    # Trac hands these to policies as numbers, and a plugin may compare them as such.
    identifier = _number(name) if realm == "ticket" else name
    return Resource(
        realm,
        identifier if colon and name != "*" else None,
        None if version == "*" else _number(version) if realm in ("ticket", "wiki") else version,
        parent,
    )


def _number(text: str) -> int | str:
    return int(text) if _NUMBER.fullmatch(text) else text


def levels_of(resource: Any) -> list[Any]:
    """Outermost first."""
    return [] if resource is None else [*levels_of(resource.parent), resource]


def describe(resource: Any) -> str:
    """The spelling that sections are matched against, and that `parse` reads."""
    levels = (
        f"{level.realm}:{'*' if level.id is None else level.id}@{level.version or '*'}"
        for level in levels_of(resource)
    )
    return "/".join(levels) or "*"
