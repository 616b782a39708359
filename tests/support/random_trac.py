"""Random Trac `AuthzPolicy` files and requests."""

from support.random_text import comma_list, entry, join_lines, mistype, pick, some

NAMES = ["alice", "bob", "Alice", "jürg", "a b"]
USERS = [None, "", "anonymous", "authenticated", "*", *NAMES, "stranger"]
ACTIONS = [
    *["WIKI_VIEW", "WIKI_VIEW", "WIKI_MODIFY", "WIKI_ADMIN", "TRAC_ADMIN", "TICKET_ADMIN"],
    *["TICKET_MODIFY", "TICKET_APPEND", "PLUGIN_VIEW", "wiki_view"],
]
ITEMS = [*ACTIONS, *("!" + action for action in ACTIONS)]
ODD_ITEMS = ["!", "!!WIKI_VIEW", "! WIKI_VIEW", "*", "WIKI_VIEW # note", "%(bob)s", "WIKI_*"]
REALMS = ["wiki", "wiki", "wiki", "ticket", "attachment"]
IDS = ["A", "A", "B", "Ab", "A/B", "é", "Aé", "1", "a", "", None]
ODD_IDS = ["A@1", "a:b", "[", "]", "-", "^", "!", "\\", "*", "{A,B}", "A\nB", "😀", "..", "A "]
VERSIONS = [None, None, None, 1, 2, 12, 0]
ID_PATTERNS = [
    *["*", "*", "*", "A", "A", "B", "é", "", "1", "A*", "*b", "*é", "A/*", "A*B", "**", "*A*"],
    *["?", "??", "A?", "?*", "[AB]", "[!A]", "[A-Z]*", "[à-ü]", "[!é]*", "[^A]", "[]A]", "[!]]"],
    *["[Z-A]", "[!Z-A]", "[A-]", "[-A]", "[A-B-a]", "[\\]", "[*]", "[[]", "[A", "[]", "[!]"],
    *["{A,B}", "\\A", "\\", "A@1", "a:b", "[A&&B]", "[@]"],
]
WHOLE_PATTERNS = ["*", "*", "*", "*@*", "*:*", "*@1", "wiki*", "*/*", "*:*@*", "w*A*", "DEFAULT"]
CHARACTERS = " \t\v\f\x1c\x85\xa0\u2028\r\n#;=:[]/\\*?!@,-é%\"'"
STRAYS = [
    *["[]", "[]]", "[*", "[*] note", "[*] ; [x]", " [*]", "[ * ]", "[DEFAULT]", "[default]"],
    *["[groups]", "[Groups]", "bob", "= WIKI_VIEW", " WIKI_VIEW", "  bob = WIKI_VIEW", "  "],
    *["@missing = WIKI_VIEW", "@ = WIKI_VIEW", "x = @missing", "g0 = @g1", "x = @x", "x = @"],
]
BREAKS = [",\n    ", "\n\t\t\t, ", ",\n\n    ", ",\n# note\n    ", ",\n    ; note\n    ", "\n    "]
FILLERS = ["\n", "# é = [*]\n", "; note\n", "   # note\n", " \n"]


def _pattern(rng):
    def part():
        version = pick(rng, ["", "@*"], ["@1", "@1*", "@?", "@[12]", "@", "@0"], 0.25)
        return f"{pick(rng, REALMS, ['*', '?iki'], 0.2)}:{rng.choice(ID_PATTERNS)}{version}"

    if rng.random() < 0.3:
        return rng.choice(WHOLE_PATTERNS)
    return pick(rng, [""], ["*/", part() + "/"], 0.2) + part()


def _section(rng, name, values):
    indent = pick(rng, [""], [" ", "  ", "\t"], 0.15)
    entries = [
        indent + entry(rng, key, comma_list(rng, items, BREAKS)) for key, items in values.items()
    ]
    return [f"[{name}]", *entries]


def file(rng, slips=0):
    """The text of a policy file with about `slips` slips."""
    groups = {}
    for index in range(rng.randint(0, 4)):
        members = [*NAMES, "*", "anonymous", "authenticated", *("@" + name for name in groups)]
        groups[f"g{index}"] = some(rng, members, 0, 3)
    subjects = [*NAMES, "*", "*", "anonymous", "authenticated", *("@" + name for name in groups)]
    sections = [_section(rng, "groups", dict(rng.sample(list(groups.items()), len(groups))))]
    for name in dict.fromkeys(_pattern(rng) for _ in range(rng.randint(2, 9))):
        values = {
            subject: [pick(rng, ITEMS, ODD_ITEMS, 0.05) for _ in range(rng.randint(0, 4))]
            for subject in some(rng, subjects, 0, 4)
        }
        sections.append(_section(rng, name, values))
    rng.shuffle(sections)
    lines = [line for section in sections for line in section]
    for _ in range(slips):
        mistype(rng, lines, CHARACTERS, STRAYS)
    return join_lines(rng, lines, FILLERS)


def parts(rng):
    """A resource as (realm, id, version) parts, outermost first."""
    return [
        (pick(rng, REALMS, [None], 0.05), pick(rng, IDS, ODD_IDS, 0.2), rng.choice(VERSIONS))
        for _ in range(rng.choice([1, 1, 1, 2, 2, 3]))
    ]
