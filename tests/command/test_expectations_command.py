"""`authz test`, run as a user runs it."""

import re

import pytest
from support.command import authz, authz_error, authz_json
from support.random_site import new_environment

POLICY = '[/]\n* = r\n[/my docs]\njürg "j" = rw\n[/private]\n* =\n'


def test_expectations_that_hold_exit_0(write):
    expected = (
        "# who reads\n\ngranted - read /  # a note\n\tdenied\tbob\tread\t/private\n"
        'granted "jürg ""j""" write "/my docs"\nnot-granted bob write /a#b'
    )
    assert authz("test", write(POLICY), "-", stdin=expected) == (0, "4 passed, 0 failed\n", "")


def test_each_failure_is_explained(write):
    folder = write(POLICY).parent
    write("granted bob read /\ndenied bob read /a\ngranted bob read /private\n", "expected")
    code, output, _ = authz("test", "policy", "expected", cwd=folder)
    assert code == 1
    assert output.startswith(
        "failed expected:2: denied bob read /a\n  granted\n    policy:1: [/]\n    policy:2: * = r\n"
    )
    assert "failed expected:3: granted bob read /private\n  denied\n" in output
    assert output.endswith("1 passed, 2 failed\n")
    code, found = authz_json("test", "policy", "expected", cwd=folder)
    assert (code, found["passed"]) == (1, 1)
    assert [f["explanation"]["entry"]["line"] for f in found["failures"]] == [2, 6]
    assert found["failures"][0]["expectation"] == {
        "file": "expected",
        "line": 2,
        "text": "denied bob read /a",
        "expected": ["denied"],
        "user": "bob",
        "action": "read",
        "resource": "/a",
    }


@pytest.mark.parametrize(
    ("word", "code"), [("abstained", 0), ("not-granted", 0), ("denied", 1), ("granted", 1)]
)
def test_an_abstention_is_not_a_denial(write, word, code):
    path = write("[wiki:A]\n* = WIKI_VIEW\n")
    assert authz("test", path, "-", stdin=f"{word} bob WIKI_VIEW wiki:B")[0] == code


def test_an_environment_can_be_tested(tmp_path):
    expected = "granted bob WIKI_MODIFY wiki:WikiStart\ndenied bob WIKI_MODIFY wiki:TracGuide\n"
    assert authz("test", new_environment(tmp_path / "site"), "-", stdin=expected)[0] == 0


def test_every_malformed_line_is_reported(write):
    lines = [b"granted bob read /", b"allowed bob read /", b"granted bob read /my docs"]
    lines += [b'granted "bob read /', b'granted "a"b read /', b"denied j\xfcrg read /", b"granted"]
    error = authz_error("test", write(POLICY), write(b"\n".join(lines), "expected"))
    assert re.findall(r"--> .*expected:(\d+)", error) == ["2", "3", "4", "5", "6", "7"]


@pytest.mark.parametrize("asked", ["delete /", "read private", "read /a/../b"])
def test_a_request_that_is_refused_does_not_pass_as_denied(write, asked):
    expected = write(f"\nnot-granted bob {asked}\n", "expected")
    assert "expected:2" in authz_error("test", write(POLICY), expected)


@pytest.mark.parametrize("text", ["", "\n# only a note\n"])
def test_a_file_without_expectations_is_an_error(write, text):
    assert "no expectations" in authz_error("test", write(POLICY), "-", stdin=text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_a_file_saved_on_windows_is_read(write, encoding):
    expected = '\ufeffgranted "jürg ""j""" write "/my docs"\r\ndenied - read /private\r\n'
    code, output, _ = authz("test", write(POLICY), "-", stdin=expected.encode(encoding))
    assert (code, output) == (0, "2 passed, 0 failed\n")
