"""The Python package: loading, asking and reloading."""

import copy
import gc
import os
import pickle
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import ROOT

import authz_gate
from authz_gate import (
    Decision,
    Format,
    Options,
    Part,
    PermissionDenied,
    PolicyError,
    Reloader,
    RequestError,
    Store,
    load,
    loads,
)

OPEN_SVN, OPEN_TRAC = "[/]\n* = r\n", "[*]\n* = WIKI_VIEW\n"


def test_a_decision_names_its_entry_and_is_true_only_for_a_grant(write):
    path = write("[wiki:Start]\nbob = WIKI_VIEW\neve = !WIKI_VIEW\n")
    policy = load(path, Format.TRAC)
    decisions = [policy.decide(user, "WIKI_VIEW", "wiki:Start") for user in ("bob", "eve", None)]
    assert decisions == [
        Decision(True, str(path), 2, None),
        Decision(False, str(path), 3, None),
        Decision(None, None, None, None),
    ]
    assert [bool(decision) for decision in decisions] == [True, False, False]
    assert policy.check(None, "WIKI_VIEW", "wiki:Start") is False


def test_a_subversion_path_may_come_with_its_repository_or_apart():
    policy = loads("[calc:/trunk]\nzoë = rw\n", Format.SVN)
    assert policy.check("zoë", "write", "calc:/trunk/a")
    assert policy.check("zoë", "write", "/trunk/a", repository="calc")
    assert policy.check("zoë", "read", repository="calc")
    assert not policy.check("zoë", "read", "/trunk", repository="paint")


def test_a_source_policy_takes_its_module_name():
    text = "[calc:/trunk]\nbob = r\n"
    file = [("repository", ""), ("source", "trunk/a.c")]
    assert loads(text, Format.TRAC_SOURCE, Options(module_name="calc")).check(
        "bob", "FILE_VIEW", file
    )
    assert not loads(text, Format.TRAC_SOURCE).check("bob", "FILE_VIEW", file)


def test_subversion_rules_make_a_source_policy_obey_globs():
    text = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n"
    file = [("repository", ""), ("source", "a/b.key")]
    plain = loads(text, Format.TRAC_SOURCE)
    strict = loads(text, Format.TRAC_SOURCE, Options(subversion_rules=True))
    assert plain.check("bob", "FILE_VIEW", file)
    assert not strict.check("bob", "FILE_VIEW", file)
    assert [warning.line for warning in plain.warnings] == [3]
    assert strict.warnings == ()


def test_extended_lets_a_group_name_a_group():
    text = "[groups]\nteam = bob\ndept = team\n[*]\n@dept = WIKI_VIEW\n"
    assert not loads(text, Format.TRAC).check("bob", "WIKI_VIEW")
    assert loads(text, Format.TRAC, Options(extended=True)).check("bob", "WIKI_VIEW")


def test_groups_come_from_a_file_from_memory_or_from_the_caller(write):
    text, groups = "[/]\n@dev = r\n", "[groups]\ndev = bob\n"
    from_file = load(write(text), Format.SVN, Options(groups_file=write(groups, "groups")))
    for policy in from_file, loads(text, Format.SVN, groups_text=groups):
        assert [policy.check(user, "read", "/") for user in ("bob", "eve")] == [True, False]
    policy = loads(text, Format.SVN, Options(caller_groups=True))
    assert policy.check("eve", "read", "/", groups=iter(["dev"]))
    assert not policy.check("eve", "read", "/")


def test_bytes_are_read_in_the_given_encoding_and_text_is_never_decoded_twice():
    text, latin1 = "[/]\nzoë = r\n", Options(encoding="latin1")
    assert loads(text.encode("latin1"), Format.SVN, latin1).check("zoë", "read", "/")
    with pytest.raises(TypeError, match="already decoded"):
        loads(text, Format.SVN, latin1)


def test_an_action_table_replaces_the_standard_one_even_if_it_is_empty():
    text = "[*]\nbob = BLOG_ADMIN, WIKI_ADMIN\n"

    def held(actions):
        policy = loads(text, Format.TRAC, Options(actions=actions))
        return [action for action in ("BLOG_VIEW", "WIKI_VIEW") if policy.check("bob", action)]

    assert held(None) == ["WIKI_VIEW"]
    assert held({"BLOG_ADMIN": ["BLOG_VIEW"], "BLOG_VIEW": []}) == ["BLOG_VIEW"]
    assert held({}) == []


def test_parts_may_be_short_and_hold_numbers():
    policy = loads("[ticket:0@3]\n* = TICKET_VIEW\n[wiki:A@0]\n* = WIKI_VIEW\n", Format.TRAC)
    assert policy.check("bob", "TICKET_VIEW", [("ticket", 0, 3)])
    assert policy.check("bob", "TICKET_VIEW", (Part("ticket", "0", "3"),))
    assert not policy.check("bob", "TICKET_VIEW", [("ticket", 0)])
    assert policy.check("bob", "WIKI_VIEW", [("wiki", "A", "0")])
    assert not policy.check("bob", "WIKI_VIEW", [("wiki", "A", 0)])


def test_check_many_keeps_the_order_and_denies_what_is_malformed():
    svn = loads("[/a]\n* = r\n", Format.SVN)
    assert svn.check_many("bob", "read", iter(["/a", "/b", "/a/../b"])) == [True, False, False]
    assert svn.check_many("bob", "read", []) == []
    trac = loads("[wiki:A]\n* = WIKI_VIEW\n", Format.TRAC)
    mixed = ["wiki:B", [("wiki", "A")], "wiki:A", [("wiki", "B")]]
    assert trac.check_many("bob", "WIKI_VIEW", mixed) == [False, True, True, False]


def test_explain_names_the_deciding_line():
    policy = loads("[/]\n* = r\n[/a]\nbob =\n", Format.SVN, name="rules")
    assert "rules:4" in policy.explain("bob", "read", "/a")


@pytest.mark.parametrize("method", ["check", "decide", "explain"])
def test_a_malformed_request_raises_its_cause(method):
    with pytest.raises(RequestError, match="action"):
        getattr(loads(OPEN_SVN, Format.SVN), method)("bob", "fly", "/")


def test_a_broken_file_raises_every_problem_with_its_line(write):
    path = write("[/a/]\n* = r\n[/b]\nbob = x\n")
    with pytest.raises(PolicyError) as raised:
        load(path, Format.SVN)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line) == (str(path), 1)
    assert [problem.line for problem in error.diagnostics] == [1, 4]
    assert all(problem.message in str(error) for problem in error.diagnostics)
    assert f"{path}:4" in str(error.diagnostics[1])


@pytest.mark.parametrize("format", Format)
def test_a_missing_file_raises_its_name(format, tmp_path):
    with pytest.raises(PolicyError) as raised:
        load(tmp_path / "absent", format)
    assert (raised.value.file, raised.value.line) == (str(tmp_path / "absent"), None)


def test_a_path_need_not_be_utf8(write):
    path = write(OPEN_SVN, os.fsdecode(b"caf\xe9"))
    assert load(path, Format.SVN).decide("bob", "read", "/").line == 2


def with_options(**options):
    return loads(OPEN_TRAC, Format.TRAC, Options(**options))


TAKERS = {
    "user": lambda p, s: p.check(s, "WIKI_VIEW"),
    "action": lambda p, s: p.decide("bob", s),
    "resource": lambda p, s: p.explain("bob", "WIKI_VIEW", s),
    "repository": lambda p, s: p.check("bob", "read", "/", repository=s),
    "group": lambda p, s: p.check("bob", "WIKI_VIEW", groups=[s]),
    "realm": lambda p, s: p.check("bob", "WIKI_VIEW", [(s,)]),
    "id": lambda p, s: "WIKI_VIEW" in p.permissions("bob")("wiki", s),
    "version": lambda p, s: p.check_many("bob", "WIKI_VIEW", [[("wiki", "A", s)]]),
    "many": lambda p, s: p.check_many("bob", "WIKI_VIEW", ["wiki:A", s]),
    "path": lambda p, s: load(s, Format.SVN),
    "reloader": lambda p, s: Reloader(s, Format.SVN),
    "text": lambda p, s: loads(s, Format.SVN),
    "name": lambda p, s: loads("", Format.SVN, name=s),
    "groups_text": lambda p, s: loads("", Format.SVN, groups_text=s),
    "groups_file": lambda p, s: with_options(groups_file=s),
    "permissions_file": lambda p, s: with_options(permissions_file=s),
    "encoding": lambda p, s: loads(b"", Format.SVN, Options(encoding=s)),
    "module_name": lambda p, s: with_options(module_name=s),
    "defined": lambda p, s: with_options(actions={s: []}),
    "covered": lambda p, s: with_options(actions={"A": [s]}),
    "policy": lambda p, s: with_options(policies={s: print}),
    "subject": lambda p, s: Store().grant(s, "WIKI_VIEW"),
    "revoked": lambda p, s: Store().revoke("bob", s),
    "listed": lambda p, s: Store().actions(s),
}


@pytest.mark.parametrize("text", ["bob\0by", "bob\ud800"], ids=["NUL", "surrogate"])
@pytest.mark.parametrize("taker", TAKERS)
def test_a_string_that_c_would_misread_is_an_error(taker, text):
    with pytest.raises(ValueError, match="NUL|surrogate"):
        TAKERS[taker](with_options(), text)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda p: p.check(b"bob", "WIKI_VIEW"),
        lambda p: p.check(0, "WIKI_VIEW"),
        lambda p: p.check("bob", None),
        lambda p: p.check("bob", "WIKI_VIEW", ("wiki", "A")),
        lambda p: p.check("bob", "WIKI_VIEW", [("wiki", b"A")]),
        lambda p: p.check("bob", "WIKI_VIEW", [("wiki", "A", "1", "wiki")]),
        lambda p: p.check("bob", "WIKI_VIEW", groups="dev"),
        lambda p: p.check_many("bob", "WIKI_VIEW", "wiki:A"),
        lambda p: p.check_many("bob", "WIKI_VIEW", [None]),
        lambda p: bool(p.permissions("bob")("wiki", "A")),
        lambda p: p.permissions("bob")([("wiki",)], "A"),
        lambda p: with_options(extended="false"),
        lambda p: with_options(actions={"A": "B"}),
        lambda p: loads(3, Format.SVN),
    ],
)
def test_an_argument_of_the_wrong_shape_is_not_guessed_at(mistake):
    with pytest.raises(TypeError):
        mistake(with_options())


def test_perm_nests_and_require_says_what_is_lacking():
    text = "[wiki:Start@*/attachment:a@*]\n@dev = ATTACHMENT_VIEW\n[wiki:Start]\nbob = WIKI_VIEW\n"
    policy = loads(text, Format.TRAC, Options(caller_groups=True))
    perm = policy.permissions("bob", groups=iter(["dev"]))
    assert "WIKI_VIEW" in perm("wiki", "Start")
    assert "WIKI_VIEW" not in perm
    assert "ATTACHMENT_VIEW" in perm("wiki", "Start")("attachment", "a")
    assert "ATTACHMENT_VIEW" in perm([("wiki", "Start"), ("attachment", "a")])
    assert "ATTACHMENT_VIEW" not in perm("attachment", "a")
    perm.require("WIKI_VIEW", "wiki", "Start")
    with pytest.raises(PermissionError) as raised:
        perm("wiki", "Other\n").require("WIKI_VIEW")
    error = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(error, PermissionDenied)
    assert (error.user, error.action) == ("bob", "WIKI_VIEW")
    assert str(error) == r"'bob' lacks 'WIKI_VIEW' on 'wiki:Other\n'"


@pytest.mark.parametrize("keep", [False, True])
def test_a_reloader_follows_edits_and_reports_each_once(write, keep):
    seen = []
    reloader = Reloader(
        write("[/]\nbob = r\n"),
        Format.SVN,
        Options(keep_last_good=keep),
        on_load=lambda policy: seen.append(policy.check("bob", "read", "/")),
        on_error=lambda error: seen.append(f"line {error.line}"),
    )
    first = reloader.current()
    write("[/]\nbob = oops\n")
    for _ in range(2):
        if keep:
            assert reloader.current().check("bob", "read", "/")
        else:
            with pytest.raises(PolicyError, match="policy:2"):
                reloader.current()
    write("[/]\nbob =\n")
    assert not any(reloader.current().check("bob", "read", "/") for _ in range(2))
    assert seen == [True, "line 2", False]
    del reloader
    assert first.check("bob", "read", "/")


def test_threads_see_whole_policies_while_the_file_changes(write):
    versions = ["[/a]\n* = r\n", "[/b]\n* = r\n"]
    path = write(versions[0])
    reloader, done = Reloader(path, Format.SVN), threading.Event()

    def ask():
        return tuple(reloader.current().check_many("bob", "read", ["/a", "/b"]))

    def keep_asking():
        answers = {ask()}
        while not done.is_set():
            answers.add(ask())
        return answers

    with ThreadPoolExecutor(3) as pool:
        futures = [pool.submit(keep_asking) for _ in range(3)]
        try:
            for turn in range(40):
                write(versions[turn % 2], "next").replace(path)
                assert ask() == (turn % 2 == 0, turn % 2 == 1)
        finally:
            done.set()
    assert all(future.result() <= {(True, False), (False, True)} for future in futures)


def test_policies_free_themselves():
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    text = "".join(f"[/{'x' * 200}{n}]\nuser{n} = r\n" for n in range(1000))
    loads(text, Format.SVN)
    before = resident()
    for _ in range(100):
        loads(text, Format.SVN)
    # Each policy holds at least its paths.
    assert resident() - before < 30 * len(text)


def test_a_copy_outlives_its_original():
    twin = copy.copy(loads(OPEN_SVN, Format.SVN))
    gc.collect()
    assert not loads("[/]\n* =\n", Format.SVN).check("bob", "read", "/")
    assert twin.check("bob", "read", "/")


def test_the_manual_covers_every_public_name_and_its_code_runs(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "python.md").read_text()
    names = [*authz_gate.__all__, *Options.__annotations__]
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []
    monkeypatch.chdir(tmp_path)
    scope = {}
    for code in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(code, scope)  # noqa: S102
    assert "perm" in scope
