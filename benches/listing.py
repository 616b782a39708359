"""Listing a large folder, by PROPFIND and as an index: with the gate's filter and without a gate."""

import argparse
import contextlib
import http.client
import os
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import wrk
from common import OUT, duration, output, print_table, save, times, verdict

TARGET = 1.15
# One entry in this many is hidden. Hiding more would save the server work and flatter the ratio.
HIDDEN_EVERY = 100
POLICY = """\
[/]
* =
[:glob:/home/*]
$owner = rw
[:glob:/**/*.key]
* =
"""
FOLDER = "/home/alice/"
LISTINGS = {"PROPFIND": "PROPFIND", "index": "GET"}
HEADERS = {**wrk.basic("alice", "any"), "X-User": "alice", "Depth": "1"}

APACHE_MODULES = "mpm_event authn_core authn_anon authz_core authz_user auth_basic dav dav_fs"
# Any password will do: checking one for each entry of an index would flatter the ratio.
APACHE = """\
ServerName {host}
Listen {host}:{port}
PidFile {port}.pid
DefaultRuntimeDir .
ErrorLog {port}.log
User #65534
Group #65534
TypesConfig /dev/null
DocumentRoot {folder}/files
<Directory {folder}/files>
    Dav On
    Options Indexes FollowSymLinks
    AuthType Basic
    AuthName bench
    AuthBasicProvider anon
    Anonymous *
    Anonymous_LogEmail Off
    <RequireAll>
        Require valid-user
        {require}
    </RequireAll>
    {gate}
</Directory>
"""
NGINX = """\
load_module /usr/lib/nginx/modules/ngx_http_dav_ext_module.so;
{load}
daemon off;
pid {port}.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path temp;
    fastcgi_temp_path temp;
    proxy_temp_path temp;
    scgi_temp_path temp;
    uwsgi_temp_path temp;
    server {{
        listen {host}:{port};
        root files;
        autoindex on;
        dav_ext_methods PROPFIND;
        {gate}
    }}
}}
"""


def apache(folder: Path, port: int, gated: bool) -> list[str]:
    """Write a server's configuration, and return the command that runs it."""
    installed = output("apxs", "-q", "LIBEXECDIR")
    names = [*APACHE_MODULES.split(), "mime", "autoindex"]
    modules = {name: f"{installed}/mod_{name}.so" for name in names}
    if gated:
        modules["authz_gate"] = f"{OUT.parent}/mod_authz_gate.so"
    loads = "".join(f"LoadModule {name}_module {file}\n" for name, file in modules.items())
    settings = APACHE.format(
        host=wrk.HOST,
        port=port,
        folder=folder,
        require="Require authz-gate" if gated else "",
        gate="AuthzGateFile policy\nAuthzGateExtended On" if gated else "",
    )
    (folder / f"{port}.conf").write_text(loads + settings)
    program = f"{output('apxs', '-q', 'SBINDIR')}/{output('apxs', '-q', 'TARGET')}"
    return [program, "-d", str(folder), "-f", f"{port}.conf", "-DFOREGROUND"]


def nginx(folder: Path, port: int, gated: bool) -> list[str]:
    settings = NGINX.format(
        host=wrk.HOST,
        port=port,
        load=f'load_module "{OUT.parent}/ngx_http_authz_gate_module.so";' if gated else "",
        gate="authz_gate policy extended; authz_gate_user $http_x_user;" if gated else "",
    )
    (folder / f"{port}.conf").write_text(settings)
    program = shutil.which("nginx") or "/usr/sbin/nginx"
    return [program, "-p", str(folder), "-c", f"{port}.conf", "-e", f"{port}.log"]


def fetch(port: int, method: str) -> tuple[int, bytes]:
    """Return the nanoseconds that a listing took, and the listing."""
    with contextlib.closing(http.client.HTTPConnection(wrk.HOST, port, wrk.TIMEOUT)) as connection:
        start = time.perf_counter_ns()
        connection.request(method, FOLDER, headers=HEADERS)
        body = connection.getresponse().read()
        return time.perf_counter_ns() - start, body


def compare(bare: int, gated: int, method: str, names: set[str], trials: int) -> dict[str, float]:
    """Check both listings, then let the servers take turns and compare them within each round."""
    readable = {name for name in names if not name.endswith(".key")}
    for port, expected in ((bare, names), (gated, readable)):
        body = fetch(port, method)[1].decode()
        if set(re.findall(r"file-\d+\.\w+", body)) != expected:
            sys.exit(f"{method} did not list the expected entries:\n{body[:1000]}")
    rounds = [(fetch(bare, method)[0], fetch(gated, method)[0]) for _ in range(trials)]
    return {
        "bare": statistics.median(without for without, _ in rounds),
        "ratio": statistics.median(filtered / without for without, filtered in rounds),
    }


def measure(folder: Path, entries: int, trials: int) -> dict[str, dict[str, float]]:
    (folder / "policy").write_text(POLICY)
    home = folder / f"files{FOLDER}"
    home.mkdir(parents=True)
    names = {f"file-{n}.{'txt' if n % HIDDEN_EVERY else 'key'}" for n in range(entries)}
    for name in names:
        (home / name).touch()
    results = {}
    for server, configure in (("Apache", apache), ("nginx", nginx)):
        with contextlib.ExitStack() as running:
            ports = []
            for gated in (False, True):
                ports.append(port := wrk.free_port())
                running.enter_context(wrk.serving(configure(folder, port, gated), port))
            for listing, method in LISTINGS.items():
                results[f"{server}, {listing}"] = compare(ports[0], ports[1], method, names, trials)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=10_000)
    parser.add_argument("--trials", type=int, default=31, help="listings from each server")
    args = parser.parse_args()
    # Started by root, a server runs as nobody, who must be able to read the files.
    os.umask(0o022)
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        results = measure(Path(folder), args.entries, args.trials)
    rows = [
        [
            name,
            duration(result["bare"]),
            duration(result["bare"] * result["ratio"]),
            times(result["ratio"]),
            verdict(f"at most {TARGET}", result["ratio"] <= TARGET),
        ]
        for name, result in results.items()
    ]
    header = ["Listing", "No gate", "Filtered", "Ratio", "Target"]
    print_table(f"Listing {args.entries:,} entries", header, rows)
    save("listing", results)


if __name__ == "__main__":
    main()
