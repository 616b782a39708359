"""`authz report --csv`, `--only`, the inputs of a report, and its size."""

import re
import subprocess

import pytest
from support import ROOT
from support.command import COMMAND, authz, authz_error, authz_json
from support.report import records, report

POLICY = """[groups]
devs = ann, bob
[/]
* = r
[calc:/trunk]
@devs = rw
[calc:/trunk/secret]
@devs =
ann = rw
[shop:/]
ann = rw
[/tags]
ann =
[:glob:/**/*.key]
* =
"""


def places(*arguments):
    return list(dict.fromkeys(f"{row['repository']}:{row['path']}" for row in records(*arguments)))


def listed(*arguments, columns=("kind", "name", "members", "access", "source", "line")):
    return [" ".join(filter(None, map(row.get, columns))) for row in records(*arguments)]


def test_the_csv_splits_a_group_whose_members_differ(write):
    assert listed(write(POLICY), "--only=calc:/trunk/secret")[:5] == [
        "group devs only bob none explicit 8",
        "group devs only ann rw explicit 9",
        "user ann rw explicit 9",
        "others r inherited 4",
        "anonymous r inherited 4",
    ]


@pytest.mark.parametrize("sign", "=+-@")
def test_no_cell_starts_a_formula(write, sign):
    text = f"[aliases]\na = {sign}1\n[groups]\ng = &a\n[{sign}r:/]\n@g = r\n-x = rw\n"
    old, new = write("[/]\n", "old"), write(text)
    for rows in records(new), records(old, new):
        texts = [cell for row in rows for cell in row.values()]
        assert [cell for cell in texts if cell.startswith(tuple("=+-@"))] == []
        assert any(cell.startswith(f"'{sign}") for cell in texts)


@pytest.mark.parametrize(
    ("patterns", "wanted"),
    [
        (["shop"], ["shop:/", "shop:/tags"]),
        (["sh*", "calc:/tags/"], ["calc:/tags", "shop:/", "shop:/tags"]),
        (["calc:/trunk/**"], ["calc:/trunk", "calc:/trunk/secret"]),
        (["/t{a,x}gs"], [":/tags", "calc:/tags", "shop:/tags"]),
        (["other:/no/rule"], ["other:/no/rule"]),
    ],
)
def test_only_keeps_what_matches_and_the_patterns_that_reach_into_it(write, patterns, wanted):
    found = places(write(POLICY), *(f"--only={pattern}" for pattern in patterns))
    assert [place for place in found if "*" not in place] == wanted
    assert f"{wanted[0].rstrip('/')}/**/*.key" in found


@pytest.mark.parametrize(
    ("pattern", "lines"),
    [("calc", [4, 6, 9, 13, 15]), ("calc:/trunk/secret", [4, 6, 9, 15]), ("s*", [4, 11, 13, 15])],
)
def test_reach_keeps_the_rules_that_bear_on_what_is_wanted(write, pattern, lines):
    rules = authz_json("reach", write(POLICY), "ann", "--only", pattern)[1]["rules"]
    assert [rule["entry"]["line"] for rule in rules] == lines


def test_only_narrows_trac_sections(write):
    policy = write("[wiki:A]\nann = WIKI_VIEW\n[ticket:*]\nann = TICKET_VIEW\n[*]\n* =\n")
    assert places(policy, "--only=wiki") == [":wiki:A"]
    assert listed(policy, "--only=wiki:B")[0] == "others none inherited 6"
    rules = authz_json("reach", policy, "ann", "--only=ticket:*")[1]["rules"]
    assert [rule["entry"]["line"] for rule in rules] == [4, 6]


def test_only_narrows_changes_and_keeps_those_that_are_inherited(write):
    old = write(POLICY, "old")
    new = write(POLICY.replace("* = r", "* = rw") + "[shop:/new]\nbob =\n")
    for pattern, wanted in [("calc", ["gain 4"]), ("/n*", ["gain 4", "loss 17"])]:
        assert listed(old, new, "--only", pattern, columns=["change", "new line"]) == wanted


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--only=[a"], "unclosed character class"),
        (["--only=x*"], "matches nothing"),
        (["--only=/a/../b"], "or `..`"),
        (["--format=trac-source"], "need a Subversion access file"),
        (["--old-groups-file=x"], "<NEW>"),
    ],
)
def test_what_cannot_be_reported_is_an_error(write, flags, cause):
    assert cause in authz_error("report", write("[/]\n* = r\n"), *flags)


def test_the_loading_flags_count(write):
    groups = write("[groups]\nDevs = Ann\n", "groups")
    policy = write("[/]\n@devs = r\nANN@corp = rw\n@ldap = r\n")
    flags = ["--groups-file", groups, "--ignore-case", "--user-domain=corp", "--caller-groups"]
    assert listed(policy, *flags)[:4] == [
        "group devs only any other signed-in user (when in @devs) r explicit 2",
        "group devs only ann rw explicit 3",
        "group ldap all r explicit 4",
        "user ann rw explicit 3",
    ]


def test_homes_have_rows_also_for_users_whom_the_file_lacks(write):
    policy = write("[groups]\ng = ann\n[:glob:/home/*]\n$owner = rw\n")
    rows = listed(policy, "--extended", columns=["path", "name", "access"])
    assert [row for row in rows if row.endswith("rw")] == [
        "/home/(owner) (owner) rw",
        "/home/ann ann rw",
    ]
    assert listed(policy, "--extended", "--only=/home/zoe")[0] == "user zoe rw explicit 4"


def test_a_repositorys_folder_is_reported_as_svnserve_serves_it(tmp_path):
    folder = tmp_path / "calc"
    subprocess.run(["svnadmin", "create", folder], check=True)
    assert listed(folder) == ["others rw setting", "anonymous r setting"]
    settings = "[general]\nauthz-db = authz\nanon-access = none\nforce-username-case = lower\n"
    (folder / "conf/svnserve.conf").write_text(settings)
    (folder / "conf/authz").write_text("[/]\n* = r\n[calc:/]\nann = rw\nBob = rw\n[shop:/x]\n* =\n")
    assert places(folder) == ["calc:/"]
    assert listed(folder) == [
        "user ann rw explicit 4",
        "others r explicit 2",
        "anonymous none setting 3",
    ]


def everyone_everywhere(size):
    users = [f"user{number}" for number in range(10 * size)]
    lines = ["[groups]", f"all = {', '.join(users)}"]
    lines += [f"g{n} = @all, lead{n}" for n in range(size)]
    lines += ["[/]", *(f"{user} = r" for user in users[:size])]
    for n in range(size):
        lines += [f"[/p{n}]", "@all = rw", f"[r{n}:/q]", f"@g{n} = r"]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("flags", [[], ["--csv"]], ids=["page", "csv"])
def test_the_size_follows_the_file_and_not_paths_times_users(write, flags):
    small, large = (write(everyone_everywhere(size), f"p{size}") for size in (200, 800))
    assert len(report(large, *flags)) < 5 * len(report(small, *flags))


def test_the_csv_refers_to_a_rule_that_names_too_many_to_repeat(write):
    policy = write(everyone_everywhere(200))
    rows = [row for row in records(policy) if row["path"] == "/p7" and row["kind"] == "others"]
    assert [(row["source"], row["rule"]) for row in rows] == [("elsewhere", "[/]")]
    assert "group all all rw explicit 433" in listed(policy, "--only=r7:/p7")


def test_among_many_repositories_reach_keeps_the_rules_for_all_of_them(write):
    rules = authz_json("reach", write(everyone_everywhere(200)), "user300", "--only=r*")[1]["rules"]
    assert len(rules) == 400


def test_each_flag_is_documented_and_the_man_page_has_the_command():
    pages = "".join((ROOT / "docs" / name).read_text() for name in ("report.md", "command.md"))
    flags = re.findall(r"(?m)^ +(?:-\w, )?(--[a-z-]+)", authz("report", "--help")[1])
    assert [flag for flag in flags if flag not in pages] == []
    assert "authz report svn.authz" in authz("man")[1].partition('.SH "AUTHZ REPORT"')[2]


@pytest.mark.parametrize("flags", [[], ["--csv"]], ids=["page", "csv"])
def test_a_full_disk_is_an_error(write, flags):
    with open("/dev/full", "wb") as full:
        command = [COMMAND, "report", write(POLICY), *flags]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, check=False)
    assert done.returncode == 2
    assert b"No space left" in done.stderr
