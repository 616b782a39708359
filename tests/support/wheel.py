"""Builds and installs the Python distribution as its users do."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
_GENERATED = shutil.ignore_patterns(".*", "target", "build", "dist", "__pycache__", "*.egg-info")


def run(*command):
    """Runs a command that cannot see the checkout's package; gives what it printed."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # A release build is slow, so all of them share what they can.
    environment["CARGO_TARGET_DIR"] = str(ROOT / "build" / "wheel-target")
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, f"{command} failed:\n{result.stdout}{result.stderr}"
    return result.stdout


def copy_checkout(destination):
    """The sources alone, so that a build leaves nothing behind in the real checkout."""
    return shutil.copytree(ROOT, destination, ignore=_GENERATED)


def commit_checkout(destination):
    """The sources as a new git repository."""
    repository = copy_checkout(destination)
    git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org")
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Sources")
    return repository


def install(source, target):
    """`pip install` a wheel, a folder or a URL into the folder `target`; gives `target`."""
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    run(*pip, "install", "--no-cache-dir", "--target", target, source)
    return target


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """The path of the wheel. It is built from the source distribution, which lies beside it."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, copy_checkout(folder / "checkout"))
    (path,) = folder.glob("*.whl")
    return path
