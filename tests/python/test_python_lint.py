"""Lint, from Python."""

import pytest

from authz_gate import Format, Options, PolicyError, lint


def found(*arguments, **more):
    return [(finding.line, finding.code) for finding in lint(*arguments, **more)]


def test_a_finding_has_its_place_cause_and_fix(write):
    path = write("[/]\n* = r\nphil =\n")
    (finding,) = lint(path, Format.SVN)
    assert (finding.file, finding.line, finding.code) == (str(path), 3, "denies-nothing")
    assert finding.severity == "serious"
    assert lint(write("[groups]\ng = a\n"), Format.SVN)[0].severity == "minor"
    assert "at line 2" in finding.message and "narrow" in finding.help


def test_the_actions_and_groups_of_a_site_count(write):
    path = write("[wiki:*]\n@staff = BLOG_VIEW\n@stuff = BLOG_VIEW\n")
    options = Options(actions={"BLOG_VIEW": ()}, extended=True, caller_groups=True)
    assert (2, "unknown-action") in found(path, Format.TRAC)
    assert found(path, Format.TRAC, options) == []
    assert found(path, Format.TRAC, options, groups=["staff"]) == [(3, "undefined-group")]
    assert len(found(path, Format.TRAC, options, groups=[])) == 2
    plain = lint(path, Format.TRAC, Options(actions={"BLOG_VIEW": ()}), groups=["staff"])
    assert ["extended" in finding.help for finding in plain] == [True, False]


def test_a_source_policy_is_linted_as_trac_reads_it(write):
    path = write("[/]\n* = r\n[:glob:/**/secret]\n* =\n")
    assert found(path, Format.TRAC_SOURCE) == [(3, "trac-differs")]
    assert found(path, Format.TRAC_SOURCE, Options(subversion_rules=True)) == []
    assert found(write("[/a/]\n* = r\n"), Format.TRAC_SOURCE) == [(1, "unchecked")]


def test_a_file_that_cannot_be_linted_raises(write):
    with pytest.raises(PolicyError, match="slash"):
        lint(write("[/a/]\n* = r\n"), Format.SVN)
    with pytest.raises(PolicyError, match="AuthzPolicy file"):
        lint(write("[trac]\n"), Format.TRAC_INI)
