"""Compares the C ABI with its baseline, and fails on anything but a recorded addition."""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pycparser import CParser, c_ast, c_generator  # type: ignore[import-untyped]

# Such as {"field authz_part.id": "offset 8, const char *"}.
Abi = dict[str, str]

CC = shlex.split(os.environ.get("CC", "cc"))
HEADING = "# The C ABI on 64-bit Linux. `make abi-baseline` adds to it; do not edit.\n"
# The parser cannot read the system's headers, and needs only to know that these are types.
STANDARD_TYPES = ["bool", "size_t", *(f"{u}int{n}_t" for u in ("", "u") for n in (8, 16, 32, 64))]


def output(*command: str | Path, text: str = "") -> str:
    environment = os.environ | {"LC_ALL": "C"}
    return subprocess.check_output(command, input=text, text=True, env=environment)


def spelling(node: Any) -> str:
    """A declaration's type. It erases the names, of parameters too, which bind no caller."""

    def erase(node: Any) -> None:
        if isinstance(node, c_ast.TypeDecl):
            node.declname = None
        for child in node:
            erase(child)

    erase(node)
    return str(c_generator.CGenerator().visit(c_ast.Typename(None, [], None, node.type)))


def declarations(header: Path) -> Iterator[tuple[str, str, str | None]]:
    """Each fact's key, its text, and a C expression for the number that replaces `#` in it."""
    source = re.sub(r"(?m)^#include.*", "", header.read_text())
    for name in re.findall(r"(?m)^#define (\w+) +\S", source):
        yield f"constant {name}", "#", name
    source = f"typedef int {', '.join(STANDARD_TYPES)};\n{source}"
    unit = CParser().parse(output(*CC, "-E", "-P", "-", text=source))
    for node in unit.ext[len(STANDARD_TYPES) :]:
        inner = node.type.type
        if isinstance(node.type, c_ast.FuncDecl):
            yield f"function {node.name}", spelling(node), None
        elif isinstance(inner, c_ast.Struct) and inner.decls:
            yield f"struct {node.name}", "size #", f"sizeof({node.name})"
            for field in inner.decls:
                offset = f"offsetof({node.name}, {field.name})"
                yield f"field {node.name}.{field.name}", f"offset #, {spelling(field)}", offset
        else:
            yield f"type {node.name}", " ".join(spelling(node).split()), None


def read_header(header: Path) -> Abi:
    """The compiler works out the numbers, in a program that prints every fact."""
    program = "#include <stdio.h>\nint main(void) {\n"
    for key, text, number in declarations(header):
        argument = f", (long long)({number})" if number else ""
        program += f'printf("{key}: {text.replace("#", "%lld")}\\n"{argument});\n'
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder, "probe")
        output(*CC, "-include", header, "-o", probe, "-xc", "-", text=program + "}")
        return parse(output(probe))


def read_library(library: Path) -> Abi:
    symbols = output("nm", "--dynamic", "--defined-only", "--portability", library).splitlines()
    soname = re.search(r"soname: \[(.*)\]", output("readelf", "--dynamic", library))
    exported = {f"symbol {name}": kind for name, kind, *_ in map(str.split, symbols)}
    return {"soname": soname[1] if soname else "none"} | exported


def parse(text: str) -> Abi:
    return dict(re.findall(r"(?m)^([^#:\n]+): (.*)$", text))


def named(abi: Abi, kind: str) -> set[str]:
    return {key.split()[1] for key in abi if key.startswith(f"{kind} ")}


def number(fact: str) -> int:
    return int(fact.split()[1].rstrip(","))


def stray_symbols(abi: Abi) -> Iterator[str]:
    symbols, functions = named(abi, "symbol"), named(abi, "function")
    for name in sorted(symbols | functions):
        if not name.startswith("authz_"):
            yield f"{name} does not start with authz_"
        elif name not in functions:
            yield f"{name} is exported but not declared"
        elif name not in symbols:
            yield f"{name} is declared but not exported"


def breaks(old: Abi, new: Abi) -> Iterator[str]:
    def may_grow(struct: str) -> bool:
        return old.get(f"field {struct}.size") == "offset 0, size_t"

    for key, was in old.items():
        kind, _, name = key.partition(" ")
        if key not in new:
            yield f"{key} was removed"
        elif kind == "struct" and may_grow(name) and number(new[key]) > number(was):
            continue
        elif new[key] != was:
            yield f"{key} changed from `{was}` to `{new[key]}`"
    for name in sorted(named(new, "field") - named(old, "field")):
        struct = name.partition(".")[0]
        if (size := old.get(f"struct {struct}")) is None:
            continue
        if not may_grow(struct):
            yield f"field {name} was added to a struct that does not start with `size`"
        # Padding counts: an older caller's size covers it, and it may hold anything.
        elif number(new[f"field {name}"]) < number(size):
            yield f"field {name} was added within the struct's old {size}"


def main() -> str | None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("header", "library", "baseline"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--record", action="store_true", help="write additions to the baseline")
    arguments = parser.parse_args()
    baseline = arguments.baseline

    old = parse(baseline.read_text()) if baseline.exists() else {}
    new = read_library(arguments.library) | read_header(arguments.header)
    if problems := [*stray_symbols(new), *breaks(old, new)]:
        return "\n  ".join([f"error: this breaks the ABI of {baseline}:", *problems])
    if arguments.record:
        baseline.write_text(HEADING + "".join(f"{key}: {fact}\n" for key, fact in new.items()))
    elif added := [key for key in new if new[key] != old.get(key)]:
        return "\n  ".join([f"error: {baseline} lacks these; run `make abi-baseline`:", *added])
    return None


if __name__ == "__main__":
    sys.exit(main())
