"""The view and its cursor, from Python."""

import copy
import gc

import pytest

from authz_gate import Format, RequestError, Subtree, loads

TEXT = """\
[groups]
team = ann
[/]
* = r
[calc:/work]
@team = rw
[/work/secret]
* =
"""


@pytest.fixture
def view():
    view = loads(TEXT, Format.SVN).view("bob", groups=["team"], repository="calc")
    gc.collect()
    return view


def test_a_view_answers_as_its_policy_does_and_keeps_it_alive(view):
    assert view.check("write", "/work/é")
    assert not view.check("write-recursive", "/work")
    decision = view.decide("read", "/work/secret/plans")
    assert (decision.answer, decision.line) == (False, 8)


@pytest.mark.parametrize(("action", "path"), [("read", "work"), ("read", "/a/.."), ("rw", "/")])
def test_a_malformed_question_raises(view, action, path):
    with pytest.raises(RequestError):
        view.check(action, path)


def test_only_a_subversion_policy_has_a_view():
    with pytest.raises(RequestError, match="not a Subversion access file"):
        loads("[*]\n* = WIKI_VIEW\n", Format.TRAC).view("ann")


def test_a_cursor_steps_down_and_back(view):
    cursor = view.cursor()
    with cursor.child("work"):
        assert cursor.check("write") and cursor.subtree is Subtree.MIXED
        assert [name for name in ["a", "secret", ".."] if cursor.check_child("read", name)] == ["a"]
        with cursor.child("secret"):
            assert cursor.subtree is Subtree.HIDDEN and cursor.decide("read").line == 8
        with pytest.raises(RequestError), cursor.child("a/b"):
            pytest.fail("a bad name was entered")
        with cursor.child("a"):
            assert cursor.subtree is Subtree.READABLE
    assert cursor.check("read") and not cursor.check("write")


@pytest.mark.parametrize("name", ["a\0", "\udcff", "", "a/b", "."])
def test_a_malformed_child_is_not_granted(view, name):
    assert view.cursor().check_child("read", name) is False


def test_a_cursor_has_no_copy_that_would_move_with_it(view):
    with pytest.raises(TypeError, match="cursor"):
        copy.copy(view.cursor())


def test_a_walk_that_is_dropped_does_not_move_the_cursor_out_of_a_later_child(view):
    cursor = view.cursor()

    def walk():
        with cursor.child("work"):
            yield

    suspended = walk()
    next(suspended)
    with cursor.child("secret"):
        suspended.close()
        assert not cursor.check("read")
    assert cursor.check("read") and not cursor.check("write")
