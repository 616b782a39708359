"""Builds and installs the Python distribution as its users do."""

import fcntl
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

_GENERATED = shutil.ignore_patterns(".*", "target", "build", "dist", "__pycache__", "*.egg-info")
# Apart from target/, whose library other tests are using.
TARGET = ROOT / "build" / "install-target"
# Wheels are built at one place in TARGET, so one worker builds them all.
builds_wheels = pytest.mark.xdist_group("wheels")


def borrow_dependencies(profile):
    """Starts TARGET from a copy of what cargo has already built in target/`profile`."""
    built = ROOT / "target" / profile
    if (TARGET / profile).exists() or not built.exists():
        return
    TARGET.mkdir(parents=True, exist_ok=True)
    ours = shutil.ignore_patterns("*authz*", "incremental")
    with open(built / ".cargo-lock", "a") as lock:
        # Waits for a build that is under way.
        fcntl.flock(lock, fcntl.LOCK_SH)
        shutil.copytree(built, TARGET / profile, ignore=ours)


def run(*command):
    """Runs a command that cannot see the checkout's package; gives what it printed."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # Packaging is the point, so the builds are unoptimised and share their dependencies.
    environment |= {"CARGO_TARGET_DIR": str(TARGET), "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0"}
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
    borrow_dependencies("release")
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    run(*pip, "install", "--no-cache-dir", "--target", target, source)
    return target


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """The path of the wheel. It is built from the source distribution, which lies beside it."""
    borrow_dependencies("release")
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, copy_checkout(folder / "checkout"))
    (path,) = folder.glob("*.whl")
    return path
