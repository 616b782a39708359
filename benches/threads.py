"""Two threads against one, on a policy that they share."""

from common import print_table, save, times, verdict
from driver import Contestant, Samples

KINDS = ["svn", "svn-glob", "trac"]
SECTIONS = 10_000
TARGET = 1.8
TRIALS = 7


def main() -> None:
    samples = Samples()
    contestants = [Contestant("ours", kind, SECTIONS) for kind in KINDS]
    samples.take("threads", contestants, TRIALS)
    rows = []
    for who in contestants:
        one, two = (1e3 / samples.medians(f"threads-{count}")[who] for count in (1, 2))
        target = verdict(f"at least {TARGET}", two >= TARGET * one)
        rows.append([who.kind, f"{one:.1f}", f"{two:.1f}", times(two / one), target])
    header = ["Workload", "One thread", "Two threads", "Two / one", "Target"]
    print_table(f"Millions of checks a second at {SECTIONS:,} sections", header, rows)
    save("threads", samples.records())


if __name__ == "__main__":
    main()
