"""What the benchmarks share: workloads, tables and saved results."""

import json
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

import generate

OUT = Path(__file__).resolve().parent.parent / "build" / "bench"


def workload(kind: str, sections: int) -> Path:
    """Return a folder with `policy`, `requests.tsv` and the same rows shuffled, `mixed.tsv`."""
    folder = OUT / f"{kind}-{sections}"
    mixed = folder / "mixed.tsv"
    changed = max(Path(source).stat().st_mtime for source in (__file__, generate.__file__))
    if not mixed.exists() or mixed.stat().st_mtime < changed:
        generate.generate(kind, sections, folder)
        rows = (folder / "requests.tsv").read_text().splitlines(keepends=True)
        random.Random(1).shuffle(rows)
        mixed.write_text("".join(rows))
    return folder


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


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, or nothing if it has no rows."""
    lines = [header, *rows]
    if len(lines) == 1:
        return
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n### {title}\n")
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")


def save(name: str, results: object) -> None:
    (OUT / f"{name}.json").write_text(json.dumps(results, indent=1) + "\n")
