"""`authz accessof` and `authz validate` beside `svnauthz`, and the documented hook."""

import os
import re
import shlex
import subprocess

import pytest
from support import ROOT
from support.command import COMMAND, authz, authz_error

FILES = {
    "valid": "[/]\n* = r\n[/a]\njürg = rw\n[/a/b]\n* =\n[calc:/c]\n$authenticated = rw\n",
    "grouped": "[/]\n@staff = rw\n",
    "groups": "[groups]\nstaff = bob\n",
    "hollow": "[groups]\nstaff =\n[/]\n@staff = rw\n",
    "empty": "",
    "bad-rights": "[/]\nbob = RW\n",
    "bad-syntax": "bob = r\n",
}
UTF8 = {**os.environ, "LC_ALL": "C.UTF-8"}


def run(*command, stdin="", cwd=None):
    result = subprocess.run(
        command, input=stdin, cwd=cwd, env=UTF8, capture_output=True, text=True, check=False
    )
    return result.returncode, result.stdout, result.stderr


def codes_in(errors):
    return set(re.findall(r"\b[EW]\d{6}\b", errors))


def assert_alike(line, code, programs=(COMMAND, "svnauthz"), **options):
    ours, theirs = (run(name, *shlex.split(line), **options) for name in programs)
    assert ours[:2] == theirs[:2], (ours, theirs)
    assert ours[0] == code
    assert bool(ours[2]) or not code
    assert codes_in(theirs[2]) <= codes_in(ours[2]), (ours, theirs)
    assert code or codes_in(theirs[2]) == codes_in(ours[2])


@pytest.fixture
def folder(write, tmp_path):
    for name, text in FILES.items():
        write(text, name)
    return tmp_path


@pytest.mark.parametrize(
    ("line", "code"),
    [
        *((f"validate {name}", 0) for name in ["valid", "empty", "hollow"]),
        *((f"validate {name}", 1) for name in ["grouped", "bad-rights", "bad-syntax"]),
        *((f"validate {rest}", 2) for rest in ["", "missing", ".", "valid valid", "valid --is r"]),
        *((f"accessof valid --username jürg --path={path}", 0) for path in ["/a", "a", "a/b/"]),
        *((f"accessof valid --username jürg --path={path}", 0) for path in ["//a//b", "/a/./b"]),
        *((f"accessof valid --username jürg --path {path}", 0) for path in ["''", ".", "calc:/c"]),
        ("accessof valid", 0),
        ("accessof empty", 0),
        ("accessof valid --username jürg", 0),
        ("accessof valid --username bob --repository calc", 0),
        ("accessof --username bob --repository calc --path /c valid", 0),
        ("accessof valid --username '' --repository calc --path /c", 0),
        ("accessof valid --username - --repository calc --path /c", 0),
        ("accessof valid --username -x --repository -y --path -z", 0),
        ("accessof valid --username bob --username jürg --path /a", 0),
        ("accessof valid --username jürg --path /a -R", 0),
        ("accessof valid --username jürg --path /a/c --recursive", 0),
        ("accessof valid --username jürg --path /a --is rw", 0),
        ("accessof valid --username jürg --path /a --is r", 3),
        ("accessof valid --path /a --is no", 3),
        ("accessof valid --path /a --is rw", 3),
        ("accessof valid --path /a/b --is no", 0),
        ("accessof valid --is w", 2),
        ("accessof valid -R", 2),
        ("accessof grouped --groups-file groups --username bob", 0),
        ("accessof hollow --groups-file groups", 1),
        ("accessof grouped --groups-file valid", 1),
        ("accessof grouped --groups-file missing", 2),
        ("accessof bad-rights --is no", 1),
        ("accessof missing", 2),
        ("validate /dev/null", 0),
        ("accessof /dev/null --path /", 0),
        ("accessof valid --groups-file /dev/null", 0),
        ("accessof grouped --groups-file bad-syntax", 1),
        ("--username jürg --path /a accessof valid", 0),
        ("--username validate -R --path=/a accessof valid --is no", 0),
        ("--is r accessof valid --path /a/b", 3),
        ("--username bob validate valid", 2),
        ("validate ^/valid", 2),
    ],
)
def test_output_and_exit_code_are_those_of_svnauthz(folder, line, code):
    assert_alike(line, code, cwd=folder)


@pytest.mark.parametrize(("name", "code"), [("valid", 0), ("empty", 0), ("bad-rights", 1)])
@pytest.mark.parametrize("command", ["validate", "accessof"])
def test_standard_input_is_read_as_by_svnauthz(command, name, code):
    assert_alike(f"{command} /dev/stdin", code, stdin=FILES[name])
    assert authz(command, "-", stdin=FILES[name])[0] == code


def test_a_path_that_climbs_is_refused(folder):
    authz_error("accessof", "valid", "--path", "/x/../a/b", cwd=folder)


@pytest.fixture
def repository(tmp_path):
    assert run("svnadmin", "create", tmp_path / "repo")[0] == 0
    return tmp_path / "repo"


def install_hook(repository, script):
    hook = repository / "hooks" / "pre-commit"
    hook.write_text(script)
    hook.chmod(0o755)


def commit(repository, files, message="Edit"):
    """(exit code, what the committer is told)"""
    actions = []
    for name, text in files.items():
        (repository.parent / name).write_text(text)
        actions += ["put", repository.parent / name, name]
    options = "--config-dir", repository.parent / "config", "-U", repository.as_uri()
    return run("svnmucc", *options, "-m", message, *actions)[::2]


def test_a_transaction_is_read_as_by_svnauthz(repository):
    # A transaction lasts only as long as its commit, so the hook keeps a copy of the repository.
    install_hook(repository, '#!/bin/sh\n/bin/cp -R "$1" "$1-copy"\n')
    assert commit(repository, FILES) == (0, "")
    for line, code in [
        ("validate -t 0-0 repo-copy valid", 0),
        ("validate --transaction 0-0 repo-copy /bad-rights", 1),
        ("validate -t 0-0 repo-copy missing", 2),
        ("validate -t 7-7 repo-copy valid", 2),
        ("validate -t 0-0 missing valid", 2),
        ("validate -t 0-0 valid", 2),
        ("-t 0-0 validate repo-copy bad-syntax", 1),
        ("-Rt 0-0 --path /a accessof repo-copy valid", 0),
        ("validate -t 0-0 repo-copy file:///valid", 2),
        ("accessof -t 0-0 repo-copy /grouped --groups-file /groups --username bob", 0),
    ]:
        assert_alike(line, code, cwd=repository.parent)


def test_a_url_is_read_as_by_svnauthz(repository):
    assert commit(repository, {**FILES, "ä b": FILES["valid"]}) == (0, "")
    url = repository.as_uri()
    for line, code in [
        (f"validate {url}/valid", 0),
        (f"validate {url}//./valid/", 0),
        (f"validate {url.replace('//', '//localhost')}/valid", 0),
        (f"validate {url}/bad-rights", 1),
        (f"validate {url}/missing", 2),
        (f"validate {url}", 2),
        (f"validate {repository.parent.as_uri()}/valid", 2),
        (f"accessof {url}/%C3%A4%20b --username jürg --path /a", 0),
        (f"accessof {url}/grouped --groups-file {url}/groups --username bob", 0),
    ]:
        assert_alike(line, code)


@pytest.mark.parametrize(("name", "code"), [("valid", 0), ("bad-syntax", 1), ("missing", 2)])
def test_under_the_name_svnauthz_validate_it_needs_no_subcommand(folder, name, code):
    link = folder / "svnauthz-validate"
    link.symlink_to(COMMAND)
    assert_alike(name, code, (link, link.name), cwd=folder)


def test_our_message_stands_beside_the_code(folder):
    errors = authz("validate", "bad-rights", cwd=folder)[2]
    assert codes_in(errors) == {"E220003"}
    assert "bad-rights:2" in errors
    assert codes_in(authz("validate", "bad-syntax", cwd=folder)[2]) == {"E200002"}


def test_the_encoding_that_the_message_advises_is_taken(write):
    path = write("[/]\njürg = rw\n".encode("latin1"))
    assert authz("validate", path)[0] == 1
    assert authz("validate", "--encoding", "latin1", path) == (0, "", "")
    assert authz("accessof", "--encoding", "latin1", "--username", "jürg", path)[1] == "rw\n"
    assert "unknown encoding" in authz_error("validate", "--encoding", "none", path)


def test_the_documented_hook_guards_a_real_repository(repository):
    page = (ROOT / "docs" / "command.md").read_text()
    [script] = re.findall(r"(?s)```bash\n(#!.*?)```", page)
    install_hook(repository, script.replace("/usr/local/bin", str(COMMAND.parent)))
    (repository / "conf" / "svn.expect").write_text("granted alice write /\n")
    first = "[/]\nalice = rw\nbob = r\n"
    assert commit(repository, {"svn.authz": first}, "Grants: the first rules") == (0, "")
    assert commit(repository, {"other": "text"}) == (0, "")
    for text, told in [
        ("[/]\nalice = RW\n", "svn.authz:2"),
        ("[/]\nbob = r\n", "granted alice write /"),
        (first + "eve = r\n", "eve"),
    ]:
        code, error = commit(repository, {"svn.authz": text})
        assert code == 1
        assert told in error
    assert run("svnlook", "cat", repository, "svn.authz")[1] == first
    assert commit(repository, {"svn.authz": "[/]\nalice = rw\n"}) == (0, "")
    assert commit(repository, {"svn.authz": first}, "Grants: bob is back") == (0, "")
