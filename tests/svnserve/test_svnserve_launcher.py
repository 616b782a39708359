"""authz-svnserve serves on our evaluator, or not at all."""

import os
import shutil
import signal
import socket

import pytest
from support import RELEASE, ROOT
from support.servers import HOST, TIMEOUT, free_port
from support.svnserve import ENVIRONMENT, OURS, STOCK, Client, Site, run

LIBRARY = OURS.with_name("libauthz-svnserve.so")
FUNCTIONS = [f"svn_repos_authz_{name}" for name in ("initialize", "read4", "check_access")]


def compiled(path, source, *flags):
    path.with_suffix(".c").write_text(source)
    run("cc", "-o", path, path.with_suffix(".c"), *flags, check=True)
    return path


def copied(folder):
    folder.mkdir()
    shutil.copy(LIBRARY, folder)
    (folder / "libauthz.so.1").symlink_to(RELEASE / "libauthz.so")
    return shutil.copy(OURS, folder)


def assert_refused(done, cause):
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def assert_in_force(site, program):
    with site.served("tunnel", "--ignore-case", program=program) as client:
        assert client.reads("ALICE", "open/a.txt")


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "site", "[/]\nalice = r\n")


@pytest.mark.parametrize("arguments", [["--version"], ["--version", "-q"], ["-t"]])
def test_it_prints_what_svnserve_does(arguments):
    ours, stock = run(OURS, *arguments), run(STOCK, *arguments)
    assert (ours.returncode, ours.stdout) == (stock.returncode, stock.stdout)


def test_the_help_has_the_options_of_both():
    printed = run(OURS, "--help").stdout
    assert "--ignore-case" in printed
    assert "--listen-port" in printed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--encoding", "klingon"], "klingon"),
        (["--encoding"], "--encoding needs a value"),
        (["--user-domain", "--extended"], "--user-domain needs a value"),
        (["--user-domain=a@b"], "domain"),
        (["--ignorecase"], "--ignorecase"),
        (["--svnserve", "/none/svnserve"], "No such file"),
    ],
)
def test_a_bad_option_stops_the_start(arguments, cause):
    assert_refused(run(OURS, "-t", *arguments), cause)


@pytest.mark.parametrize(
    ("called", "body", "flags", "cause"),
    [
        ([], "", ["-static"], "statically linked"),
        ([], "", [], "static or unknown"),
        (FUNCTIONS, " {}", ["-rdynamic"], "statically linked"),
        (FUNCTIONS[:2], ";", ["-lsvn_repos-1"], "static or unknown"),
        ([*FUNCTIONS, "svn_repos_authz_parse2"], ";", ["-lsvn_repos-1"], "other access functions"),
    ],
)
def test_a_static_or_unknown_svnserve_is_not_run(tmp_path, called, body, flags, cause):
    source = "".join(f"void {name}(void){body}\n" for name in called)
    source += f"int main(void) {{ {''.join(f'{name}();' for name in called)} }}"
    compiled(tmp_path / "svnserve", source, *flags)
    assert_refused(run(OURS, "-t", env={"PATH": f"{tmp_path}:/usr/bin"}), cause)


def test_a_script_or_half_a_program_is_not_run(write):
    with open(shutil.which(STOCK), "rb") as whole:
        for content in (b"#!/bin/sh\necho ran\n", whole.read(5000), b""):
            assert_refused(run(OURS, "-t", "--svnserve", write(content)), "not a program")


def test_another_version_of_subversion_is_refused(tmp_path):
    source = "void *svn_repos_version(void) { static int v[8] = {1, 15}; return v; }"
    source += "void *svn_ver_check_list2(void) { return 0; }"
    newer = compiled(tmp_path / "newer.so", source, "-shared", "-fPIC")
    assert_refused(run(OURS, "-t", env={"LD_PRELOAD": newer}), "unknown svnserve 1.15")


def test_nothing_is_served_if_the_preload_fails(tmp_path):
    launcher = copied(tmp_path / "bin")
    library = tmp_path / "bin" / LIBRARY.name
    compiled(library, "int unrelated;", "-shared")
    assert_refused(run(launcher, "-t"), "--needs-authz-gate")
    library.write_text("damaged")
    assert_refused(run(launcher, "-t"), "--needs-authz-gate")
    library.unlink()
    assert_refused(run(launcher, "-t"), "cannot preload")


def test_it_runs_from_a_folder_that_a_preload_cannot_spell(tmp_path, site):
    assert_in_force(site, copied(tmp_path / "my tools:1"))


def test_it_can_stand_on_the_path_as_svnserve(tmp_path):
    (tmp_path / "svnserve").symlink_to(OURS)
    done = run("svnserve", "--extended", "--version", env={"PATH": f"{tmp_path}:/usr/bin"})
    assert done.stdout.startswith("svnserve, version")


def test_a_daemon_that_detaches_is_ours(site):
    port, pid_file = free_port(), site.folder / "pid"
    listen = ["--listen-host", HOST, "--listen-port", str(port), "--pid-file", pid_file]
    run(OURS, "-d", "--ignore-case", "-r", site.repository.parent, *listen, check=True)
    # The greeting comes after the file is written.
    with socket.create_connection((HOST, port), TIMEOUT) as connection:
        connection.recv(1)
    try:
        assert Client(site, f"svn://{HOST}:{port}/calc").reads("ALICE", "open/a.txt")
    finally:
        os.kill(int(pid_file.read_text()), signal.SIGTERM)


def test_the_installed_launcher_finds_its_libraries(tmp_path, site):
    prefix = tmp_path / "prefix"
    built = ["-o", "svnserve", "-o", "module-packages"]
    run(
        "make",
        *built,
        "install-svnserve",
        f"PREFIX={prefix}",
        cwd=ROOT,
        env=ENVIRONMENT,
        check=True,
    )
    shutil.copy(RELEASE / "libauthz.so", prefix / "lib/libauthz.so.1")
    assert_in_force(site, prefix / "bin/authz-svnserve")
