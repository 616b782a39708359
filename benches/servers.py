"""What the Apache and nginx benchmarks share."""

import argparse
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from common import save, verdict

BARE = "no authz"

Result = TypeVar("Result")


def requests(table: Path) -> list[tuple[str, str]]:
    """Return the user and path of each request that has a user."""
    fields = (line.split("\t") for line in table.read_text().splitlines())
    return [(user, resource.removeprefix("main:/")) for user, _, resource in fields if user]


def rate_row(sections: int, rates: Mapping[str, float], ours: str, target: float) -> list[str]:
    cells = [f"{rate:,.0f} ({rate / rates[BARE]:.0%})" for rate in rates.values()]
    return [f"{sections:,}", *cells, verdict(f"{target:.0%}", rates[ours] >= target * rates[BARE])]


def run(
    name: str,
    parser: argparse.ArgumentParser,
    smoke: Mapping[str, object],
    measure: Callable[[argparse.Namespace, int, Path], Result],
    report: Callable[[Mapping[int, Result]], None],
) -> None:
    """Measure each size in a fresh folder. `smoke` holds the defaults under --smoke."""
    parser.add_argument("--smoke", action="store_true", help="small, short and too noisy to quote")
    if parser.parse_args().smoke:
        parser.set_defaults(**smoke)
    args = parser.parse_args()
    # Started by root, a server runs as nobody, who must be able to read the files.
    os.umask(0o022)
    results = {}
    for sections in args.sections:
        with tempfile.TemporaryDirectory() as folder:
            os.chmod(folder, 0o755)
            results[sections] = measure(args, sections, Path(folder))
    report(results)
    save(name, results)
