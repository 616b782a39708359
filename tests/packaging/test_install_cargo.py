"""The ways to install the command with cargo."""

import subprocess

from support.wheel import TARGET, borrow_dependencies, commit_checkout, copy_checkout, run


def assert_installs(folder, *source):
    borrow_dependencies("debug")
    run(
        "cargo", "install", "--locked", "--debug", "--target-dir", TARGET, "--root", folder, *source
    )
    policy = folder / "policy"
    policy.write_text("[/]\nalice = r\n")
    check = (folder / "bin/authz", "check", policy)
    statuses = [subprocess.call([*check, user, "read", "/"]) for user in ("alice", "bob")]
    assert statuses == [0, 1]


def test_a_git_url_installs(tmp_path):
    repository = commit_checkout(tmp_path / "repository")
    assert_installs(tmp_path, "--git", repository.as_uri(), "authz-gate")


def test_the_crate_installs(tmp_path):
    manifest = copy_checkout(tmp_path / "checkout") / "Cargo.toml"
    places = ("--manifest-path", manifest, "--target-dir", tmp_path)
    run("cargo", "package", "--locked", "--no-verify", *places)
    (crate,) = tmp_path.glob("package/*.crate")
    # With the archive's old dates, cargo would take an earlier build as fresh.
    run("tar", "--extract", "--touch", "--file", crate, "--directory", tmp_path)
    assert_installs(tmp_path, "--path", tmp_path / crate.stem)
