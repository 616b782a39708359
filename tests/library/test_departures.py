"""Each departure on the compatibility page: what the reference does, and what we do."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import ROOT, Refused, try_load
from support.abi import SVN, TRAC, Policy
from support.libsvn import Libsvn
from support.trac_oracle import Trac

PAGE = [("wiki", "Start", None)]


def test_a_suffix_rule_holds_after_another_suffix_rule(write):
    text = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n[:glob:/a/**/*.pem]\n* =\n"
    path, question = write(text), ("bob", "read", "/a/b/x.key")
    assert Libsvn(path).check(*question)
    assert not Libsvn(write(text.replace("/*.", "/**."), "respelt")).check(*question)
    assert not Policy(path, SVN).check(*question)


def test_a_suffix_rule_grants_after_another_suffix_rule(write):
    path = write("[/secret]\n* =\n[:glob:/**/*.txt]\n* = r\n[:glob:/secret/*.md]\n* = r\n")
    assert not Libsvn(path).check("bob", "read", "/secret/x.txt")
    assert Policy(path, SVN).check("bob", "read", "/secret/x.txt")


def test_an_overridden_rule_does_not_stop_a_recursive_check(write):
    path = write("[/]\n* = rw\n[/pub]\n* =\n[:glob:/p*]\n* = rw\n")
    assert Libsvn(path).check("bob", "write", "/pub")
    assert not Libsvn(path).check("bob", "write-recursive", "/pub")
    assert Policy(path, SVN).check("bob", "write-recursive", "/pub")


def test_an_answer_does_not_depend_on_the_check_before_it(write):
    path = write("[/]\n* = r\n[/a/secret]\n* =\n")
    for side, after in (Libsvn(path), True), (Policy(path, SVN), False):
        assert not side.check("bob", "read-recursive", "/a/")
        assert side.check("bob", "read", "/a/x")
        assert side.check("bob", "read-recursive", "/a/") == after


def test_a_recursive_check_on_the_root_heeds_the_rules_below(write):
    path = write("[/]\n* = rw\n[/a]\n* =\n")
    assert Libsvn(path).check("bob", "read-recursive", "/")
    assert not Policy(path, SVN).check("bob", "read-recursive", "/")


@pytest.mark.parametrize("resource", ["/x/../secret", "/./secret"])
def test_a_path_with_a_dot_segment_is_refused(write, resource):
    path = write("[/]\n* = r\n[/secret]\n* =\n")
    assert Libsvn(path).check("bob", "read", resource)
    ours = Policy(path, SVN)
    assert not ours.check("bob", "read", resource)
    assert ours.decide("bob", "read", resource).refusal


def test_a_request_that_is_not_utf8_is_refused(write):
    path = write("[/]\n* = r\n")
    assert Libsvn(path).check(b"j\xfcrg", "read", "/")
    ours = Policy(path, SVN)
    assert not ours.check(b"j\xfcrg", "read", "/")
    assert ours.decide(b"j\xfcrg", "read", "/").refusal


def test_a_rule_that_starts_with_two_slashes_is_refused(write):
    path = write("[//a]\n* = r\n")
    assert Libsvn(path).check("bob", "read", "/unrelated")
    with pytest.raises(Refused, match="policy:1"):
        Policy(path, SVN)


def test_an_inverted_empty_group_grants_nothing_anywhere(write):
    path = write("[groups]\nempty =\n[/]\n~@empty = r\n")
    assert Libsvn(path).check("bob", "read", "calc:")
    assert not Libsvn(path).check("bob", "read", "calc:/")
    assert not Policy(path, SVN).check("bob", "read", "calc:")


def test_a_group_cycle_is_refused_and_named(write):
    path = write("[groups]\na = @b\nb = @c\nc = @b\n")
    script = (
        "import resource, sys; from support.libsvn import Libsvn;"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); Libsvn(sys.argv[1])"
    )
    child = subprocess.run(
        [sys.executable, "-c", script, path], cwd=ROOT / "tests", timeout=60, check=False
    )
    assert child.returncode == -signal.SIGSEGV
    with pytest.raises(Refused, match="RecursionError"):
        Trac(path)
    for dialect in SVN, TRAC:
        with pytest.raises(Refused, match=r"\bb\b.*\bc\b.*\bb\b|\bc\b.*\bb\b.*\bc\b"):
            Policy(path, dialect)


def test_an_undefined_group_in_a_trac_group_is_refused_with_its_line(write):
    path = write("[groups]\na = bob\nb = @missing\n")
    with pytest.raises(Refused, match="KeyError"):
        Trac(path)
    with pytest.raises(Refused, match=r"(?s)missing.*policy:3"):
        Policy(path, TRAC)


def test_an_unreadable_trac_file_is_an_error():
    # Root reads any file, so it turns into another user, who must be able to enter the folder.
    with tempfile.TemporaryDirectory() as folder:
        path, user = Path(folder, "policy"), os.geteuid()
        path.parent.chmod(0o755)
        path.write_text("[*]\n* =\n")
        assert Trac(path).answer("bob", "WIKI_VIEW", PAGE) is False
        assert Policy(path, TRAC).answer("bob", "WIKI_VIEW", parts=PAGE) is False
        path.chmod(0)
        os.seteuid(user or 65534)
        try:
            theirs, ours = Trac(path).answer("bob", "WIKI_VIEW", PAGE), try_load(Policy, path, TRAC)
        finally:
            os.seteuid(user)
    assert theirs is None
    assert isinstance(ours, Refused)
    assert "permission denied" in str(ours).lower()


def test_a_user_named_like_a_group_does_not_get_its_rights(write):
    path = write("[groups]\nadmins = alice\n[*]\n@admins = TRAC_ADMIN\n")
    assert Trac(path).answer("@admins", "WIKI_VIEW", PAGE) is True
    assert Policy(path, TRAC).answer("@admins", "WIKI_VIEW", parts=PAGE) is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_trac_file_with_a_byte_order_mark_is_read(write, encoding):
    path = write("\ufeff[*]\njürg = WIKI_VIEW\n".encode(encoding))
    with pytest.raises(Refused):
        Trac(path)
    assert Policy(path, TRAC).check("jürg", "WIKI_VIEW", "wiki:Start")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_subversion_file_with_a_byte_order_mark_is_read(write, encoding):
    path = write("\ufeff[/]\njürg = r\n".encode(encoding))
    assert isinstance(try_load(Libsvn, path), Refused) == (encoding != "utf-8")
    assert Policy(path, SVN).check("jürg", "read", "/")


def test_latin1_in_a_subversion_entry_is_refused(write):
    path = write("[/]\n* = r\n[/secret]\njürg =\n".encode("latin1"))
    assert Libsvn(path).check("jürg", "read", "/secret")
    with pytest.raises(Refused, match=r"(?is)policy:4.*(latin|1252|8859)"):
        Policy(path, SVN)


def test_latin1_in_a_trac_entry_is_refused_with_its_line(write):
    path = write("[*]\njürg =\n".encode("latin1"))
    with pytest.raises(Refused, match="UnicodeDecodeError"):
        Trac(path)
    with pytest.raises(Refused, match=r"(?is)policy:2.*(latin|1252|8859)"):
        Policy(path, TRAC)


def test_latin1_in_a_comment_is_fine(write):
    path = write("# Jürg\n[*]\n* = WIKI_VIEW\n".encode("latin1"))
    with pytest.raises(Refused, match="UnicodeDecodeError"):
        Trac(path)
    assert Policy(path, TRAC).check("bob", "WIKI_VIEW", "wiki:Start")
    path = write("# Jürg\n[/]\n* = r\n".encode("latin1"))
    assert Libsvn(path).check("bob", "read", "/")
    assert Policy(path, SVN).check("bob", "read", "/")


def test_a_nul_byte_refuses_the_file(write):
    path = write("[/]\n* = r\n# \0\n")
    assert Libsvn(path).check("bob", "read", "/")
    with pytest.raises(Refused, match="policy:3"):
        Policy(path, SVN)
    path = write("[*]\n* = WIKI_VIEW\n# \0\n")
    assert Trac(path).answer("bob", "WIKI_VIEW", PAGE) is True
    with pytest.raises(Refused, match="policy:3"):
        Policy(path, TRAC)


def test_subversion_lines_that_end_in_a_lone_cr_are_refused(write):
    path = write("[/]\n* = r\n[/secret]\r* =\r")
    assert Libsvn(path).check("bob", "read", "/secret")
    with pytest.raises(Refused, match="policy:3"):
        Policy(path, SVN)
