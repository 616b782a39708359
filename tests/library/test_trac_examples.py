"""The worked examples in Trac's documentation, read from the installed Trac."""

import inspect
import itertools
import re
import textwrap
from importlib import resources

import pytest
from support.abi import SVN, TRAC, Policy
from support.libsvn import Libsvn
from support.trac_oracle import Trac, descriptor
from tracopt.perm.authz_policy import AuthzPolicy


def blocks(document, header):
    found = re.findall(r"(?s)\{\{\{(?:#!ini)?\n(.*?)\}\}\}", document)
    return [
        text for text in map(textwrap.dedent, found) if re.search(rf"(?m)^\[(?:{header})", text)
    ]


PAGE = (resources.files("trac.wiki") / "default-pages" / "TracFineGrainedPermissions").read_text(
    "utf-8"
)
DOCSTRING = inspect.getdoc(AuthzPolicy)
EXAMPLES = [
    text
    for document in (PAGE, DOCSTRING)
    for text in blocks(document, r"wiki:|repository:|groups\]")
]
POLICIES = [text for text in EXAMPLES if "=" in text]
PATTERN_LISTS = [text.split() for text in EXAMPLES if "=" not in text]

USERS = [None, "john", "jack", "alice", "athomas", "a", "team1", "stranger"]
ACTIONS = [
    *["WIKI_VIEW", "WIKI_MODIFY", "WIKI_DELETE", "TRAC_ADMIN", "TICKET_VIEW", "TICKET_APPEND"],
    *["TICKET_CREATE", "BROWSER_VIEW", "FILE_VIEW", "CHANGESET_VIEW", "POLL_VIEW", "XML_RPC"],
]
START = [("wiki", "WikiStart", 117)]
ATTACHMENT = [*START, ("attachment", "FOO.JPG", None)]
RESOURCES = [
    [],
    START,
    ATTACHMENT,
    [("ticket", 1, None)],
    *(
        [("wiki", name, None)]
        for name in ["WikiStart", "PrivatePage", "Dev", "PageTemplates/A", "Other"]
    ),
    *([("repository", name, None)] for name in ["test_repo", "", "other"]),
    *(
        [("repository", "test_repo", None), ("source", f"trunk/src/{path}", version)]
        for path in ["some/location/somefile", "some/location/other", "elsewhere"]
        for version in [1, 2]
    ),
]


def test_every_example_is_found():
    assert (len(POLICIES), len(PATTERN_LISTS)) == (8, 4)


@pytest.mark.parametrize("text", POLICIES, ids=range(len(POLICIES)))
def test_an_example_policy_answers_as_in_trac(write, text):
    path = write(text)
    ours, theirs = Policy(path, TRAC), Trac(path)
    answers = set()
    for user, action, parts in itertools.product(USERS, ACTIONS, RESOURCES):
        expected = theirs.answer(user, action, parts)
        assert ours.answer(user, action, descriptor(parts)) is expected, (user, action, parts)
        answers.add(expected)
    # The two examples of what Trac cannot do grant nothing.
    assert (True in answers) == ("team1" not in text)


def test_the_example_patterns_match_as_in_trac(write):
    misses = set()
    for headers in PATTERN_LISTS:
        parts = ATTACHMENT if "attachment" in headers[-1] else START
        for header in headers:
            path = write(f"{header}\n* = WIKI_VIEW\n")
            expected = Trac(path).answer("john", "WIKI_VIEW", parts)
            assert Policy(path, TRAC).answer("john", "WIKI_VIEW", descriptor(parts)) is expected, (
                header
            )
            if not expected:
                misses.add(header)
    # The documentation says that these match too. In Trac they do not.
    assert misses == {
        "[wiki:WikiStart@117/attachment:FOO.JPG]",
        "[wiki:WikiStart@117/attachment/FOO.JPG]",
        "[wiki:WikiStart@*/attachment/*]",
    }


@pytest.mark.parametrize(
    ("user", "resource", "rights"),
    [
        (None, "/", ["read"]),
        ("harry", "/branches/calc/bug-142", ["read", "write"]),
        ("sally", "/branches/calc/bug-142", ["read"]),
        ("harry", "/branches/calc/bug-142/secret", []),
        ("sally", "/branches/calc/bug-142/secret", ["read"]),
    ],
)
def test_the_subversion_example_answers_as_the_page_says(write, user, resource, rights):
    (text,) = blocks(PAGE, "/")
    path = write(text)
    for policy in Policy(path, SVN), Libsvn(path):
        assert [
            action for action in ("read", "write") if policy.check(user, action, resource)
        ] == rights
