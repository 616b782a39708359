"""`$owner` and `$members`, through each command."""

import pytest
from support.command import authz, authz_json

SHARE = """\
[groups]
sales = @field
field = ann
hr = bob
[/]
* = r
[:glob:/home/*]
* =
$owner = rw
[:glob:/dept/*]
* =
$members = rw
"""


@pytest.fixture
def run(write):
    """(exit code, output and errors) for a file named `policy`"""

    def result(command, text, rest="", switch="--extended"):
        words = [*switch.split(), "policy", *rest.split()]
        code, output, errors = authz(command, *words, cwd=write(text).parent)
        return code, output + errors

    return result


@pytest.mark.parametrize(
    ("request_", "granted"),
    [
        ("ann write /home/ann/notes", True),
        ("ann read /home/bob", False),
        ("ann read /home/Ann", False),
        ("zed write-recursive /home/zed", True),
        ("ann read-recursive /home", False),
        ("ann write /dept/sales/plan", True),
        ("ann read /dept/hr", False),
        ("sales read /dept/sales", False),
        ("zed write /dept/ops --group ops", True),
        ("zed write /dept/sales --group field", True),
        ("zed write calc:", True),
        ("a/b write calc:", False),
        ("a/b write calc: --group ops", True),
        ("a/b write calc: --group /ops", False),
    ],
)
def test_checks(run, request_, granted):
    assert run("check", SHARE, request_)[0] == (0 if granted else 1)


@pytest.mark.parametrize("subject", ["$owner", "~$owner", "$members", "~$members"])
def test_without_the_switch_the_error_names_it(run, subject):
    code, said = run("check", f"[:glob:/home/*]\n{subject} = r\n", "ann read /", switch="")
    assert code == 2
    assert f"`{subject}` needs the extended syntax" in said
    assert "--extended" in said
    assert "policy:2" in said


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("/home/*", "does not start with `:glob:`"),
        (":glob:/home/u*", "has no segment that is a bare `*`"),
        (":glob:/home/\\*", "has no segment that is a bare `*`"),
        (":glob:/home/**", "has no segment that is a bare `*`"),
        (":glob:/*/home/*", "has more than one segment that is a bare `*`"),
        (":glob:/*/**/*", "has more than one segment that is a bare `*`"),
        (":glob:/**/*", "has `**` before its `*`"),
        (":glob:/**/home/*", "has `**` before its `*`"),
    ],
)
def test_a_misplaced_subject_is_an_error(run, section, cause):
    code, said = run("check", f"[{section}]\n$members = r\n", "ann read /")
    assert code == 2
    assert f"`$members` is not allowed in a rule that {cause}" in said


def test_explain_names_the_segment_and_the_groups(run):
    assert "`*` matched ann, the user's name" in run("explain", SHARE, "ann write /home/ann/a")[1]
    said = run("explain", SHARE, "ann write /dept/sales")[1]
    assert "`*` matched sales, a group of the user" in said
    assert "@field is in @sales" in said


def test_who_finds_those_whom_no_line_names(run):
    assert run("who", SHARE, "write /home/zed/a") == (0, "zed\tpolicy:9: $owner = rw\n")
    assert run("who", SHARE, "write /dept/sales") == (0, "ann\tpolicy:12: $members = rw\n")
    said = run("who", SHARE, "write /dept/ops --caller-groups")[1]
    assert said == "any other signed-in user (when in @ops)\tpolicy:12: $members = rw\n"


def test_reach_lists_the_users_own_folders(run, write):
    _, found = authz_json("reach", "--extended", write(SHARE + "[/dept/field]\n* =\n"), "ann")
    own = [rule for rule in found["rules"] if "folder" in rule]
    assert [(rule["folder"], bool(rule["overridden_by"])) for rule in own] == [
        ("ann", False),
        ("field", True),
        ("sales", False),
    ]
    assert "where * is sales" in run("reach", SHARE, "ann")[1]


def test_lint_finds_only_real_mistakes(run):
    assert run("lint", SHARE.replace("* =\n", "$authenticated =\n"))[0] == 0
    code, said = run("lint", "[:glob:/home/*]\n* = r\n~$owner =\n")
    assert code == 1
    assert "denies-nothing" in said


def test_diff_finds_a_user_whom_only_a_path_names(run, write):
    kept = write(SHARE + "[/home/shared]\n* =\n", "old")
    code, found = authz_json("diff", "--extended", kept, write(SHARE))
    assert (code, found["complete"]) == (1, True)
    assert [change["example"]["user"]["name"] for change in found["changes"]] == ["shared"]


def test_diff_sees_a_change_of_members_alone(write):
    new = write(SHARE.replace("hr = bob", "hr = bob, ann"), "new")
    _, found = authz_json("diff", "--extended", write(SHARE), new)
    assert [change["example"]["resource"] for change in found["changes"]] == ["/dept/hr"]


def test_the_source_browser_needs_subversions_rules(run):
    def ask(user, switch):
        request = f"{user} FILE_VIEW repository:calc@*/source:home/ann/a@*"
        return run("check", SHARE, request, f"--format trac-source --extended {switch}")

    assert [ask(user, "--subversion-rules")[0] for user in ("ann", "bob")] == [0, 1]
    code, said = ask("bob", "")
    assert code == 2
    assert "Trac's rules do not know `$owner`" in said


def test_the_commands_ignore_the_case_of_a_folder(run, write):
    switch = "--extended --ignore-case"
    assert run("who", SHARE, "write /home/ANN", switch) == (0, "ann\tpolicy:9: $owner = rw\n")
    assert "is in @sales" in run("explain", SHARE, "Ann write /dept/SALES", switch)[1]
    kept = "[/home/ann]\nann = rw\n"
    old, new = write(kept, "old"), write("[:glob:/home/*]\n$owner = r\n" + kept, "new")
    _, found = authz_json("diff", *switch.split(), old, new)
    [change] = found["changes"]
    assert (found["complete"], change["except"]) == (True, [])
