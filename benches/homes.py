"""A check under `$owner`, beside the same check in a file with a plain rule for each home."""

import random

from common import OUT, duration, print_table, save, times, verdict
from driver import TITLES, Contestant, Samples
from generate import DIRS, FILES, RUN_LENGTH, RUNS

USERS = [10, 1_000, 100_000]
MOST = 1.5
TRIALS = 9


def requests(users: int) -> list[str]:
    """Nine runs in ten are in the user's own home."""
    rnd, rows = random.Random(1), []
    for _ in range(RUNS):
        user = rnd.randrange(users)
        home = user if rnd.randrange(10) else rnd.randrange(users)
        for _ in range(RUN_LENGTH):
            path = "/".join([*rnd.choices(DIRS, k=rnd.randint(0, 4)), rnd.choice(FILES)])
            action = rnd.choice(["read"] * 4 + ["write"])
            rows.append(f"user{user}\t{action}\tmain:/home/user{home}/{path}\n")
    return rows


def contestant(kind: str, users: int, rules: str) -> Contestant:
    folder = OUT / f"homes-{kind}-{users}"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "policy").write_text(f"[/]\n* = r\n{rules}")
    rows = requests(users)
    for name in ("requests.tsv", "tree.tsv"):
        (folder / name).write_text("".join(rows))
    random.Random(1).shuffle(rows)
    (folder / "mixed.tsv").write_text("".join(rows))
    return Contestant("ours", kind, users, folder)


def main() -> None:
    samples, rows = Samples(), []
    for users in USERS:
        each = "".join(f"[/home/user{n}]\n* =\nuser{n} = rw\n" for n in range(users))
        pair = [
            contestant("svn", users, each),
            contestant("extended", users, "[:glob:/home/*]\n* =\n$owner = rw\n"),
        ]
        samples.take("repeat,mixed", pair, TRIALS)
        for case in ("repeat", "mixed"):
            plain, owner = (samples.medians(case)[who] for who in pair)
            figures = [duration(plain), duration(owner), times(owner / plain)]
            target = verdict(f"at most {MOST}", owner <= MOST * plain)
            rows.append([TITLES[case], f"{users:,}", *figures, target])
    header = ["Case", "Users", "A rule for each", "`$owner`", "Ratio", "Target"]
    print_table("A check in a home folder", header, rows)
    save("homes", samples.records())


if __name__ == "__main__":
    main()
