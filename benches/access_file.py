"""Reads enough of a Subversion access file to make requests for it, or to translate it."""

import configparser
from pathlib import Path
from typing import NamedTuple


class Section(NamedTuple):
    repository: str
    path: str
    entries: dict[str, str]


class Parser(configparser.RawConfigParser):
    def optionxform(self, optionstr: str) -> str:
        return optionstr


def read(file: Path) -> tuple[dict[str, list[str]], list[Section]]:
    """Return the members of each `@group`, and the sections with a literal path."""
    parser = Parser(strict=False)
    parser.read_string(file.read_text())
    groups = {
        f"@{name}": [member.strip() for member in members.split(",") if member.strip()]
        for name, members in (parser.items("groups") if "groups" in parser else [])
    }
    sections = []
    for name in parser.sections():
        repository, slash, path = name.partition("/")
        if slash and not name.startswith(":glob:"):
            folder = f"/{path}".rstrip("/")
            sections.append(Section(repository.rstrip(":"), folder, dict(parser.items(name))))
    return groups, sections
