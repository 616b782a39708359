"""Random Subversion access files and requests. No file has a cycle that crashes libsvn."""

import re

from support.random_text import comma_list, entry, join_lines, mistype, pick, some

NAMES = ["alice", "bob", "Alice", "jürg", "a b"]
USERS = [None, "", *NAMES, "stranger"]
ODD_USERS = ["*", "@g0", "&boss", "$anonymous", "~bob", "anonymous"]
REPOSITORIES = ["", "", "calc:", "dépôt:"]
LITERALS = ["a", "a", "b", "b", "ab", "é", "A", "a b", "x.key", "*", "a:b", "{a,b}", "[a"]
GLOBS = [
    *["*", "**"] * 6,
    *["a*", "ab*", "é*", "*b", "*ab", "*.key", "*é", "**b", "a**", "***", "*a*", "a*b"],
    *["?", "??", "a?", "?*", "*?b", "{a,b}*", "{a,?}", "[a*", "[?", "!?", "?.k*"],
    *[r"\*", r"\a", r"\a*", r"*\b", r"a\*", r"\**", r"*\*", r"\??", r"a\\*", "a\\", "?\\", "*\\"],
]
SEGMENTS = [*LITERALS, "a", "b", "ba", "aab", "aé", "éb", "?b", "a*", "a\\", "...", "yek.x", "z"]
RIGHTS = ["", "", "", "r", "r", "r", "rw", "rw", "rw", "wr", "r w", "rr", "r\n w", "\n\trw"]
CHARACTERS = " \t\v\f\xa0\n#;=:[]/\\*?~@&$.,rwRé%\"'"
STRAYS = [
    *["[/a/]", "[/a//b]", "[/a/.]", "[/../a]", "[a]", "[]", "[:/a]", "[calc:]", "[calc:a]"],
    *["[:glob:]", "[:glob::/a]", "[:regex:/a]", "[:glob:groups]", "[calc:groups]", "[ /a]"],
    *["[alias]", "[Groups]", "[DEFAULT]", "[/z] note", "[/z]]", "[/z ]", "[/z", " [/z]"],
    *["[groups]", "[aliases]", "[:glob:/**/*]", "[:glob:/*/**]", "[:glob:/**/**]", "[:glob:/a]"],
    *["@= rw", "& = r", "~ = r", "= r", "~* = r", "~~bob = r", "*x = r", "$nobody = r", "bob"],
    *["@missing = r", "&missing = r", "bob = w", "bob = RW", "bob = r # note", "bob = r,w"],
    *["; note", " # note", "  ", " r", "~ bob = r", "bob == r"],
]
GROUP_STRAYS = [
    *["g0 = bob", "@x = bob", "$x = bob", "*x = bob", "~x = bob", "&x = bob", "= bob"],
    *["x = @missing", "x = &missing", "x = @", "x = @x", "x = @y\ny = @x", "x", "[groups]"],
    *["x = *, $anonymous, ~bob", "x y = bob # note", "; x = bob", "[/z]"],
]
ALIAS_STRAYS = ["boss = bob", "&x = bob", "@x = bob", "*x = bob", "x =", "x = a, b", "x"]
FILLERS = ["\n", "# é = [/]\n", "#\n\n", " \n"]


def _groups(rng, count, aliases, slips):
    lines = []
    for index in range(count):
        # A group holds only groups with a lower number, which rules out cycles.
        choices = NAMES + aliases + [f"@g{lower}" for lower in range(index)] * 2
        members = comma_list(rng, some(rng, choices, 0, 3), [",\n  ", "\n\t, "])
        lines.append(entry(rng, f"g{index}", members))
    if slips and rng.random() < 0.15:
        lines.append(rng.choice(GROUP_STRAYS))
    rng.shuffle(lines)
    return ["[groups]", *lines]


def _rules(rng, subjects, literals, globs):
    headers = ["[/]"] if rng.random() < 0.7 else []
    for _ in range(rng.randint(1, 6)):
        glob = globs and rng.random() < 0.6
        segments = [pick(rng, literals, globs, 0.65 * bool(glob)) for _ in range(rng.randint(0, 3))]
        # The same path for several repositories is where one rule replaces another.
        for repository in some(rng, REPOSITORIES, 1, 2):
            headers.append(f"[{':glob:' if glob else ''}{repository}/{'/'.join(segments)}]")
    headers = list(
        dict.fromkeys(h.replace(":glob:", "") if h.endswith("/]") else h for h in headers)
    )
    rng.shuffle(headers)
    lines = []
    for header in headers:
        lines.append(header)
        for subject in some(rng, subjects, 0, 3):
            inverted = subject != "*" and rng.random() < 0.2
            lines.append(entry(rng, "~" * inverted + subject, rng.choice(RIGHTS)))
    return lines


def files(rng, literals=LITERALS, globs=GLOBS, slips=0, groups_file=False):
    """The text of an access file with about `slips` slips, and of its groups file or None."""
    aliases = ["&boss", "&chef"][: rng.randint(0, 2)]
    count = rng.randint(0, 4)
    subjects = [*NAMES, *aliases, *["*"] * 4, "$anonymous", "$authenticated"]
    rules = _rules(rng, subjects + [f"@g{index}" for index in range(count)], literals, globs)
    for _ in range(slips):
        mistype(rng, rules, CHARACTERS, STRAYS)
    blocks = [rules]
    if aliases:
        names = [
            entry(rng, a[1:], pick(rng, NAMES, ["@g0", "*", "", "&boss"], 0.1)) for a in aliases
        ]
        blocks.append(
            ["[aliases]", *names, *some(rng, ALIAS_STRAYS, 0, slips > 0 and rng.random() < 0.3)]
        )
    groups = _groups(rng, count, aliases, slips)
    if not groups_file:
        blocks.append(groups)
    elif slips and rng.random() < 0.1:
        blocks.append(rng.choice([["[groups]"], ["[groups]", "x = bob"]]))
    rng.shuffle(blocks)
    text = join_lines(rng, [line for block in blocks for line in block], FILLERS)
    # A path that starts with two slashes is a departure, with a test of its own.
    text = re.sub(r"(?m)^(\[(?::glob:)?(?:[^/:\]\n][^:\]\n]*:)?/)/+", r"\1", text)
    return text, join_lines(rng, groups, FILLERS) if groups_file else None


def resource(rng, segments=SEGMENTS):
    path = "".join(pick(rng, ["/"], ["//"], 0.05) + name for name in some(rng, segments, 0, 4))
    return rng.choice([*REPOSITORIES, "Calc:"]) + (path + pick(rng, [""], ["/"], 0.1) or "/")
