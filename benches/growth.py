"""How libauthz's costs grow from 10,000 to 100,000 sections."""

from common import print_table, save, times, verdict
from driver import TITLES, Contestant, Samples, show

KINDS = ["svn", "svn-glob", "svn-everyone", "svn-stars", "trac", "trac-everyone", "trac-stars"]
SIZES = [10_000, 100_000]
MOST_GROWTH = 12
TRIALS = 5


def main() -> None:
    samples = Samples()
    pairs = {kind: [Contestant("ours", kind, sections) for sections in SIZES] for kind in KINDS}
    for pair in pairs.values():
        samples.take_loads(pair, TRIALS)
        samples.take("mixed", pair, TRIALS)
    for measure in ("load", "memory", "mixed"):
        header = ["Workload", *(f"{sections:,} sections" for sections in SIZES), "Growth"]
        has_target = measure != "mixed"
        rows = []
        for kind, pair in pairs.items():
            small, large = (samples.medians(measure)[who] for who in pair)
            rows.append([kind, show(measure, small), show(measure, large), times(large / small)])
            if has_target:
                rows[-1].append(verdict(f"at most {MOST_GROWTH}", large <= MOST_GROWTH * small))
        print_table(f"Growth: {TITLES[measure].lower()}", header + ["Target"] * has_target, rows)
    save("growth", samples.records())


if __name__ == "__main__":
    main()
