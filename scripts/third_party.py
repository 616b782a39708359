"""Prints the licences of the crates whose code is in the library or the command."""

import json
import os
import subprocess
from pathlib import Path

LICENCE_FILES = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE")


def cargo(*arguments: str) -> str:
    command = [os.environ.get("CARGO", "cargo"), *arguments, "--locked"]
    return subprocess.check_output(command, text=True)


def main() -> None:
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = cargo("metadata", "--format-version=1", "--filter-platform=host-tuple")
    crates_by_text: dict[str, list[str]] = {}
    print("Beside the Rust standard library (MIT OR Apache-2.0), these crates are linked in:\n")
    for crate in json.loads(metadata)["packages"]:
        if (crate["name"], f"v{crate['version']}") not in linked:
            continue
        print(f"  {crate['name']} {crate['version']}: {crate['license']}")
        for file in sorted(Path(crate["manifest_path"]).parent.iterdir()):
            if file.is_file() and file.name.upper().startswith(LICENCE_FILES):
                text = file.read_text("utf-8", "replace").strip()
                crates_by_text.setdefault(text, []).append(crate["name"])
    for text, crates in crates_by_text.items():
        print(f"\n{'=' * 78}\nFor {', '.join(crates)}:\n\n{text}")


if __name__ == "__main__":
    main()
