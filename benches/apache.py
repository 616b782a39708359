"""Apache serving a Subversion repository: without authz, with mod_authz_svn and with our module."""

import argparse
import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePosixPath

import servers
import wrk
from common import OUT, duration, output, print_table, times, workload
from servers import BARE

STOCK, OURS = "mod_authz_svn", "mod_authz_gate"
TARGET = 0.9
CONNECTIONS = 8
FILES_PER_REVISION = 30
MODULES = "mpm_event authn_core authn_anon authz_core authz_user auth_basic dav dav_svn"
# Any password will do: searching a password file would slow all three and flatter the ratios.
CONFIGURATION = """\
ServerName {host}
Listen {host}:{port}
PidFile {port}.pid
DefaultRuntimeDir .
ErrorLog {port}.log
User #65534
Group #65534
ServerLimit 1
StartServers 1
ThreadsPerChild 25
MaxRequestWorkers 25
MaxKeepAliveRequests 0
<Location /svn>
    DAV svn
    SVNParentPath {folder}/repositories
    SVNPathAuthz {path_authz}
    AuthType Basic
    AuthName bench
    AuthBasicProvider anon
    Anonymous *
    Anonymous_LogEmail Off
    Require valid-user
    {access_file}
</Location>
"""

Figures = dict[str, float]


def make_repository(repository: Path, paths: Sequence[str]) -> None:
    records = ["SVN-fs-dump-format-version: 2"]
    folders = {PurePosixPath()}
    for n, path in enumerate(paths):
        if n % FILES_PER_REVISION == 0:
            records.append(f"Revision-number: {n // FILES_PER_REVISION + 1}")
        for folder in reversed(PurePosixPath(path).parents):
            if folder not in folders:
                folders.add(folder)
                records.append(f"Node-path: {folder}\nNode-kind: dir\nNode-action: add")
        lengths = f"Text-content-length: {len(path)}\nContent-length: {len(path)}"
        records.append(f"Node-path: {path}\nNode-kind: file\nNode-action: add\n{lengths}\n\n{path}")
    repository.parent.mkdir()
    output("svnadmin", "create", repository)
    load = ["svnadmin", "load", "--quiet", "--no-flush-to-disk", str(repository)]
    subprocess.run(load, input="\n\n".join(records) + "\n\n", text=True, check=True)


def configure(name: str, folder: Path, port: int, path_authz: str) -> list[str]:
    """Write a server's configuration, and return the command that runs it."""
    installed = output("apxs", "-q", "LIBEXECDIR")
    files = {module: f"{installed}/mod_{module}.so" for module in [*MODULES.split(), "authz_svn"]}
    if name != STOCK:
        del files["authz_svn"]
    if name == OURS:
        files["authz_gate"] = str(OUT.parent / "mod_authz_gate.so")
    loads = "".join(f'LoadModule {module}_module "{file}"\n' for module, file in files.items())
    access_file = "" if name == BARE else f"AuthzSVNAccessFile {folder}/policy"
    settings = CONFIGURATION.format(
        host=wrk.HOST, port=port, folder=folder, path_authz=path_authz, access_file=access_file
    )
    (folder / f"{port}.conf").write_text(loads + settings)
    program = Path(output("apxs", "-q", "SBINDIR"), output("apxs", "-q", "TARGET"))
    return [str(program), "-DFOREGROUND", "-d", str(folder), "-f", f"{port}.conf"]


def granted(ports: Mapping[str, int], gets: Sequence[wrk.Get]) -> list[wrk.Get]:
    """Check each response, and leave out the denials, which cost less than serving a file."""
    found = {name: [wrk.status(port, get) for get in gets] for name, port in ports.items()}
    if set(found[BARE]) != {200} or set(found[STOCK]) != {200, 403} or found[OURS] != found[STOCK]:
        sys.exit(f"unexpected statuses: {found}")
    return [get for get, status in zip(gets, found[STOCK], strict=True) if status == 200]


def client_times(ports: Mapping[str, int], trials: int, run: Callable[[str], str]) -> Figures:
    """Time an svn command. Both modules must show the same lines, and hide some."""
    samples: dict[str, list[int]] = {name: [] for name in ports}
    shown = {}
    for _ in range(trials):
        for name, port in ports.items():
            began = time.perf_counter_ns()
            printed = run(f"http://{wrk.HOST}:{port}/svn/main")
            samples[name].append(time.perf_counter_ns() - began)
            shown[name] = sorted(printed.splitlines())
        if shown[OURS] != shown[STOCK] or len(shown[OURS]) >= len(shown[BARE]):
            sys.exit("svn was not shown the expected paths")
    return {name: statistics.median(values) for name, values in samples.items()}


def measure(args: argparse.Namespace, sections: int, folder: Path) -> dict[str, Figures]:
    source = workload("svn", sections)
    shutil.copy(source / "policy", folder)
    mixed = servers.requests(source / "mixed.tsv")[: args.requests]
    runs = servers.requests(source / "requests.tsv")
    paths = list(dict.fromkeys(path for _, path in mixed + runs))[: max(args.files, args.requests)]
    make_repository(folder / "repositories" / "main", paths)
    gets = [
        wrk.Get(f"/svn/main/{path}", {**wrk.basic(user, "any"), "Connection": "close"})
        for user, path in mixed
    ]

    def svn(*command: object, cwd: Path = folder) -> str:
        login = ["--username", runs[0][0], "--password=any", "--no-auth-cache", "--non-interactive"]
        return output("env", "-C", cwd, "svn", "--config-dir", folder / "client", *login, *command)

    def checkout(url: str) -> str:
        return svn("checkout", url, ".", cwd=Path(tempfile.mkdtemp(dir=folder)))

    ports: dict[str, int] = {}
    start: Figures = {}
    first: Figures = {}
    with contextlib.ExitStack() as running:
        for name in (BARE, STOCK, OURS):
            port = ports[name] = wrk.free_port()
            command = configure(name, folder, port, args.path_authz)
            began = time.perf_counter_ns()
            running.enter_context(wrk.serving(command, port))
            # The port opens before the server is ready. This path is outside the repository.
            wrk.status(port, wrk.Get("/", {}))
            ready = time.perf_counter_ns()
            wrk.status(port, gets[0])
            start[name], first[name] = ready - began, time.perf_counter_ns() - ready
        return {
            "GET": wrk.median_rates(ports, granted(ports, gets), args.trials, 1, CONNECTIONS),
            "Start-up": start,
            "First request": first,
            "svn checkout": client_times(ports, args.svn_trials, checkout),
            "svn log -v": client_times(ports, args.svn_trials, lambda url: svn("log", "-v", url)),
        }


def report(results: Mapping[int, Mapping[str, Figures]]) -> None:
    rates, waits = [], []
    for sections, figures in results.items():
        rates.append(servers.rate_row(sections, figures["GET"], OURS, TARGET))
        waits += [
            [case, f"{sections:,}", *map(duration, took.values()), times(took[STOCK] / took[OURS])]
            for case, took in figures.items()
            if case != "GET"
        ]
    title = "Apache: GETs a second, each on a new connection"
    print_table(title, ["Sections", BARE, STOCK, OURS, "Target"], rates)
    header = ["Case", "Sections", BARE, STOCK, OURS, f"{STOCK} / {OURS}"]
    print_table("Apache: time taken", header, waits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, nargs="+", default=[1_000, 10_000])
    parser.add_argument("--files", type=int, default=3_000, help="in the repository")
    parser.add_argument("--requests", type=int, default=200, help="pairs of user and path to GET")
    parser.add_argument("--trials", type=int, default=7, help="of wrk, a second each")
    parser.add_argument("--svn-trials", type=int, default=3, help="of each svn command")
    parser.add_argument("--path-authz", choices=["on", "short_circuit"], default="on")
    smoke = {"sections": [1_000], "files": 300, "requests": 100, "trials": 1, "svn_trials": 1}
    servers.run("apache", parser, smoke, measure, report)


if __name__ == "__main__":
    main()
