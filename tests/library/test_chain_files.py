"""trac.ini and the exported permissions: reading, errors and reloading."""

import pytest
from support import Refused
from support.abi import TRAC_INI, Policy, Reloader
from trac.config import Configuration

CHAIN = "[trac]\npermission_policies = "
VIEW = "bob", "WIKI_VIEW", "wiki:A"


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("\n" + CHAIN + "DefaultWikiPolicy, Typo\n", "trac.ini:3", "Typo"),
        (CHAIN + "AuthzPolicy\n", "trac.ini:2", "authz_file"),
        (CHAIN + "AuthzSourcePolicy\n[svn]\nauthz_file =\n", "trac.ini:", "authz_file"),
        (CHAIN + "AuthzPolicy\n[authz_policy]\nauthz_file = gone\n", "gone", "no such file"),
        (CHAIN + "AuthzPolicy\n[authz_policy]\nauthz_file = broken\n", "broken:2", "="),
        ("[inherit]\nfile = gone.ini\n", "trac.ini:2", "gone.ini"),
        ("[inherit]\nfile = broken\n", "broken:2", "="),
        ("[inherit]\nfile = loop.ini\n", "loop.ini:3", "trac.ini"),
        ("[inherit]\nfile = typo.ini\n", "typo.ini:2", "Typo"),
        ("permission_policies = DefaultWikiPolicy\n", "trac.ini:1", "section"),
        ("[trac]\n\npermission_policies\n", "trac.ini:3", "="),
        ("[trac]\n[authz_policy]\nextended = ture\n", "trac.ini:3", "ture"),
        ("[svn]\nauthz_subversion_rules = yes # note\n", "trac.ini:2", "note"),
    ],
)
def test_an_error_in_the_settings_names_file_line_and_cause(write, text, place, cause):
    write("[wiki:*]\nbob\n", "broken")
    write("\n[inherit]\nfile = trac.ini\n", "loop.ini")
    write(CHAIN + "Typo\n", "typo.ini")
    with pytest.raises(Refused) as refusal:
        Policy(write(text, "trac.ini"), TRAC_INI)
    assert place in str(refusal.value) and cause in str(refusal.value)


def test_an_inherited_file_that_trac_would_skip_or_loop_on_is_an_error(write):
    path = write("[inherit]\nfile = gone.ini\n", "trac.ini")
    assert Configuration(str(path)).get("inherit", "file") == "gone.ini"
    with pytest.raises(Refused):
        Policy(path, TRAC_INI)
    write("[inherit]\nfile = trac.ini\n", "gone.ini")
    with pytest.raises(RecursionError):
        Configuration(str(path))
    with pytest.raises(Refused):
        Policy(path, TRAC_INI)


@pytest.mark.parametrize(
    "row",
    [b"bob", b"bob;WIKI_VIEW", b"BOB,WIKI_VIEW", b'bob,"WIKI_VIEW', b"j\xfcrg,WIKI_VIEW"],
)
def test_a_bad_row_of_permissions_names_its_line(write, row):
    rows = write(b"alice,WIKI_VIEW\n" + row + b"\n", "rows.csv")
    with pytest.raises(Refused, match=r"rows\.csv:2"):
        Policy(write("[trac]\n"), TRAC_INI, permissions_file=rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_may_come_from_windows(write, encoding, newline):
    def saved(text, name):
        return write(text.replace("\n", newline).encode(encoding), name)

    rows = saved('jürg,"a, b"\n"a, b",SEARCH_VIEW,WIKI_MODIFY\n', "rows.csv")
    ours = Policy(
        saved(CHAIN + "DefaultPermissionPolicy\n", "trac.ini"), TRAC_INI, permissions_file=rows
    )
    assert ours.check("jürg", "WIKI_MODIFY", "wiki:A")
    assert not ours.check("bob", "WIKI_MODIFY", "wiki:A")


def test_a_path_is_in_an_inherited_file_is_relative_to_trac_ini(write, tmp_path):
    (tmp_path / "shared").mkdir()
    write(CHAIN + "AuthzPolicy\n[authz_policy]\nauthz_file = rules\n", "shared/global.ini")
    write("[*]\neve = WIKI_VIEW\n", "shared/rules")
    write("[*]\nbob = WIKI_VIEW\n", "rules")
    path = write("[inherit]\nfile = shared/global.ini\n", "trac.ini")
    assert Configuration(str(path)).getpath("authz_policy", "authz_file") == str(tmp_path / "rules")
    ours = Policy(path, TRAC_INI)
    assert ours.check(*VIEW) and not ours.check("eve", *VIEW[1:])


def test_our_own_and_former_names_stand_for_the_policies(write):
    write("[wiki:A]\nbob = WIKI_VIEW, WIKI_ADMIN\n", "rules")
    write("[/]\nbob = r\n", "access")
    text = CHAIN + "NativeAuthzPolicy, NativeAuthzSourcePolicy, ReadonlyWikiPolicy\n"
    text += "[authz_policy]\nauthz_file = rules\n[svn]\nauthz_file = access\n"
    ours = Policy(write(text, "trac.ini"), TRAC_INI)
    for action, resource, name in [
        ("WIKI_VIEW", "wiki:A", b"NativeAuthzPolicy"),
        ("FILE_VIEW", "repository:@*/source:a", b"NativeAuthzSourcePolicy"),
        ("WIKI_CHANGE_READONLY", "wiki:A", b"ReadonlyWikiPolicy"),
    ]:
        decision = ours.decide("bob", action, resource)
        assert (decision.answer, decision.policy) == (1, name)


FILES = {
    "trac.ini": "[inherit]\nfile = site.ini\n",
    "site.ini": "[inherit]\nfile = global.ini\n",
    "global.ini": CHAIN + "AuthzPolicy, AuthzSourcePolicy, DefaultPermissionPolicy\n"
    "[authz_policy]\nauthz_file = rules\n[svn]\nauthz_file = access\n",
    "rules": "[wiki:*]\nbob = WIKI_VIEW\n",
    "access": "[/]\nbob = r\n",
    "rows.csv": "bob,TICKET_VIEW\n",
}
BROWSE = "bob", "FILE_VIEW", "repository:@*/source:a"


@pytest.mark.parametrize(
    ("name", "edited", "question"),
    [
        ("trac.ini", CHAIN + "DefaultPermissionPolicy\n", VIEW),
        ("site.ini", CHAIN + "DefaultPermissionPolicy\n", VIEW),
        ("global.ini", CHAIN + "DefaultPermissionPolicy\n", VIEW),
        ("rules", "[wiki:*]\neve = WIKI_VIEW\n", VIEW),
        ("access", "[/]\neve = r\n", BROWSE),
        ("rows.csv", "eve,TICKET_VIEW\n", ("bob", "TICKET_VIEW", "ticket:1")),
    ],
)
def test_a_reloader_follows_every_file_of_the_chain(write, name, edited, question):
    paths = {name: write(text, name) for name, text in FILES.items()}
    reloader = Reloader(paths["trac.ini"], TRAC_INI, permissions_file=paths["rows.csv"])
    assert reloader.current().check(*question)
    paths[name].write_text(edited)
    assert not reloader.current().check(*question)
    for damage in paths[name].unlink, lambda: write("broken\n", name):
        damage()
        with pytest.raises(Refused, match=name):
            reloader.current()
        write(FILES[name], name)
        assert reloader.current().check(*question)


def test_a_reloader_follows_a_file_that_an_edit_brings_in(write):
    paths = {name: write(text, name) for name, text in FILES.items()}
    reloader = Reloader(paths["trac.ini"], TRAC_INI)
    assert reloader.current().check(*VIEW)
    write(FILES["trac.ini"] + "[authz_policy]\nauthz_file = other\n", "trac.ini")
    with pytest.raises(Refused, match="other"):
        reloader.current()
    for user in "bob", "eve":
        write(f"[*]\n{user} = WIKI_VIEW\n", "other")
        assert reloader.current().check(*VIEW) == (user == "bob")
