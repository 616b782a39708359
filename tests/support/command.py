"""Runs the `authz` command as a user does. $AUTHZ_COMMAND names another build of it."""

import json
import os
import subprocess
from pathlib import Path

from support import RELEASE

COMMAND = Path(os.environ.get("AUTHZ_COMMAND", RELEASE / "authz")).resolve()


def authz(*arguments, stdin=b"", cwd=None):
    """(exit code, standard output, standard error)"""
    stdin = stdin if isinstance(stdin, bytes) else stdin.encode()
    result = subprocess.run(
        [COMMAND, *arguments], input=stdin, cwd=cwd, capture_output=True, timeout=60, check=False
    )
    return result.returncode, result.stdout.decode(), result.stderr.decode()


def authz_json(command, *arguments, **options):
    """(exit code, the parsed output of `--json`)"""
    code, output, error = authz(command, "--json", *arguments, **options)
    assert output, error
    return code, json.loads(output)


def authz_error(*arguments, **options):
    """The message of a run that must exit 2 and print nothing else."""
    code, output, error = authz(*arguments, **options)
    assert (code, output) == (2, "")
    assert "error" in error
    return error


def check(*arguments, rows=b""):
    return authz("check", *arguments, stdin=rows)


def error_of(*arguments):
    return authz_error("check", *arguments)


def verdicts(output):
    return [line.split("\t")[0] for line in output.splitlines()]
