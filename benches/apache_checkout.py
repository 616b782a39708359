"""A checkout over http: without authz, with mod_authz_svn and with our module."""

import argparse
import contextlib
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import servers
import wrk
from apache import OURS, STOCK, Figures, configure, make_repository
from common import duration, output, print_table, verdict, workload
from servers import BARE

MARGIN = 1.05


@contextlib.contextmanager
def serving(name: str, folder: Path, path_authz: str) -> Iterator[str]:
    port = wrk.free_port()
    with wrk.serving(configure(name, folder, port, path_authz), port):
        yield f"http://{wrk.HOST}:{port}/svn/main"


def measure(args: argparse.Namespace, sections: int, folder: Path) -> dict[str, Figures]:
    source = workload("svn", sections)
    shutil.copy(source / "policy", folder)
    requests = servers.requests(source / "requests.tsv")
    login = ["--username", requests[0][0], "--password=any", "--no-auth-cache", "--non-interactive"]

    def svn(*command: object) -> str:
        return output("svn", "--config-dir", folder / "client", *login, *command)

    def fill(paths: Sequence[str]) -> None:
        shutil.rmtree(folder / "repositories", ignore_errors=True)
        make_repository(folder / "repositories" / "main", paths)

    def checkout(url: str) -> int:
        with tempfile.TemporaryDirectory(dir=folder) as copy:
            began = time.perf_counter_ns()
            svn("checkout", "--quiet", url, copy)
            took = time.perf_counter_ns() - began
            if not all(Path(copy, path).is_file() for path in readable):
                sys.exit("the checkout lacks a readable file")
            return took

    # Only what the user may read is kept, or a server would gain time by hiding files.
    fill(list(dict.fromkeys(path for _, path in requests))[: args.files])
    with serving(STOCK, folder, "short_circuit") as url:
        readable = [path for path in svn("ls", "-R", url).splitlines() if not path.endswith("/")]
    if not readable:
        sys.exit("the user may read no file")
    fill(readable)

    results = {}
    for mode in ("short_circuit", "on"):
        with contextlib.ExitStack() as running:
            names = (BARE, STOCK, OURS)
            urls = {name: running.enter_context(serving(name, folder, mode)) for name in names}
            rounds = [{name: checkout(urls[name]) for name in names} for _ in range(args.trials)]
        results[mode] = {name: statistics.median(took[name] for took in rounds) for name in names}
        results[mode]["files"] = len(readable)
    return results


def report(results: Mapping[int, Mapping[str, Figures]]) -> None:
    names = (BARE, STOCK, OURS)
    rows = [
        [
            f"{sections:,}",
            mode,
            f"{took['files']:,}",
            *(f"{duration(took[name])} ({took[name] / took[BARE]:.0%})" for name in names),
            verdict(f"{MARGIN:.0%}", took[OURS] <= MARGIN * took[BARE]),
        ]
        for sections, modes in results.items()
        for mode, took in modes.items()
    ]
    header = ["Sections", "SVNPathAuthz", "Files", *names, "Target"]
    print_table("Apache: a checkout of the same files", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, nargs="+", default=[1_000, 10_000])
    parser.add_argument("--files", type=int, default=3_000, help="before the denied are left out")
    parser.add_argument("--trials", type=int, default=7)
    smoke = {"sections": [1_000], "files": 300, "trials": 1}
    servers.run("apache_checkout", parser, smoke, measure, report)


if __name__ == "__main__":
    main()
