"""The whole chain and its store beside Trac 1.6, on real environments."""

from collections import Counter

import pytest
from support import Refused, assert_shares, try_load
from support.abi import TRAC_INI, Policy, Store
from support.command import check, verdicts
from support.random_site import (
    ACTIONS,
    GROUPS,
    NAMES,
    POLICIES,
    USERS,
    new_environment,
    question,
    sites,
)
from support.trac_oracle import descriptor
from trac.core import TracError
from trac.env import Environment
from trac.perm import PermissionAdmin, PermissionExistsError, PermissionSystem

NO_RESOURCE = [(None, None, None)]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Sites, each with its exported rows and Trac's answers to some questions."""
    found = []
    for rng, site in sites(30, tmp_path_factory.mktemp("sites")):
        asked = [question(rng) for _ in range(300)]
        answers = [(*each, site.answer(*each)) for each in asked]
        found.append((site, site.export(), [each for each in answers if each[-1] is not None]))
    return found


def batch(answers, *arguments):
    rows = "".join(f"{user}\t{action}\t{descriptor(parts)}\n" for user, action, parts, _ in answers)
    _, output, errors = check(*arguments, "--batch", rows=rows.encode())
    assert len(verdicts(output)) == len(answers), errors
    return zip(output.splitlines(), answers, strict=True)


def test_the_library_answers_as_trac_does(cases):
    tally = Counter()
    for site, rows, answers in cases:
        ours = Policy(site.ini, TRAC_INI, permissions_file=rows)
        for user, action, parts, expected in answers:
            decision = ours.decide(user, action, parts=parts or NO_RESOURCE, facts=site.facts)
            found = decision.answer, decision.refusal
            assert found == (expected, None), (site.path, user, action, parts, decision.policy)
            tally["granted" if expected else "denied"] += 1
            tally[(decision.policy or b"").decode()] += 1
    assert_shares(tally, granted=0.2, denied=0.2)
    assert_shares(tally, **dict.fromkeys(POLICIES, 0.002))


def test_the_command_answers_as_trac_does_from_the_database(cases):
    for site, _, answers in cases:
        for line, (*asked, expected) in batch(answers, site.path):
            assert verdicts(line) == ["granted" if expected else "denied"], (site.path, asked, line)


def test_the_command_without_a_database_answers_as_trac_does_or_not_at_all(cases):
    tally = Counter()
    for site, rows, answers in cases:
        # Without the database, the repositories that it names are unknown.
        answers = [each for each in answers if each[2]]
        for line, (*asked, expected) in batch(answers, site.ini, "--permissions", rows):
            [verdict] = verdicts(line)
            assert verdict in ("error", "granted" if expected else "denied"), (site.path, asked)
            tally[verdict] += 1
    assert_shares(tally, granted=0.15, denied=0.3, error=0.05)


@pytest.mark.parametrize("missing", [1, 2, 3, 4, 5])
def test_a_missing_fact_never_grants_what_trac_denies(cases, missing):
    refused = 0
    for site, rows, answers in cases:
        ours = Policy(site.ini, TRAC_INI, permissions_file=rows)

        def facts(fact, parts, site=site):
            return None if fact == missing else site.facts(fact, parts)

        for user, action, parts, expected in answers:
            decision = ours.decide(user, action, parts=parts or NO_RESOURCE, facts=facts)
            allowed = 0 if decision.refusal else expected
            assert decision.answer == allowed, (site.path, user, action, parts)
            refused += bool(decision.refusal)
    assert refused


def assert_same_listings(store, site):
    trac = PermissionSystem(site.env)
    trac.permission_cache.clear()
    for user in USERS:
        assert store.list("actions", user) == sorted(trac.get_user_permissions(user)), user
        # Trac leaves out the groups that `anonymous` and `authenticated` are in.
        own = trac.get_permission_groups(user)
        groups = set(own).union(*map(trac.store.get_permission_groups, own))
        assert store.list("groups", user) == sorted(groups), user
    rows = trac.get_all_permissions()
    # Trac lists those who have logged in, and we those whom a row names.
    users = {subject for subject, _ in rows} - {group for _, group in rows}
    for action in trac.get_actions():
        assert store.list("expand", action) == sorted(trac.expand_actions([action])), action
        holders = users.intersection(trac.get_users_with_permission(action))
        assert [n for n in store.list("holders", action) if n in NAMES] == sorted(holders), action


def test_disabling_a_component_takes_away_the_actions_that_it_does_in_trac(tmp_path):
    site = new_environment(tmp_path / "site")
    ini = site / "conf" / "trac.ini"
    requestors = [type(each) for each in PermissionSystem(Environment(str(site))).requestors]
    names = [f"{each.__module__}.{each.__name__}" for each in requestors]
    assert len(names) > 10
    for name in set(names) - {"trac.perm.PermissionSystem"}:
        ini.write_text(f"[trac]\ndatabase = sqlite:db/trac.db\n[components]\n{name} = off\n")
        trac, store = PermissionSystem(Environment(str(site))), Store(Policy(ini, TRAC_INI))
        store.grant("bob", "TRAC_ADMIN")
        assert store.list("actions", "bob") == trac.get_actions(), name
        for action in trac.get_actions():
            assert store.list("expand", action) == sorted(trac.expand_actions([action])), name


def test_the_store_lists_grants_and_revokes_as_trac_does(tmp_path):
    tally = Counter()
    for rng, site in sites(6, tmp_path):
        store = Store(Policy(site.ini, TRAC_INI, permissions_file=site.export()))
        assert_same_listings(store, site)
        admin, system = PermissionAdmin(site.env), PermissionSystem(site.env)
        for _ in range(60):
            subject = rng.choice([*NAMES, *GROUPS, "authenticated", "ROOT"])
            item = rng.choice([*ACTIONS, *GROUPS * 3, "wiki_view", "Trac_Admin", "É", "ǅ"])
            rows = system.get_all_permissions()
            row = rng.choice(rows) if rows and rng.random() < 0.25 else (subject, item)
            change = rng.choice(["grant", "grant", "revoke"])
            try:
                if change == "grant" and row in rows:
                    # trac-admin prints this error and carries on.
                    raise PermissionExistsError("exists")
                (admin._do_add if change == "grant" else admin._do_remove)(*row)
                outcome = change
            except TracError:
                outcome = "refused"
            found = try_load(getattr(store, change), *row)
            assert isinstance(found, Refused) == (outcome == "refused"), (change, row, found)
            tally[outcome] += 1
        assert_same_listings(store, site)
    assert_shares(tally, grant=0.2, revoke=0.04, refused=0.2)
