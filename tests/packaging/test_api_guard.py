"""scripts/check_api.py, on copies of the interfaces that are changed in each way that matters."""

import shutil
import subprocess
import sys

import pytest
from support import RELEASE, ROOT
from support.command import COMMAND

CRATE = """
#[derive(Clone, Copy)]
pub enum Answer { Deny, Grant }
#[non_exhaustive]
pub enum Refusal { Path }
pub struct Part { pub id: u32 }
pub struct Policy { rules: u32 }
impl Policy { pub fn check(&self, user: &str) -> bool { user.len() < self.rules as usize } }
pub trait Facts { fn author(&self) -> bool { true } }
"""
# Its help can be edited.
WRAPPER = f"#!/bin/sh\n{COMMAND} \"$@\" | sed ''\n"
POLICY, APACHE = "python/authz_gate/_policy.py", "hosts/apache/provider_directives.c"
NGINX = "hosts/nginx/directives.c"


def guard(folder, *flags):
    rustdoc = ["rustdoc", "--edition=2024", "--crate-name=authz", "-o", "doc", "lib.rs"]
    if not (folder / "doc").exists():
        subprocess.run(rustdoc, cwd=folder, check=True)
    places = ["--rustdoc=doc/authz", "--python=python", f"--command={folder}/authz"]
    script = [sys.executable, "-B", ROOT / "scripts/check_api.py", "api.txt", "--hosts=hosts"]
    return subprocess.run(
        [*script, *places, *flags], cwd=folder, capture_output=True, text=True, check=False
    )


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    for name in ("python", "hosts"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc", "*.so"))
    (folder / "python/authz_gate/libauthz.so").symlink_to(RELEASE / "libauthz.so")
    (folder / "lib.rs").write_text(CRATE)
    (folder / "authz").write_text(WRAPPER)
    (folder / "authz").chmod(0o755)
    result = guard(folder, "--record")
    assert result.returncode == 0, result.stderr
    return folder


@pytest.fixture
def edited(recorded, tmp_path):
    def edit(file, old, new):
        stale = shutil.ignore_patterns("doc") if file == "lib.rs" else None
        folder = shutil.copytree(recorded, tmp_path / "copy", symlinks=True, ignore=stale)
        text = (folder / file).read_text()
        assert old in text
        (folder / file).write_text(text.replace(old, new))
        return folder

    return edit


BREAKS = {
    "rust Policy: pub fn check": ("lib.rs", "user: &str", "user: String"),
    "rust Policy: is Send": ("lib.rs", "rules: u32", "rules: u32, raw: *const u8"),
    "rust Answer: has only": ("lib.rs", "Deny, Grant", "Deny, Grant, Maybe"),
    "rust Answer: impl Copy": ("lib.rs", "Clone, Copy", "Clone"),
    "rust Part: has only": ("lib.rs", "pub id: u32", "pub id: u32, pub more: u32"),
    "rust Facts: requires only []": ("lib.rs", "bool { true }", "bool;"),
    "Policy.check_many": (POLICY, "def check_many", "def check_all"),
    "takes format at 1": ("python/authz_gate/_load.py", "format: Format", "kind: Format"),
    "reads [svn] authz_subversion_rules": ("python/authz_gate/trac.py", "authz_subv", "subv"),
    "trac-admin authz who": ("python/authz_gate/admin/commands.py", '"authz who"', '"authz may"'),
    "authz check: --batch": ("authz", "sed ''", "sed s/--batch/--rows/"),
    "authz lint: --allow unused-group": ("authz", "sed ''", "sed s/unused-group/unused/"),
    "authz reach: --json": ("authz", "sed ''", "sed '/^  reach /d'"),
    "apache AuthzGatePrefix": (APACHE, 'TAKE1("AuthzGatePrefix"', 'TAKE2("AuthzGatePrefix"'),
    "nginx authz_gate_prefix": (NGINX, '"authz_gate_prefix"', '"authz_gate_strip"'),
    "nginx caller_groups": (NGINX, '"caller_groups"', '"open_groups"'),
    "svnserve --log-grants": ("hosts/svnserve/launcher.c", "--log-grants", "--log-all"),
}
ADDITIONS = {
    "rust Refusal: has Other": ("lib.rs", "{ Path }", "{ Path, Other }"),
    "Policy.more": (POLICY, "    def check_many", "    more = 1\n\n    def check_many"),
}


@pytest.mark.parametrize("fact", BREAKS)
def test_a_break_fails_and_cannot_be_recorded(edited, fact):
    result = guard(edited(*BREAKS[fact]), "--record")
    assert result.returncode == 1
    assert "removes or changes" in result.stderr
    assert fact in result.stderr


@pytest.mark.parametrize("fact", ADDITIONS)
def test_an_addition_passes_once_it_is_recorded(edited, fact):
    folder = edited(*ADDITIONS[fact])
    refusal = guard(folder).stderr
    assert "run `make api-baseline`" in refusal
    assert fact in refusal
    assert [guard(folder, *flags).returncode for flags in (["--record"], [])] == [0, 0]


def test_a_renamed_rust_parameter_is_no_change(edited):
    assert guard(edited("lib.rs", "user", "name")).returncode == 0
