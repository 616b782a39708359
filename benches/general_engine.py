"""libauthz beside Casbin, a general engine, on the `svn` workload written as Casbin's rules."""

import sys
from collections.abc import Iterator
from pathlib import Path

import access_file
from common import OUT, duration, output, print_table, save, times, workload
from driver import TITLES, Contestant, Samples

PROGRAM = OUT / "casbin/release/casbin-driver"
# Casbin goes through its rules one by one, so a larger file gets fewer requests.
REQUESTS = {100: 2_000, 1_000: 500, 10_000: 100}
TRIALS = 3


def rules(policy: Path) -> Iterator[str]:
    """The first match decides: deeper paths first, then a repository's own, then grants."""
    groups, sections = access_file.read(policy)
    for section in sorted(sections, key=lambda s: (-s.path.count("/"), not s.repository)):
        for action in ("read", "write"):
            allowed = [key for key, rights in section.entries.items() if action[0] in rights]
            denied = [key for key in section.entries if key not in allowed]
            for effect, subjects in (("allow", allowed), ("deny", denied)):
                for subject in ["*"] if "*" in subjects else subjects:
                    yield f"p, {subject}, {action}, {section.path}/*, {effect}\n"
    for group, members in groups.items():
        yield from (f"g, {member}, {group}\n" for member in members)


def translate(folder: Path, count: int) -> None:
    """Every request is for the repository `main`, so its name is left out."""
    (folder / "casbin.csv").write_text("".join(rules(folder / "policy")))
    rows = (folder / "mixed.tsv").read_text().splitlines()[:count]
    (folder / "casbin.tsv").write_text("".join(row.replace("main:", "") + "/\n" for row in rows))


def measure(samples: Samples, ours: Contestant, casbin: Contestant) -> None:
    folder, count = workload(ours.kind, ours.sections), REQUESTS[ours.sections]
    translate(folder, count)
    asked = Samples()
    asked.take("answers", [ours], count)
    expected = "".join(f"{answer:.0f}" for answer in asked.values["answer", ours])
    for _ in range(TRIALS):
        samples.take("mixed", [ours], 1)
        samples.take_loads([ours], 1)
        load, check, answers = output(PROGRAM, folder).split()
        if answers != expected or set(answers) != {"0", "1"}:
            sys.exit(f"Casbin's answers to {folder}/casbin.tsv are not libauthz's")
        samples.values["load", casbin].append(float(load))
        samples.values["mixed", casbin].append(float(check))


def main() -> None:
    samples = Samples()
    pairs = [[Contestant(name, "svn", size) for name in ("ours", "casbin")] for size in REQUESTS]
    for pair in pairs:
        measure(samples, *pair)
    rows = []
    for case in ("mixed", "load"):
        for pair in pairs:
            ours, theirs = (samples.medians(case)[who] for who in pair)
            figures = [duration(ours), duration(theirs), times(theirs / ours)]
            rows.append([TITLES[case], f"{pair[0].sections:,}", *figures])
    header = ["Case", "Sections", "libauthz", "Casbin", "Casbin / libauthz"]
    print_table("Beside Casbin", header, rows)
    save("general_engine", samples.records())


if __name__ == "__main__":
    main()
