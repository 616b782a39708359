"""`authz diff` as a user runs it. library/diff_agreement.rs compares it with brute force."""

import resource
import subprocess

import pytest
from support.command import COMMAND, authz, authz_error, authz_json


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(old, new):
        (tmp_path / "old").write_text(old)
        (tmp_path / "new").write_text(new)
        return "old", "new"

    return write


def changes(pair, *flags):
    """The changes between the files, each of them confirmed by `authz check`."""
    code, found = authz_json("diff", *flags, *pair)
    assert (code, found["complete"]) == (int(bool(found["changes"])), True)
    for change in found["changes"]:
        example = change["example"]
        groups = [f"--group={group}" for group in example["user"]["groups"]]
        request = [example["user"]["name"] or "-", example["action"], example["resource"]]
        for file in pair:
            _, answer = authz_json("check", *flags, *groups, file, *request)
            line = (change[file]["entry"] or {}).get("line")
            assert (answer["answer"], answer["line"]) == (change[file]["answer"], line)
    return found["changes"]


def summary(pair, *flags):
    return [(c["gain"], c["actions"], c["example"]["resource"]) for c in changes(pair, *flags)]


def test_a_change_names_users_example_and_lines(files):
    pair = files("[/]\n* = r\n", "[/]\n* = r\nann = rw\n[/secret]\n* =\nann = r\n")
    assert authz("diff", *pair) == (
        1,
        """\
gain: write
  who:     ann
  example: ann write /
  old:     denied by old:2: [/] * = r
  new:     granted by new:3: [/] ann = rw

loss: read
  who:     any other signed-in user, anonymous
  but not: ann
  example: someone read /secret
  old:     granted by old:2: [/] * = r
  new:     denied by new:5: [/secret] * =
""",
        "",
    )


def test_json_holds_the_whole_change(files):
    ann = {"name": "ann", "any_other": False, "groups": []}
    assert changes(files("[/]\n", "[/]\nann = r\n")) == [
        {
            "gain": True,
            "users": [ann],
            "except": [],
            "actions": ["read"],
            "old": {"answer": "denied", "section": None, "entry": None},
            "new": {
                "answer": "granted",
                "section": {"file": "new", "line": 1, "text": "[/]"},
                "entry": {"file": "new", "line": 2, "text": "ann = r"},
            },
            "example": {"user": ann, "action": "read", "resource": "/", "parts": None},
        }
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[groups]\ng = a, b\n[/]\n@g = r\n", "[/]\nb = r\na = r\n[/x]\na = r\n"),
        ("[/]\n* = r\n", "[/]\n$anonymous = r\n$authenticated = r\n"),
        ("[:glob:/a/**/*]\n* = r\n", "[:glob:/a/?*]\n* = r\n"),
        ("[wiki:A*]\n* = WIKI_VIEW\n", "[wiki:A]\n* = WIKI_VIEW\n[wiki:A?*@*]\n* = WIKI_VIEW\n"),
        (
            "[wiki:A*]\na =\n[wiki:B*]\na = WIKI_VIEW\n",
            "[wiki:B*]\na = WIKI_VIEW\n[wiki:A*]\na =\n",
        ),
    ],
)
def test_a_rewritten_file_with_the_same_meaning_is_no_change(files, old, new):
    assert authz("diff", *files(old, new)) == (0, "", "")


def test_paths_that_only_patterns_describe(files):
    pair = files(*(f"[/]\n* = r\n[:glob:/{stars}/*.key]\n* =\n" for stars in ("**", "*")))
    assert summary(pair) == [(True, ["read"], "/.key")]


def test_swapping_sections_that_overlap(files):
    a, b = "[wiki:A*]\n* = WIKI_VIEW\n", "[wiki:*B]\n* = !WIKI_VIEW\n"
    assert summary(files(a + b, b + a)) == [(False, ["WIKI_VIEW"], "wiki:AB@*")]


def test_a_gain_for_users_whom_neither_file_names(files):
    [change] = changes(files("[/]\nsomeone = r\n", "[/]\n$authenticated = r\n"))
    assert change["users"] == [{"name": "someone_", "any_other": True, "groups": []}]


def test_a_gain_for_anywhere_is_not_hidden_by_that_of_another_user(files):
    hidden = "[:glob:/a/**]\nbob =\n"
    pair = files("[/a]\n" + hidden, "[/a]\nann = r\nbob = r\n" + hidden)
    assert summary(pair) == [(True, ["read"], "/a"), (True, ["read"], "other:")]


def test_the_caller_may_supply_a_group_that_has_members(files):
    pair = files("[/]\nann = r\n", "[groups]\ng = ann\n[/]\n@g = r\n")
    assert changes(pair) == []
    [change] = changes(pair, "--caller-groups")
    assert change["users"] == [{"name": "someone", "any_other": True, "groups": ["g"]}]


def test_a_star_in_a_list_does_not_hide_the_unnamed_actions(files):
    pair = files("[wiki:A]\n* =\n", "[wiki:A]\n* = !TRAC_ADMIN, !*\n")
    assert summary(pair, "--format=trac") == [(True, ["**"], "wiki:A@*")]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("[/]\na = rw\n", "[/]\na = r\n", 0),
        ("[/]\na = rw\n", "[/]\nb = r\n", 1),
        ("[wiki:A]\na = !WIKI_VIEW\n", "[wiki:A]\n", 1),
    ],
)
def test_fail_on_gains_passes_only_losses(files, old, new, code):
    result = authz("diff", "--fail-on-gains", *files(old, new))
    assert (result[0], "loss" in result[1] or "gain" in result[1]) == (code, True)


def test_an_example_that_text_cannot_spell_is_given_in_parts(files):
    code, output, _ = authz("diff", *files("", "[wiki:A@1/b]\n* = WIKI_VIEW\n"))
    assert (code, "realm `wiki`, id `A`, version `1/b`" in output) == (1, True)


def test_each_side_may_have_its_own_groups_file(files, tmp_path):
    pair = files("[groups]\ng = a\n", "[groups]\ng = a, b\n")
    (tmp_path / "rules").write_text("[/]\n@g = r\n")
    flags = ["--old-groups-file", pair[0], "--groups-file", pair[1]]
    code, output, _ = authz("diff", *flags, "rules", "rules")
    assert (code, output.splitlines()[:2]) == (1, ["gain: read", "  who:     b"])


def test_files_may_come_from_pipes(files):
    old, _ = files("[/]\na = r\n", "")
    code, output, _ = authz("diff", old, "-", stdin="[/]\na = rw\n")
    assert (code, "granted by <stdin>:2" in output) == (1, True)
    script = ["bash", "-c", '"$0" diff <(cat old) <(sed s/r/rw/ old)', COMMAND]
    result = subprocess.run(script, capture_output=True, text=True, timeout=60, check=False)
    assert (result.returncode, result.stdout.splitlines()[0]) == (1, "gain: write")
    assert "only one input" in authz_error("diff", "-", "-")


def test_a_broken_or_missing_file_is_an_error(files):
    assert "new:2" in authz_error("diff", *files("[/]\na = r\n", "[/]\na = x\n"))
    assert "absent" in authz_error("diff", "old", "absent")


@pytest.mark.parametrize(
    ("header", "value"),
    [(":glob:/**/n{}/**", "r"), (":glob:/*a{}b*", "r"), ("wiki:*a{}b*", "WIKI_VIEW")],
)
def test_too_many_combinations_exit_2_in_bounded_memory(files, header, value):
    rules = [f"[{header.format(n)}]\n* = {value}\n" for n in range(60)]
    result = subprocess.run(
        [COMMAND, "diff", *files("".join(rules), "".join(reversed(rules)))],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (result.returncode, result.stdout, "cannot tell" in result.stderr) == (2, "", True)


def test_too_many_groups_from_the_caller_never_pass(files):
    entries = [f"@g{n} = r\n" for n in range(30)]
    pair = files("[/]\n" + "".join(entries), "[/]\n" + "".join(entries[1:]))
    code, _, error = authz("diff", "--caller-groups", "--fail-on-gains", *pair)
    assert (code, "cannot tell" in error) == (2, True)
    code, _, error = authz("diff", "--caller-groups", *pair)
    assert (code, "further changes" in error) == (1, True)
