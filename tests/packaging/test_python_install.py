"""The ways to install the Python package."""

import sys
import zipfile
from importlib.metadata import distributions

import tomllib
from support import ROOT
from support.wheel import builds_wheels, commit_checkout, copy_checkout, install, run

pytestmark = builds_wheels

VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]

# -S leaves out site-packages, and so Trac.
USE = r"""
import sys
sys.path.insert(0, sys.argv[1])
import authz_gate
policy = authz_gate.loads("[wiki:Start]\nbob = WIKI_VIEW\n", authz_gate.Format.TRAC)
print(authz_gate.__version__, authz_gate._abi._path)
print(*("WIKI_VIEW" in policy.permissions(user)("wiki", "Start") for user in ("bob", "eve")))
"""


def assert_works(site):
    printed = run(sys.executable, "-I", "-S", "-c", USE, site)
    assert printed == f"{VERSION} {site}/authz_gate/libauthz.so\nTrue False\n"


def test_the_wheel_is_for_one_platform_and_any_python(wheel):
    assert wheel.name.startswith(f"authz_gate-{VERSION}-py3-none-linux_")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        assert b"Root-Is-Purelib: false" in archive.read(f"authz_gate-{VERSION}.dist-info/WHEEL")
    assert {"authz_gate/libauthz.so", "authz_gate/py.typed", "authz_gate/trac.py"} <= set(names)
    page = "panel.py", "templates/authz_gate_admin.html", "htdocs/admin.css"
    assert {f"authz_gate/admin/{name}" for name in page} <= set(names)


def test_the_wheel_installs_and_offers_trac_a_plugin_without_needing_trac(wheel, tmp_path):
    assert_works(install(wheel, tmp_path))
    (installed,) = distributions(path=[str(tmp_path)])
    assert (installed.name, installed.requires) == ("authz-gate", None)
    entry_points = [(entry.group, entry.value) for entry in installed.entry_points]
    modules = "admin.commands", "admin.panel", "trac"
    assert entry_points == [("trac.plugins", f"authz_gate.{module}") for module in modules]


def test_a_checkout_installs(tmp_path):
    assert_works(install(copy_checkout(tmp_path / "checkout"), tmp_path / "site"))


def test_a_git_url_installs(tmp_path):
    repository = commit_checkout(tmp_path / "repository")
    assert_works(install(f"git+{repository.as_uri()}", tmp_path / "site"))
