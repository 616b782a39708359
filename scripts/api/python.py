"""The Python API, and what the Trac plugin adds to a site."""

from __future__ import annotations

import dataclasses
import enum
import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PACKAGE = "authz_gate"
# The special methods that a caller uses. Python adds others from one version to the next.
OPERATORS = re.compile("__(bool|call|contains|enter|eq|exit|getitem|hash|iter|len|str)__")


def call_facts(function: Any) -> Iterator[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    yield f"requires only [{', '.join(p.name for p in parameters if p.default is p.empty)}]"
    for place, parameter in enumerate(parameters):
        where = "by keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"at {place}"
        is_simple = isinstance(parameter.default, bool | int | str | None)
        yield f"takes {parameter.name}{f'={parameter.default!r}' if is_simple else ''} {where}"


def class_facts(name: str, value: type) -> Iterator[str]:
    if issubclass(value, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in value)
        return
    yield from (f"{name}: {fact}" for fact in call_facts(value))
    if dataclasses.is_dataclass(value):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
    for base in value.__mro__:
        if base not in (value, object) and not base.__name__.startswith("_"):
            yield f"{name}: is {base.__name__}"
        for key, member in vars(base).items() if base.__module__.startswith(PACKAGE) else ():
            if OPERATORS.fullmatch(key) or not key.startswith("_"):
                yield f"{name}.{key}"
            if inspect.isfunction(member) and not key.startswith("_"):
                yield from (f"{name}.{key}: {fact}" for fact in call_facts(getattr(value, key)))
            if type(member).__module__ == "trac.config":
                yield f"{name}: reads [{member.section}] {member.name}"


def facts(folder: Path) -> Iterator[str]:
    sys.path.insert(0, str(folder))
    for module in map(importlib.import_module, (PACKAGE, f"{PACKAGE}.trac")):
        for key in module.__all__:
            name, value = f"python {module.__name__}.{key}", getattr(module, key)
            yield name
            if inspect.isclass(value):
                yield from class_facts(name, value)
            elif inspect.isfunction(value):
                yield from (f"{name}: {fact}" for fact in call_facts(value))
    for source in (folder / PACKAGE).rglob("*.py"):
        commands = re.findall(r'yield "(authz \w+)"', source.read_text())
        yield from (f"trac-admin {command}" for command in commands)
