"""What `make deb`, `make wheel` and `make tarball` leave in dist/. It needs no root."""

import json
import re
import subprocess
import sys
import zipfile

import pytest
from support import ROOT
from support.packages import DEBS, VERSION, deb, readme_program, tarball, wheel


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def files(package):
    return output("dpkg-deb", "--contents", deb(package))


def test_these_packages_are_built_and_lintian_finds_no_error():
    built = sorted((ROOT / "dist").glob("*.deb"))
    assert built == sorted(map(deb, DEBS))
    lintian = ["lintian", "--allow-root", "--fail-on=error", *built]
    result = subprocess.run(lintian, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("package", "paths"),
    [
        ("libauthz1", ["/libauthz.so.1 ->", "/THIRD-PARTY"]),
        ("libauthz-dev", ["/authz.h", "/libauthz.a", "/authz.pc"]),
        ("authz-gate", ["/authz.1.gz", "completions/authz\n", "/_authz", "/authz.fish"]),
        ("authz-gate-svnserve", ["/examples/authz-svnserve.service", "/authz-svnserve.8.gz"]),
        ("libapache2-mod-authz-gate", ["/etc/apache2/mods-available/authz_gate.load"]),
        ("libnginx-mod-http-authz-gate", ["/modules-available/mod-http-authz-gate.conf"]),
    ],
)
def test_a_package_holds_its_files(package, paths):
    listed = files(package)
    assert [path for path in paths if path not in listed] == []


@pytest.mark.parametrize(
    ("package", "dependency"),
    [
        ("libapache2-mod-authz-gate", "apache2-api-"),
        ("libnginx-mod-http-authz-gate", "nginx-abi-"),
        ("authz-gate", "libsqlite3-0"),
    ],
)
def test_a_package_depends_on_the_interface_that_it_was_built_for(package, dependency):
    assert dependency in output("dpkg-deb", "--field", deb(package), "Depends")


def test_the_symbols_file_lists_the_whole_abi():
    listed = re.findall(r"(?m)^ (\w+)@", output("dpkg-deb", "--info", deb("libauthz1"), "symbols"))
    recorded = re.findall(r"(?m)^symbol (\w+):", (ROOT / "packaging/abi.txt").read_text())
    assert sorted(listed) == sorted(recorded)


def test_auditwheel_agrees_with_the_tag_of_the_wheel():
    assert "-py3-none-manylinux2014_" in wheel().name
    shown = output(ROOT / "build/portable/tools/bin/auditwheel", "show", "--json", wheel())
    assert json.loads(shown)["overall_tag"].startswith("manylinux_2_17_")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tarball")
    output("tar", "--extract", "--strip-components=1", "--file", tarball(), "--directory", folder)
    return folder


@pytest.mark.parametrize("file", ["bin/authz", "lib/libauthz.so"])
def test_the_tarball_needs_no_newer_glibc_than_the_wheel(unpacked, file):
    needed = re.findall(r"GLIBC_2\.(\d+)", output("objdump", "-p", unpacked / file))
    assert max(map(int, needed)) <= 17


def test_the_tarball_works_from_any_folder(unpacked, write):
    policy = write("[calc:/]\nalice = rw\n")
    source = write(readme_program(policy), "app.c")
    flags = output("pkg-config", "--cflags", "--libs", unpacked / "lib/pkgconfig/authz.pc").split()
    output("cc", source, *flags, f"-Wl,-rpath,{unpacked}/lib", "-o", source.with_suffix(""))
    assert output(source.with_suffix("")) == "granted\n"
    assert output(unpacked / "bin/authz", "--version") == f"authz {VERSION}\n"
    assert "granted" in output(unpacked / "bin/authz", "check", policy, "alice", "read", "calc:/")


def test_the_c_tests_pass_on_the_portable_library(unpacked, tmp_path):
    """It has another linker, and these tests end threads and fork inside it."""
    flags = ["-std=c11", "-D_GNU_SOURCE", "-pthread", f"-I{unpacked}/include"]
    libraries = [f"-L{unpacked}/lib", "-lauthz", f"-Wl,-rpath,{unpacked}/lib", "-ldl"]
    output("cc", *flags, *sorted(ROOT.glob("c_tests/*.c")), *libraries, "-o", tmp_path / "tests")
    assert " 0 failed" in output(tmp_path / "tests", cwd=ROOT)


def test_the_wheel_holds_that_library_and_works(unpacked, tmp_path):
    with zipfile.ZipFile(wheel()) as archive:
        archive.extractall(tmp_path)
    ours, theirs = tmp_path / "authz_gate/libauthz.so", unpacked / "lib/libauthz.so"
    assert ours.read_bytes() == theirs.read_bytes()
    use = "import authz_gate; print(authz_gate.__version__)"
    assert output(sys.executable, "-E", "-c", use, cwd=tmp_path) == f"{VERSION}\n"
