"""Builds the library with cargo and puts it in the wheel. The metadata is in pyproject.toml."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

LIBRARY = "libauthz.dylib" if sys.platform == "darwin" else "libauthz.so"


def crate_version() -> str:
    return str(re.findall(r'(?m)^version = "(.+)"$', Path("Cargo.toml").read_text("utf-8"))[0])


def build_library(target: Path) -> Path:
    # rustup's folder is on the PATH of login shells only.
    path = os.pathsep.join([*os.get_exec_path(), os.path.expanduser("~/.cargo/bin")])
    cargo = shutil.which(os.environ.get("CARGO", "cargo"), path=path)
    if cargo is None:
        sys.exit("cargo was not found: install a current stable Rust (https://rustup.rs)")
    # With no rlib to make, cargo applies LTO.
    flags = ["--lib", "--crate-type", "cdylib", "--no-default-features", "--release", "--locked"]
    if subprocess.call([cargo, "rustc", *flags, "--target-dir", target]):
        sys.exit("cargo could not build the library")
    return target / os.environ.get("CARGO_BUILD_TARGET", "") / "release" / LIBRARY


class BuildWithLibrary(build_py):  # type: ignore[misc]
    def run(self) -> None:
        if self.editable_mode:
            # The package finds the library of its checkout.
            build_library(Path("target"))
            return
        # `make wheel` names a library that it has linked for an old glibc, and what goes with it.
        given = os.environ.get("AUTHZ_WHEEL_FILES")
        # Not target/, where a build with other features would replace the one that `make` made.
        target = Path(os.environ.get("CARGO_TARGET_DIR") or "build/wheel-target")
        files = given.split(os.pathsep) if given else [str(build_library(target))]
        package = Path(self.build_lib, "authz_gate")
        # setuptools would ship whatever an earlier build left here.
        shutil.rmtree(package, ignore_errors=True)
        super().run()
        for file in files:
            shutil.copy(file, package)


class PlatformDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class AnyPythonWheel(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        # ctypes ties the wheel to a platform, but to no version of Python.
        return "py3", "none", super().get_tag()[2]


setup(
    version=crate_version(),
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": AnyPythonWheel},
)
