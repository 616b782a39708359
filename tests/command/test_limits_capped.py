"""The command at and past each limit, under a cap on memory and time; and files that are none."""

import itertools
import os
import socket
import string
import subprocess

import pytest
from support import apache, nginx
from support.command import COMMAND, authz_error

KIB, MIB = 1 << 10, 1 << 20
MILLIONS = 4_000_000
# As in docs/compatibility.md.
MEMORY = 6144 * MIB
SECONDS = 96
# The costliest files take minutes in all, so a quick run shrinks them, and the caps with them.
SCALE = 1 if int(os.environ.get("AUTHZ_TEST_ROUNDS", "1")) > 1 else 16
BYTES, LINES = 64 * MIB // SCALE, MILLIONS // SCALE
SVN = "--format", "svn", "policy", "bob", "read", "/"
TRAC = "--format", "trac", "policy", "bob", "WIKI_VIEW", "wiki:A"
CHAIN = "--format", "trac-ini", "--permissions", "rows", "policy", "bob", "WIKI_VIEW", "wiki:A"
SOURCE = "--format", "trac-source", "policy", "bob", "FILE_VIEW", "repository:@*/source:a"
CSV = "--format", "trac-ini", "--permissions", "policy", "trac.ini", "bob", "WIKI_VIEW", "wiki:A"
SVN_GRANT, TRAC_GRANT = "[/]\nbob = r\n", "[wiki:A]\nbob = WIKI_VIEW\n"
INI = "[trac]\npermission_policies = DefaultPermissionPolicy\n"


@pytest.fixture
def check(write, tmp_path):
    """Runs `authz check` on the text, as the file `policy`; gives the exit code and the error."""
    write("bob,WIKI_VIEW\n", "rows")
    write(INI, "trac.ini")

    def run(text, arguments, scale=1):
        caps = f"--as={MEMORY // scale}", f"--cpu={SECONDS // scale}"
        policy = write(text)
        command = ["prlimit", *caps, COMMAND, "check", *arguments]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        policy.unlink()
        return result.returncode, result.stderr

    return run


def each(form, count):
    """`form` around `count` different names of five letters."""
    before, after = form.split("%")
    names = map("".join, itertools.product(string.ascii_lowercase, repeat=5))
    return before + (after + before).join(itertools.islice(names, count)) + after if count else ""


def filled(start, form):
    """The largest file of `start` and then `form`, again and again."""
    return start + each(form, (BYTES - len(start)) // (len(form) + 4))


def deep_rules(segments):
    whole, rest = divmod(segments, 250)
    return SVN_GRANT + each(f"[/%{'/a' * 249}]\n*=\n", whole) + each("[/_%]\n*=\n", rest)


def nested(depth):
    return "[groups]\ng1 = bob\n" + "".join(f"g{n + 1} = @g{n}\n" for n in range(1, depth))


def scattered(outer):
    """Each outer group takes a step for each of 4,000 groups that `all` keeps apart."""
    leaves = [f"@g{n}" for n in range(8000)]
    groups = f"[groups]\nall = {','.join(leaves)}\neven = {','.join(leaves[::2])}\n"
    return groups + "".join(f"{leaf[1:]} = u\n" for leaf in leaves) + each("% = @even\n", outer)


# The request, the file for a count, a count that is accepted, one that is not, and the message.
LIMITS = {
    "size": (SVN, lambda n: SVN_GRANT.ljust(n, "#"), 64 * MIB, 64 * MIB + 1, "64 MiB"),
    "defaults": (
        TRAC,
        lambda n: TRAC_GRANT + "[DEFAULT]\n" + each("%=\n", 1000) + each("[%:*]\n", n),
        3194,
        3195,
        "[DEFAULT]",
    ),
    "name": (SVN, lambda n: f"{SVN_GRANT}[{'/'.ljust(n, 'a')}]\n", 4 * KIB, 4 * KIB + 1, "4 KiB"),
    "rule": (SVN, lambda n: f"{SVN_GRANT}[{'/a' * n}]\n", 256, 257, "256"),
    "segments": (SVN, deep_rules, MILLIONS, MILLIONS + 1, "4000000 path segments"),
    "pieces": (
        TRAC,
        lambda n: TRAC_GRANT + each(f"[%{'*a' * 498}*@*]\n*=\n", n // 1000),
        MILLIONS - 1,
        MILLIONS,
        "4000000 pieces",
    ),
    "svn-entries": (
        SVN,
        lambda n: SVN_GRANT + each("%=\n", n - 2),
        MILLIONS,
        MILLIONS + 1,
        "4000000 entries",
    ),
    "trac-entries": (
        TRAC,
        lambda n: TRAC_GRANT + each("%=\n", n - 2),
        MILLIONS,
        MILLIONS + 1,
        "4000000 entries",
    ),
    "csv-entries": (
        CSV,
        lambda n: "bob,WIKI_VIEW\n" + each("%,g\n", n - 1),
        MILLIONS,
        MILLIONS + 1,
        "4000000 entries",
    ),
    "group-depth": (SVN, lambda n: nested(n) + SVN_GRANT, 10_000, 10_001, "10000"),
    "group-steps": (SVN, lambda n: scattered(n) + SVN_GRANT, 3990, 4000, "16000000 steps"),
    "actions": (
        CHAIN,
        lambda n: f"{INI}[extra-permissions]\n_perms = {each('%,', n).upper()}\n",
        4000,
        4096,
        "4096",
    ),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_a_file_at_a_limit_loads_and_one_past_it_is_refused(check, limit):
    arguments, file, accepted, refused, words = LIMITS[limit]
    assert check(file(accepted), arguments) == (0, "")
    code, error = check(file(refused), arguments)
    assert (code, words in error) == (2, True), error


# Files that cost the most for their size.
SHAPES = {
    "svn-sections": (SVN, lambda: SVN_GRANT + each("[/%]\n", LINES - 2)),
    "svn-globs": (SVN, lambda: filled(SVN_GRANT, "[:glob:/*%*]\n")),
    "svn-pieces": (SVN, lambda: filled(SVN_GRANT, f"[:glob:/%{'*a' * 2000}]\n*=\n")),
    "svn-repositories": (SVN, lambda: SVN_GRANT + each("[%:/]\n*=\n", LINES // 2 - 1)),
    "svn-groups": (SVN, lambda: SVN_GRANT + "[groups]\n" + each("%=u\n", LINES - 3)),
    "svn-members": (SVN, lambda: filled(SVN_GRANT + "[groups]\ng=", "%,")),
    "svn-one-member": (SVN, lambda: SVN_GRANT + "[groups]\ng=" + "a," * (BYTES // 2 - 20)),
    "svn-aliases": (
        SVN,
        lambda: (
            f"{SVN_GRANT}[aliases]\na={'x' * (BYTES // 4)}\n[groups]\n" + each("%=&a\n", LINES // 2)
        ),
    ),
    "trac-sections": (TRAC, lambda: TRAC_GRANT + each("[%]\n", LINES - 2)),
    "trac-members": (TRAC, lambda: filled(TRAC_GRANT + "[groups]\ng=", "%,")),
    "trac-one-action": (TRAC, lambda: TRAC_GRANT + "a=" + "A," * (BYTES // 2 - 20)),
    "trac-actions": (TRAC, lambda: filled(TRAC_GRANT + "a=", "%,")),
    "trac-classes": (TRAC, lambda: filled(TRAC_GRANT, f"[%{'[a]' * 1300}]\n*=\n")),
    "source-sections": (SOURCE, lambda: SVN_GRANT + each("[/%]\n*=\n", LINES // 2 - 1)),
    "source-deep": (SOURCE, lambda: filled(SVN_GRANT, f"[/%{'/a' * 2000}]\n*=r\n")),
    "settings": (CHAIN, lambda: INI + each("[%]\na=\n", LINES // 2 - 1)),
    "csv-one-row": (CSV, lambda: "bob,WIKI_VIEW" + ",a" * (BYTES // 2 - 20)),
    "blank-lines": (TRAC, lambda: TRAC_GRANT.ljust(BYTES, "\n")),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_costly_file_loads_or_names_a_limit(check, shape):
    arguments, file = SHAPES[shape]
    code, error = check(file(), arguments, SCALE)
    assert code == 0 or (code == 2 and "limit" in error), (code, error[:500])


def test_32_files_may_be_inherited(check, write):
    for number in range(1, 33):
        write(f"[inherit]\nfile = {number - 1}.ini\n", f"{number}.ini")
    write(INI, "0.ini")
    assert check("[inherit]\nfile = 31.ini\n", CHAIN) == (0, "")
    code, error = check("[inherit]\nfile = 32.ini\n", CHAIN)
    assert (code, "limit of 32" in error) == (2, True), error


@pytest.mark.parametrize(("field", "limit"), [(3, 4), (5, 16)], ids=["user", "resource"])
def test_a_request_at_a_limit_is_answered_and_one_past_it_is_refused(check, field, limit):
    def ask(length):
        return check("[/]\n* = r\n", [*SVN[:field], "/".ljust(length, "a"), *SVN[field + 1 :]])

    assert ask(limit * KIB) == (0, "")
    code, error = ask(limit * KIB + 1)
    assert (code, f"{limit} KiB" in error) == (2, True), error


def bind(path):
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(str(path))


NOT_FILES = {
    "fifo": os.mkfifo,
    "device": lambda path: path.symlink_to("/dev/zero"),
    "socket": bind,
    "folder": os.mkdir,
}


@pytest.mark.parametrize("kind", NOT_FILES)
def test_the_command_refuses_what_is_not_a_file(write, tmp_path, kind):
    NOT_FILES[kind](tmp_path / "odd")
    write(SVN_GRANT, "access")
    write("bob,WIKI_VIEW\n", "rows")
    write(INI, "trac.ini")
    write("[inherit]\nfile = odd\n", "child.ini")
    write("[trac]\npermission_policies = AuthzPolicy\n[authz_policy]\nauthz_file = odd\n", "a.ini")
    for arguments in (
        "check --format svn odd bob read /",
        "check --groups-file odd access bob read /",
        "check --format trac-ini --permissions rows child.ini bob WIKI_VIEW wiki:A",
        "check --format trac-ini --permissions rows a.ini bob WIKI_VIEW wiki:A",
        "check --permissions odd trac.ini bob WIKI_VIEW wiki:A",
        "test access odd",
    ):
        error = authz_error(*arguments.split(), cwd=tmp_path)
        # A folder in the policy's place is taken for a Trac environment.
        assert "odd/conf/trac.ini" in error or ("odd" in error and "not a regular file" in error)


APACHE = """<Location />
    AuthzGateFile access
    AuthzGateGroupsFile groups
    Require authz-gate
</Location>"""


@pytest.mark.parametrize(
    ("server", "config"),
    [(apache, APACHE), (nginx, "authz_gate access groups_file=groups;")],
    ids=["apache", "nginx"],
)
def test_a_server_denies_while_its_file_is_not_one(server, config):
    files = {"access": "[/]\n* = r\n", "groups": "[groups]\n", "htdocs/a": "a"}
    with server.site() as site:
        paths = {name: site.write(name, text) for name, text in files.items()}
        with site.running(config):
            for name, (kind, make) in itertools.product(("access", "groups"), NOT_FILES.items()):
                paths[name].unlink()
                make(paths[name])
                assert site.status("/a") == 403
                test = site.configtest(config)
                assert (test.returncode, "not a regular file" in test.stdout) == (1, True)
                (os.rmdir if kind == "folder" else os.unlink)(paths[name])
                site.write(name, files[name])
                assert site.status("/a") == 200
        assert "not a regular file" in site.log()
