"""`authz diff --libsvn`, and the warning at a load, against the real libsvn."""

import itertools
import random

import pytest
from support import Refused, random_svn
from support.abi import SVN, Policy
from support.command import authz, authz_error, authz_json
from support.libsvn import ACCESS, Libsvn

REVERSED_GAIN = "[/secret]\n* =\n[:glob:/**/*.txt]\n* = r\n[:glob:/secret/*.md]\n* = r\n"
REVERSED_LOSS = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n[:glob:/a/**/*.pem]\n* =\n"
OVERRIDDEN = "[/]\n* = rw\n[/pub]\n* =\n[:glob:/p*]\n* = rw\n"
ROOT_ONLY = "[/]\n* = rw\n[/a]\n* =\n"
EMPTY_GROUP = "[groups]\nempty =\n[/]\n~@empty = r\n"
HARMLESS = "[/]\n* = r\n[:glob:/**/*.key]\n* =\nalice = r\n"
ENDLESS = "[/]\n* = r\n[:glob:/**/a/**/*b]\n* = r\n"


def changes_of(path, *flags):
    """The report, once libsvn and the library have confirmed each example."""
    code, report = authz_json("diff", "--libsvn", "--format", "svn", path, *flags)
    theirs, ours = Libsvn(path), Policy(path, SVN)
    for change in report["changes"]:
        example = change["example"]
        for action in change["actions"]:
            question = example["user"]["name"], action, example["resource"]
            answers = theirs.check(*question), ours.check(*question)
            assert answers == (not change["gain"], change["gain"]), (path.read_text(), question)
    gains = [change["gain"] for change in report["changes"]]
    assert gains == sorted(gains, reverse=True)
    return code, report


@pytest.mark.parametrize(
    ("text", "gain", "action", "resource"),
    [
        (REVERSED_GAIN, True, "read", "/secret/.txt"),
        (REVERSED_LOSS, False, "read", "/a/.key"),
        (OVERRIDDEN, True, "write-recursive", "/pub"),
        (ROOT_ONLY, False, "write-recursive", "/"),
        (EMPTY_GROUP, False, "read", "other:"),
    ],
)
def test_each_fault_has_an_example(write, text, gain, action, resource):
    code, report = changes_of(write(text))
    assert (code, report["complete"]) == (1, True)
    found = [c for c in report["changes"] if c["example"]["resource"] == resource]
    assert any(change["gain"] == gain and action in change["actions"] for change in found)


def test_the_text_names_both_lines(write):
    path = write(OVERRIDDEN)
    assert authz("diff", "--libsvn", path.name, cwd=path.parent) == (
        1,
        (
            "gain: read-recursive, write-recursive\n"
            "  who:     any other signed-in user, anonymous\n"
            "  example: someone read-recursive /pub\n"
            "  libsvn:  denied by policy:4: [/pub] * =\n"
            "  here:    granted by policy:6: [:glob:/p*] * = rw\n"
            "\n"
            "loss: read-recursive, write-recursive\n"
            "  who:     any other signed-in user, anonymous\n"
            "  example: someone read-recursive /\n"
            "  libsvn:  granted by policy:2: [/] * = rw\n"
            "  here:    denied by policy:4: [/pub] * =\n"
        ),
        "",
    )


def test_exit_codes(write):
    assert authz("diff", "--libsvn", write("[/a]\n* = r\n")) == (0, "", "")
    assert changes_of(write(ROOT_ONLY), "--fail-on-gains")[0] == 0
    assert changes_of(write(OVERRIDDEN), "--fail-on-gains")[0] == 1


def test_a_search_that_is_cut_short_says_so(write):
    path = write(ENDLESS)
    assert "cannot tell" in authz_error("diff", "--libsvn", path)
    code, _, error = authz("diff", "--libsvn", write(ENDLESS + "[/z]\n* =\n"))
    assert code == 1
    assert "there may be further changes" in error


def test_a_groups_file_counts(write):
    path = write(OVERRIDDEN.replace("* =\n", "@team =\n"))
    groups = write("[groups]\nteam = ann\n", "groups")
    _, report = authz_json("diff", "--libsvn", path, "--groups-file", groups)
    assert [user["name"] for user in report["changes"][0]["users"]] == ["ann"]


@pytest.mark.parametrize("flag", ["--ignore-case", "--caller-groups", "--encoding=latin1"])
def test_what_libsvn_cannot_do_is_refused(write, flag):
    assert "libsvn reads only" in authz_error("diff", "--libsvn", write(ROOT_ONLY), flag)


def test_it_takes_one_subversion_file(write):
    path = write("[wiki:*]\n* = WIKI_VIEW\n")
    assert "libsvn reads only" in authz_error("diff", "--libsvn", path)
    authz_error("diff", "--libsvn", path, path)
    authz_error("diff", path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (REVERSED_GAIN, "grants requests that libsvn denies"),
        (OVERRIDDEN, "grants requests that libsvn denies"),
        (REVERSED_LOSS, "requests that libsvn"),
        (ENDLESS, "too short to tell"),
    ],
)
def test_a_load_warns_once_and_names_the_command(write, text, words):
    warnings = Policy(write(text), SVN).warnings()
    assert words in warnings
    assert warnings.count("authz diff --libsvn") == 1
    assert authz("validate", write(text)) == (0, "", "")


@pytest.mark.parametrize("text", [ROOT_ONLY, HARMLESS])
def test_other_files_load_without_a_warning(write, text):
    assert not Policy(write(text), SVN).warnings()


def takes_in(change, user):
    names = [person["name"] for person in change["users"] if not person["any_other"]]
    has_others = any(person["any_other"] for person in change["users"]) and user is not None
    return user in names or (has_others and user not in [p["name"] for p in change["except"]])


LITERALS = ["a", "ab", "ba"]
GLOBS = ["*", "**", "**", "*b", "*a", "*ab", "a*", "ab*", "a?", "*a*", "**b", r"*\*"]
SEGMENTS = [*LITERALS, "b", "z", "aab", "baa", "*"]
PATHS = ["/" + "/".join(path) for n in range(4) for path in itertools.product(SEGMENTS, repeat=n)]


@pytest.mark.parametrize("seed", range(4))
def test_no_difference_from_libsvn_goes_unreported(write, seed):
    rng, differences, complete = random.Random(seed), set(), 0
    for _ in range(60):
        wide = rng.random() < 0.25
        text, _ = random_svn.files(rng) if wide else random_svn.files(rng, LITERALS, GLOBS)
        path = write(text)
        try:
            theirs, ours = Libsvn(path), Policy(path, SVN)
        except Refused:
            continue
        _, report = changes_of(path)
        if not report["complete"]:
            continue
        complete += 1
        if any(change["gain"] for change in report["changes"]):
            assert "--libsvn" in ours.warnings()
        for user in None, "stranger", *rng.sample(random_svn.NAMES, 2):
            repository = rng.choice(random_svn.REPOSITORIES)
            paths = ["/", *rng.sample(PATHS[:73], 25), *rng.sample(PATHS, 25)]
            questions = list(itertools.product(ACCESS, (repository + path for path in paths)))
            questions += [(action, repository or "else:") for action in ("read", "write")]
            for action, resource in questions:
                gain = ours.check(user, action, resource)
                if gain == theirs.check(user, action, resource):
                    continue
                differences.add(gain)
                line = ours.decide(user, action, resource).line
                assert any(
                    change["gain"] == gain
                    and action in change["actions"]
                    and takes_in(change, user)
                    and (change["new"]["entry"] or {"line": 0})["line"] == line
                    for change in report["changes"]
                ), (text, user, action, resource)
    assert differences == {True, False}
    assert complete >= 40
