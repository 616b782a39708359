"""Every subcommand under `--ignore-case` and `--user-domain`."""

import pytest
from support.command import authz

TEXT = """\
[groups]
Devs = CORP\\Ann
staff = @DEVS, bob
[/]
@Staff = r
[/a]
ann@corp = rw
BOB =
"""


@pytest.fixture
def run(write):
    def output(command, *rest, text=TEXT):
        flags = ("--ignore-case", "--user-domain", "lab", "--user-domain", "corp")
        code, output, errors = authz(command, *flags, "policy", *rest, cwd=write(text).parent)
        assert code < 2, errors
        return output

    return output


def test_who_lists_each_person_once(run):
    assert run("who", "read", "/") == "ann\tpolicy:5: @Staff = r\nbob\tpolicy:5: @Staff = r\n"
    assert run("who", "read", "/a") == "ann\tpolicy:7: ann@corp = rw\n"


def test_reach_is_the_same_for_each_spelling(run):
    assert "[/a]" in run("reach", "ann")
    assert run("reach", "LAB\\ANN") == run("reach", "ann")


def test_explain_follows_groups_through_their_spellings(run):
    text = run("explain", "ANN@lab", "read", "/")
    assert "ANN@lab is in @Devs (policy:2)" in text and "@Devs is in @staff (policy:3)" in text
    assert "ANN@lab is read as ann" in text
    assert "eve is in @Devs" in run("explain", "eve", "read", "/", "--group", "devs")


def test_lint_takes_spellings_for_one_name(run):
    assert run("lint") == run("lint", text="[/]\n* = r\n")
    assert "denies-nothing" in run("lint", text=TEXT + "ANN =\n")
    assert "missing-at" in run("lint", text=TEXT + "STAFF = r\n")
    assert "case-differs" in run("lint", text=TEXT + "[/A]\nann = r\n")


def test_diff_sees_no_change_in_a_respelling(run, write):
    write(TEXT.lower().replace("corp\\", ""), "same")
    write(TEXT.replace("BOB =", "lab\\Bob = r"), "wider")
    assert run("diff", "same") == run("diff", "policy")
    assert "bob" in run("diff", "wider") and "ann" not in run("diff", "wider")
