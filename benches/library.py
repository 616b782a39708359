"""Measure libauthz beside libsvn. `make bench-library BENCH_FLAGS=...` builds and runs this."""

import argparse
import shlex
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from common import OUT, duration, megabytes, print_table, save, times, verdict, workload

KINDS = ["svn", "svn-glob", "trac"]
SIZES = [100, 1_000, 10_000]
CHECKS = ["repeat", "mixed"]
TITLES = {
    "repeat": "One user repeating 100 paths",
    "mixed": "Mixed users",
    "load": "Load",
    "memory": "Peak memory of a load",
}
# The least that libsvn's figure over ours should be, by measure and number of sections.
TARGETS = {
    "repeat": dict.fromkeys(SIZES, 1),
    "mixed": {1_000: 500},
    "load": {10_000: 100},
    "memory": {10_000: 1},
}
MOST_TRAC_COST = 3
# libsvn takes seconds to load the largest file.
MOST_LOAD_TRIALS = 3


class Contestant(NamedTuple):
    library: str
    kind: str
    sections: int

    def arguments(self) -> list[str]:
        engine = "libsvn" if self.library == "libsvn" else self.kind.removesuffix("-glob")
        return [engine, str(workload(self.kind, self.sections))]


Key = tuple[str, Contestant]


def drive(
    args: argparse.Namespace, cases: str, contestants: Sequence[Contestant]
) -> Iterator[tuple[Key, float]]:
    command = [*args.under, str(OUT / "driver"), cases, str(args.trials)]
    command += [word for contestant in contestants for word in contestant.arguments()]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        sys.exit(f"failed: {shlex.join(command)}")
    for line in result.stdout.splitlines():
        position, measure, value = line.split()
        yield (measure, contestants[int(position)]), float(value)


def sample(args: argparse.Namespace, sections: int) -> Iterator[tuple[Key, float]]:
    contestants = [
        Contestant(library, kind, sections)
        for kind in args.kind
        for library in (["ours"] if args.ours or kind == "trac" else ["ours", "libsvn"])
    ]
    if checks := [case for case in args.case if case in CHECKS]:
        yield from drive(args, ",".join(checks), contestants)
    if "load" in args.case:
        for contestant in contestants * min(args.trials, MOST_LOAD_TRIALS):
            yield from drive(args, "load", [contestant])


def libsvn_rows(medians: dict[Key, float], measure: str) -> Iterator[list[str]]:
    show = megabytes if measure == "memory" else duration
    for (measured, who), ours in sorted(medians.items()):
        if measured != measure or who.library != "ours":
            continue
        comparison = ["", "", ""]
        if theirs := medians.get((measure, who._replace(library="libsvn"))):
            ratio, least = theirs / ours, TARGETS[measure].get(who.sections)
            target = verdict(f"at least {least}", ratio >= least) if least else ""
            comparison = [show(theirs), times(ratio), target]
        yield [who.kind, f"{who.sections:,}", show(ours), *comparison]


def trac_rows(medians: dict[Key, float]) -> Iterator[list[str]]:
    for (measure, who), trac in sorted(medians.items()):
        svn = medians.get((measure, who._replace(kind="svn")))
        if who.kind == "trac" and measure in CHECKS and svn:
            target = verdict(f"at most {MOST_TRAC_COST}", trac / svn <= MOST_TRAC_COST)
            figures = [duration(trac), duration(svn), times(trac / svn)]
            yield [TITLES[measure], f"{who.sections:,}", *figures, target]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    cases = [*CHECKS, "load"]
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--sections", nargs="+", type=int, default=SIZES)
    parser.add_argument("--case", nargs="+", choices=cases, default=cases)
    parser.add_argument("--trials", type=int, default=9, help="samples for each median")
    parser.add_argument("--ours", action="store_true", help="leave libsvn out")
    parser.add_argument(
        "--under",
        type=shlex.split,
        default=[],
        metavar="COMMAND",
        help="run the driver under this, as in 'valgrind --tool=callgrind --toggle-collect=ask*'",
    )
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    samples: dict[Key, list[float]] = defaultdict(list)
    for sections in args.sections:
        for key, value in sample(args, sections):
            samples[key].append(value)
    medians = {key: statistics.median(values) for key, values in samples.items()}
    for measure, title in TITLES.items():
        header = ["Workload", "Sections", "libauthz", "libsvn", "libsvn / libauthz", "Target"]
        print_table(title, header, libsvn_rows(medians, measure))
    header = ["Case", "Sections", "Trac", "Subversion", "Trac / Subversion", "Target"]
    print_table("A check in each format", header, trac_rows(medians))
    results = [
        {
            "measure": measure,
            **who._asdict(),
            "unit": "bytes" if measure == "memory" else "ns",
            "median": medians[measure, who],
            "samples": values,
        }
        for (measure, who), values in samples.items()
    ]
    save("library", results)


if __name__ == "__main__":
    main()
