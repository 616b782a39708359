"""Instructions for a check and a load, counted by callgrind. Unlike times, they repeat."""

import re

from common import OUT, print_table, save, times
from driver import CHECKS, TITLES, Contestant, Samples

KINDS = ["svn", "svn-glob"]
# libsvn would take minutes to load a larger file under callgrind.
SECTIONS = 1_000
PROFILE = OUT / "callgrind.out"
CALLGRIND = ["valgrind", "--quiet", "--tool=callgrind", "--collect-atstart=no"]


def count(case: str, who: Contestant) -> float:
    samples = Samples([*CALLGRIND, f"--callgrind-out-file={PROFILE}"])
    samples.take(case, [who], 1)
    (total,) = re.findall(r"^totals: (\d+)", PROFILE.read_text(), re.MULTILINE)
    return int(total) / samples.medians("operations")[who]


def main() -> None:
    rows, records = [], []
    for case in [*CHECKS, "load"]:
        for kind in KINDS:
            pair = [Contestant(library, kind, SECTIONS) for library in ("ours", "libsvn")]
            ours, theirs = (count(case, who) for who in pair)
            rows.append(
                [TITLES[case], kind, f"{ours:,.0f}", f"{theirs:,.0f}", times(theirs / ours)]
            )
            records.append({"measure": case, "kind": kind, "ours": ours, "libsvn": theirs})
    header = ["Case", "Workload", "libauthz", "libsvn", "libsvn / libauthz"]
    print_table(f"Instructions at {SECTIONS:,} sections", header, rows)
    save("instructions", records)


if __name__ == "__main__":
    main()
