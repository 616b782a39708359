"""What all the commands share: help, terminals, pipes, completions and the man page."""

import json
import os
import pty
import re
import subprocess

import pytest
from support import ROOT
from support.command import COMMAND, authz, authz_error

ASKING = [
    "check policy bob read /",
    "explain policy bob read /",
    "lint policy",
    "who policy read /",
    "reach policy bob",
    "diff policy new",
    "test policy expected",
]
OTHERS = ["accessof policy", "validate policy", "completions bash", "man"]
NAMES = [line.split()[0] for line in ASKING + OTHERS]


@pytest.fixture
def folder(write):
    write("[/]\n* = rw\n", "new")
    write("denied bob read /\n", "expected")
    return write("[/]\n* = r\nbob =\n").parent


@pytest.mark.parametrize("name", NAMES)
def test_each_command_has_help_with_an_example_and_is_documented(name):
    code, output, _ = authz(name, "--help")
    assert code == 0
    assert f"authz {name}" in output.partition("Example:\n")[2]
    page = (ROOT / "docs" / "command.md").read_text()
    assert f"authz {name}" in page
    if name != "lint":
        flags = re.findall(r"(?m)^ +(?:-\w, )?(--[a-z-]+)", output)
        assert [flag for flag in flags if flag not in page] == []


def test_the_help_lists_these_commands_and_no_others():
    listed = re.findall(r"(?m)^  ([a-z]+)  ", authz("--help")[1])
    assert sorted(listed) == sorted([*NAMES, "report", "help"])


@pytest.mark.parametrize("line", ASKING)
def test_json_is_one_object_on_one_line_with_the_same_exit_code(folder, line):
    code, output, _ = authz(*line.split(), "--json", cwd=folder)
    assert code == authz(*line.split(), cwd=folder)[0] < 2
    assert isinstance(json.loads(output), dict)
    assert output.count("\n") == 1


def on_a_terminal(folder, line, **variables):
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "wb") as terminal:
        env = {"TERM": "xterm", **variables}
        subprocess.run([COMMAND, *line.split()], stdout=terminal, cwd=folder, env=env, check=False)
        os.write(theirs, b"\n")
        return screen.read(1 << 16)


@pytest.mark.parametrize("line", [line for line in ASKING if not line.startswith("who")])
def test_colour_is_only_for_a_terminal_that_wants_it(folder, line):
    assert b"\x1b[" in on_a_terminal(folder, line)
    assert b"\x1b" not in on_a_terminal(folder, line, NO_COLOR="1")
    assert b"\x1b" not in on_a_terminal(folder, line, TERM="dumb")
    assert b"\x1b" not in on_a_terminal(folder, line + " --json")
    assert "\x1b" not in authz(*line.split(), cwd=folder)[1]


def with_output_to(output, folder, line):
    command = [COMMAND, *line.split()]
    result = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, cwd=folder, check=False)
    return result.returncode, result.stderr


@pytest.mark.parametrize("line", [line for line in ASKING + OTHERS if "validate" not in line])
def test_a_closed_pipe_ends_quietly_and_a_full_disk_does_not(folder, line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe, open("/dev/full", "wb") as full:
        assert with_output_to(pipe, folder, line) == (2, b"")
        code, error = with_output_to(full, folder, line)
    assert code == 2
    assert b"No space left" in error


@pytest.mark.parametrize(
    "line",
    [
        "check - --batch",
        "check policy --groups-file - --batch",
        "test --format svn - /dev/stdin",
        "diff - -",
        "accessof - --groups-file -",
    ],
)
def test_standard_input_cannot_be_two_inputs(folder, line):
    stdin = "[groups]\n" if "policy" in line else "[/]\n* = r\n"
    assert "standard input" in authz_error(*line.split(), stdin=stdin, cwd=folder)


@pytest.mark.parametrize("control", ["\x1b[2J", "\x9b2J", "\u202e"], ids=ascii)
@pytest.mark.parametrize("flags", [[], ["--json"]], ids=["text", "json"])
@pytest.mark.parametrize(
    ("text", "action", "resource"),
    [
        ("[groups]\ng% = u%\n[/a%]\n@g% = r\n", "read", "/a%"),
        ("[groups]\ng% = u%\n[wiki:a%]\n@g% = WIKI_VIEW, VIEW%\n", "VIEW%", "wiki:a%"),
    ],
    ids=["svn", "trac"],
)
def test_control_characters_reach_the_terminal_as_text(
    write, control, flags, text, action, resource
):
    folder = write(text.replace("%", control), f"p{control}").parent
    write(f"denied u% {action} {resource}\n".replace("%", control), f"e{control}")
    asked = f"{action} {resource}"
    for line in [f"explain p% u% {asked}", f"who p% {asked}", "reach p% u%", "test p% e%"]:
        code, output, errors = authz(*line.replace("%", control).split(), *flags, cwd=folder)
        assert code == line.startswith("test"), errors
        assert output and control not in output + errors
    write("denied bob delete /..\n", f"e{control}")
    refused = "test", "--format", "svn", "-", f"e{control}"
    assert control not in authz_error(*refused, cwd=folder)


def test_bash_completes_commands_and_flags():
    script = authz("completions", "bash")[1]
    for words, wanted in [("authz expl", "explain"), ("authz diff --fail", "--fail-on-gains")]:
        *before, word = words.split()
        ask = f"COMP_WORDS=({words}); COMP_CWORD={len(before)}; _authz authz {word} {before[-1]}"
        command = ["bash", "-c", f'. /dev/stdin; {ask}; echo "${{COMPREPLY[@]}}"']
        assert subprocess.check_output(command, input=script, text=True) == wanted + "\n"


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_other_shells_get_every_command(shell):
    script = authz("completions", shell)[1]
    assert [name for name in NAMES if name not in script] == []


def test_the_man_page_has_a_section_and_an_example_for_each_command():
    page = authz("man")[1]
    sections = re.findall(r'(?m)^\.SH "AUTHZ (\w+)"', page)
    assert sorted(sections) == sorted(name.upper() for name in [*NAMES, "report"])
    assert page.count("Example:") == len(sections)
