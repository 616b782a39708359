"""Fails where the code departs from the layers of docs/architecture.md. Run it from the root.

Rust modules use only those below them in the page's first table. The Python modules, and the C
files of each host, form no circle. The page names every folder.
"""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

PAGE = Path("docs/architecture.md")
SRC = Path("src")
PACKAGE = Path("python/authz_gate")

# For each file, the files that it uses, with the line and the name of the first use.
Uses = dict[Path, dict[Path, tuple[int, str]]]

RUST_PROSE = re.compile(
    r"""//[^\n]*
      | /\*                                 # may nest, so `code_of` finds its end
      | \b[bc]?r(\#*)".*?"\1
      | "(?:\\.|[^"\\])*"
      | '(?:\\.[^']*|[^'\\])'               # a character, but not a lifetime
    """,
    re.VERBOSE | re.DOTALL,
)
C_PROSE = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.DOTALL)
C_DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|.)*", re.MULTILINE)


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def end_of(text: str, start: int, opening: str, closing: str) -> int:
    """The offset after the bracket that closes the one at `start`."""
    depth = 0
    for mark in re.compile(f"{re.escape(opening)}|{re.escape(closing)}").finditer(text, start):
        depth += 1 if mark[0] == opening else -1
        if depth == 0:
            return mark.end()
    return len(text)


def code_of(file: Path, prose: re.Pattern[str]) -> str:
    """The file with spaces for its comments and literals, so that lines keep their numbers."""
    text, code = file.read_text(encoding="utf-8"), ""
    while found := prose.search(text, len(code)):
        start = found.start()
        end = end_of(text, start, "/*", "*/") if found[0] == "/*" else found.end()
        code += text[len(code) : start] + blank(text[start:end])
    return code + text[len(code) :]


def circles(uses: Uses) -> Iterator[str]:
    """Reports a circle and takes out one of its links, until none is left."""
    while True:
        try:
            TopologicalSorter(uses).prepare()
            return
        except CycleError as error:
            links = list(pairwise(reversed(error.args[1])))
        steps = []
        for user, used in links:
            line, name = uses[user][used]
            steps.append(f"{user}:{line}: uses `{name}` of {used.name}")
        yield "\n".join([f"{steps[0]}, in a circle", *(f"    {step}" for step in steps[1:])])
        user, used = links[0]
        del uses[user][used]


# The page


def layers_of(page: str) -> list[str]:
    """The modules of src/ in the first column of the first table, top first."""
    table = re.search(r"(^\|.*\n?)+", page, re.MULTILINE)
    return re.findall(r"^\| *`src/(\w+)", table[0] if table else "", re.MULTILINE)


def check_folders(page: str) -> Iterator[str]:
    for folder in sorted([*SRC.rglob("*"), *Path("hosts").rglob("*"), *Path("tests").glob("*")]):
        if not folder.is_dir() or folder.name.startswith((".", "__pycache__")):
            continue
        # `src/bin/authz/` names src/bin too.
        if not any(name in page for name in (f"`{folder}/", f"`{folder}`", f"`{folder.name}/`")):
            yield f"{folder}/: {PAGE} does not name this folder"


# Rust


def rust_paths(code: str) -> Iterator[tuple[int, list[str]]]:
    """The offset and segments of each path, with one path for each leaf of a `use` tree."""
    path: list[str] = []
    stems: list[list[str]] = []  # for each open brace, the path that leads into it
    previous, offset = "", 0
    for token in re.finditer(r"::|\w+|\S", code):
        word = token[0]
        is_segment = word.isidentifier() or word == "*"
        if previous == "::" and is_segment:
            path, offset = [*path, word], token.start()
        elif previous == "::" and word == "{":
            stems.append(path)
            path = []
        elif word != "::":
            if len(path) > 1:
                yield offset, path
            if word == "{":
                stems.append([])
            elif word == "}" and stems:
                stems.pop()
            stem = stems[-1] if stems and previous in ("{", ",") else []
            path, offset = [*stem, word] if is_segment else [], token.start()
        previous = word


def from_root(path: list[str], module: list[str]) -> list[str] | None:
    """A path written in `module`, as seen from the crate's root. None if it is not relative."""
    if path[0] not in ("crate", "super", "self"):
        return None
    target = list(module)
    for segment in path:
        if segment == "crate":
            target = []
        elif segment == "super":
            target = target[:-1]
        elif segment != "self":
            target.append(segment)
    return target


def check_rust_file(file: Path, layers: list[str]) -> Iterator[str]:
    module = [part for part in file.relative_to(SRC).with_suffix("").parts if part != "mod"]
    code = code_of(file, RUST_PROSE)
    inline = [
        (found[1], range(found.end(), end_of(code, found.start(), "{", "}")))
        for found in re.finditer(r"\bmod\s+(\w+)\s*\{", code)
    ]
    for offset, path in rust_paths(code):
        target = from_root(path, module + [name for name, span in inline if offset in span])
        if target is None:
            continue
        place = f"{file}:{line_at(code, offset)}: `{'::'.join(path)}`"
        if not target or target[0] not in layers:
            yield f"{place} goes through lib.rs: name the layer that defines it"
        elif layers.index(target[0]) < layers.index(module[0]):
            yield f"{place} points up, from {module[0]} to {target[0]}"


def check_rust(layers: list[str]) -> Iterator[str]:
    for name in layers:
        if not (SRC / name).is_dir() and not (SRC / f"{name}.rs").is_file():
            yield f"{PAGE}: the first table lists src/{name}, which does not exist"
    for top in sorted(SRC.iterdir()):
        files = sorted(top.rglob("*.rs")) if top.is_dir() else [top] if top.suffix == ".rs" else []
        if not files or top.name == "lib.rs":
            continue
        if top.stem not in layers:
            yield f"{top}: the first table of {PAGE} does not list this module"
        elif top.name != "bin":  # a crate of its own, which sees only the public API
            for file in files:
                yield from check_rust_file(file, layers)


# Python


def python_file(path: Path) -> Path | None:
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


def python_imports(file: Path) -> Iterator[tuple[int, str, Path | None]]:
    """Each imported name and its file, also inside functions and under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                source = PACKAGE.parent.joinpath(*alias.name.split("."))
                yield node.lineno, alias.name, python_file(source)
        elif isinstance(node, ast.ImportFrom):
            base = file.parents[node.level - 1] if node.level else PACKAGE.parent
            source = base.joinpath(*(node.module or "").split("."))
            for alias in node.names:
                used = python_file(source / alias.name) or python_file(source)
                yield node.lineno, alias.name, used


def check_python() -> Iterator[str]:
    uses: Uses = {file: {} for file in sorted(PACKAGE.rglob("*.py"))}
    for file, used in uses.items():
        for line, name, other in python_imports(file):
            if other:
                used.setdefault(other, (line, name))
    return circles(uses)


# C


def c_names(statement: str) -> list[str]:
    """What a statement outside functions defines. Braces have become `@` (a body) or `~`."""
    if statement.endswith("@"):
        return re.findall(r"(\w+)\s*\(", statement)[:1]
    if pointer := re.match(r"[^(=]*\(\*\s*(\w+)", statement):
        return [pointer[1]]
    # Without values, sizes and tags, each variable's name is last, and a prototype has a bracket.
    bare = re.sub(r"=[^,]*|\[.*?\]|\b(struct|union|enum)\b\s*\w*", "", statement)
    return [] if "(" in bare else re.findall(r"(\w+)\s*(?:,|$)", bare)


def c_definitions(code: str) -> Iterator[tuple[str, bool]]:
    """The functions and data that a file defines, each with whether other files can use it."""
    code = C_DIRECTIVE.sub("", code)
    while found := re.search(r"\b__attribute__\s*\(", code):
        code = code[: found.start()] + code[end_of(code, found.start(), "(", ")") :]
    while (start := code.find("{")) >= 0:
        mark = "@;" if code[:start].rstrip().endswith(")") else "~"
        code = code[:start] + mark + code[end_of(code, start, "{", "}") :]
    for statement in code.split(";"):
        words = set(re.findall(r"\w+", statement.partition("(")[0]))
        # The server finds a module's settings by its struct, so every file may name that.
        is_module = re.match(r"\s*(module|ngx_module_t)\s+\w", statement)
        if is_module or words & {"typedef", "extern"}:
            continue
        yield from ((name, "static" not in words) for name in c_names(statement))


def check_c(host: Path) -> Iterator[str]:
    codes = {file: code_of(file, C_PROSE) for file in sorted(host.rglob("*.c"))}
    defined = {file: dict(c_definitions(code)) for file, code in codes.items()}
    owners = {name: file for file in codes for name, shared in defined[file].items() if shared}
    uses: Uses = {file: {} for file in codes}
    for file, code in codes.items():
        for found in re.finditer(r"(?<![\w.])(?<!->)\w+", code):
            name = found[0]
            if name in owners and name not in defined[file]:
                uses[file].setdefault(owners[name], (line_at(code, found.start()), name))
    return circles(uses)


def main() -> int:
    if not PAGE.is_file():
        sys.exit(f"{PAGE} was not found: run this from the project's root")
    page = PAGE.read_text(encoding="utf-8")
    problems = [*check_rust(layers_of(page)), *check_python(), *check_folders(page)]
    for host in sorted(Path("hosts").glob("*")):
        problems += check_c(host)
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
