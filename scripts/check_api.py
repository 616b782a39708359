"""Compares the Rust and Python API, the commands' flags and the directives with their baseline.

Each is reduced to facts that a user's program or configuration can depend on, one to a line. A
fact that goes is a break. Where an addition would break a user too, as with a variant of an
exhaustive enum, the whole list is one fact.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from api import command, hosts, python, rust

HEADING = "# The interfaces beside the C ABI. `make api-baseline` adds to it; do not edit.\n"


def main() -> str | None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path)
    parser.add_argument("--rustdoc", type=Path, required=True, help="the crate's pages")
    parser.add_argument("--python", type=Path, required=True, help="the folder of the package")
    parser.add_argument("--command", type=Path, required=True)
    parser.add_argument("--hosts", type=Path, required=True, help="the folder of their sources")
    parser.add_argument("--record", action="store_true", help="write additions to the baseline")
    arguments = parser.parse_args()
    baseline = arguments.baseline

    old = set(baseline.read_text().splitlines()[1:]) if baseline.exists() else set()
    new = {
        *rust.facts(arguments.rustdoc),
        *python.facts(arguments.python),
        *command.facts(arguments.command),
        *hosts.facts(arguments.hosts),
    }
    if gone := sorted(old - new):
        return "\n  ".join([f"error: this removes or changes what {baseline} promises:", *gone])
    if arguments.record:
        baseline.write_text(HEADING + "".join(f"{fact}\n" for fact in sorted(new)))
    elif added := sorted(new - old):
        return "\n  ".join([f"error: {baseline} lacks these; run `make api-baseline`:", *added])
    return None


if __name__ == "__main__":
    sys.exit(main())
