"""scripts/check_layers.py, on a small tree that is spoiled in each way that matters."""

import subprocess
import sys

import pytest
from support.wheel import ROOT

PAGE = """# Architecture

| Path | Job |
|---|---|
| `src/bin/authz/` | The command |
| `src/policy.rs` | Loading |
| `src/svn/` | Subversion, with its `tree/` |
| `src/model/` | Types, which know nothing of `src/policy.rs` |

The host is in `hosts/web/`, and its tests in `tests/web/`.

| `src/other/` | Only the first table gives the order |
"""
CLEAN = {
    "docs/architecture.md": PAGE,
    "src/lib.rs": "pub use crate::policy::Policy;",
    "src/bin/authz/main.rs": "use authz::Policy; use crate::print::line;",
    "src/policy.rs": "use crate::{model::Error, svn::{self, tree::Node}};",
    "src/svn/mod.rs": "use super::model::Error;",
    "src/svn/tree/mod.rs": "use super::Rules;",
    "src/model/mod.rs": "",
    "python/authz_gate/__init__.py": "from . import a\nfrom .b import B",
    "python/authz_gate/a.py": "import os\nfrom . import b",
    "python/authz_gate/b.py": "from .c import C",
    "python/authz_gate/c.py": "",
    "hosts/web/low.c": "int low(void) { return 0; }",
    "hosts/web/top.c": "int top(void)\n{\n    return low();\n}\n",
    "tests/web/deeper/test_web.py": "",
    "tests/__pycache__/conftest.pyc": "",
}


@pytest.fixture
def check(tmp_path):
    def problems(changes):
        for name, text in (CLEAN | changes).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        command = [sys.executable, ROOT / "scripts/check_layers.py"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == (1 if done.stderr else 0)
        return done.stderr.splitlines()

    return problems


def test_a_tree_in_order_passes(check):
    assert check({}) == []


@pytest.mark.parametrize(
    ("code", "path"),
    [
        ("use crate::policy::Policy;", "crate::policy::Policy"),
        ("use crate::policy as p;", "crate::policy"),
        ("use crate::{model::{A, B}, policy::{Policy}};", "crate::policy::Policy"),
        ("use {std::fmt, crate::policy::*};", "crate::policy::*"),
        ("use super::super::policy::Policy;", "super::super::policy::Policy"),
        ("mod t { use super::super::super::policy; }", "super::super::super::policy"),
        ("mod t {} use super::super::policy;", "super::super::policy"),
        ("fn f() { g::<crate::policy::Policy>() }", "crate::policy::Policy"),
        ("fn f<'a>(p: &'a crate::policy::P, q: &'a u8) {}", "crate::policy::P"),
        ("""fn f() { g('"', '\\'', "//", crate::policy::h(), '"') }""", "crate::policy::h"),
        ('fn f() { g(r"\\", crate::policy::h(), "") }', "crate::policy::h"),
    ],
)
def test_a_rust_path_that_points_up_fails(check, code, path):
    assert check({"src/svn/rule.rs": f"/* Two\nlines */\n{code}"}) == [
        f"src/svn/rule.rs:3: `{path}` points up, from svn to policy"
    ]


@pytest.mark.parametrize(
    ("code", "path"),
    [
        ("\nuse crate::Policy;", "crate::Policy"),
        ("use crate::{\n    Error,\n    model::Fact,\n};", "crate::Error"),
        ("\nuse super::*;", "super::*"),
        ("\nuse crate::{self as root};", "crate::self"),
        ("\nfn f() { crate::load() }", "crate::load"),
    ],
)
def test_a_rust_path_through_lib_fails(check, code, path):
    assert check({"src/svn/mod.rs": code}) == [
        f"src/svn/mod.rs:2: `{path}` goes through lib.rs: name the layer that defines it"
    ]


@pytest.mark.parametrize(
    "code",
    [
        "/// See [`crate::Policy`].",
        "/* a /* nested */ crate::Policy */",
        'const A: &str = "\\" \n crate::Policy";',
        'const A: &str = r#"" crate::Policy"#;',
        "pub(crate) fn f() {} pub(super) fn g() {}",
        "mod tests { fn f() { g('}') } use super::*; }",
    ],
)
def test_rust_that_only_looks_like_such_a_path_passes(check, code):
    assert check({"src/svn/mod.rs": code}) == []


@pytest.mark.parametrize(("file", "top"), [("new.rs", "new.rs"), ("other/mod.rs", "other")])
def test_a_module_that_the_table_lacks_fails(check, file, top):
    assert check({f"src/{file}": ""}) == [
        f"src/{top}: the first table of docs/architecture.md does not list this module"
    ]


def test_a_row_without_its_module_fails(check):
    page = PAGE.replace("| `src/svn/`", "| `src/gone/` | Nothing |\n| `src/svn/`")
    assert check({"docs/architecture.md": page}) == [
        "docs/architecture.md: the first table lists src/gone, which does not exist"
    ]


def test_the_order_comes_from_the_page(check):
    row = "| `src/svn/` | Subversion, with its `tree/` |\n"
    page = PAGE.replace(row, "").replace("\n\nThe host", f"\n{row}\nThe host")
    assert check({"docs/architecture.md": page}) == [
        "src/svn/mod.rs:1: `super::model::Error` points up, from svn to model"
    ]


@pytest.mark.parametrize("folder", ["src/svn/tree/leaf", "hosts/mail", "tests/mail"])
def test_a_folder_that_the_page_does_not_name_fails(check, folder):
    assert check({f"{folder}/file": ""}) == [
        f"{folder}/: docs/architecture.md does not name this folder"
    ]


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("\nfrom .a import A", "A"),
        ("\nfrom . import a", "a"),
        ("\nimport authz_gate.a", "authz_gate.a"),
        ("\nfrom authz_gate.a import A", "A"),
        ("if TYPE_CHECKING:\n    from .a import A", "A"),
        ("def f():\n    from .a import A", "A"),
    ],
)
def test_a_circle_of_python_modules_fails(check, code, name):
    report = "\n".join(check({"python/authz_gate/c.py": code}))
    assert report.count("in a circle") == 1
    assert "python/authz_gate/a.py:2: uses `b` of b.py" in report
    assert "python/authz_gate/b.py:1: uses `C` of c.py" in report
    assert f"python/authz_gate/c.py:2: uses `{name}` of a.py" in report


def test_a_python_circle_through_the_package_fails(check):
    report = "\n".join(check({"python/authz_gate/c.py": "from . import B"}))
    assert "python/authz_gate/c.py:1: uses `B` of __init__.py" in report


def c_files(definition, use):
    return {
        "hosts/web/top.c": f"#include <a.h>\nint top(void) {{ return low(); }}\n{definition}",
        "hosts/web/low.c": f"int low(void)\n{{\n    return {use};\n}}\n",
    }


@pytest.mark.parametrize(
    "definition",
    [
        "const char *up(int (*f)(void))\n{\n    if (f) { f(); }\n}",
        '__attribute__((visibility("hidden"))) int up(void) {}',
        "struct up up;",
        "struct { int a; } up;",
        "const char *other, *up = NULL;",
        'const command up[SIZE] = {TAKE("a;", f), {0}};',
        "int (*up)(void);",
    ],
)
def test_a_circle_of_c_files_fails(check, definition):
    report = "\n".join(check(c_files(definition, "up")))
    assert report.count("in a circle") == 1
    assert "hosts/web/low.c:3: uses `up` of top.c" in report
    assert "hosts/web/top.c:2: uses `low` of low.c" in report


@pytest.mark.parametrize(
    ("definition", "use"),
    [
        ("module AP_MODULE_DECLARE_DATA up = {0};", "&up"),
        ("ngx_module_t up = {0};", "&up"),
        ("static int up(void) {}", "up"),
        ("extern int up;", "up"),
        ("int up(void);", "up()"),
        ("struct up { int a; };", "sizeof(struct up)"),
        ("int up;", 'a.up + b->up + "up" /* up */'),
    ],
)
def test_c_that_only_looks_like_a_circle_passes(check, definition, use):
    assert check(c_files(definition, use)) == []
