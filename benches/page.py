"""Write the last run of each benchmark into docs/performance.md, and draw its plot.

The run saved as NAME replaces what stands between `<!-- bench NAME -->` and `<!-- end -->`.
"""

import json
import re
import sys
from typing import Any

import plot
from common import OUT, ROOT

PAGE = ROOT / "docs/performance.md"
BLOCK = re.compile(r"(<!-- bench (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
PANELS = {"mixed": "A check, mixed users", "load": "Load"}
ENGINES = {"ours": "libauthz", "libsvn": "libsvn", "casbin": "Casbin"}
# Where two of these measured the same point, the first is drawn.
PLOTTED = ["library", "growth", "general_engine"]


def last_run(name: str) -> Any:
    file = OUT / f"{name}.json"
    run = json.loads(file.read_text()) if file.exists() else {}
    if "printed" not in run:
        sys.exit(f"the benchmark `{name}` has not been run: see {PAGE.relative_to(ROOT)}")
    return run


def lines(records: list[Any], measure: str) -> plot.Lines:
    found: dict[str, dict[int, float]] = {}
    for record in records:
        if (record["measure"], record["kind"]) == (measure, "svn"):
            line = found.setdefault(ENGINES[record["library"]], {})
            line.setdefault(record["sections"], record["median"])
    return found


def main() -> None:
    page = PAGE.read_text()
    runs = {name: last_run(name) for _, name, _ in BLOCK.findall(page) if name != "summary"}
    blocks = {name: [*run["printed"], f"From `{run['command']}`."] for name, run in runs.items()}
    machines = "; ".join(sorted({run["machine"] for run in runs.values()}))
    figure = "![Time of a check and of a load against the number of sections](performance.svg)"
    blocks["summary"] = [figure, f"Measured on {machines}."]
    records = [record for name in PLOTTED for record in runs[name]["results"]]
    panels = {title: lines(records, measure) for measure, title in PANELS.items()}
    PAGE.with_suffix(".svg").write_text(plot.draw(panels))
    PAGE.write_text(
        BLOCK.sub(lambda m: "\n".join([m[1], "\n\n".join(blocks[m[2]]), "", m[3]]), page)
    )


if __name__ == "__main__":
    main()
