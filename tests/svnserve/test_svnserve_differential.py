"""A real client gets the same results through stock svnserve and ours."""

import contextlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from support import assert_shares, random_svn, seeded
from support.libsvn import without_suffix_fault
from support.svnserve import OURS, STOCK, Site

NAMES = ["a", "b", "é", "a b"]
FOLDERS = [*NAMES, *(f"{top}/{name}" for top in NAMES for name in NAMES[:2])]
FILES = [f"{folder}/{name}" for folder in FOLDERS for name in ("ab", "x.key")]
GLOBS = ["*", "*", "**", "**", "a*", "*b", "*.key", "?"]
USERS = [*random_svn.NAMES, "stranger"]
# libsvn heeds `~@emptygroup` in an "anywhere" check only for users that the file never names.
NAME_EVERY_USER = "\n[elsewhere:/]\n" + "".join(f"{user} =\n" for user in USERS)


def steps(rng, has_globs, number):
    """With globs our recursive answers may be more exact than libsvn's, so those files get none."""
    user = rng.choice([*USERS, None])
    folder, other = (f"^/{quote(rng.choice(FOLDERS))}" for _ in range(2))
    file = f"^/{quote(rng.choice(FILES))}"
    yield user, "list", "-R", "^"
    yield user, "log", "-v", "-l", "3", folder
    yield user, "checkout", folder, f"wc{number}"
    yield user, "cat", file
    yield user, "mkdir", "-m", "", f"{folder}/new{number}"
    yield user, "lock", "--force", f"{folder}/ab"
    if not has_globs:
        yield user, "copy", "-m", "", folder, f"{other}/copy{number}"
        yield user, "delete", "-m", "", f"{folder}/new{number}"


def result(client, step):
    """Without a tunnelled server's last words, which race with the client's exit."""
    status, lines = client.svn(*step)
    return status, [line for line in lines if not line.startswith("svnserve: ")]


@pytest.mark.parametrize("mode", ["daemon", "threads", "inetd", "tunnel"])
def test_random_files_give_the_same_results(tmp_path, mode):
    tally = Counter()
    with contextlib.ExitStack() as stack, ThreadPoolExecutor(2) as pool:
        stock, ours = (
            stack.enter_context(Site(tmp_path / name, "", FILES).served(mode, program=program))
            for name, program in (("stock", STOCK), ("ours", OURS))
        )
        for number, rng in enumerate(seeded(8)):
            rng.seed(f"{mode} {number}")
            globs = rng.choice([[], GLOBS])
            rules, groups = random_svn.files(rng, NAMES, globs, groups_file=rng.random() < 0.3)
            rules += NAME_EVERY_USER
            settings = {"anon_access": rng.choice(["none", "none", "read", "write"])}
            for client, text in ((stock, without_suffix_fault(rules)), (ours, rules)):
                client.site.write("authz", text)
                client.site.write("groups", groups or "")
                client.site.configure(**settings, **{"groups_db": "groups"} if groups else {})
            for user, *words in steps(rng, bool(globs), number):
                # With stock too, a client hangs if it signs in for a lock and may write nowhere.
                if words[0] == "lock" and settings["anon_access"] != "none":
                    continue
                step = (user or "stranger" if mode == "tunnel" else user), *words
                expected = pool.submit(result, stock, step)
                found = result(ours, step)
                assert found == expected.result(), f"{step} on {rules!r} {groups!r} {settings}"
                tally["failed" if found[0] else "done"] += 1
    assert_shares(tally, done=0.15, failed=0.15)


@pytest.mark.parametrize("case", ["lower", "upper"])
def test_the_forced_case_of_names_holds(tmp_path, case):
    site = Site(tmp_path, "[/]\n* = r\n[/open]\nalice =\n[/work]\nALICE =\n")
    site.configure(force_username_case=case)
    with site.served(program=STOCK) as stock, site.served() as ours:
        assert ours.svn("Alice", "ls", "^") == stock.svn("Alice", "ls", "^")
        assert ours.reads("Alice", "open/a.txt") == (case == "upper")
