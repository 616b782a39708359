"""scripts/check_abi.py, on a small library that is changed in each way that matters."""

import subprocess
import sys

import pytest
from support import ROOT

HEADER = """
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#define AUTHZ_GRANT 1
typedef struct authz_policy authz_policy;
typedef struct authz_part { const char *realm; const char *id; bool last; } authz_part;
typedef bool (*authz_facts_fn)(void *context, uint32_t fact);
typedef struct authz_request { size_t size; const char *user; uint32_t flags; } authz_request;
bool authz_check(const struct authz_policy *policy, const char *action);
void authz_free(struct authz_policy *policy);
"""
EXPORTS = ("authz_check", "authz_free")


def guard(header, library, baseline, *flags):
    command = [sys.executable, ROOT / "scripts/check_abi.py", header, library, baseline, *flags]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def build(folder, header=HEADER, exports=EXPORTS, soname="libauthz.so.1"):
    """Gives the guard's arguments."""
    (folder / "authz.h").write_text(header)
    source = "".join(f"void {name}(void) {{}}\n" for name in exports)
    link = ["cc", "-shared", f"-Wl,-soname,{soname}", "-o", folder / "lib.so", "-xc", "-"]
    subprocess.run(link, input=source, text=True, check=True)
    return folder / "authz.h", folder / "lib.so", folder / "abi.txt"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    files = build(tmp_path_factory.mktemp("abi"))
    assert guard(*files, "--record").returncode == 0
    return files[2].read_text()


@pytest.fixture
def folder(tmp_path, recorded):
    (tmp_path / "abi.txt").write_text(recorded)
    return tmp_path


def edited(old, new):
    assert HEADER.count(old) == 1
    return {"header": HEADER.replace(old, new)}


BREAKS = {
    "function authz_free was removed": {
        **edited("void authz_free(struct authz_policy *policy);", ""),
        "exports": ["authz_check"],
    },
    "function authz_check changed": edited("const char *action", "char *action"),
    "function authz_free changed": edited("void authz_free", "bool authz_free"),
    "type authz_facts_fn changed": edited("uint32_t fact", "uint64_t fact"),
    "field authz_part.id changed from `offset 8": edited(
        "*realm; const char *id", "*id; const char *realm"
    ),
    "field authz_request.flags changed": edited("uint32_t flags", "int32_t flags"),
    "field authz_request.flags was removed": edited("uint32_t flags;", ""),
    "field authz_part.more was added to a struct": edited("last;", "last; bool more;"),
    "struct authz_part changed from `size 24` to `size 32`": edited("last;", "last; void *more;"),
    "field authz_request.more was added within": edited("flags;", "flags; uint32_t more;"),
    "constant AUTHZ_GRANT changed from `1` to `2`": edited("GRANT 1", "GRANT 2"),
    "constant AUTHZ_GRANT was removed": edited("#define AUTHZ_GRANT 1", ""),
    "soname changed": {"soname": "libauthz.so.2"},
    "authz_free is declared but not exported": {"exports": ["authz_check"]},
    "authz_inner is exported but not declared": {"exports": [*EXPORTS, "authz_inner"]},
    "helper does not start with authz_": {"exports": [*EXPORTS, "helper"]},
}
ADDITIONS = {
    "function authz_new": {
        "header": HEADER + "void authz_new(void);",
        "exports": [*EXPORTS, "authz_new"],
    },
    "constant AUTHZ_DENY": {"header": HEADER + "#define AUTHZ_DENY 0\n"},
    "struct authz_row": {"header": HEADER + "typedef struct authz_row { bool a; } authz_row;"},
    "field authz_request.more": edited("flags;", "flags; void *more;"),
}


@pytest.mark.parametrize("message", BREAKS)
def test_a_break_fails(folder, message):
    result = guard(*build(folder, **BREAKS[message]))
    assert result.returncode == 1
    assert "breaks the ABI" in result.stderr
    assert message in result.stderr


def test_a_break_cannot_be_recorded(folder, recorded):
    assert guard(*build(folder, **edited("GRANT 1", "GRANT 2")), "--record").returncode == 1
    assert (folder / "abi.txt").read_text() == recorded


@pytest.mark.parametrize("name", ADDITIONS)
def test_an_addition_passes_once_it_is_recorded(folder, name):
    files = build(folder, **ADDITIONS[name])
    result = guard(*files)
    assert result.returncode == 1
    assert "run `make abi-baseline`" in result.stderr
    assert name in result.stderr
    assert guard(*files, "--record").returncode == 0
    assert guard(*files).returncode == 0


def test_a_renamed_parameter_is_no_change(folder):
    assert guard(*build(folder, **edited("*action", "*verb /* Why. */"))).returncode == 0


def test_a_missing_baseline_fails(tmp_path):
    assert "run `make abi-baseline`" in guard(*build(tmp_path)).stderr
