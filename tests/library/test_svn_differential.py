"""Random Subversion files and the corpus give libsvn's answers."""

import itertools
import random
import re
from collections import Counter

import pytest
from support import CORPUS, Refused, assert_shares, random_svn, seeded, try_load
from support.abi import SVN, Policy
from support.libsvn import Libsvn, without_suffix_fault
from support.random_text import pick

# libsvn heeds `~@emptygroup` in an "anywhere" check only for users that the file never names.
NAME_EVERY_USER = "\n[elsewhere:/]\n" + "".join(f"{user} =\n" for user in random_svn.USERS if user)

# Between them, the segments match every mix of the patterns that one segment can match.
FEW_LITERALS = ["a", "b"]
FEW_GLOBS = ["*", "*", "**", "**", "a*", "*b", "?"]
FEW_SEGMENTS = ["a", "b", "ab", "ax", "xb", "x", "xx"]


def loaded_by_both(write, tally, text, groups):
    """(ours, libsvn), or None when both refuse the file."""
    path = write(text)
    groups_file = None if groups is None else write(groups, "groups")
    ours, theirs = try_load(Policy, path, SVN, groups_file), try_load(Libsvn, path, groups_file)
    refused = isinstance(theirs, Refused)
    assert isinstance(ours, Refused) == refused, (
        f"{text!r} {groups!r}\nwe: {ours}\nlibsvn: {theirs}"
    )
    tally["refused" if refused else "accepted"] += 1
    if refused:
        return None
    return ours, Libsvn(write(without_suffix_fault(text) + NAME_EVERY_USER, "oracle"), groups_file)


def agree(ours, theirs, tally, question, context):
    expected = theirs.check(*question)
    assert ours.check(*question) == expected, f"{question} on {context!r}"
    tally["granted" if expected else "denied"] += 1


def denied_below(theirs, user, action, resource, depth):
    """A path at or under `resource` that libsvn denies, or None."""
    for length in range(depth + 1):
        for segments in itertools.product(FEW_SEGMENTS, repeat=length):
            path = resource.rstrip("/") + "/" + "/".join(segments)
            if not theirs.check(user, action, path):
                return path
    return None


def is_root(resource):
    return not resource.partition("/")[2].strip("/")


@pytest.mark.parametrize("groups_file", [False, True], ids=["one file", "groups file"])
def test_files_load_and_answer_as_in_libsvn(write, groups_file):
    tally = Counter()
    for rng in seeded(1200):
        texts = random_svn.files(rng, slips=rng.randint(0, 2), groups_file=groups_file)
        if not (both := loaded_by_both(write, tally, *texts)):
            continue
        for _ in range(40):
            user = pick(rng, random_svn.USERS, random_svn.ODD_USERS, 0.1)
            question = user, rng.choice(["read", "write"]), random_svn.resource(rng)
            agree(*both, tally, question, texts)
    assert_shares(tally, accepted=0.4, refused=0.2)
    assert_shares(tally, granted=0.2, denied=0.2)


def test_anywhere_checks_answer_as_in_libsvn(write):
    tally = Counter()
    for rng in seeded(300):
        texts = random_svn.files(rng)
        if both := loaded_by_both(write, tally, *texts):
            for question in itertools.product(
                random_svn.USERS, ["read", "write"], ["calc:", "other:"]
            ):
                agree(*both, tally, question, texts)
    assert_shares(tally, granted=0.2, denied=0.2)


def test_a_repository_given_apart_answers_as_in_libsvn(write):
    tally = Counter()
    for rng in seeded(200):
        texts = random_svn.files(rng)
        if not (both := loaded_by_both(write, tally, *texts)):
            continue
        for user in random_svn.USERS:
            resource = random_svn.resource(rng)
            prefix, slash, rest = resource.partition("/")
            expected = both[1].check(user, "read", resource)
            answer = both[0].answer(user, "read", slash + rest, repository=prefix[:-1])
            assert answer == expected, f"{user} {resource} on {texts!r}"
            tally["granted" if expected else "denied"] += 1
    assert_shares(tally, granted=0.2, denied=0.2)


def test_recursive_checks_on_literal_rules_answer_as_in_libsvn_off_the_root(write):
    tally = Counter()
    for rng in seeded(500):
        texts = random_svn.files(rng, FEW_LITERALS, globs=[])
        if not (both := loaded_by_both(write, tally, *texts)):
            continue
        for _ in range(40):
            action = rng.choice(["read-recursive", "write-recursive"])
            resource = random_svn.resource(rng, ["a", "a", "b", "b", "x"])
            if not is_root(resource):
                agree(*both, tally, (rng.choice(random_svn.USERS), action, resource), texts)
    assert_shares(tally, granted=0.2, denied=0.2)


@pytest.mark.parametrize("globs", [[], FEW_GLOBS], ids=["literal", "globs"])
def test_recursive_grants_are_sound_and_include_the_sound_ones_of_libsvn(write, globs):
    tally = Counter()
    for rng in seeded(250):
        texts = random_svn.files(rng, FEW_LITERALS, globs)
        if not (both := loaded_by_both(write, tally, *texts)):
            continue
        ours, theirs = both
        for _ in range(8):
            user, action = rng.choice(random_svn.USERS), rng.choice(["read", "write"])
            resource = random_svn.resource(rng, FEW_LITERALS + FEW_SEGMENTS)
            question = user, action + "-recursive", resource
            granted = ours.check(*question)
            tally["granted" if granted else "denied"] += 1
            if granted:
                denied = denied_below(theirs, user, action, resource, 3)
                assert not denied, f"{question} is granted on {texts!r}"
            elif not is_root(resource) and theirs.check(*question):
                denied = denied_below(theirs, user, action, resource, 4)
                assert denied, f"{question} is denied on {texts!r}"
    assert_shares(tally, granted=0.15, denied=0.2)


@pytest.mark.skipif(not CORPUS.exists(), reason="the corpus is not part of the repository")
def test_the_corpus_answers_as_in_libsvn():
    text, rng, tally = CORPUS.read_text("utf-8"), random.Random(0), Counter()
    ours, theirs = Policy(CORPUS, SVN), Libsvn(CORPUS)
    rules = dict(re.findall(r"(?ms)^\[([^]]*)\](.*?)(?=^\[|\Z)", text))
    groups = dict(re.findall(r"(?m)^([^\s=]+) *=(.*)", rules.pop("groups")))
    for name, body in rules.items():
        # Users picked blindly would nearly all be strangers to the rule.
        named = re.findall(r"(?m)^[\w.-]+", body)
        for group in re.findall(r"(?m)^@([^\s=]+)", body):
            named += re.findall(r"[^\s,]+", groups[group])
        for user in [None, "stranger", *rng.sample(named, min(3, len(named)))]:
            parent = name.rpartition("/")[0] + "/"
            for resource in [
                name,
                name + "/trunk/README",
                parent,
                *(["asf:" + name] * (name[0] == "/")),
            ]:
                kinds = [""] if is_root(resource) else ["", "-recursive"]
                for action, kind in itertools.product(["read", "write"], kinds):
                    agree(ours, theirs, tally, (user, action + kind, resource), CORPUS)
            agree(ours, theirs, tally, (user, "write", "asf:"), CORPUS)
    assert_shares(tally, granted=0.2, denied=0.2)
