"""What the tests share: our library, the two references and the random files."""

import os
import random
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Where the library and the command are. `make check` names a build that is quicker to make.
RELEASE = ROOT / os.environ.get("AUTHZ_BUILD", "target/release")
CORPUS = ROOT.parent / "shared" / "corpus" / "asf.authz"


class Refused(Exception):
    """The library or a reference would not load a file."""


def try_load(load, *args):
    """The loaded policy, or the `Refused` that says why there is none."""
    try:
        return load(*args)
    except Refused as refusal:
        return refusal


def seeded(count):
    """One generator a round, so that a failing round does not depend on the others."""
    rounds = int(os.environ.get("AUTHZ_TEST_ROUNDS", "1"))
    return (random.Random(seed) for seed in range(count * rounds))


def assert_shares(tally, **least):
    """Fail unless each outcome has its share: a lopsided sample proves little."""
    total = sum(tally[outcome] for outcome in least)
    for outcome, share in least.items():
        assert tally[outcome] > share * total, f"too few {outcome}: {dict(tally)}"


def c_string(value):
    """Text or a path as C takes it. None is NULL."""
    return value if value is None or isinstance(value, bytes) else os.fsencode(value)


def declare(function, result, *arguments):
    function.restype, function.argtypes = result, arguments
