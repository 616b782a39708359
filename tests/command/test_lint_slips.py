"""Slips of typing: files as people type them, real names, and each place that reads a file."""

import pytest
from support import abi, seeded
from support.command import authz, authz_json

# (text, code, lines, words of the first finding)
TYPED = [
    ("[/]\n* = r\n[/pay]\nanonymous =\n", "other-dialect", [4], "write `$anonymous`"),
    ("[groups]\ndev = ann,ben, \\\n      cat,dan\n[/]\n@dev = rw\n", "backslash-continuation", [2], "remove the `\\`"),
    ("[/]\n* = r\n[repo:/docs\\pay]\n* =\n", "backslash-path", [3], "`[repo:/docs/pay]`"),
    ("[/]\n* = r\n[/pay]\nann, ben =\n", "several-users", [4], "`ann =` and `ben =`"),
    ("[groups]\ndev = ann,ben\n      cat,dan\n[/]\n@dev = rw\n", "missing-comma", [2], "write `ben,`"),
    ("[/]\n* = r\n[/pay]\n", "empty-rule", [3], "add `* =`"),
    ("[groups]\ntemps = ann，ben\n[/]\n* = r\n[/pay]\n@temps =\n", "odd-character", [2], "full-width `,` (U+FF0C)"),
    ("[/]\n* = r\n[/pay]\nann\u3000=\n", "odd-character", [4], "full-width space (U+3000)"),
    ("[/]\n* = r\n[/pay]\n＊ =\nann = rw\n", "odd-character", [4], "full-width `*` (U+FF0A)"),
    ("[/]\n* = r\n[/pay] * =\nann = rw\n", "text-after-header", [3], "move `* =`"),
    ("[groups]\ndev = ann\n qa = ben\n[/]\n@dev = rw\n", "indented-line", [3], "first column"),
    ("[/]\n* = r\n[/My%20Docs]\n* =\n", "escaped-path", [3], "`[/My Docs]`"),
    ("[wiki:Plans]\nann = WIKI_VIEW\n* =\n[tickets:*]\n* =\n[Wiki:Pay]\n* =\n", "unknown-realm", [4, 6], "`[ticket:*]`"),
    ("[groups]\ndev = ann;ben\n[/]\n@dev = rw\n", "missing-comma", [2], "`ann, ben`"),
    ("[/]\n* = r\n[repo:/pay ]\n* =\n", "stray-space", [3], "`[repo:/pay]`"),
    ("[groups]\ndev = ann ben\n[/]\n@dev = rw\n", "missing-comma", [2], "`ann, ben`"),
    ("[groups]\nmembers = ann ben\n[wiki:*]\n@members = WIKI_VIEW\n", "missing-comma", [2], "`ann, ben`"),
    ("[groups]\nall = *\n[/]\n@all = r\n", "special-member", [2], "in place of `@all`"),
]  # fmt: skip

NAMES = [
    "Ann Lee", "Ann van der Berg", "van der Berg", "林 花子", "J. R. Smith", "Build Agent 2", "O'Neil", "'t Hart", "CORP\\ann",
    "CORP\\ann lee", "ann@example.org", "HOST$", "José García", "Jürgen", "Иван Петров", "пётр иванов",
    "ITотдел", "Γιώργος", "张三", "张三（财务）", "山田\u3000太郎", "山田 太郎", "김철수", "علی\u200cرضا",
    'Ann "Al" Lee', "Agent #2",
]  # fmt: skip
FOLDERS = [
    "100%", "100%done", "50%accurate", "5%50", "My Docs", "文档/机密", "报告（草稿）", "会议：纪要，旧",
    "第１章\u3000概要", "“三重一大”", "【旧】资料", "Документы/Отчёт 2024", 'ООО "Заря"', "Сервер1C",
    "Ann’s Files", "2019–2020", "Plans – old", "C++", "a;b", "❤\ufe0f", "café",
]  # fmt: skip


def lint(file, *flags):
    return authz_json("lint", *flags, file)[1]["findings"]


def places(file, *flags):
    return [(it["code"], it["line"]) for it in lint(file, *flags)]


@pytest.mark.parametrize(("text", "code", "lines", "words"), TYPED, ids=[it[1] for it in TYPED])
def test_a_file_as_it_was_typed_has_its_finding_however_it_is_saved(
    write, text, code, lines, words
):
    for saved in [
        text.encode(),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.rstrip("\n").encode(),
    ]:
        file = write(saved)
        assert places(file) == [(code, line) for line in lines]
        exit_code, output, _ = authz("lint", "--fail-on", "serious", file)
        assert exit_code == 1 and words in output


@pytest.mark.parametrize("dialect", [abi.SVN, abi.TRAC])
def test_real_names_give_no_finding_and_no_warning(write, dialect):
    header, value = ("[/{}]", "r") if dialect == abi.SVN else ("[wiki:{}]", "WIKI_VIEW")
    lines = [
        "[groups]",
        "研发、测试 = " + ",\n  ".join(NAMES),
        "domain users = /C=US/CN=ann, CN=Ann, CN=Ben",
    ]
    lines += [header.format("a"), *(f"{name} = {value}" for name in NAMES)]
    for folder in FOLDERS:
        lines += [header.format(folder), f"@研发、测试 = {value}", f"@domain users = {value}"]
    file = write("\n".join(lines))
    assert lint(file) == []
    assert not abi.Policy(file, dialect).warnings()


@pytest.mark.parametrize(
    "text",
    [
        '[aliases]\na = CN=Ann Lee,OU=Staff,\n  DC=example\nb = ann lee\nc = O=X,CN="Lee, Ann"\n[/]\n&a = r\n&b = r\n',
        "[groups]\ng =\n  ann,\n  ben\n  , cat,\n[/]\n@g = r\n",
        "[/] # a = b\n* = r\n[/a] payroll\n;ann = rw\n~ann = r\n[:glob:/a\\*b]\n* =\n",
        "[groups]\ng = anonymous\n[blog:*]\n@g = BLOG_VIEW\n[milestone:Q1 / Q2: done]\n* =\n[admin:general/*]\n* =\n",
    ],
)  # fmt: skip
def test_an_idiom_is_no_slip(write, text):
    assert lint(write(text), "--allow", "unknown-action") == []


def test_an_empty_rule_is_minor_as_a_heading_or_a_marker(write):
    found = lint(write("[/]\n* = r\n[/a]\n\n[/a/b]\n* =\n[/c]\n\n[/cd]\n* =\n[/~~~]\n"))
    assert [(it["line"], it["severity"]) for it in found] == [
        (3, "minor"),
        (7, "serious"),
        (11, "minor"),
    ]


def test_a_mended_header_that_exists_is_not_suggested_again(write):
    [finding] = lint(write("[/My Docs]\n* = r\n[/My%20Docs]\nann = rw\n"))
    assert finding["help"] == "move its entries to `[/My Docs]` at line 1"


def test_a_slip_in_a_groups_file_is_found_there(write):
    groups, file = write("[groups]\ng = ann,\n ben cat\n", "groups"), write("[/]\n@g = r\n")
    [finding] = lint(file, "--groups-file", groups)
    assert (finding["file"], finding["line"], finding["code"]) == (str(groups), 3, "missing-comma")
    assert f"{groups}:3" in abi.Policy(file, abi.SVN, groups_file=groups).warnings()


def test_a_default_key_is_reported_once(write):
    file = write("[DEFAULT]\nann, ben =\n[groups]\ng = cat\n[wiki:A]\n@g =\n[wiki:B]\n* =\n")
    assert places(file, "--format", "trac") == [("several-users", 2)]
    assert abi.Policy(file, abi.TRAC).warnings().count("warning:") == 1


def test_the_source_policy_warns_of_what_trac_misreads(write):
    file = write("[groups]\nall = *\n[/]\n@all = r\n[/My%20Docs]\nann = r\n  * =\n")
    warnings = abi.Policy(file, abi.TRAC_SOURCE).warnings()
    assert warnings.count("warning:") == 2 and "policy:5" in warnings and "policy:7" in warnings


def test_a_chain_has_the_slips_of_both_its_files(write):
    policy = write("[tickets:*]\n* =\n")
    access = write("[/]\n* = r\n[/My%20Docs]\n* =\n", "access")
    ini = write(
        "[components]\ntracopt.perm.authz_policy.* = enabled\n"
        "[trac]\npermission_policies = AuthzPolicy, AuthzSourcePolicy\n"
        f"[authz_policy]\nauthz_file = {policy}\n[svn]\nauthz_file = {access}\n",
        "trac.ini",
    )
    assert places(ini) == [("escaped-path", 3), ("unknown-realm", 1)]
    warnings = abi.Policy(ini, abi.TRAC_INI).warnings()
    assert "policy:1" in warnings and "access:3" in warnings


def test_a_load_warns_of_the_first_slips_and_lint_finds_all(write):
    file = write("".join(f"[/a%20{n}]\n* = r\n" for n in range(500)))
    warnings = abi.Policy(file, abi.SVN).warnings()
    assert warnings.count("warning:") == 21 and "`authz lint` lists them all" in warnings
    assert len(lint(file)) == 500


def test_any_text_is_scanned_and_each_warning_is_a_finding_of_lint(write):
    pieces = [
        *"ab ,;\\\"'%*?~$#/é文，＊［\u200b\u3000\u0430“”",
        "%20",
        "%e6",
        "ann",
        "\n ",
        "CN=",
        "O=",
    ]
    warned = 0
    for rng in seeded(150):
        a, b, c = ("".join(rng.choices(pieces, k=rng.randint(1, 6))) for _ in range(3))
        dialect, flag, realm = rng.choice([(abi.SVN, "svn", "/"), (abi.TRAC, "trac", "wiki:")])
        file = write(f"[groups]\ng = {a}\n[{realm}{b}]\n{c} =\n")
        code, output, error = authz("lint", "--format", flag, file)
        assert code in (0, 1) or error.startswith("error: "), error
        if code != 2:
            for line in (abi.Policy(file, dialect).warnings() or "").splitlines():
                if line.startswith("warning: ") and "defined action" not in line:
                    assert line.removeprefix("warning: ") in output
                    warned += 1
    assert warned > 50
