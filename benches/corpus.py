"""libauthz beside libsvn on a real Subversion access file, which $AUTHZ_CORPUS names."""

import random
import shutil
from pathlib import Path

import access_file
from common import CORPUS, OUT, note, print_table, rearrange_requests, save, times
from driver import CHECKS, TITLES, Contestant, Samples, show
from generate import DIRS, FILES, RUN_LENGTH, RUNS

TRIALS = 9


def write_workload(folder: Path) -> int:
    """Most runs are by a member of a group that their section names. Count the sections."""
    groups, sections = access_file.read(CORPUS)
    everyone = sorted({user for users in groups.values() for user in users if user[0] != "@"})
    rnd = random.Random(1)
    rows = []
    for section in rnd.choices(sections, k=RUNS):
        named = [user for key in section.entries for user in groups.get(key, []) if user[0] != "@"]
        user = rnd.choice(rnd.choice([named or everyone] * 7 + [everyone] * 2 + [[]]) or [""])
        for _ in range(RUN_LENGTH):
            parts = [section.path, *rnd.choices(DIRS, k=rnd.randint(1, 5)), rnd.choice(FILES)]
            action = rnd.choice(["read"] * 4 + ["write"])
            rows.append(f"{user}\t{action}\t{section.repository or 'main'}:{'/'.join(parts)}\n")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(CORPUS, folder / "policy")
    (folder / "requests.tsv").write_text("".join(rows))
    rearrange_requests(folder)
    return len(sections)


def measure(samples: Samples) -> None:
    folder = OUT / "corpus"
    sections = write_workload(folder)
    pair = [Contestant(library, "svn", sections, folder) for library in ("ours", "libsvn")]
    samples.take(",".join(CHECKS), pair, TRIALS)
    samples.take_loads(pair, TRIALS)
    rows = []
    for case, title in TITLES.items():
        ours, theirs = (samples.medians(case)[who] for who in pair)
        rows.append([title, show(case, ours), show(case, theirs), times(theirs / ours)])
    header = ["Case", "libauthz", "libsvn", "libsvn / libauthz"]
    print_table(f"`{CORPUS.name}`, {sections:,} sections", header, rows)


def main() -> None:
    samples = Samples()
    if CORPUS.exists():
        measure(samples)
    else:
        note("Not measured: the real file is absent. Set `AUTHZ_CORPUS` to an access file.")
    save("corpus", samples.records())


if __name__ == "__main__":
    main()
