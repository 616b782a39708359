"""The directives, variables and options of the hosts, from the tables in their sources."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

PATTERNS = {
    "apache": [
        r'AP_INIT_(?P<takes>\w+)\("(?P<name>\w+)",[^"]*?(?P<where>\w+_CONF|OR_\w+),',
        r'"(?P<name>authz-gate(?:-rule)?)"',
    ],
    "nginx": [
        r'DIRECTIVE\("(?P<name>\w+)",\s*(?P<takes>\w+)',
        r'\(word, "(?P<name>[a-z_=]+)"[,)]',
        r'ngx_string\("(?P<name>authz_gate_\w+)"\)',
    ],
    "svnserve": [r'"  (?P<name>--[a-z-]+(?: [A-Z]+)?) +:'],
}


def facts(hosts: Path) -> Iterator[str]:
    for host, patterns in PATTERNS.items():
        source = "".join(file.read_text() for file in sorted(hosts.glob(f"{host}/*.[ch]")))
        for match in (match for pattern in patterns for match in re.finditer(pattern, source)):
            details = [value for key, value in match.groupdict().items() if key != "name"]
            yield " ".join([host, match["name"], *details])
