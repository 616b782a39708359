"""What `trac-admin ENV authz` prints, also for bad input and a broken site."""

import contextlib
import os
import pty
import re
import subprocess
import sys

import pytest
from support import ROOT
from support.admin_site import ENVIRON, POLICY, AdminSite

either = pytest.mark.parametrize("native", [False, True], ids=["stock", "native"])
COMMANDS = ["explain bob WIKI_VIEW wiki:Plans", "who WIKI_VIEW wiki:Plans", "lint", "compare"]


@pytest.fixture(scope="module")
def shared_site(tmp_path_factory):
    return AdminSite(tmp_path_factory.mktemp("site"))


@pytest.fixture
def site(shared_site):
    shared_site.reset()
    return shared_site


def test_the_documented_examples_are_what_it_prints(site):
    page = (ROOT / "docs" / "trac-admin.md").read_text()
    examples = re.findall(
        r"^\$ trac-admin \$ENV authz ((?:explain|who) .*)\n([^$`]*)", page, re.MULTILINE
    )
    assert len(examples) == 3
    for line, printed in examples:
        assert site.authz(line.replace("'", "")).out == printed


@either
@pytest.mark.parametrize(
    ("question", "line"),
    [
        ("bob WIKI_MODIFY wiki:Plans@1", "policy:5: [wiki:Plans] @team = WIKI_VIEW, WIKI_MODIFY"),
        ("bob WIKI_DELETE wiki:Plans", "policy:5: [wiki:Plans] @team = WIKI_VIEW, WIKI_MODIFY"),
        ("carol WIKI_VIEW wiki:Plans", "policy:7: [wiki:Plans] * ="),
        ("bob TICKET_VIEW ticket:3", "policy:14: [ticket:3] bob = !TICKET_VIEW"),
        ("bob FILE_VIEW repository:calc@*/source:shut/b.txt", "access:5: [calc:/shut] * ="),
        ("alice LOG_VIEW repository:calc@*/source:shut", "access:6: [calc:/shut] alice = r"),
        ("bob BROWSER_VIEW", "access:2: [/] * = r"),
        ("bob CHANGESET_VIEW repository:calc@*/changeset:{}", "access:2: [/] * = r"),
        ("carol EMBARGO_VIEW", "permission table: auditors EMBARGO_VIEW"),
        ("bob PERMISSION_GRANT admin:general/perm", "permission table: bob PERMISSION_ADMIN"),
    ],
)
def test_the_line_or_row_behind_an_answer_is_shown(site, native, question, line):
    site.reset(native)
    assert f"\n    {line}\n" in site.authz(f"explain {question.format(site.revision)}").out


def test_no_line_is_shown_for_an_answer_that_the_library_does_not_give(site):
    said = site.authz("explain bob FILE_VIEW repository:calc@*/source:open/../shut/b.txt").out
    assert said.startswith("granted") and "\n    access: no line can be shown: " in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_quoted_like_a_clean_one(site, encoding):
    site.reset(native=True)
    clean = site.authz(COMMANDS[0])
    site.write("policy", POLICY.replace("\n", "\r\n").encode(encoding))
    assert site.authz(COMMANDS[0]) == clean


@pytest.mark.parametrize(
    ("question", "note"),
    [
        ("bob WIKI_VEIW", "no enabled component defines the action `WIKI_VEIW`"),
        ("bob WIKI_DELETE wiki:WikiStart", "no policy decides, so Trac denies"),
        ("Bob WIKI_VIEW", "`Bob` has never logged in to this site"),
        ("bob WIKI_VIEW wki:Plans", "Trac does not know the realm `wki`"),
        ("bob FILE_VIEW repository:nick@*/source:a", "`nick` is an alias: Trac asks about `repo"),
        ("bob FILE_VIEW repository:none@*/source:a", "there is no repository `none`"),
        ("bob FILE_VIEW source:a", "there is no repository `(default)`"),
    ],
)
def test_a_question_that_is_probably_not_meant_gets_a_note(site, question, note):
    assert f"\nnote: {note}" in site.authz(f"explain {question}").out


@pytest.mark.parametrize(
    ("resource", "advice"),
    [
        ("repository:calc/source:shut/b.txt", "write `repository:calc@*/source:shut/b.txt`"),
        ("wiki:Plans/attachment:a.txt", "write `wiki:Plans@*/attachment:a.txt`"),
        ("wiki:bob@example.org", "write `wiki:bob@example.org@*`"),
        ("https://host.example/wiki/Plans", "is a URL"),
        ("Plans", "write it as in `wiki:Plans`"),
    ],
)
def test_an_unclear_resource_is_refused_with_its_spelling(site, resource, advice):
    for command in ("explain bob", "who"):
        result = site.authz(f"{command} FILE_VIEW {resource}")
        assert (result.status, result.out) == (2, "") and advice in result.err


@either
@pytest.mark.parametrize("command", COMMANDS)
def test_a_broken_file_is_an_error_that_names_the_line(site, native, command):
    site.reset(native)
    site.write("policy", POLICY + "a slip\n")
    result = site.authz(command)
    assert (result.status, result.out) == (2, "") and "conf/policy:15" in result.err


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        (("components", "support.embargo_plugin.*", "disabled"), " EmbargoPolicy"),
        (("authz_policy", "extended", "ture"), "extended = 'ture' is neither true nor false"),
        (("authz_policy", "authz_file", ""), "[authz_policy] authz_file is not set"),
        (("authz_policy", "authz_file", "gone"), "conf/gone"),
    ],
)
def test_a_site_that_serves_no_page_gets_no_answer(site, command, setting, cause):
    site.reset(native=True)
    site.set(*setting)
    result = site.authz(command)
    assert (result.status, result.out) == (2, "") and cause in result.err
    assert "<code>" not in result.err


def test_a_policy_that_fails_is_an_error_only_if_trac_reaches_it(site):
    reached = site.authz("explain bob WIKI_VIEW wiki:Crash")
    assert (reached.status, reached.out) == (2, "")
    assert "EmbargoPolicy fails: LookupError: the directory is down" in reached.err
    site.write("policy", "[wiki:Crash]\nbob = WIKI_VIEW\n")
    spared = site.authz("explain bob WIKI_VIEW wiki:Crash")
    assert spared.status == 0 and re.search(r"EmbargoPolicy +fails \(not reached\)", spared.out)


def test_control_characters_do_not_reach_the_terminal(site):
    site.write("policy", "[wiki:*]\n* = WIKI_VIEW, \x1b[2J\n")
    for line in ("explain \x1b[2J WIKI_VIEW wiki:\x1b[2J", "who \x1b[2J", "who A \x1b[2J", "lint"):
        result = site.authz(line)
        printed = result.out + result.err
        assert "\x1b" not in printed and "[2J" in printed


def test_compare_says_what_it_could_not_compare(site):
    site.set("repositories", "gone.dir", str(site.folder / "gone"))
    site.set("repositories", "gone.type", "git")
    assert "cannot open the repository `gone`" in site.authz("compare bob").err
    site.set("trac", "permission_policies", "DefaultPermissionPolicy")
    result = site.authz("compare")
    assert result.status == 2 and "nothing to compare" in result.err


def test_compare_shows_progress_on_a_terminal(site):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "trac.admin.console", site.path, "authz", "compare", "bob"]
    with subprocess.Popen(command, env=ENVIRON, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        # Reading fails once the other side is closed.
        with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while data := terminal.read(4096):
                shown += data
        assert process.stdout.read().startswith(b"0 of ")
    assert process.returncode == 0
    assert re.search(rb"1 of \d+ resources", shown) and shown.endswith(b"\r\x1b[K")
