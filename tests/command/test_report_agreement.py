"""Each cell of the page in Chromium, and each row of the CSV, against `authz check`."""

import os
import random
from collections import defaultdict
from operator import itemgetter

import pytest
from support import random_svn, random_trac
from support.browser import browsing
from support.command import authz
from support.report import cells, checked, open_report, records

SEEDS = range(8 * int(os.environ.get("AUTHZ_TEST_ROUNDS", "1")))
USERS = {"anonymous": "-", "any other user": "stranger"}
TRAC_ACTIONS = ["WIKI_VIEW", "WIKI_MODIFY", "TICKET_APPEND", "TRAC_ADMIN", "PLUGIN_VIEW"]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with browsing(tmp_path_factory.mktemp("browser"), 800, 420) as browser:
        yield browser


def loading(make, write, *flags):
    """The first file from `make` that loads."""
    while authz("lint", policy := write(make()), *flags)[0] == 2:
        pass
    return policy


def svn_access(users, resources, *arguments):
    """For each user and resource: rw, r or no, and the deciding line."""
    pairs = [(user, resource) for user in users for resource in resources]
    asked = [(user, action, place) for user, place in pairs for action in ("read", "write")]
    answers, access = checked(asked, *arguments), {}
    for user, place in pairs:
        (read, line), (write, _) = answers[user, "read", place], answers[user, "write", place]
        access[user, place] = (
            "rw" if write == "granted" else "r" if read == "granted" else "no",
            line,
        )
    return access


def assert_svn_cells(drawn, groups, *arguments):
    def people(cell):
        name = cell["column"]
        return groups.get(name[1:]) if cell["kind"] == "group" else [USERS.get(name, name)]

    drawn = [cell for cell in drawn if people(cell)]
    users = {user for cell in drawn for user in people(cell)}
    access = svn_access(users, {cell["resource"] for cell in drawn}, *arguments)
    assert drawn
    for cell in drawn:
        wanted = {access[user, cell["resource"]] for user in people(cell)}
        signs = {sign for sign, _ in wanted}
        assert cell["sign"].strip("()") == (signs.pop() if len(signs) == 1 else "mix"), cell
        assert {part["origin"] for part in cell["parts"]} == {line for _, line in wanted}, cell


@pytest.mark.parametrize("seed", SEEDS)
def test_subversion_cells_are_the_answers_of_check(browser, write, tmp_path, seed):
    rng = random.Random(seed)
    policy = loading(lambda: random_svn.files(rng)[0], write, "--format=svn")
    open_report(browser, tmp_path, "--format=svn", policy)
    assert_svn_cells(cells(browser), {}, "--format=svn", policy)


@pytest.mark.parametrize("seed", SEEDS)
def test_trac_cells_are_the_answers_of_check(browser, write, tmp_path, seed):
    rng = random.Random(seed)
    policy = loading(lambda: random_trac.file(rng), write, "--format=trac")
    open_report(browser, tmp_path, "--format=trac", policy)
    drawn = [cell for cell in cells(browser) if cell["kind"] != "group"]
    # A name with a line break is shown with an escape, and cannot stand in a row of `--batch`.
    drawn = [cell for cell in drawn if "\\n" not in cell["column"]]
    asked = [
        (cell, (USERS.get(cell["column"], cell["column"]), action, cell["resource"]))
        for cell in drawn
        for action in TRAC_ACTIONS
    ]
    answers = checked([request for _, request in asked], "--format=trac", policy)
    assert asked
    for cell, request in asked:
        [part] = cell["parts"]
        said = "denied" if part["words"] == "every action denied" else "abstained"
        for word, _, actions in (piece.partition(" ") for piece in part["words"].split("; ")):
            said = word if request[1] in actions.split(", ") else said
        assert (said, part["origin"]) == answers[request], (cell, request)


def crowded(rng):
    """A file with large groups that overlap, homes and team folders; and each group's members."""
    users = [f"u{number}" for number in range(150)]
    groups = {f"g{n}": rng.sample(users, size) for n, size in enumerate([140, 90, 70, 6, 3])}
    lines = ["[groups]", *(f"{name} = {', '.join(members)}" for name, members in groups.items())]
    lines.append("both = @g2, @g3, u0")
    groups["both"] = sorted({*groups["g2"], *groups["g3"], "u0"})
    subjects = [*(f"@{name}" for name in groups), "~@g0", "~@g1", "u0", "u1", "*", "$anonymous"]
    plain = ["/", "/a", "/a/b", "calc:/", "calc:/a", "/home/u1", ":glob:/*", ":glob:/**/b"]
    tied = [":glob:/home/*", ":glob:calc:/home/*/b"]
    for header in rng.sample(plain, 6) + rng.sample(tied, rng.randint(0, 2)):
        keys = rng.sample(subjects, rng.randint(1, 4))
        keys += rng.sample(["$owner", "$members", "~$owner"], 2 * (header in tied))
        lines += [f"[{header}]", *(f"{key} = {rng.choice(['', 'r', 'rw'])}" for key in keys)]
    return "\n".join(lines) + "\n", groups


@pytest.mark.parametrize("seed", SEEDS)
def test_a_groups_cell_is_that_of_all_its_members(browser, write, tmp_path, seed):
    text, groups = crowded(random.Random(seed))
    arguments = "--extended", write(text)
    open_report(browser, tmp_path, *arguments)
    browser.run(
        """setGrid(
            data.rows.filter(row => !/home.u([2-9]|1\\d)/.test(row.path)),
            allColumns.filter(column => !/^u([2-9]|1\\d)/.test(column.name)), data.rows[0])"""
    )
    assert_svn_cells(cells(browser), groups, *arguments)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_csv_gives_everyone_the_answer_of_check(write, seed):
    text, groups = crowded(random.Random(seed))
    arguments = "--extended", write(text)
    by_place = defaultdict(list)
    for row in records(*arguments):
        if "/home/u" not in row["path"] or row["path"].split("/")[2] in ("u0", "u1"):
            path = row["path"].replace("**", "~").replace("*", "~")
            by_place[row["repository"], row["path"], f"{row['repository']}:{path}"].append(row)
    users = {"-", "stranger", "u1", "(owner)"}.union(groups, *groups.values())
    access = svn_access(users, {place.lstrip(":") for *_, place in by_place}, *arguments)

    whom = itemgetter("kind", "name")

    def said(row):
        return row["access"].replace("none", "no"), row["line"] and f"{row['file']}:{row['line']}"

    for (*_, place), rows in by_place.items():
        listed = {row["name"] for row in rows if row["kind"] == "user"}
        listed = listed.union(*(groups[row["name"]] for row in rows if row["kind"] == "group"))
        for row in rows:
            parts = [other for other in rows if whom(other) == whom(row)]
            only = {
                id(p): p["members"][5:].split(", ") for p in parts if p["members"][:4] == "only"
            }
            people = {
                "anonymous": {"-"},
                "others": users - listed - {"-"},
                "user": {row["name"]},
                "group": only.get(id(row))
                or set(groups.get(row["name"], [])).difference(*only.values()),
            }[row["kind"]]
            wanted = {access[user, place.lstrip(":")] for user in people}
            if row["members"].startswith("some"):
                assert wanted == {said(part) for part in parts if id(part) not in only}, row
            else:
                assert wanted == {said(row)}, row
