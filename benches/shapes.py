"""The generated workloads, and two changes to them that would show a cost that is not linear."""

import re
from pathlib import Path

import generate

# A section that starts with `*`, and a resource that it matches.
STARS = {
    "svn": [
        (":glob:/**/*.type{n}", "main:/project1/trunk/notes.type{n}"),
        (":glob:/*/area{n}", "main:/project1/area{n}/notes.txt"),
        (":glob:/*-part{n}-*", "main:/old-part{n}-copy/notes.txt"),
    ],
    "trac": [
        ("*:Area{n}@*", "wiki:Area{n}@*"),
        ("*/attachment:*.type{n}@*", "wiki:Project1/Home@*/attachment:notes.type{n}@*"),
        ("*-part{n}-*", "wiki:Old-part{n}-copy@*"),
    ],
}
STAR_REQUEST_EVERY = 10


def add_everyone(dialect: str, policy: str) -> str:
    """Name a group of every user in a section of each project."""
    users = ", ".join(dict.fromkeys(re.findall(r"\buser\d+", policy)))
    policy = policy.replace("[groups]\n", f"[groups]\neveryone = {users}\n")
    if dialect == "trac":
        return policy.replace("\n* = WIKI_VIEW\n", "\n@everyone = WIKI_VIEW\n")
    return re.sub(r"(\n\[/project\d+\]\n)", r"\1@everyone = r\n", policy)


def add_stars(dialect: str, policy: str, requests: str, count: int) -> tuple[str, str]:
    stars = STARS[dialect]
    pairs = [[text.format(n=n) for text in stars[n % len(stars)]] for n in range(count)]
    grant = "WIKI_ADMIN" if dialect == "trac" else "rw"
    sections = "".join(f"\n[{name}]\n@admins = {grant}\n* =" for name, _ in pairs)
    rows = requests.splitlines()
    for n, at in enumerate(range(0, len(rows), STAR_REQUEST_EVERY)):
        rows[at] = rows[at].rpartition("\t")[0] + "\t" + pairs[n % count][1]
    # They go first, where Trac's order of sections lets no request pass them by.
    return policy.replace("\n[", sections + "\n[", 1), "\n".join(rows) + "\n"


def write(kind: str, sections: int, folder: Path) -> None:
    """`kind` is one of generate.py's, or `svn` or `trac` with `-everyone` or `-stars`."""
    dialect, _, shape = kind.partition("-")
    stars = sections // 4 if shape == "stars" else 0
    generate.generate(kind if shape == "glob" else dialect, sections - stars, folder)
    policy, requests = folder / "policy", folder / "requests.tsv"
    if shape == "everyone":
        policy.write_text(add_everyone(dialect, policy.read_text()))
    elif shape == "stars":
        texts = add_stars(dialect, policy.read_text(), requests.read_text(), stars)
        policy.write_text(texts[0])
        requests.write_text(texts[1])
