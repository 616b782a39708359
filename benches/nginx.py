"""nginx serving small files: without authz, with our module and behind an empty auth_request."""

import argparse
import contextlib
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import servers
import wrk
from common import OUT, print_table, workload
from servers import BARE

OURS, SUBREQUEST = "authz_gate", "auth_request"
TARGET = 0.93
CONNECTIONS = 32
FILE_SIZE = 1024
# The user comes in a header, and nothing is logged: hashing a password or writing a line for each
# request would slow all three and flatter the ratios.
GUARDS = {
    BARE: "",
    OURS: "authz_gate policy; authz_gate_user $http_x_user; authz_gate_repository main;",
    SUBREQUEST: "auth_request /auth;",
}
CONFIGURATION = """\
load_module "{module}";
daemon off;
pid {port}.pid;
worker_processes 1;
events {{}}
http {{
    access_log off;
    sendfile on;
    tcp_nopush on;
    keepalive_requests 1000000000;
    client_body_temp_path temp;
    fastcgi_temp_path temp;
    proxy_temp_path temp;
    scgi_temp_path temp;
    uwsgi_temp_path temp;
    server {{
        listen {host}:{port};
        location / {{
            root files;
            {guard}
        }}
        location = /auth {{
            internal;
            return 204;
        }}
    }}
}}
"""


def configure(name: str, folder: Path, port: int) -> list[str]:
    """Write a server's configuration, and return the command that runs it."""
    module = OUT.parent / "ngx_http_authz_gate_module.so"
    settings = CONFIGURATION.format(module=module, host=wrk.HOST, port=port, guard=GUARDS[name])
    (folder / f"{port}.conf").write_text(settings)
    program = shutil.which("nginx") or "/usr/sbin/nginx"
    return [program, "-p", str(folder), "-c", f"{port}.conf", "-e", f"{port}.log"]


def granted(ports: Mapping[str, int], gets: Sequence[wrk.Get]) -> list[wrk.Get]:
    """Check each response, and leave out the denials, which cost less than serving a file."""
    found = {name: [wrk.status(port, get) for get in gets] for name, port in ports.items()}
    seen = {name: set(statuses) for name, statuses in found.items()}
    if seen != {BARE: {200}, OURS: {200, 403}, SUBREQUEST: {200}}:
        sys.exit(f"unexpected statuses: {seen}")
    return [get for get, status in zip(gets, found[OURS], strict=True) if status == 200]


def measure(args: argparse.Namespace, sections: int, folder: Path) -> dict[str, float]:
    source = workload("svn", sections)
    shutil.copy(source / "policy", folder)
    mixed = servers.requests(source / "mixed.tsv")[: args.requests]
    gets = [wrk.Get(f"/{path}", {"X-User": user}) for user, path in mixed]
    for get in gets:
        file = folder / f"files{get.path}"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(bytes(FILE_SIZE))
    ports: dict[str, int] = {}
    with contextlib.ExitStack() as running:
        for name in GUARDS:
            port = ports[name] = wrk.free_port()
            running.enter_context(wrk.serving(configure(name, folder, port), port))
        return wrk.median_rates(ports, granted(ports, gets), args.trials, 1, CONNECTIONS)


def report(results: Mapping[int, Mapping[str, float]]) -> None:
    rows = [servers.rate_row(sections, rates, OURS, TARGET) for sections, rates in results.items()]
    print_table("nginx: GETs a second, with keep-alive", ["Sections", *GUARDS, "Target"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, nargs="+", default=[10_000])
    parser.add_argument("--requests", type=int, default=2_000, help="pairs of user and path to GET")
    parser.add_argument("--trials", type=int, default=17, help="of wrk, a second each")
    servers.run("nginx", parser, {"requests": 200, "trials": 1}, measure, report)


if __name__ == "__main__":
    main()
