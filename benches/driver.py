"""Runs driver.c and collects its samples."""

from __future__ import annotations

import shlex
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from common import OUT, duration, megabytes, workload

CHECKS = ["repeat", "view", "tree", "cursor", "steps", "mixed"]
TITLES = {
    "repeat": "One user repeating 100 paths",
    "view": "One user repeating 100 paths, by view",
    "tree": "A tree of 100,000 paths, by view",
    "cursor": "A tree of 100,000 paths, by cursor",
    "steps": "A tree of 100,000 paths, by cursor, asking about each",
    "mixed": "Mixed users",
    "load": "Load",
    "memory": "Peak memory of a load",
}


def show(measure: str, value: float) -> str:
    return megabytes(value) if measure == "memory" else duration(value)


class Contestant(NamedTuple):
    library: str
    kind: str
    sections: int
    # In place of the generated workload.
    folder: Path | None = None

    def arguments(self) -> list[str]:
        engine = "libsvn" if self.library == "libsvn" else self.kind.partition("-")[0]
        return [engine, str(self.folder or workload(self.kind, self.sections))]


class Samples:
    def __init__(self, under: Sequence[str] = ()) -> None:
        self.under = under
        self.values: dict[tuple[str, Contestant], list[float]] = defaultdict(list)

    def take(self, cases: str, contestants: Sequence[Contestant], trials: int) -> None:
        command = [*self.under, str(OUT / "driver"), cases, str(trials)]
        command += [word for contestant in contestants for word in contestant.arguments()]
        result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if result.returncode:
            sys.exit(f"failed: {shlex.join(command)}")
        for line in result.stdout.splitlines():
            position, measure, value = line.split()
            self.values[measure, contestants[int(position)]].append(float(value))

    def take_loads(self, contestants: Sequence[Contestant], trials: int) -> None:
        for contestant in [*contestants] * trials:
            self.take("load", [contestant], 1)

    def medians(self, measure: str) -> dict[Contestant, float]:
        return {
            who: statistics.median(values)
            for (measured, who), values in self.values.items()
            if measured == measure
        }

    def records(self) -> list[dict[str, object]]:
        return [
            {
                "measure": measure,
                "library": who.library,
                "kind": who.kind,
                "sections": who.sections,
                "unit": "bytes" if measure == "memory" else "ns",
                "median": statistics.median(values),
                "samples": values,
            }
            for (measure, who), values in self.values.items()
        ]
