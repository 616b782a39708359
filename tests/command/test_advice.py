"""Each fix that a load error suggests is applied as printed, and must give what was meant."""

import pytest
from support.advice import Reader
from support.command import authz, authz_error

OPEN = "[/]\n* = r\n"
TEAMS = "[groups]\ng = ann\nk = ben\n"
CHAIN = "[trac]\npermission_policies = "
ENVIRONMENT = "[trac]\ndatabase = sqlite:db/trac.db\npermission_policies = "
RULES = "[authz_policy]\nauthz_file = rules\n"
ANN_WRITES = "ann write /, !ben write /"
BOTH_READ = "ann read /, ben read /, !cy read /"
ANN_VIEWS = "ann WIKI_VIEW wiki:A, !ben WIKI_VIEW wiki:A"
ANN_EDITS = "ann WIKI_VIEW wiki:A, ann WIKI_MODIFY wiki:A"

# A header as it was typed, words of its error, a resource that it must close, and the author's
# choice where the help leaves one.
HEADERS = [
    ("[repo:\\docs]", "write `[repo:/docs]`", "repo:/docs"),
    ("[repo:\\docs\\plans\\]", "`\\` for `/`", "repo:/docs/plans"),
    ("[\\docs]", "`\\` for `/`", "/docs"),
    ("[/docs\\plans/]", "ends in a slash", "/docs/plans"),
    ("[repo：/trunk]", "a full-width `:`", "repo:/trunk"),
    ("[repo:／文档（一）]", "a full-width `/`", "repo:/文档（一）"),
    ("[repo：/注：一]", "a full-width `:`", "repo:/注：一"),
    ("[\u200b/docs]", "a zero-width space", "/docs"),
    ("[repo:\xa0/docs]", "a no-break space", "repo:/docs"),
    ("［/docs］", "a full-width `[`", "/docs"),
    ("【repo:/docs】", "a look-alike of `[`", "repo:/docs"),
    ("\ufeff[repo:/docs]", "a byte order mark", "repo:/docs"),
    ("[/docs］", "a full-width `]`", "/docs"),
    ("[/docs/", "has no `]`", "/docs"),
    ("[/docs # plans", "has no `]`", "/docs"),
    ("[/docs}", "has no `]`", "/docs"),
    ("/docs]", "has no `[`", "/docs"),
    ("repo:/docs]", "has no `[`", "repo:/docs"),
    ("[http://svn.example.com/svn/shop]", "is a URL", "shop:/"),
    ("[https://svn.example.com:8443/svn/shop/My%20Docs/]", "is a URL", "shop:/My Docs"),
    ("[svn://svn.example.com/shop/trunk]", "is a URL", "shop:/trunk"),
    ("[svn+ssh://ann@svn.example.com/srv/data/shop/tags]", "is a URL", "shop:/tags"),
    ("[file:///var/svn/repos/shop]", "is a URL", "shop:/"),
    ("[D:\\Repositories\\shop\\docs]", "a folder on a disk", "shop:/docs"),
    ("[repo://docs]", "two slashes", "repo:/docs"),
    ("[/trunk/]", "ends in a slash", "/trunk"),
    ("[/tags/*/]", "ends in a slash", "/tags/1.0"),
    ("[/a/../docs/.]", "`..` segment", "/docs"),
    ("[./docs]", "is not a path", "/docs"),
    ("[^/docs]", "is not a path", "/docs"),
    ("[ repo : docs ]", "is not a path", "repo:/docs"),
    ('["/docs"]', "is not a path", "/docs"),
    ("[repo;/docs]", "is not a path", "repo:/docs"),
    ("[repo:]", "is not a path", "repo:/"),
    ("[repo:*]", "is not a path", "repo:/"),
    ("[trunk]", "is not a path", "/trunk"),
    ("[docs/plans]", "is not a path", "/docs/plans", "path"),
    ("[shop/docs]", "is not a path", "shop:/docs", "repository"),
    ("[:/docs]", "empty repository name", "/docs"),
    ("[:GLOB:/**/keys]", "unknown type", "/a/b/keys"),
    ("[:glob:repo:**/keys]", "is not a path", "repo:/a/keys"),
    ("[:regex:/docs]", "unknown type", "/docs", "[/docs]"),
    ("[" + "/a" * 2000 + "]", "the limit", "/a", "[/a]"),
    ("[/" + "a" * 70_000 + "]", "the limit", "/a", "[/a]"),
]

# The file, words of its first error, what must then be granted or (`!`) not, and the choice.
SVN = [
    ("[/]\nann＝rw\n", "a full-width `=`", ANN_WRITES),
    ("[/]\n＊　：　ｒ\n", "a full-width `:`", "ben read /, !ben write /"),
    ("[/]\nann =\u3000rw\n", "a full-width space", ANN_WRITES),
    ("[/]\nann = ｒｗ\n", "a full-width `r`", ANN_WRITES),
    ("[/]\nann = rw\u200b\n", "a zero-width space", ANN_WRITES),
    (OPEN + "[/a]\nann =\xa0\n", "a no-break space", "!ann read /a, ben read /a"),
    (OPEN + "[/a]\n*\u3000=\n", "a full-width space", "!ann read /a"),
    ("[/]\nann rw\n", "is not an entry", ANN_WRITES),
    ("[/]\nann\n", "is not an entry", ANN_WRITES, "ann = rw"),
    ("[/]\nann = w\n", "not an access mode", ANN_WRITES),
    ("[/]\nann = RW\n", "not an access mode", ANN_WRITES),
    ("[/]\nann = write\n", "not an access mode", ANN_WRITES, "ann = rw"),
    ("[/]\nann = rw # lead\n", "not an access mode", ANN_WRITES),
    ("[/]\nann = rw // lead\n", "not an access mode", ANN_WRITES),
    ("[/]\nann = r, ben = r\n", "not an access mode", BOTH_READ, "ann = r\nben = r"),
    ("[/]\nann = r\n  ben = r\n", "not an access mode", BOTH_READ),
    ("[/]\nann = rw\n  # lead\n", "not an access mode", ANN_WRITES),
    (OPEN + "  [/a]\n* =\n", "not an access mode", "ann read /, !ann read /a"),
    ("[/]\ng = ann, ben\n@g = r\n", "not an access mode", BOTH_READ),
    ("[/]\n  ann = rw\n", "is indented", ANN_WRITES),
    ("  # all\n  [/]\nann = rw\n", "comment is indented", ANN_WRITES),
    ("; all\n[/]\n;ben: no\n// lead\nann = rw\n", "does not start a comment", ANN_WRITES),
    ("[/]\n＃ lead\n\u3000\nann = rw\n", "a full-width `#`", ANN_WRITES),
    ("[/]\n<<<<<<< .mine\nann = rw\n", "merge conflict", ANN_WRITES),
    ("[/]\rann = rw\r", "carriage return", ANN_WRITES),
    ("[/]\nann = rw\n\x1a", "Ctrl-Z", ANN_WRITES),
    ("Our rules\n[/]\nann = rw\n", "before the first section", ANN_WRITES),
    ("ann = rw\n", "before the first section", ANN_WRITES, "[/]"),
    ("#[/a]\n* =\n" + OPEN, "before the first section", "ann read /, !ann read /a"),
    ("# [/a]\ng = ann\n[/]\n@g = rw\n", "before the first section", ANN_WRITES),
    (
        "### example\n[aliases]\n[groups]\n# [/foo/bar]\nann = rw\n* = r\n",
        "a section header is missing, or commented out",
        "ann write /foo/bar, ben read /foo/bar, !ben read /",
    ),
    (
        "[groups]\ng = cy\nann = rw\n@g = r\n",
        "header is missing",
        ANN_WRITES + ", cy read /",
        "[/]",
    ),
    ("[groups]\n@g = ann\n[/]\n@g = rw\n", "cannot be the name", ANN_WRITES),
    ("[aliases]\n&a = ann\n[/]\n&a = rw\n", "cannot be the name", ANN_WRITES),
    ("[groups]\n= ann\n[/]\n@g = rw\n", "cannot be the name", ANN_WRITES, "g = ann"),
    ("[Group]\ng = ann\n[/]\n@g = rw\n", "is not a path", ANN_WRITES),
    ("[ alias ]\na = ann\n[/]\n&a = rw\n", "is not a path", ANN_WRITES),
    ("[general]\nanon-access = none\n[/]\nann = rw\n", "svnserve.conf", ANN_WRITES),
    ("[/]\nann = rw\n[wiki:A@*]\n* =\n", "a Trac policy", ANN_WRITES),
    ("[groups]\ng＝ann，ben\n[/]\n@g = r\n", "a full-width `=`", BOTH_READ),
    ("[groups]\ng = ann,\nben\n[/]\n@g = r\n", "is not an entry", BOTH_READ),
    ("[groups]\ng = ann,\n# new\n  ben\n[/]\n@g = r\n", "has ended the list", BOTH_READ),
    ("[groups]\ng ann\n[/]\n@g = rw\n", "is not an entry", ANN_WRITES, "g = ann"),
    ("[groups]\ng = ann\nh = @g # leads\n[/]\n@h = rw\n", "comment cannot follow", ANN_WRITES),
    ("[aliases]\na = ann\n[groups]\nh = &a ; lead\n[/]\n@h = rw\n", "comment cannot", ANN_WRITES),
    (TEAMS + "h = @g @k\n[/]\n@h = r\n", "read as one name", BOTH_READ),
    (TEAMS + "h = @g; ben\n[/]\n@h = r\n", "read as one name", BOTH_READ),
    (TEAMS + "h = @g，@k\n[/]\n@h = r\n", "a full-width `,`", BOTH_READ),
    (TEAMS + "h = @g;\n[/]\n@h = rw\n", "a stray sign", ANN_WRITES),
    (TEAMS + "[/]\n@g, @k = r\n", "read as one name", BOTH_READ),
    (TEAMS + "[/]\n@g\u200b = rw\n", "a zero-width space", ANN_WRITES),
    (TEAMS + "[/]\n@ g = rw\n", "a space", ANN_WRITES),
    (
        "[groups]\ndev = ann\n[/]\n@dev = rw\n@=rw\n",
        "the name after `@` is missing",
        ANN_WRITES,
        "@dev = rw",
    ),
    ("[groups]\ng\xa0=\xa0ann\n[/]\n@g = rw\n", "line 2 the name has a no-break", ANN_WRITES),
    ("[groups]\nDevs = ann\n[/]\n@devs = rw\n", "in another case", ANN_WRITES),
    ("[aliases]\nａ = ann\n[/]\n&a = rw\n", "a full-width `a`", ANN_WRITES),
    ("[/]\n& = rw\n", "the name after `&` is missing", ANN_WRITES, "ann = rw"),
    ("[/]\n@g = rw\n", "is not defined", ANN_WRITES, "g = ann"),
    ("[/]\n@ldap = r\nann = rw\n", "is not defined", ANN_WRITES),
    ("[/]\n&a = rw\n", "is not defined", ANN_WRITES, "a = ann"),
    ("[groups]\ng = ann\ng = ben\n[/]\n@g = r\n", "defined twice", BOTH_READ),
    ("[aliases]\na = ann\na = ben\n[/]\n&a = rw\n", "defined twice", ANN_WRITES),
    ("[aliases]\na = " + "x" * 70_000 + "\n[/]\n&a = rw\n", "the limit", ANN_WRITES, "a = ann"),
    ("[groups]\ng = @h, ann\nh = @g\n[/]\n@g = rw\n", "each other", ANN_WRITES, "g = ann"),
    ("[groups]\ng = ann\n[/]\n@h = rw\n[groups]\nh = @g\n", "is repeated", ANN_WRITES),
    ("[/]\nann = r\n[/]\nben = r\n", "repeats the rule", BOTH_READ),
    ("[/]\nann = rw\n~* = r\n", "applies to nobody", ANN_WRITES),
    ("[/]\n~~ann = rw\n", "inverted twice", ANN_WRITES, "ann = rw"),
    ("[/]\n$anon = r\n", "not a known token", "- read /, !ann read /", "$anonymous = r"),
    ("[/]\n$anonymous, $authenticated = r\n", "one name", "- read /, ann read /"),
    (TEAMS + "[/]\n*@corp = rw\n", "no wildcards", ANN_WRITES, "@g = rw"),
    ("[:glob:/home/*]\n$owner = rw\n", "extended", "ann write /home/ann, !ben read /home/ann"),
    ("[wiki:A@*]\nann = WIKI_VIEW\n", "this is a Trac policy", ANN_VIEWS),
]
TRAC = [
    ("[wiki:A\nann = WIKI_VIEW\n", "has no `]`", ANN_VIEWS),
    ("[wiki：A］\nann = WIKI_VIEW\n", "a full-width `]`", ANN_VIEWS),
    ("［wiki:A］\nann = WIKI_VIEW\n", "a full-width `[`", ANN_VIEWS),
    ("[]\nann = WIKI_VIEW\n", "header", ANN_VIEWS, "[wiki:A]"),
    ("ann = WIKI_VIEW\n", "before the first section", ANN_VIEWS, "[wiki:A]"),
    ("# [wiki:A]\nann = WIKI_VIEW\n", "before the first section", ANN_VIEWS),
    ("[wiki:A]\nann＝WIKI_VIEW，WIKI_MODIFY\n", "a full-width `=`", ANN_EDITS),
    ("[wiki:A]\n＃ lead\nann WIKI_VIEW, WIKI_MODIFY\n", "a full-width `#`", ANN_EDITS),
    ("[wiki:A]\nann = WIKI_VIEW,\nWIKI_MODIFY\n", "is not an entry", ANN_EDITS),
    ("[wiki:A]\nann = WIKI_VIEW\nWIKI_MODIFY\n", "is not an entry", ANN_EDITS),
    ("[wiki:A]\n= WIKI_VIEW\n", "is not an entry", ANN_VIEWS, "ann = WIKI_VIEW"),
    ("[wiki:A]\nann\n", "is not an entry", ANN_VIEWS, "ann = WIKI_VIEW"),
    ("[wiki:A]\nann = WIKI_VIEW\nann = WIKI_MODIFY\n", "is repeated", ANN_EDITS),
    ("[wiki:A]\n* =\n[wiki:A]\nann = WIKI_VIEW\n", "is repeated", ANN_VIEWS),
    (TEAMS + "h = @g # leads\n[wiki:A]\n@h = WIKI_VIEW\n", "comment cannot follow", ANN_VIEWS),
    (TEAMS + "h = @k、@g\n[wiki:A]\n@h = WIKI_VIEW\n", "look-alike", "ann WIKI_VIEW wiki:A"),
    (TEAMS + "h = @\n[wiki:A]\n@h = WIKI_VIEW\n", "is missing", ANN_VIEWS, "h = @g"),
]


def mended(write, flags, text, words, choice):
    """The arguments for a check, once the advice has been followed until the file loads."""
    for attempt in range(4):
        code, _, error = authz("check", "--batch", *flags, write(text))
        if code == 0 and attempt > 0:
            return [*flags, write(text)]
        assert attempt > 0 or words in error.split("\n\n")[0], error
        reader = Reader(text.split("\n"), choice)
        reader.follow(error)
        text = "\n".join(reader.lines)
        flags = reader.flags if "--format" in reader.flags else flags + reader.flags
    raise AssertionError(f"the advice does not lead to a file that loads: {error}")


def assert_meant(arguments, meant):
    for request in meant.split(", "):
        code, _, error = authz("check", *arguments, *request.lstrip("!").split(" ", 2))
        assert code == request.startswith("!"), (request, error, arguments[-1].read_text())


@pytest.mark.parametrize("case", HEADERS, ids=lambda case: ascii(case[0][:40]))
def test_a_suggested_header_closes_its_path_and_no_more(write, case):
    header, words, resource, choice = (*case, "")[:4]
    arguments = mended(write, ["--format", "svn"], f"{OPEN}\n{header}\n* =\n", words, choice)
    beside = resource.replace(resource.split(":")[0], "other") if ":" in resource else "/other"
    assert_meant(arguments, f"!ann read {resource}, ann read {beside}")
    assert authz("lint", *arguments) == (0, "", "")


@pytest.mark.parametrize(
    ("dialect", "case"),
    [("svn", case) for case in SVN] + [("trac", case) for case in TRAC],
    ids=lambda value: ascii(value[0][:40]) if isinstance(value, tuple) else value,
)
def test_a_suggested_fix_gives_what_was_meant(write, dialect, case):
    text, words, meant, choice = (*case, "")[:4]
    assert_meant(mended(write, ["--format", dialect], text, words, choice), meant)


def test_an_owner_without_its_star_is_mended_as_the_example_shows(write):
    error = authz_error("lint", "--extended", write("[/home]\n$owner = rw\n"))
    header = error.split("as in `")[1].split("`")[0]
    assert_meant(["--extended", write(f"{header}\n$owner = rw\n")], "ann write /home/ann")


def test_the_source_browser_is_told_its_flag(write):
    flags = ["--format", "trac-source", "--extended"]
    arguments = mended(write, flags, "[:glob:/*]\n$owner = r\n", "`--subversion-rules`", "")
    home = "FILE_VIEW repository:@*/source:ann/a"
    assert_meant(arguments, f"ann {home}, !ben {home}")


@pytest.mark.parametrize(
    ("row", "words", "choice"),
    [
        ("ann;WIKI_VIEW", "is not a row", "ann,WIKI_VIEW"),
        ("WIKI_VIEW,ann", "kept for actions", "ann,WIKI_VIEW"),
        ('"ann,WIKI_VIEW', "is not closed", '"ann",WIKI_VIEW'),
        ("ann, WIKI_VIEW", "with a space", ""),
        ("ann,wiki_view", "by case alone", ""),
    ],
)
def test_a_suggested_fix_mends_an_export(write, row, words, choice):
    ini = write("[trac]\npermission_policies = DefaultPermissionPolicy\n", "trac.ini")
    assert_meant(mended(write, [ini, "--permissions"], row + "\n", words, choice), ANN_VIEWS)


@pytest.mark.parametrize(
    ("text", "words", "choice"),
    [
        (CHAIN + "AuthzPolicy\n", "has no file", "rules"),
        (
            CHAIN + "AuthzPolicy\n[authz_policy]\nauthz_file = lost\n",
            "cannot",
            "authz_file = rules",
        ),
        (CHAIN + "AuthzPolicy\n" + RULES + "[inherit]\nfile = policy\n", "itself", "file ="),
        (CHAIN + "Authz\n" + RULES, "not known", "permission_policies = AuthzPolicy"),
        (
            CHAIN + "NativeAuthzPolicy\n" + RULES + "extended = nope\n",
            "neither",
            "extended = false",
        ),
        (ENVIRONMENT + "AuthzPolicy\n" + RULES, "is not enabled", ""),
    ],
)
def test_a_suggested_fix_mends_a_chain(write, text, words, choice):
    write("[wiki:A]\nann = WIKI_VIEW\n", "rules")
    flags = ["--format", "trac-ini", "--permissions", write("cy,WIKI_VIEW\n", "rows")]
    assert_meant(mended(write, flags, text, words, choice), ANN_VIEWS)


def test_misplaced_sections_are_sent_to_the_other_file_by_its_name(write):
    access, groups = write("[groups]\ng = ann\n"), write("[/]\n@g = rw\n", "groups")
    error = authz_error("lint", "--format", "svn", "--groups-file", groups, access)
    assert f"move them to {groups}\n" in error
    assert f"move it to {access}\n" in error
    write("[/]\n@g = rw\n")
    write("[groups]\ng = ann\n", "groups")
    assert_meant(["--groups-file", groups, access], ANN_WRITES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[repo:\\docs]\n* = r\n", "help: write `[repo:/docs]`"),
        ("[repo:\\docs]\n* =\n", "help: write `[repo:/docs]`"),
        ("[repo：/trunk]\nann = rw\n", "has a full-width `:` (U+FF1A)"),
        ("[repo：/trunk]\n* =\n", "help: write `[repo:/trunk]`"),
        ("[http://svn.example.com/svn/shop]\nann = rw\n", "help: write `[shop:/]`"),
        ("[wiki:Plans]\nann = rw\n", "help: write `[wiki:/Plans]`"),
    ],
)
def test_a_broken_access_file_is_recognised_without_the_format(write, text, words):
    assert words in authz_error("lint", write(text))


@pytest.mark.parametrize(
    ("name", "action"),
    [("wiki:Plans", "WIKI_VIEW"), ("ticket:7", "TICKET_VIEW"), ("milestone:1.0", "MILESTONE_VIEW")],
)
def test_a_trac_policy_that_only_denies_is_recognised(write, name, action):
    path = write(f"[{name}]\n* =\n")
    assert authz("check", path, "ann", action, name) == (1, f"denied\t{path}:2\n", "")


@pytest.mark.parametrize("command", ["validate", "accessof"])
def test_a_trac_policy_is_sent_to_the_command_that_reads_it(write, command):
    text = "[groups]\ndevs = ann, ben\n[wiki:DevPage@*]\n"
    path = write(text + "@devs = WIKI_VIEW, WIKI_CREATE, WIKI_MODIFY\n* =\n")
    code, _, error = authz(command, path)
    assert (code, error.count("error:")) == (1, 1)
    assert "this is a Trac policy" in error
    words = error.split("help: run `authz ")[1].split("`")[0].replace("FILE", str(path)).split()
    assert authz(*words) == (0, "", "")


def test_validate_advises_no_flag_that_it_lacks(write):
    error = authz("validate", write("[:glob:/*]\n@ldap = r\n$owner = r\n"))[2]
    assert "--caller-groups" not in error
    assert "run `authz lint --extended FILE`" in error


@pytest.mark.parametrize(
    "flag", [["--ignore-case"], ["--groups-file", "/dev/null"], ["--permissions", "/dev/null"]]
)
def test_a_flag_that_the_format_refuses_is_named(write, flag):
    error = authz_error("check", "--batch", "--format", "trac-source", *flag, write(OPEN))
    assert f"help: leave out `{flag[0]}`" in error
