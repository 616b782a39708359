"""The subcommands, arguments, flags and named values of `authz`, from its help."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

# The line that starts an argument's description: its short and long flag, and its value.
ARGUMENT = re.compile(r"(?m)^(?:  (-\w)(?:, |$)|      (?=--)|  (?=[<\[]))(--[\w-]+)? ?([<\[]\w+)?")


def usage(*command: str | Path) -> str:
    return subprocess.check_output([*command, "--help"], text=True)


def subcommand_facts(text: str) -> Iterator[str]:
    parts = ARGUMENT.split(text)[1:]
    places: list[str] = []
    for short, long, value, description in zip(*[iter(parts)] * 4, strict=True):
        if short or long:
            name = long or short
            takes = " VALUE" if value else ""
            yield from (f"{flag}{takes}" for flag in (short, long) if flag)
        else:
            places.append(value)
            name = f"argument {len(places)}"
        listed = re.findall(r"\[possible values: ([^]]*)]", description)
        values = " ".join(listed).replace(",", " ").split()
        values += re.findall(r"(?m)^ {10}- ([\w-]+):", description)
        yield from (f"{name} {value}" for value in values)
    required = sum(place.startswith("<") for place in places)
    yield from (f"runs with {count} arguments" for count in range(required, len(places) + 1))


def facts(command: Path) -> Iterator[str]:
    for name in re.findall(r"(?m)^  ([a-z]+)  ", usage(command)):
        if name != "help":
            yield from (f"authz {name}: {fact}" for fact in subcommand_facts(usage(command, name)))
