#!/usr/bin/env python3
"""Time the analysis commands, on a real file and at 10,000 sections.

    commands.py AUTHZ

$AUTHZ_CORPUS names the real file, a Subversion access file.
"""

from __future__ import annotations

import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from common import (
    CORPUS,
    OUT,
    duration,
    megabytes,
    note,
    print_table,
    print_verdict,
    save,
    workload,
)

SECTIONS = 10_000
SCRATCH = OUT / "commands"
HEADER = ("file", "command", "time", "peak memory", "result")


class Run(NamedTuple):
    file: str
    command: str
    nanoseconds: int
    peak_bytes: int
    result: str
    printed_bytes: int

    def row(self) -> list[str]:
        figures = [duration(self.nanoseconds), megabytes(self.peak_bytes)]
        return [self.file, self.command, *figures, self.result]


def measure(file: str, command: str, *arguments: str | Path) -> Run:
    # A child of this process would start with its peak memory, so GNU time stands between them.
    peak = SCRATCH / "peak"
    line = ["time", "--quiet", "--format=%M", f"--output={peak}", sys.argv[1], *arguments]
    start = time.perf_counter_ns()
    done = subprocess.run(line, capture_output=True, check=False)
    elapsed = time.perf_counter_ns() - start
    is_cut = re.search(rb"reached its limit|cannot tell: ", done.stderr)
    if done.returncode not in (0, 1) and not is_cut:
        sys.exit(f"{command} on {file} failed: {done.stderr.decode()}")
    result = "cut short" if is_cut else f"exit {done.returncode}"
    return Run(file, command, elapsed, int(peak.read_text()) * 1024, result, len(done.stdout))


def diffs(name: str, policy: Path) -> list[Run]:
    """Take a grant from one entry, and then from every entry like it."""
    grant, less = (", WIKI_ADMIN", "") if name == "trac" else (" = rw", " = r")
    runs = []
    for count in (1, 0):
        pattern = rf"^(@(?!admins)\S+.*){grant}$"
        text, edits = re.subn(
            pattern, rf"\1{less}", policy.read_text(), count=count, flags=re.MULTILINE
        )
        edited = SCRATCH / "edited"
        edited.write_text(text)
        runs.append(measure(name, f"diff, {edits:,} edited", "diff", policy, edited))
    return runs


def on_corpus() -> list[Run]:
    expectations = SCRATCH / "expectations"
    expectations.write_text("denied - write /\n")
    commands: list[list[str | Path]] = [
        ["check", CORPUS, "someone", "read", "/"],
        ["explain", CORPUS, "someone", "write", "/httpd"],
        ["lint", CORPUS],
        ["who", CORPUS, "write", "/httpd"],
        ["reach", CORPUS, "someone"],
        ["test", CORPUS, expectations],
        ["accessof", CORPUS, "--path", "/httpd"],
        ["validate", CORPUS],
    ]
    runs = [measure(CORPUS.name, str(command[0]), *command) for command in commands]
    return runs + diffs(CORPUS.name, CORPUS)


def multiplied(text: str, copies: int) -> str:
    """Each copy has its own users, groups, repositories and folders. The root's rule and the largest
    group stay one, so that this group has more members and stands in more rules."""
    _, *pieces = re.split(r"(?m)^\[(.*)\].*\n", re.sub(r"(?m)^#.*\n", "", text))
    sections = {
        name: re.findall(r"(?m)^(\S.*?) *= *(.*)$", body)
        for name, body in zip(pieces[::2], pieces[1::2], strict=True)
    }
    groups = dict(sections.pop("groups", []))
    largest = max(groups, key=lambda name: len(groups[name]), default="")

    def renamed(name: str, copy: int) -> str:
        is_shared = name in ("", "*", f"@{largest}") or "$" in name
        return name if is_shared or copy == 0 else f"{name}-{copy}"

    members: dict[str, list[str]] = {}
    rules = []
    for copy in range(copies):
        for group, names in groups.items():
            listed = members.setdefault(renamed(f"@{group}", copy)[1:], [])
            listed += [renamed(name.strip(), copy) for name in names.split(",")]
        for header, entries in sections.items():
            own = re.sub(r"[^/:]+", rf"\g<0>-{copy}", header, count=1) if copy else header
            if own != header or copy == 0:
                rules += [f"[{own}]", *(f"{renamed(key, copy)} = {to}" for key, to in entries)]
    lines = [f"{group}={','.join(names)}" for group, names in members.items()]
    return "\n".join(["[groups]", *lines, *rules, ""])


def access_reports() -> list[Run]:
    larger = SCRATCH / "ten-times.authz"
    larger.write_text(multiplied(CORPUS.read_text(), 10))
    runs, rows = [], []
    for file in (CORPUS, larger):
        for command in ("report", "report --csv"):
            runs.append(run := measure(file.name, command, *command.split(), file))
            sizes = [megabytes(file.stat().st_size), megabytes(run.printed_bytes)]
            rows.append([*run.row()[:-1], *sizes])
    print_table("The access report", [*HEADER[:-1], "read", "printed"], rows)
    is_light = runs[0].nanoseconds < 2e9 and runs[0].printed_bytes < 3e6
    print_verdict("The page of the real file takes under 2 s and 3 MB", is_light)
    growth = larger.stat().st_size / CORPUS.stat().st_size
    pairs = list(zip(runs[:2], runs[2:], strict=True))
    for cost, ratio in [
        ("time", max(large.nanoseconds / small.nanoseconds for small, large in pairs)),
        ("output", max(large.printed_bytes / small.printed_bytes for small, large in pairs)),
    ]:
        target = f"The {cost} grows no faster than the file ({ratio:.1f} and {growth:.1f} times)"
        print_verdict(target, ratio <= growth)
    return runs


def report(title: str, runs: list[Run], seconds: int) -> None:
    print_table(title, HEADER, map(Run.row, runs))
    met = all(run.nanoseconds < seconds * 1e9 and run.result != "cut short" for run in runs)
    print_verdict(f"Each answers in full within {seconds} s", met)


def main() -> None:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    corpus, large = [], []
    if CORPUS.exists():
        corpus = on_corpus()
        report("Commands on a real file", corpus, 1)
        corpus += access_reports()
    else:
        note("The real file is absent: set AUTHZ_CORPUS to time each command on one.")
    for kind in ("svn", "svn-glob", "trac"):
        policy = workload(kind, SECTIONS) / "policy"
        large += [measure(kind, "lint", "lint", policy), *diffs(kind, policy)]
    report(f"Commands at {SECTIONS:,} sections", large, 10)
    save("commands", [run._asdict() for run in corpus + large])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main()
