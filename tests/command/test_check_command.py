"""`authz check`, run as a user runs it."""

import os
import re

import pytest
from support.command import check, error_of, verdicts

SVN_POLICY = "[/]\n$authenticated = r\njürg = rw\n[/public]\n$anonymous = r\n[/secret]\n* =\n"
TRAC_POLICY = "[wiki:Private]\njürg = WIKI_ADMIN\n* =\n"


@pytest.mark.parametrize(
    ("text", "question", "code", "output"),
    [
        (SVN_POLICY, "jürg write /trunk", 0, "granted\t{}:3"),
        (SVN_POLICY, "bob read calc:/secret/a", 1, "denied\t{}:7"),
        (SVN_POLICY, "- read /public", 0, "granted\t{}:5"),
        (SVN_POLICY, "- read /trunk", 1, "denied"),
        (TRAC_POLICY, "jürg WIKI_VIEW wiki:Private", 0, "granted\t{}:2"),
        (TRAC_POLICY, "- WIKI_VIEW wiki:Private@3", 1, "denied\t{}:3"),
        (TRAC_POLICY, "bob WIKI_VIEW wiki:Other", 1, "abstained"),
    ],
)
def test_the_answer_comes_with_its_line_and_exit_code(write, text, question, code, output):
    path = write(text)
    assert check(path, *question.split()) == (code, output.format(path) + "\n", "")


@pytest.mark.parametrize(
    "question", ["bob delete /", "bob read /a/../secret", "bob read trunk", "bob read", ""]
)
def test_a_malformed_question_is_an_error(write, question):
    error_of(write(SVN_POLICY), *question.split())


@pytest.mark.parametrize(
    ("rows", "code", "expected"),
    [
        (b"", 0, []),
        (b"bob\tread\t/a b\n-\tread\t/public", 0, ["granted", "granted"]),
        (b"bob\tread\t/secret\r\nbob\tread\t/\r\n", 1, ["denied", "granted"]),
        (b"bob read /\nbob\tread\t/secret\nbob\tread\t/\n", 2, ["error", "denied", "granted"]),
        (b"bob\tdelete\t/\nj\xfcrg\tread\t/\nbob\tread\t/\n", 2, ["error", "error", "granted"]),
        (b"bob\tread\t/secret\0\nbob\tread\t/\n", 2, ["error", "granted"]),
    ],
)
def test_a_batch_prints_one_line_a_row(write, rows, code, expected):
    status, output, error = check(write(SVN_POLICY), "--batch", rows=rows)
    assert (status, verdicts(output)) == (code, expected)
    assert bool(error) == ("error" in expected)


@pytest.mark.parametrize("text", ["", "[groups]\nstaff = bob\n"])
def test_a_file_of_either_dialect_needs_the_format(write, text):
    path = write(text)
    assert "--format" in error_of(path, "bob", "read", "/")
    assert check("--format", "svn", path, "bob", "read", "/")[:2] == (1, "denied\n")
    assert check("--format", "trac", path, "bob", "WIKI_VIEW", "wiki:A")[:2] == (1, "abstained\n")


def test_a_mistyped_subversion_file_is_not_taken_for_a_trac_file(write):
    error_of(write("[/]\n* = r\n[trunk]\nbob = rw\n"), "bob", "read", "/")


def test_the_format_given_wins_over_detection(write):
    assert "policy:1" in error_of("--format", "svn", write(TRAC_POLICY), "bob", "read", "/")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    ("text", "question", "line"),
    [(SVN_POLICY, "jürg write /", 3), (TRAC_POLICY, "jürg WIKI_VIEW wiki:Private", 2)],
    ids=["svn", "trac"],
)
def test_a_file_saved_on_windows_is_detected_and_read(write, encoding, text, question, line):
    path = write(("\ufeff" + text.replace("\n", "\r\n")).encode(encoding))
    assert check(path, *question.split()) == (0, f"granted\t{path}:{line}\n", "")


def test_the_encoding_can_be_named(write):
    path = write("[/]\njürg = r\n".encode("latin1"))
    assert "policy:2" in error_of(path, "jürg", "read", "/")
    assert check("--encoding", "latin1", path, "jürg", "read", "/")[0] == 0
    assert "klingon" in error_of("--encoding", "klingon", path, "jürg", "read", "/")


def test_groups_come_from_a_groups_file(write):
    path, groups = write("[/]\n@staff = r\n"), write("[groups]\nstaff = bob\n", "groups")
    assert "staff" in error_of(path, "bob", "read", "/")
    assert check("--groups-file", groups, path, "bob", "read", "/")[0] == 0
    assert check("--groups-file", groups, path, "eve", "read", "/")[0] == 1


def test_groups_come_from_the_caller(write):
    question = write("[groups]\nstaff = @ldap\n[/]\n@staff = r\n"), "bob", "read", "/"
    assert check("--caller-groups", "--group", "other", "--group", "ldap", *question)[0] == 0
    assert check("--caller-groups", "--group", "other", *question)[0] == 1


@pytest.mark.parametrize(
    ("dialect", "text", "lines"),
    [
        ("svn", "[/trunk/]\n* = r\n[/a]\nbob = RW\n@missing = r\neve = w\n[/a]\n", [1, 4, 5, 6, 7]),
        ("trac", "[groups]\na = @missing\n[*]\nbob\neve =\neve =\n[*]\n", [2, 4, 6, 7]),
    ],
)
def test_all_errors_are_reported_at_once(write, dialect, text, lines):
    error = error_of("--format", dialect, write(text), "bob", "read", "/")
    assert [int(line) for line in re.findall(r"--> .*policy:(\d+)", error)] == lines


def test_an_error_says_what_to_write_instead(write):
    assert "help: write `[/trunk]`" in error_of(write("[/trunk/]\n* = r\n"), "bob", "read", "/")


@pytest.mark.parametrize("control", ["\x1b[2J", "\x07", "\x9b2J", "\u202e"], ids=ascii)
def test_control_characters_reach_the_terminal_as_text(write, control):
    broken = write(f"[/a{control}/]\n@x{control} = r\nbob = {control}\n", "broken")
    named = write("[/]\n* = r\n", f"name{control}")
    code, output, _ = check(named, "bob", "read", "/")
    assert code == 0
    assert control not in output
    assert control not in error_of("--format", "svn", broken, "bob", "read", "/")
    assert control not in error_of(named, "bob", f"read{control}", "/")
    assert control not in error_of(f"{named}.missing", "bob", "read", "/")


@pytest.mark.parametrize(
    "make", [os.mkfifo, os.mkdir, lambda path: None], ids=["fifo", "folder", "missing"]
)
def test_what_is_not_a_file_is_an_error_that_names_it(tmp_path, write, make):
    path = tmp_path / "odd"
    make(path)
    assert str(path) in error_of(path, "bob", "read", "/")
    assert str(path) in error_of("--format", "svn", path, "bob", "read", "/")
    assert str(path) in error_of("--groups-file", path, write(SVN_POLICY), "bob", "read", "/")
