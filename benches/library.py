"""Measure libauthz beside libsvn. `make bench-library BENCH_FLAGS=...` builds and runs this."""

import argparse
import shlex
from collections.abc import Iterator

from common import duration, print_table, save, times, verdict
from driver import CHECKS, TITLES, Contestant, Samples, show

KINDS = ["svn", "svn-glob", "trac"]
SIZES = [100, 1_000, 10_000]
# The least that libsvn's figure over ours should be, by measure and number of sections.
TARGETS = {
    "repeat": dict.fromkeys(SIZES, 1),
    "view": dict.fromkeys(SIZES, 3),
    "tree": {},
    "steps": {},
    "cursor": dict.fromkeys(SIZES, 10),
    "mixed": {100: 100, 1_000: 700, 10_000: 5_000},
    "load": {1_000: 15, 10_000: 500},
    "memory": {},
}
MOST_MEMORY = {10_000: 8e6}
MOST_TRAC_COST = 3
# libsvn takes seconds to load the largest file.
MOST_LOAD_TRIALS = 3


def sample(args: argparse.Namespace, sections: int, samples: Samples) -> None:
    contestants = [
        Contestant(library, kind, sections)
        for kind in args.kind
        for library in (["ours"] if args.ours or kind == "trac" else ["ours", "libsvn"])
    ]
    if checks := [case for case in args.case if case in CHECKS]:
        samples.take(",".join(checks), contestants, args.trials)
    if "load" in args.case:
        samples.take_loads(contestants, min(args.trials, MOST_LOAD_TRIALS))


def libsvn_rows(samples: Samples, measure: str) -> Iterator[list[str]]:
    medians = samples.medians(measure)
    for who, ours in sorted(medians.items()):
        if who.library != "ours":
            continue
        comparison = ["", "", ""]
        if theirs := medians.get(who._replace(library="libsvn")):
            ratio, least = theirs / ours, TARGETS[measure].get(who.sections)
            target = verdict(f"at least {least:,}", ratio >= least) if least else ""
            if measure == "memory" and (most := MOST_MEMORY.get(who.sections)):
                target = verdict(f"at most {show(measure, most)}", ours <= most)
            comparison = [show(measure, theirs), times(ratio), target]
        yield [who.kind, f"{who.sections:,}", show(measure, ours), *comparison]


def trac_rows(samples: Samples) -> Iterator[list[str]]:
    for measure in CHECKS:
        medians = samples.medians(measure)
        for who, trac in sorted(medians.items()):
            if who.kind == "trac" and (svn := medians.get(who._replace(kind="svn"))):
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
        help="run the driver under this, as in 'valgrind --tool=callgrind --collect-atstart=no'",
    )
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    samples = Samples(args.under)
    for sections in args.sections:
        sample(args, sections, samples)
    for measure, title in TITLES.items():
        header = ["Workload", "Sections", "libauthz", "libsvn", "libsvn / libauthz", "Target"]
        print_table(title, header, libsvn_rows(samples, measure))
    header = ["Case", "Sections", "Trac", "Subversion", "Trac / Subversion", "Target"]
    print_table("A check in each format", header, trac_rows(samples))
    save("library", samples.records())


if __name__ == "__main__":
    main()
