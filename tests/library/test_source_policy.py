"""The source policy: where it departs from Trac's, and its mode with Subversion's rules."""

import itertools
from collections import Counter

import pytest
from support import Refused, assert_shares, random_svn, seeded, try_load
from support.abi import (
    CHANGED_PATHS,
    REPOSITORY,
    SUBVERSION_RULES,
    TRAC_INI,
    TRAC_SOURCE,
    Policy,
)
from support.command import check, verdicts
from support.libsvn import Libsvn
from support.random_site import Connector
from support.trac_oracle import resource
from trac.test import EnvironmentStub
from trac.versioncontrol.svn_authz import AuthzSourcePolicy

HIDDEN_KEYS = "[/]\n* = r\n[:glob:/**/*.key]\n* =\n[/staff]\n~alice =\n"


def source(path, repository=""):
    return [("repository", repository, None), ("source", path, None)]


def trac_answer(path, parts, user="bob"):
    env = EnvironmentStub(enable=["trac.*", Connector])
    env.config.set("svn", "authz_file", str(path))
    env.config.set("repositories", ".dir", str(path.parent))
    env.config.set("repositories", ".type", "svn")
    return AuthzSourcePolicy(env).check_permission("FILE_VIEW", user, resource(parts), None)


@pytest.mark.parametrize("subject", ["@missing", "&missing"])
def test_an_undefined_group_or_alias_refuses_the_file(write, subject):
    path = write(f"[/]\n* = r\n{subject} = r\n")
    with pytest.raises(KeyError):
        trac_answer(path, source("a"))
    with pytest.raises(Refused, match=r"(?s)missing.*policy:3"):
        Policy(path, TRAC_SOURCE)


@pytest.mark.parametrize("name", ["x/../secret", "./secret"])
def test_a_path_with_a_dot_segment_is_refused(write, name):
    path = write("[/]\n* = r\n[/secret]\n* =\n")
    assert trac_answer(path, source(name)) is True
    assert Policy(path, TRAC_SOURCE).decide("bob", "FILE_VIEW", parts=source(name)).refusal


def test_doubled_slashes_do_not_escape_a_rule(write):
    path = write("[/]\n* = r\n[/a/secret]\n* =\n")
    assert trac_answer(path, source("a//secret")) is True
    assert Policy(path, TRAC_SOURCE).answer("bob", "FILE_VIEW", parts=source("a//secret")) is False


def test_a_path_outside_any_repository_is_refused(write):
    path, parts = write("[/]\n* = r\n"), [("source", "a", None)]
    with pytest.raises(AttributeError):
        trac_answer(path, parts)
    assert Policy(path, TRAC_SOURCE).decide("bob", "FILE_VIEW", parts=parts).refusal


@pytest.mark.parametrize("name", ["a/x.key", "staff"])
def test_tracs_rules_show_what_subversion_hides_and_we_warn_of_it(write, name):
    path = write(HIDDEN_KEYS)
    ours, strict = Policy(path, TRAC_SOURCE), Policy(path, TRAC_SOURCE, flags=SUBVERSION_RULES)
    assert trac_answer(path, source(name)) is True
    assert ours.answer("bob", "FILE_VIEW", parts=source(name)) is True
    assert "policy:3" in ours.warnings() and "policy:6" in ours.warnings()
    assert not Libsvn(path).check("bob", "read", "/" + name)
    assert strict.answer("bob", "FILE_VIEW", parts=source(name)) is False
    assert not strict.warnings()


def test_subversions_rules_can_be_asked_for_in_trac_ini_and_of_the_command(write):
    path, question = write(HIDDEN_KEYS), ("bob", "FILE_VIEW", "repository:@*/source:x.key")
    text = "[trac]\npermission_policies = AuthzSourcePolicy\n[svn]\nauthz_file = policy\n"
    assert Policy(write(text, "trac.ini"), TRAC_INI).check(*question)
    text += "authz_subversion_rules = true\n"
    assert not Policy(write(text, "trac.ini"), TRAC_INI).check(*question)
    for flags, verdict in ([], "granted"), (["--subversion-rules"], "denied"):
        assert verdicts(check(path, *question, "--format", "trac-source", *flags)[1]) == [verdict]


@pytest.mark.parametrize("flags", [0, SUBVERSION_RULES])
def test_a_scope_goes_before_the_path(write, flags):
    ours = Policy(write("[/]\n* = r\n[/project/secret]\n* =\n"), TRAC_SOURCE, flags=flags)

    def facts(fact, _):
        return ["/project", "calc"] if fact == REPOSITORY else None

    for name, expected in ("secret", False), ("project/secret", True):
        assert ours.answer("bob", "FILE_VIEW", parts=source(name, "calc"), facts=facts) is expected


@pytest.mark.parametrize(
    ("paths", "expected"),
    [([], True), (["a/open/x"], True), (["b", "a/open"], True), (["a"], None), (["b"], None)],
)
def test_by_subversions_rules_a_changeset_needs_a_readable_path(write, paths, expected):
    ours = Policy(write("[/a/open]\nbob = r\n"), TRAC_SOURCE, flags=SUBVERSION_RULES)
    known = {REPOSITORY: ["/", ""], CHANGED_PATHS: paths}
    changeset = "repository:@*/changeset:7"
    found = ours.answer("bob", "CHANGESET_VIEW", changeset, facts=lambda fact, _: known.get(fact))
    assert found is expected


def paths_to(depth):
    """`z` stands for every name that no rule has."""
    return ["/".join(p) for n in range(depth + 1) for p in itertools.product("abz", repeat=n)]


@pytest.mark.parametrize("globs", [[], ["*", "**"]], ids=["literal", "globs"])
def test_subversions_rules_open_what_libsvn_does_and_the_way_down_to_it(write, globs):
    tally, everywhere = Counter(), paths_to(6 if globs else 4)
    for rng in seeded(80):
        text, _ = random_svn.files(rng, ["a", "b"], globs)
        path = write(text)
        libsvn = try_load(Libsvn, path)
        if isinstance(libsvn, Refused):
            with pytest.raises(Refused):
                Policy(path, TRAC_SOURCE, flags=SUBVERSION_RULES)
            continue
        ours = Policy(path, TRAC_SOURCE, flags=SUBVERSION_RULES, module_name="calc")
        for user in None, rng.choice(random_svn.NAMES):
            repository = rng.choice(["", "calc", "dépôt"])
            prefix = f"{repository or 'calc'}:/"
            readable = {name for name in everywhere if libsvn.check(user, "read", prefix + name)}
            for name in paths_to(2):
                leads_on = any(other.startswith(name) for other in readable)
                found = [
                    ours.answer(user or "anonymous", action, parts=source(name or "/", repository))
                    for action in ("FILE_VIEW", "LOG_VIEW", "BROWSER_VIEW")
                ]
                assert found == [name in readable] * 2 + [leads_on], (text, user, repository, name)
                tally["readable" if name in readable else "ancestor" if leads_on else "hidden"] += 1
    assert_shares(tally, readable=0.1, ancestor=0.01, hidden=0.1)


def test_a_root_that_a_glob_hides_with_all_below_it_cannot_be_browsed(write):
    path = write("[/]\nbob = r\n[:glob:/*]\n* =\n")
    assert not any(Libsvn(path).check("bob", "read", "/" + name) for name in paths_to(2))
    ours = Policy(path, TRAC_SOURCE, flags=SUBVERSION_RULES)
    assert ours.answer("bob", "BROWSER_VIEW", parts=source("/")) is False
