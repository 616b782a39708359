"""nginx does not start beside a module that the gate cannot follow."""

import subprocess
from pathlib import Path

import pytest
from support import nginx, servers

HERE = Path(__file__).resolve().parent
TREE = HERE.parents[1] / "build/nginx"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ngx_http_brotli_static_module", "cannot follow this nginx's brotli_static"),
        ("ngx_http_misfit_module", "cannot follow this nginx's access and precontent phases"),
    ],
)
def test_a_broken_assumption_fails_the_check_only_where_the_gate_is_used(name, message):
    folders = {header.parent for header in TREE.rglob("*.h")} - {TREE / "src/os/win32"}
    with nginx.site() as site:
        misfit = site.root / "misfit.so"
        flags = ["-shared", "-fPIC", f'-DNAME="{name}"', *(f"-I{it}" for it in sorted(folders))]
        subprocess.run(["cc", *flags, HERE / "misfit.c", "-o", misfit], check=True)
        site.write("access", "[/]\n* = r\n")

        def check(config):
            site.configure(config)
            rest = (site.root / "nginx.conf").read_text()
            site.write("nginx.conf", f"load_module {misfit};\n{rest}")
            command = site.command("-t")
            return subprocess.run(
                command, check=False, capture_output=True, text=True, timeout=servers.TIMEOUT
            )

        assert check("").returncode == 0
        refused = check("authz_gate access;")
        assert refused.returncode == 1
        assert message in refused.stderr + site.log()
