"""`make install`, and the use of what it installs from outside the checkout."""

import os
import stat
import subprocess

import pytest
import tomllib
from support import ROOT, apache, nginx

VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
POLICY = "[/]\n* = r\n[/secret]\n* =\nalice = r\n"
# Both C and C++.
PROGRAM = r"""
#include <authz.h>
#include <stdio.h>

int main(void) {
    authz_policy *policy = authz_load("policy", AUTHZ_FORMAT_SVN, NULL);
    printf("%s %d %d\n", authz_version(), authz_check(policy, "alice", "read", "/secret"),
           authz_check(policy, "bob", "read", "/secret"));
    authz_free(policy);
    return 0;
}
"""


def make(*arguments):
    """As under sudo: there is no cargo, and the umask may be strict."""
    command = ["make", "-C", ROOT, "CARGO=no-cargo", "LDCONFIG=true", *arguments]
    environment = {"PATH": os.environ["PATH"]}
    return subprocess.run(
        command, env=environment, umask=0o077, capture_output=True, text=True, check=False
    )


def install(*arguments):
    result = make(*arguments)
    assert result.returncode == 0, result.stdout + result.stderr


def shell(command, folder, prefix):
    environment = {"PATH": os.environ["PATH"], "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    return subprocess.check_output(command, shell=True, cwd=folder, env=environment, text=True)


def describe(path):
    return os.readlink(path) if path.is_symlink() else stat.S_IMODE(path.stat().st_mode)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    modules = [f"{host}_MODULE_DIR={folder}/modules" for host in ("APACHE", "NGINX")]
    install("install", "install-apache", "install-nginx", f"PREFIX={folder}", *modules)
    return folder


def test_a_staged_install_holds_these_files_and_names_only_their_final_places(tmp_path):
    places = (f"DESTDIR={tmp_path}/a b", "PREFIX=/opt/gate", "LIBDIR=/opt/gate/lib64")
    modules = [f"{host}_MODULE_DIR=/opt/gate/modules" for host in ("APACHE", "NGINX")]
    for _ in ("fresh", "over itself"):
        install("install", "install-apache", "install-nginx", "LDCONFIG=false", *places, *modules)
    root = tmp_path / "a b/opt/gate"
    files = [path for path in tmp_path.rglob("*") if not path.is_dir()]
    assert {str(path.relative_to(root)): describe(path) for path in files} == {
        "bin/authz": 0o755,
        "include/authz.h": 0o644,
        "lib64/libauthz.a": 0o644,
        "lib64/libauthz.so": "libauthz.so.1",
        "lib64/libauthz.so.1": f"libauthz.so.{VERSION}",
        f"lib64/libauthz.so.{VERSION}": 0o755,
        "lib64/pkgconfig/authz.pc": 0o644,
        "modules/mod_authz_gate.so": 0o644,
        "modules/ngx_http_authz_gate_module.so": 0o644,
        "share/bash-completion/completions/authz": 0o644,
        "share/fish/vendor_completions.d/authz.fish": 0o644,
        "share/man/man1/authz.1": 0o644,
        "share/zsh/site-functions/_authz": 0o644,
    }
    assert {describe(path) for path in root.rglob("*") if path.is_dir()} == {0o755}
    flags = shell("pkg-config --cflags --libs lib64/pkgconfig/authz.pc", root, root)
    assert flags.split() == ["-I/opt/gate/include", "-L/opt/gate/lib64", "-lauthz"]
    assert shell("patchelf --print-rpath modules/*", root, root) == "/opt/gate/lib64\n" * 2


def test_with_nothing_built_and_no_cargo_it_says_what_to_do(tmp_path):
    result = make("install", f"RELEASE={tmp_path}/none", f"PREFIX={tmp_path}")
    assert result.returncode != 0
    assert "run 'make' first" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("compiler", ["cc -std=c99 -xc", "c++ -std=c++11 -xc++"])
@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
def test_a_program_builds_with_pkg_config_alone(prefix, tmp_path, compiler, static):
    (tmp_path / "policy").write_text(POLICY)
    (tmp_path / "source").write_text(PROGRAM)
    flags = (
        "-static $(pkg-config --static --cflags --libs authz)"
        if static
        else "$(pkg-config --cflags --libs authz) -Wl,-rpath,$(pkg-config --variable=libdir authz)"
    )
    shell(f"{compiler} -Wall -Wextra -Wpedantic -Werror source -o app {flags}", tmp_path, prefix)
    assert shell("./app", tmp_path, prefix) == f"{VERSION} 1 0\n"
    assert ("[libauthz.so.1]" not in shell("readelf -d app", tmp_path, prefix)) == static


def test_the_command_comes_with_its_manual_and_completions(prefix):
    assert shell("bin/authz --version", prefix, prefix) == f"authz {VERSION}\n"
    assert shell("pkg-config --modversion authz", prefix, prefix) == f"{VERSION}\n"
    for arguments, file in {
        "man": "man/man1/authz.1",
        "completions bash": "bash-completion/completions/authz",
        "completions zsh": "zsh/site-functions/_authz",
        "completions fish": "fish/vendor_completions.d/authz.fish",
    }.items():
        printed = shell(f"bin/authz {arguments}", prefix, prefix)
        assert (prefix / "share" / file).read_text().strip() == printed.strip() != ""


def assert_gates_with_the_installed_library(site, prefix):
    assert [site.status("/secret", user=user) for user in ("alice", "bob")] == [200, 403]
    with open(f"/proc/{site.process.pid}/maps") as maps:
        loaded = {line.split()[-1] for line in maps if "libauthz" in line}
    assert loaded == {f"{prefix}/lib/libauthz.so.{VERSION}"}


def test_apache_loads_the_installed_module(prefix):
    with apache.site() as site:
        site.write("htdocs/secret", "text")
        config = f"""
            LoadModule authz_gate_module {prefix}/modules/mod_authz_gate.so
            <Location />
                {site.basic_auth}
                AuthzSendForbiddenOnFailure On
                AuthzGateFile {site.write("access", POLICY)}
                Require authz-gate
            </Location>
        """
        with site.running(config, modules=()):
            assert_gates_with_the_installed_library(site, prefix)


def test_nginx_loads_the_installed_module(prefix):
    with nginx.site() as site:
        site.write("htdocs/secret", "text")
        config = f"""
            location / {{
                {site.basic_auth}
                authz_gate {site.write("access", POLICY)};
                authz_gate_user $remote_user;
            }}
        """
        with site.running(config, module=prefix / "modules" / nginx.GATE_MODULE.name):
            assert_gates_with_the_installed_library(site, prefix)


def test_a_cargo_that_is_named_and_too_old_is_an_error(write):
    cargo = write("#!/bin/sh\necho cargo 1.63.0\n", "cargo")
    cargo.chmod(0o755)
    result = make("toolchain", f"CARGO={cargo}")
    assert result.returncode != 0
    assert "this needs Rust" in result.stderr
