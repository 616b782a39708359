"""What the benchmarks share: workloads, tables and saved results."""

import json
import os
import random
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import generate
import shapes

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "build" / "bench"
CORPUS = Path(os.environ.get("AUTHZ_CORPUS", ROOT.parent / "shared/corpus/asf.authz"))
TREE_PATHS = 100_000

_printed: list[str] = []


def workload(kind: str, sections: int) -> Path:
    """Return a folder with `policy`, `requests.tsv` and the same rows shuffled, `mixed.tsv`."""
    folder = OUT / f"{kind}-{sections}"
    mixed = folder / "mixed.tsv"
    sources = (__file__, generate.__file__, shapes.__file__)
    changed = max(Path(source).stat().st_mtime for source in sources)
    if not mixed.exists() or mixed.stat().st_mtime < changed:
        shapes.write(kind, sections, folder)
        rearrange_requests(folder)
    return folder


def rearrange_requests(folder: Path) -> None:
    """Write `tree.tsv` for a Subversion workload, and then `mixed.tsv`."""
    rows = (folder / "requests.tsv").read_text().splitlines(keepends=True)
    if "\tread\t" in "".join(rows[:100]):
        (folder / "tree.tsv").write_text("".join(tree(rows)))
    random.Random(1).shuffle(rows)
    (folder / "mixed.tsv").write_text("".join(rows))


def tree(rows: list[str]) -> list[str]:
    """The first signed-in user reads the requested paths and their folders, parents first."""
    fields = [row.rstrip("\n").split("\t") for row in rows]
    user = next(user for user, _, _ in fields if user)
    paths = {tuple(filter(None, resource.split("/")[1:])) for _, _, resource in fields}
    nodes = sorted({path[:depth] for path in paths for depth in range(1, len(path) + 1)})
    return [f"{user}\tread\tmain:/{'/'.join(node)}\n" for node in nodes[:TREE_PATHS]]


def output(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True).strip()


def duration(nanoseconds: float) -> str:
    for unit, scale in (("s", 1e9), ("ms", 1e6), ("µs", 1e3)):
        if nanoseconds >= scale:
            return f"{nanoseconds / scale:.1f} {unit}"
    return f"{nanoseconds:.1f} ns"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.1f} MB"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2f}"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def note(markdown: str) -> None:
    """Print a paragraph, and keep it for the performance page."""
    print(f"\n{markdown}", flush=True)
    _printed.append(markdown)


def print_verdict(target: str, met: bool) -> None:
    print(f"\n{verdict(target, met)}", flush=True)


def markdown_table(columns: Sequence[Sequence[str]]) -> str:
    padded = []
    for column in columns:
        width = max(map(len, column))
        padded.append([cell.ljust(width) for cell in (column[0], "-" * width, *column[1:])])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*padded, strict=True))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, or nothing if it has no rows. Targets stay off the page."""
    columns = list(zip(header, *rows, strict=True))
    if len(columns[0]) > 1:
        note(f"### {title}")
        print(f"\n{markdown_table(columns)}", flush=True)
        _printed.append(markdown_table([column for column in columns if column[0] != "Target"]))


def machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    system = re.search(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())
    cores = f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}"
    return f"{cores}, {system[1] if system else os.uname().sysname}"


def save(name: str, results: object) -> None:
    """Keep the figures, and all that was printed, for `page.py`."""
    command = shlex.join([Path(sys.argv[0]).name, *sys.argv[1:]]).replace(f"{ROOT}/", "")
    run = {"command": command, "machine": machine(), "printed": _printed, "results": results}
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / f"{name}.json").write_text(json.dumps(run, indent=1) + "\n")
