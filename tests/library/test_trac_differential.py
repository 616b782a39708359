"""Random Trac files give the answers of Trac's `AuthzPolicy`."""

import itertools
from collections import Counter

import pytest
from support import Refused, assert_shares, random_trac, seeded, try_load
from support.abi import TRAC, Policy
from support.random_text import some
from support.trac_oracle import Trac, descriptor, standard_actions

OUTCOMES = {True: "granted", False: "denied", None: "abstained"}

# Python's `fnmatch` hands some character classes to `re` in a form that it warns about.
pytestmark = pytest.mark.filterwarnings("ignore:Possible (nested )?set:FutureWarning")


def test_files_load_and_answer_as_in_trac(write):
    tally = Counter()
    for rng in seeded(1200):
        text = random_trac.file(rng, slips=rng.randint(0, 3))
        path = write(text)
        ours, theirs = try_load(Policy, path, TRAC), try_load(Trac, path)
        refused = isinstance(theirs, Refused)
        assert isinstance(ours, Refused) == refused, f"{text!r}\nwe: {ours}\nTrac: {theirs}"
        tally["refused" if refused else "accepted"] += 1
        for _ in range(0 if refused else 25):
            asked = rng.choice(random_trac.USERS), rng.choice(random_trac.ACTIONS)
            parts = random_trac.parts(rng)
            expected, resource = theirs.answer(*asked, parts), descriptor(parts)
            context = f"{asked} {parts} on {text!r}"
            assert ours.answer(*asked, resource) is expected, context
            assert ours.answer(*asked, parts=parts) is expected, context
            assert ours.check(*asked, resource) is (expected is True), context
            tally[OUTCOMES[expected]] += 1
    assert_shares(tally, accepted=0.4, refused=0.2)
    assert_shares(tally, granted=0.08, denied=0.08, abstained=0.08)


def test_patterns_match_as_in_trac(write):
    tally = Counter()
    pieces = [*"ab-é****???[]!^\\@", "[a-b]", "[!a]", "[b-a", "-é]"]
    for rng in seeded(1000):
        text = f"[wiki:{''.join(some(rng, pieces, 1, 4))}]\n* = WIKI_VIEW\n"
        path = write(text)
        ours, theirs = Policy(path, TRAC), Trac(path)
        for _ in range(20):
            parts = [("wiki", "".join(some(rng, "aabb-é[]!^\\/", 0, 3)), None)]
            expected = theirs.answer("bob", "WIKI_VIEW", parts)
            assert ours.answer("bob", "WIKI_VIEW", parts=parts) is expected, f"{parts} on {text!r}"
            tally[OUTCOMES[expected]] += 1
    assert_shares(tally, granted=0.08, abstained=0.2)


def test_every_standard_action_covers_what_it_covers_in_trac(write):
    actions = standard_actions()
    assert {"TRAC_ADMIN", "WIKI_VIEW", "TICKET_ADMIN", "BROWSER_VIEW", "CONFIG_VIEW"} <= set(
        actions
    )
    items = actions + ["!" + action for action in actions]
    path = write("[*]\n" + "".join(f"holder-{item} = {item}\n" for item in items))
    ours, theirs = Policy(path, TRAC), Trac(path)
    for item, action in itertools.product(items, [*actions, "PLUGIN_VIEW"]):
        asked = f"holder-{item}", action
        assert ours.answer(*asked, "*:*@*") is theirs.answer(*asked, []), asked
