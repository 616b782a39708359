"""Runs the tests of version 1.0.0, as git holds them, on today's library, package and command."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

COMMIT = "257cfae"
ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "target" / "release"
TREE = ROOT / "build" / "released"

# Cases whose released result was wrong, each with the reason. They are left out.
# A key is the name in a C test's TEST(...), or a pytest id such as "tests/test_lint.py::test_x".
CORRECTED: dict[str, str] = {
    "tests/test_command_line.py::test_the_help_lists_these_commands_and_no_others": (
        "it lists the commands exhaustively, and `report` has been added"
    ),
    "tests/test_command_line.py::test_the_man_page_has_a_section_and_an_example_for_each_command": (
        "it lists the commands exhaustively too"
    ),
    "tests/test_lint.py::test_every_code_is_documented_and_tested": (
        "it lists the codes of lint exhaustively, and there are more now"
    ),
}

# The tests read the walkthrough, the examples and the benchmarks' generator of their own version.
TAKEN = ("c_tests", "include", "tests", "docs/walkthrough.md", "examples", "benches")
PYTHON_TESTS = (
    "test_python_chain.py",
    "test_python_policy.py",
    "test_*_command.py",
    "test_chain_environment.py",
    "test_command_line.py",
    "test_limits_capped.py",
    "test_lint.py",
    "test_lint_claims.py",
    "test_saved_files.py",
    "test_walkthrough.py",
)


def extract() -> None:
    git = ["git", "-C", ROOT, "archive", COMMIT, *TAKEN]
    archive = subprocess.run(git, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(
            f"error: cannot read the released commit {COMMIT}: {archive.stderr.decode().strip()}\n"
            "help: use a git clone with its whole history (`git fetch --unshallow`)"
        )
    shutil.rmtree(TREE, ignore_errors=True)
    TREE.mkdir(parents=True)
    subprocess.run(["tar", "--extract", "--directory", TREE], input=archive.stdout, check=True)
    # The tests look for the build and the package in their own tree, and so find today's.
    for name in ("target", "python"):
        (TREE / name).symlink_to(ROOT / name)
    (TREE / "build").mkdir()
    for module in ROOT.glob("build/*.so*"):
        (TREE / "build" / module.name).symlink_to(module)
    # Some require each flag and name to be documented, and only today's manual has the new ones.
    for page in ROOT.glob("docs/*.md"):
        if not (TREE / "docs" / page.name).exists():
            shutil.copy(page, TREE / "docs")
    (TREE / "pytest.ini").write_text("[pytest]\npythonpath = tests python examples\n")


def leave_out_c_test(name: str, sources: list[Path]) -> None:
    """Makes the test a function that nothing calls."""
    for source in sources:
        text = source.read_text()
        if f"TEST({name})" in text:
            unused = f"__attribute__((unused)) static void {name}(void)"
            source.write_text(text.replace(f"TEST({name})", unused))
            return
    sys.exit(f"error: CORRECTED names `{name}`, which is no C test of {COMMIT}")


def c_tests_pass() -> bool:
    sources = sorted(TREE.glob("c_tests/*.c"))
    for name in CORRECTED:
        if "::" not in name:
            leave_out_c_test(name, sources)
    program = TREE / "c_tests" / "run"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    flags = ["-std=c11", "-D_GNU_SOURCE", "-pthread", f"-I{TREE}/include", "-o", program]
    libraries = [f"-L{RELEASE}", "-lauthz", f"-Wl,-rpath,{RELEASE}", "-ldl"]
    subprocess.run([*compiler, *flags, *sources, *libraries], check=True)
    return subprocess.call([program], cwd=TREE) == 0


def python_tests_pass() -> bool:
    files = [path for pattern in PYTHON_TESTS for path in sorted(TREE.glob(f"tests/{pattern}"))]
    left_out = [f"--deselect={name}" for name in CORRECTED if "::" in name]
    pytest = [sys.executable, "-m", "pytest", "-q", "--numprocesses=auto", "--dist=loadfile"]
    return subprocess.call([*pytest, *left_out, *files], cwd=TREE) == 0


if __name__ == "__main__":
    extract()
    for case, reason in CORRECTED.items():
        print(f"left out: {case}: {reason}", flush=True)
    results = c_tests_pass(), python_tests_pass()
    sys.exit(0 if all(results) else 1)
