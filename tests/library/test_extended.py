"""The extended syntax. Off, a file means what it does in Trac; on, what its author hoped."""

from collections import Counter

import pytest
from support import Refused, assert_shares, seeded
from support.abi import EXTENDED, TRAC, TRAC_INI, Policy, Store
from support.command import check, verdicts
from support.random_text import some
from support.trac_oracle import Trac

PAGE = [("wiki", "Start", 117)]
FILE = [*PAGE, ("attachment", "FOO.JPG", None)]
TEAMS = "[groups]\nteam1 = alice\nteam2 = bob\ndept = team1, team2\n[*]\n@dept = WIKI_VIEW\n"
LEVELS = "[groups]\nlevel1 = WIKI_VIEW\nlevel2 = level1, WIKI_MODIFY\n[*]\nbob = "


@pytest.mark.parametrize(
    ("text", "user", "parts", "off", "on"),
    [
        (TEAMS, "bob", PAGE, None, True),
        (TEAMS, "team1", PAGE, True, None),
        (TEAMS, "eve", PAGE, None, None),
        ("[groups]\nbob = bob\n[*]\n@bob = WIKI_VIEW\n", "bob", PAGE, True, True),
        (LEVELS + "level2\n", "bob", PAGE, None, True),
        (LEVELS + "!level2, WIKI_ADMIN\n", "bob", PAGE, True, False),
        (LEVELS + "!WIKI_VIEW, level2\n", "bob", PAGE, False, False),
        ("[groups]\nWIKI_MODIFY = WIKI_VIEW\n[*]\nbob = WIKI_MODIFY\n", "bob", PAGE, None, None),
        ("[groups]\nx = !WIKI_VIEW, WIKI_ADMIN\n[*]\nbob = x\n", "bob", PAGE, None, False),
        ("[groups]\nx = !WIKI_VIEW\n[*]\nbob = !x\n", "bob", PAGE, None, False),
        ("[wiki:Start@117/attachment:FOO.JPG]\n* = WIKI_VIEW\n", "bob", FILE, None, True),
        ("[wiki:Start@117/attachment:FOO]\n* = WIKI_VIEW\n", "bob", FILE, None, None),
        ("[wiki:Start@118/attachment:FOO.JPG]\n* = WIKI_VIEW\n", "bob", FILE, None, None),
        ("[wiki:Start@*/attachment/*]\n* = WIKI_VIEW\n", "bob", FILE, None, True),
        ("[wiki:Start@*/attachment/FOO.JPG]\n* =\n", "bob", FILE, None, False),
        ("[wiki:Start@*/attachment/*]\n* = WIKI_VIEW\n", "bob", PAGE, None, None),
        ("[wiki:A/attachment/B]\n* =\n", "bob", [("wiki", "A/attachment/B", None)], False, False),
    ],
)
def test_a_file_changes_its_meaning_only_when_asked_to(write, text, user, parts, off, on):
    path = write(text)
    assert Trac(path).answer(user, "WIKI_VIEW", parts) is off
    assert Policy(path, TRAC).answer(user, "WIKI_VIEW", parts=parts) is off
    assert Policy(path, TRAC, flags=EXTENDED).answer(user, "WIKI_VIEW", parts=parts) is on


def test_a_cycle_of_bare_group_names_is_refused(write):
    path = write("[groups]\na = b\nb = a\n[*]\n@a = WIKI_VIEW\nbob = a\n")
    assert Policy(path, TRAC).check("b", "WIKI_VIEW", "wiki:A")
    with pytest.raises(Refused, match=r"policy:[23]"):
        Policy(path, TRAC, flags=EXTENDED)


def test_the_groups_of_a_request_count_also_through_nesting(write):
    path = write("[groups]\nstaff = @ldap\n[*]\n@staff = WIKI_VIEW\n")
    ours = Policy(path, TRAC, flags=EXTENDED)
    assert ours.answer("bob", "WIKI_VIEW", "wiki:A", groups=["ldap"]) is True
    assert ours.answer("bob", "WIKI_VIEW", "wiki:A", groups=["other"]) is None
    assert ours.answer("ldap", "WIKI_VIEW", "wiki:A") is None


def test_in_a_chain_the_groups_of_the_store_count(write):
    write("[wiki:*]\n@interns =\n")
    store = Store()
    for row in ("bob", "summer"), ("summer", "interns"), ("authenticated", "WIKI_VIEW"):
        store.grant(*row)
    text = "[trac]\npermission_policies = AuthzPolicy, DefaultPermissionPolicy\n"
    text += "[authz_policy]\nauthz_file = policy\n"
    assert Policy(write(text, "trac.ini"), TRAC_INI, store=store).check(
        "bob", "WIKI_VIEW", "wiki:A"
    )
    ini = write(text + "extended = true\n", "trac.ini")
    ours = Policy(ini, TRAC_INI, store=store)
    assert not ours.check("bob", "WIKI_VIEW", "wiki:A")
    assert ours.check("alice", "WIKI_VIEW", "wiki:A")
    # Without the rows, the denial would apply to nobody.
    with pytest.raises(Refused):
        Policy(ini, TRAC_INI)


def test_the_command_takes_the_setting(write):
    question = write(TEAMS), "bob", "WIKI_VIEW", "wiki:A", "--format", "trac"
    assert verdicts(check(*question)[1]) == ["abstained"]
    assert verdicts(check(*question, "--extended")[1]) == ["granted"]


USERS = ["alice", "bob", "carol"]
ACTIONS = ["WIKI_VIEW", "WIKI_MODIFY", "WIKI_ADMIN", "TICKET_APPEND", "TICKET_MODIFY"]


def file_and_longhand(rng):
    """A file in the extended syntax, and the same rules as Trac must be told them."""
    short, long, teams, levels = ["[groups]"], ["[groups]"], [], {}

    def items():
        written = [rng.choice(["", "", "!"]) + i for i in some(rng, [*ACTIONS, *levels], 1, 3)]
        spelt = []
        for item in written:
            inner = levels.get(item.lstrip("!"), [item])
            spelt += ["!" + each.lstrip("!") for each in inner] if item[0] == "!" else inner
        return ", ".join(written), spelt

    for number in range(3):
        members = some(rng, USERS + teams, 1, 2)
        short.append(f"team{number} = " + ", ".join(members))
        long.append(f"team{number} = " + ", ".join("@" * (m in teams) + m for m in members))
        teams.append(f"team{number}")
        written, levels[f"level{number}"] = items()
        short.append(f"level{number} = {written}")
    short, long = [*short, "[*]"], [*long, "[*]"]
    for team in rng.sample(teams, 3):
        written, spelt = items()
        short.append(f"@{team} = {written}")
        long.append(f"@{team} = " + ", ".join(spelt))
    return "\n".join(short), "\n".join(long)


def test_a_file_means_what_its_longhand_means_to_trac(write):
    tally = Counter()
    for rng in seeded(150):
        short, long = file_and_longhand(rng)
        ours, trac = Policy(write(short), TRAC, flags=EXTENDED), Trac(write(long, "longhand"))
        for user in USERS:
            for action in ACTIONS:
                expected = trac.answer(user, action, PAGE)
                assert ours.answer(user, action, parts=PAGE) is expected, (short, user, action)
                tally[str(expected)] += 1
    assert_shares(tally, **{"True": 0.1, "False": 0.1, "None": 0.1})
