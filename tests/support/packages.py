"""The packages in dist/, and the parts of the README that say how to use them."""

import re

import tomllib

from support import ROOT

VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
DEBS = (
    "libauthz1",
    "libauthz-dev",
    "authz-gate",
    "authz-gate-svnserve",
    "libapache2-mod-authz-gate",
    "libnginx-mod-http-authz-gate",
)


def _built(pattern):
    (path,) = (ROOT / "dist").glob(pattern)
    return path


def deb(package):
    return _built(f"{package}_{VERSION}_*.deb")


def wheel():
    return _built(f"authz_gate-{VERSION}-*.whl")


def tarball():
    return _built(f"authz-gate-{VERSION}-linux-*.tar.gz")


def readme(language, word):
    """The README's one block of code in that language which holds the word."""
    blocks = re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "README.md").read_text())
    (block,) = (block for block in blocks if word in block)
    return block


def readme_program(policy):
    calls = readme("c", "authz_load").replace("/srv/svn/authz", str(policy))
    return f"#include <authz.h>\n#include <stdio.h>\nint main(void) {{\n{calls}}}\n"
