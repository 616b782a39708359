"""Users and groups in any letter case, and users with domains."""

import dataclasses
import random

import pytest

from authz_gate import Format, Options, PolicyError, loads

CASE, CORP = Options(ignore_case=True), Options(user_domains=["Corp", "corp.example.org"])
BOTH = Options(ignore_case=True, user_domains=["corp"], caller_groups=True, extended=True)


def is_same(written, asking, options):
    """Whether a grant to one name reaches the other. Every way to write and to ask must agree."""
    answers = set()
    for text in (
        f"[/]\n{written} = r\n",
        f"[groups]\ng = {written}\n[/]\n@g = r\n",
        f"[aliases]\na = {written}\n[/]\n&a = r\n",
    ):
        policy = loads(text, Format.SVN, options=options)
        answers |= {policy.check(asking, "read", "/"), policy.view(asking).check("read", "/")}
    denying = loads(f"[/]\n* = r\n[/a]\n{written} =\n", Format.SVN, options=options)
    answers.add(not denying.check(asking, "read", "/a"))
    trac = loads(f"[groups]\ng = {written}\n[*]\n@g = WIKI_VIEW\n", Format.TRAC, options=options)
    answers.add(trac.check(asking, "WIKI_VIEW", "wiki:A"))
    (answer,) = answers
    return answer


@pytest.mark.parametrize(
    ("one", "other", "options"),
    [
        ("ann", "ANN", CASE),
        ("Zoë", "zOË", CASE),
        ("иван", "ИВАН", CASE),
        ("weiß", "WEIß", CASE),
        ("ann", "CORP\\ann", CORP),
        ("corp\\ann", "ann@CORP.example.org", CORP),
        ("CORP\\anonymous", "anonymous@corp", CORP),
        ("Ann@corp", "CORP\\ANN", BOTH),
        ("LAB\\ann", "lab\\ANN", BOTH),
    ],
)
def test_spellings_of_one_user(one, other, options):
    assert is_same(one, other, options) and is_same(other, one, options)
    assert not is_same(one, other, Options())


@pytest.mark.parametrize(
    ("one", "other", "options"),
    [
        ("karl", "\N{KELVIN SIGN}arl", CASE),
        ("åsa", "\N{ANGSTROM SIGN}sa", CASE),
        ("sam", "\N{LATIN SMALL LETTER LONG S}am", CASE),
        ("Ian", "\N{LATIN SMALL LETTER DOTLESS I}an", CASE),
        ("ian", "İan", CASE),
        ("weiß", "WEISS", CASE),
        ("weiß", "WEIẞ", CASE),
        ("ann", "CORP\\ann", CASE),
        ("ann", "CORP\\Ann", CORP),
        *(("ann", name, BOTH) for name in ("LAB\\ann", "ann@corpse", "ann@a.corp", "corp@ann")),
        *(("ann", name, BOTH) for name in ("CORP\\CORP\\ann", "CORP\\ann@corp", "ann\\corp")),
        ("LAB\\ann", "LAB\\ann@corp", BOTH),
        ("anonymous", "CORP\\anonymous", BOTH),
    ],
)
def test_names_that_stay_apart(one, other, options):
    assert not is_same(one, other, options) and not is_same(other, one, options)


@pytest.mark.parametrize(
    "name", ["CORP\\", "@corp", "CORP\\anonymous", "Anonymous@corp", "ANONYMOUS", "CORP\\*"]
)
def test_no_name_becomes_the_anonymous_user(name):
    text = "[aliases]\nblank =\n[/]\n$anonymous = r\n&blank = r\n[/in]\n$authenticated = r\n"
    svn = loads(text, Format.SVN, options=BOTH)
    assert (svn.check(name, "read", "/"), svn.check(name, "read", "/in")) == (False, True)
    text = "[groups]\nout = anonymous\nin = Anonymous\n[wiki:Out]\n@out = WIKI_VIEW\n"
    trac = loads(f"{text}[wiki:In]\n@in = WIKI_VIEW\n", Format.TRAC, options=BOTH)
    assert trac.check(None, "WIKI_VIEW", "wiki:Out")
    assert not trac.check(name, "WIKI_VIEW", "wiki:Out")
    assert not trac.check(None, "WIKI_VIEW", "wiki:In")


HOMES = """\
[groups]
Équipe = Zoë
[:glob:/home/*]
$owner = rw
[:glob:/dept/*]
$members = rw
"""


@pytest.mark.parametrize(
    ("user", "path", "by_case", "by_domain", "by_both"),
    [
        ("ANN", "/home/ann", True, False, True),
        ("zoë", "/home/ZOË/a", True, False, True),
        ("CORP\\ann", "/home/ann", False, True, True),
        ("Ann@corp", "/home/aNN", False, False, True),
        ("ann@corp", "/home/ann@corp", True, False, False),
        ("LAB\\ann", "/home/ann", False, False, False),
        ("\N{KELVIN SIGN}arl", "/home/karl", False, False, False),
        ("karl", "/home/\N{KELVIN SIGN}arl", False, False, False),
        ("CORP\\anonymous", "/home/anonymous", False, False, False),
        ("ann", "/HOME/ann", False, False, False),
        ("Zoë", "/dept/éQUIPE", True, False, True),
        ("Zoë@corp", "/dept/Équipe", False, True, True),
        ("ann", "/dept/Équipe", False, False, False),
        ("ann", "/dept/ldap", True, False, True),
    ],
)
def test_owners_and_members_follow_the_settings(user, path, by_case, by_domain, by_both):
    for options, expected in ((CASE, by_case), (CORP, by_domain), (BOTH, by_both)):
        policy = loads(HOMES, Format.SVN, options=dataclasses.replace(options, extended=True))
        assert policy.check(user, "write", path, groups=["LDAP"]) == expected
        assert policy.view(user, groups=["LDAP"]).check("write", path) == expected


def test_a_question_about_unnamed_paths_counts_the_home_of_a_user_with_a_domain():
    assert loads(HOMES, Format.SVN, options=BOTH).check("CORP\\Ann", "write", "repo:")
    policy = loads("[/]\n* = r\n[:glob:/home/*]\n$owner =\n", Format.SVN, options=BOTH)
    assert not policy.check("CORP\\Ann", "read-recursive", "/")
    assert policy.check(None, "read-recursive", "/")


def test_an_extended_trac_file_finds_its_groups_in_any_case_but_keeps_its_actions():
    text = (
        "[groups]\ndevs = ann\nstaff = DEVS\nedits = WIKI_MODIFY\nwiki_view = WIKI_DELETE\n"
        "[*]\n@Staff = !Edits, WIKI_VIEW, WIKI_MODIFY\n"
    )
    policy = loads(text, Format.TRAC, options=BOTH)
    actions = ("WIKI_VIEW", "WIKI_MODIFY", "WIKI_DELETE")
    assert [policy.decide("Ann", a, "wiki:A").answer for a in actions] == [True, False, None]


@pytest.mark.parametrize("format", [Format.SVN, Format.TRAC])
def test_groups_that_differ_only_in_case_are_an_error(format):
    text = "[groups]\nDevs = ann\nops = eve\ndevs = bob\n"
    loads(text, format, options=CORP)
    with pytest.raises(PolicyError, match=r"(?s)`devs` differs only in case from `Devs` at line 2"):
        loads(text, format, options=CASE)


@pytest.mark.parametrize("format", [Format.TRAC_INI, Format.TRAC_SOURCE])
@pytest.mark.parametrize("options", [CASE, CORP])
def test_the_other_formats_refuse_the_settings(format, options):
    with pytest.raises(PolicyError, match="can ignore case or drop domains"):
        loads("", format, options=options)


@pytest.mark.parametrize("domain", ["", "CORP\\", "@corp", "a,b", "a b", "*.corp"])
def test_a_malformed_domain_is_refused(domain):
    with pytest.raises(PolicyError, match="a user domain is one name"):
        loads("", Format.SVN, options=Options(user_domains=[domain]))


def test_one_string_is_not_a_list_of_domains():
    with pytest.raises(TypeError):
        loads("", Format.SVN, options=Options(user_domains="corp"))


def test_a_respelt_file_and_request_decide_as_the_plain_ones_do():
    chance = random.Random(1)
    users, groups = ["ann", "bob", "zoë", "eve"], ["devs", "ops", "équipe", "ldap"]

    def respelt(name):
        forms = ["{}", "CORP\\{}", "{}@Corp"] if name in users else ["{}"]
        return chance.choice(forms).format("".join(chance.choice([c, c.upper()]) for c in name))

    answers = set()
    for _ in range(100):
        lines = [("[groups]",)]
        for at, group in enumerate(groups[:3]):
            lines.append(("{} = {}, @{}", group, chance.choice(users), groups[at + 1]))
        for path in ("/", "/a", "/a/b"):
            lines.append((f"[{path}]",))
            for name in chance.sample(users + groups, 3):
                sign = chance.choice(["", "", "~"]) + "@" * (name in groups)
                lines.append((f"{sign}{{}} = {chance.choice(['', 'r', 'rw'])}", name))
        plain, mixed = (
            loads("\n".join(f.format(*map(spell, ns)) for f, *ns in lines), Format.SVN, options=how)
            for spell, how in ((str, Options(caller_groups=True)), (respelt, BOTH))
        )
        for user in [*users, "other"]:
            given = chance.sample(groups, chance.randrange(2))
            action = chance.choice(["read", "write", "read-recursive"])
            path, other = chance.choice(["/", "/a", "/a/b"]), [*map(respelt, given)]
            expected = plain.decide(user, action, path, groups=given)
            assert mixed.decide(respelt(user), action, path, groups=other) == expected
            assert mixed.view(respelt(user), groups=other).check(action, path) == bool(expected)
            answers.add(bool(expected))
    assert answers == {True, False}
