"""A file that is not UTF-8 is told by its encoding, and the advice keeps its denials."""

import re
import subprocess

import pytest
from support.command import authz, authz_error, authz_json

# The text, and a question that only its last rule denies. `{}` is a name outside ASCII.
DIALECTS = {
    "svn": ("[/]\n* = r\n[/{}]\n* =\n", "ann read /{}"),
    "trac": ("[wiki:{}@*]\n* =\n[*]\n* = WIKI_VIEW\n", "ann WIKI_VIEW wiki:{}"),
}
# Python's codec, the name in messages, and a text.
SAVED = [
    ("gbk", "GBK", "财务部/工资"),
    ("gbk", "GBK", "文档"),
    ("cp1251", "windows-1251", "Бухгалтерия"),
    ("cp932", "Shift_JIS", "設計書/表示"),
    ("cp950", "Big5", "研發部/原始碼"),
    ("cp949", "EUC-KR", "재무부/급여"),
    ("euc_jp", "EUC-JP", "人事部/給与"),
    ("koi8_r", "KOI8-R", "Бухгалтерия"),
    ("cp1250", "windows-1250", "Księgowość"),
    ("cp1253", "windows-1253", "Λογιστήριο"),
    ("latin1", "Latin-1", "Comptabilité"),
    ("latin1", "Latin-1", "Søren"),
]
GBK = b"[/]\n* = r\n[repo:/\xb2\xc6\xce\xf1\xb2\xbf/\xb9\xa4\xd7\xca]\n* =\n"
CP1251 = b"[/]\n* = r\n[/\xc1\xf3\xf5\xe3\xe0\xeb\xf2\xe5\xf0\xe8\xff]\n* =\n"
SJIS = b"[/]\n* = r\n[/\x90\xdd\x8cv\x8f\x91/\x95\\\x8e\xa6]\n* =\n"
GBK_GROUPS = "[groups]\nbanned = 欧阳建国, 司马文章\n".encode("gbk")


def advised(error):
    """The flag as it is printed."""
    return re.search(r"add `(--encoding \S+)`", error)[1].split()


def encoding_findings(*arguments):
    findings = authz_json("lint", *arguments)[1]["findings"]
    return [finding for finding in findings if finding["code"] == "unlikely-encoding"]


@pytest.mark.parametrize(
    ("content", "name", "resource"),
    [
        (GBK, "GBK", "repo:/财务部/工资"),
        (CP1251, "windows-1251", "/Бухгалтерия"),
        (SJIS, "Shift_JIS", "/設計書/表示"),
    ],
    ids=["gbk", "cp1251", "sjis"],
)
def test_the_reported_files_keep_their_denials(write, content, name, resource):
    path = write(content)
    for command in ["lint", "validate"]:
        error = authz(command, path)[2]
        assert f"looks like {name}, and then reads `[{resource}]`" in error
        assert "Latin" not in error
    assert authz("check", *advised(error), path, "ann", "read", resource) == (
        1,
        f"denied\t{path}:4\n",
        "",
    )


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize(("codec", "name", "word"), SAVED)
def test_the_likely_encoding_is_named_and_reads_the_file(write, dialect, codec, name, word):
    text, question = (part.format(word) for part in DIALECTS[dialect])
    path = write(text.encode(codec))
    error = authz_error("lint", path)
    assert error.count("error:") == 1
    assert re.search(rf"looks like {name}[^`]*, and then reads `[^`]*{word}", error), error
    code, output, warnings = authz("check", *advised(error), path, *question.split())
    assert (code, output.split()[0], warnings) == (1, "denied", "")
    assert authz("lint", *advised(error), path) == (0, "", "")


@pytest.mark.parametrize(
    ("codec", "word"),
    [("gbk", "李明"), ("cp950", "許功蓋"), ("cp950", "財務"), ("cp949", "인사"), ("cp1251", "ИТ")],
)
def test_a_short_name_is_shown_in_each_encoding_that_fits(write, codec, word):
    path = write(f"[/{word}]\n* =\n".encode(codec))
    error = authz_error("lint", path)
    assert error.count("error:") == 1
    assert f"`[/{word}]`" in error
    assert encoding_findings("--encoding", codec, path) == []
    assert encoding_findings("--encoding", "latin1", path)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize(
    ("codec", "name", "word"),
    [*(row for row in SAVED if row[0] != "latin1"), ("utf-8", "UTF-8", "jürg")],
)
def test_latin1_for_another_encoding_is_warned_of(write, dialect, codec, name, word):
    text, question = (part.format(word) for part in DIALECTS[dialect])
    path = write(text.encode(codec))
    warning = authz("check", "--encoding", "latin1", path, *question.split())[2]
    assert warning.startswith("warning: in Latin-1")
    assert f"looks like {name}," in warning
    assert authz("lint", "--encoding", "latin1", path)[0] == 1
    [finding] = encoding_findings("--encoding", "latin1", path)
    assert (finding["line"], finding["severity"]) == (3 if dialect == "svn" else 1, "serious")
    assert word in finding["help"]


@pytest.mark.parametrize("named", ["windows-1251", "big5", "euc-kr", "koi8-r"])
def test_any_wrong_encoding_is_answered_with_the_right_one(write, named):
    code, output, error = authz("lint", "--encoding", named, write(GBK))
    assert code != 0
    assert advised(output + error) == ["--encoding", "gbk"]


@pytest.mark.parametrize(
    "name", ["jürg", "Hélène", "Loïc", "Muñoz", "São João", "Bjørn", "Þórður", "größe", "Ação"]
)
def test_real_latin1_is_not_warned_of(write, name):
    path = write(f"[/]\n{name} = r\n".encode("latin1"))
    assert authz("lint", "--encoding", "latin1", path) == (0, "", "")


@pytest.mark.parametrize(
    ("name", "word"),
    [("cp936", "财务部"), ("CP932", "設計書"), ("cp949", "재무부"), ("windows-950", "研發部")],
)
def test_the_code_pages_of_windows_are_known(write, name, word):
    path = write(f"[/{word}]\n* = r\n".encode("cp" + name[-3:]))
    assert authz("accessof", "--encoding", name, "--path", word, path) == (0, "r\n", "")


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_utf16_without_a_mark_is_named(write, dialect, codec):
    text, question = (part.format("财务") for part in DIALECTS[dialect])
    path = write(text.encode(codec))
    flags = advised(authz_error("lint", path))
    assert authz("check", *flags, path, *question.split())[1].startswith("denied")
    assert f"leave out `{' '.join(flags)}`" in authz_error("lint", *flags, write(text))


def test_no_encoding_is_advised_for_a_file_in_two(write):
    error = authz_error("lint", write("[/文档]\n* =\n".encode() + GBK))
    assert "type this one again" in error
    assert "`[repo:/财务部/工资]`" in error
    assert "--encoding" not in error


def test_a_groups_file_is_told_apart_from_the_access_file(write):
    path, groups = write("[/文档]\n~@banned = r\n"), write(GBK_GROUPS, "groups")
    for command in ["lint", "accessof"]:
        error = authz(command, "--groups-file", groups, path)[2]
        assert f"{groups}:2" in error
        assert "`banned = 欧阳建国, 司马文章`" in error
    [finding] = encoding_findings("--groups-file", groups, "--encoding", "gbk", write("[/jürg]\n"))
    assert "keep all files in UTF-8, and leave out `--encoding gbk`" in finding["help"]
    path = write("[/]\n~@banned = r\n")
    [finding] = encoding_findings("--groups-file", groups, "--encoding", "latin1", path)
    assert (finding["file"], finding["line"]) == (str(groups), 2)


def test_both_files_of_a_diff_are_checked(write):
    plain, saved = write("[/]\n* = r\n", "plain"), write(GBK)
    for pair in [(plain, saved), (saved, plain)]:
        assert advised(authz_error("diff", *pair)) == ["--encoding", "gbk"]
        assert authz("diff", "--encoding", "latin1", *pair)[2].count("looks like GBK") == 1


def test_validate_and_accessof_warn_and_keep_their_exit_code(write):
    for command in ["validate", "accessof"]:
        code, _, warning = authz(command, "--encoding", "latin1", write(GBK))
        assert (code, advised(warning)) == (0, ["--encoding", "gbk"])


def test_a_file_of_expectations_is_checked(write):
    path, tests = write("[/]\n* =\n"), write("denied - read /财务部/工资\n".encode("gbk"), "tests")
    assert "looks like GBK" in authz_error("test", path, tests)
    assert "looks like GBK" in authz("test", "--encoding", "latin1", path, tests)[2]


def test_the_files_of_a_repository_are_checked(write, tmp_path):
    folder = tmp_path / "repo"
    subprocess.run(["svnadmin", "create", folder], check=True)
    write("[general]\nauthz-db = authz\n", "repo/conf/svnserve.conf")
    write(GBK, "repo/conf/authz")
    flags = advised(authz_error("lint", folder))
    assert authz("check", *flags, folder, "ann", "read", "/财务部/工资")[0] == 1
    assert len(encoding_findings("--encoding", "latin1", folder)) == 1


def test_the_files_of_an_environment_are_checked(write, tmp_path):
    (tmp_path / "conf").mkdir()
    ini = "[trac]\ndatabase = postgres://db\npermission_policies = AuthzPolicy\n"
    ini += "[components]\ntracopt.perm.* = enabled\n[authz_policy]\nauthz_file = policy\n"
    write(ini, "conf/trac.ini")
    write("[wiki:财务部工资@*]\n* =\n".encode("gbk"), "conf/policy")
    site = "--permissions", write("Бухгалтерия,WIKI_VIEW\n".encode("cp1251"), "rows"), tmp_path
    findings = encoding_findings("--encoding", "latin1", *site)
    assert sorted(advised(finding["help"])[1] for finding in findings) == ["gbk", "windows-1251"]
    write("ann,WIKI_VIEW\n", "rows")
    flags = advised(authz_error("lint", *site))
    assert "policy:2" in authz("check", *flags, *site, "ann", "WIKI_VIEW", "wiki:财务部工资")[1]
