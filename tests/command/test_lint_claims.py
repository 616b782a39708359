"""What `authz lint` claims of random files, checked by `authz diff` and by the references."""

import itertools
import re
from collections import Counter

from support import seeded
from support.abi import SVN, TRAC_SOURCE, Policy
from support.command import authz, authz_json
from support.libsvn import Libsvn

GROUPS = ["[groups]", "g = ann, bob", "h = bob, cy"]
USERS = [None, "ann", "bob", "cy", "stranger"]
SUBJECTS = ["*", "*", "ann", "bob", "@g", "@h", "$anonymous", "$authenticated"]


def policy(rng, headers, subjects, values):
    lines = list(GROUPS)
    for header in dict.fromkeys(headers):
        keys = dict.fromkeys(rng.choices(subjects, k=rng.randint(1, 3)))
        lines += [f"[{header}]", *(f"{key} = {rng.choice(values)}" for key in keys)]
    return "\n".join(lines) + "\n"


def findings(path, code, *flags):
    report = authz_json("lint", *flags, path)[1]
    return [finding for finding in report["findings"] if finding["code"] == code]


def is_spare(write, text, line, dialect):
    """Whether no answer changes without an entry, or without a header and its entries."""
    lines = text.splitlines(keepends=True)
    end = line
    while lines[line - 1].startswith("[") and end < len(lines) and not lines[end].startswith("["):
        end += 1
    shorter = write("".join(lines[: line - 1] + lines[end:]), "shorter")
    return authz("diff", "--format", dialect, write(text), shorter)[0] == 0


def test_an_entry_that_denies_nothing_can_be_removed(write):
    count = 0
    for rng in seeded(30):
        subjects = [*SUBJECTS, "~bob", "~@g"]
        text = policy(rng, ["/", "/a", "r:/a", ":glob:/*/b"], subjects, ["", "r", "rw"])
        for finding in findings(write(text), "denies-nothing"):
            assert is_spare(write, text, finding["line"], "svn"), (text, finding)
            count += 1
    assert count > 10


def test_dead_sections_and_keys_that_never_apply_can_be_removed(write):
    names = ["*", "wiki:*", "wiki:A*", "wiki:A", "wiki:*B", "wiki:A?", "wiki:[AB]", "*:A", "*A"]
    names += ["wiki:A@1", "wiki:*@?", "wiki:~*", "*/attachment:*", "wiki:A@*/attachment:*"]
    subjects = [*SUBJECTS[:6], "anonymous", "authenticated"]
    tally = Counter()
    for rng in seeded(30):
        text = policy(
            rng, rng.sample(names, 5), subjects, ["", "WIKI_VIEW", "!WIKI_VIEW, LOG_VIEW"]
        )
        for finding in authz_json("lint", write(text))[1]["findings"]:
            if "never appl" in finding["message"]:
                assert is_spare(write, text, finding["line"], "trac"), (text, finding)
                tally[finding["code"]] += 1
    assert min(tally["dead-section"], tally["hidden-key"]) > 10


def test_libsvn_errs_only_on_files_with_a_finding_and_the_fix_cures_it(write):
    segments = ["ab", "cd", "*", "**", "**", "*b", "*b", "*d", "a*", "?d"]
    names = ["ab", "ba", "cd", "dc"]
    paths = [p for depth in range(1, 5) for p in itertools.product(names, repeat=depth)]

    def errs(path):
        ours, theirs = Policy(path, SVN), Libsvn(path)
        requests = ((user, "read", "/" + "/".join(p)) for user in ["ann", "cy"] for p in paths)
        return any(ours.check(*request) != theirs.check(*request) for request in requests)

    tally = Counter()
    for rng in seeded(100):
        rules = ("/".join(rng.choices(segments, k=rng.randint(1, 3))) for _ in range(3))
        # Subversion refuses two spellings of one rule.
        rules = [rule for rule in rules if not re.search(r"\*\*/\*\*?(/|$)", rule)]
        text = policy(rng, ["/", *(f":glob:/{rule}" for rule in rules)], ["*", "ann"], ["", "r"])
        path = write(text)
        found, is_wrong = findings(path, "libsvn-fault"), errs(path)
        assert found or not is_wrong, text
        tally[bool(found), is_wrong] += 1
        lines = text.split("\n")
        for finding in found:
            old = re.escape(re.search("`(.*?)`", finding["message"])[1])
            at = finding["line"] - 1
            lines[at] = re.sub(f"/({old})(?=[]/])", r"/*\1", lines[at])
        if found:
            path = write("\n".join(lines))
            assert not errs(path), text
            assert findings(path, "libsvn-fault") == [], text
    print(tally)
    assert tally[True, True] > 5
    assert tally[False, False] > tally[True, False]


def test_libsvn_counts_an_inverted_empty_group_for_the_whole_repository(write):
    path = write("[groups]\ng =\n[/]\n~@g = r\n")
    assert [finding["line"] for finding in findings(path, "libsvn-fault")] == [4]
    assert Libsvn(path).check("bob", "read", "r:")
    assert not Libsvn(path).check("bob", "read", "r:/")


def test_the_browser_differs_on_exactly_the_files_with_a_finding(write):
    tally = Counter()
    for rng in seeded(60):
        text = policy(rng, rng.sample(["/", "r:/", "/a", "r:/a", "/a/b"], 3), SUBJECTS, ["", "r"])
        path = write(text)
        svn, trac = Policy(path, SVN), Policy(path, TRAC_SOURCE)
        differs = False
        for user, file in itertools.product(USERS, ["x", "a/x", "a/b/x"]):
            shown = trac.check(user, "FILE_VIEW", f"repository:r@*/source:{file}@*")
            differs |= shown != svn.check(user, "read", f"r:/{file}")
        assert bool(findings(path, "trac-differs", "--trac-browser")) == differs, text
        tally[differs] += 1
    assert min(tally[True], tally[False]) > 3
