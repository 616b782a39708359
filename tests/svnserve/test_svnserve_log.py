"""Our lines in the log that svnserve writes to as well."""

import re
from concurrent.futures import ThreadPoolExecutor

from support.svnserve import Site

HIDDEN = [f"open/{number}.key" for number in range(2000)]


def test_denials_at_the_same_time_are_each_logged_whole(tmp_path):
    site = Site(tmp_path, "[/]\n* = r\n[:glob:/**/*.key]\n* =\n", ["open/a.txt", *HIDDEN])
    # A refused command makes svnserve log an error of its own, between our lines.
    commands = [("ls", "^/open"), ("mkdir", "-m", "", "^/new")] * 24
    with site.served("threads") as client, ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda command: client.svn("bob", *command), commands))
    assert replies[::2] == [(0, ["a.txt"])] * 24
    assert all("E170001" in "".join(lines) for _, lines in replies[1::2])
    lines = site.log_file.read_text(errors="replace").splitlines()
    start = re.compile(r"\d+ \d{4}-\d\d-\d\dT[\d:.]+Z \S+ \S+ \S+ ")
    assert [line for line in lines if not start.match(line)] == []
    denial = re.compile(
        r" bob calc .*authz-gate: Access denied: 'bob' read /open/\d+\.key \(.*:4\)$"
    )
    assert len([line for line in lines if denial.search(line)]) == 24 * len(HIDDEN)


def test_the_last_log_file_counts_in_either_spelling(tmp_path):
    site, other = Site(tmp_path, "[/]\n* = r\n[/secret]\n* =\n"), tmp_path / "other"
    with site.served("tunnel", f"--log-file={other}") as client:
        assert not client.reads("a b", "secret/plan.txt")
    assert " - a%20b calc authz-gate: Access denied: 'a%20b' read /secret" in other.read_text()
    assert not site.log_file.exists()
