"""svnserve as a forking daemon: without an access file, with libsvn's evaluator and with ours."""

import argparse
import contextlib
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import servers
import wrk
from apache import Figures, make_repository
from common import OUT, duration, output, print_table, times, verdict, workload
from servers import BARE

STOCK, OURS = "svnserve", "authz-svnserve"
FIRST_LIST, CHECKOUT = "First svn ls", "svn checkout"
# A file that is younger than this is watched for a moment before each load.
REST_SECONDS = 3
# The client would otherwise end a checkout with a pause, which would flatter the ratio.
NO_PAUSE = "SVN_I_LOVE_CORRUPTED_WORKING_COPIES_SO_DISABLE_SLEEP_FOR_TIMESTAMPS=yes"


@contextlib.contextmanager
def daemon(name: str, folder: Path) -> Iterator[str]:
    """Start a server that has read no access file yet, and give the repository's URL."""
    port = wrk.free_port()
    settings = folder / f"{port}.conf"
    access_file = "" if name == BARE else "authz-db = policy\n"
    settings.write_text(f"[general]\nanon-access = none\npassword-db = passwd\n{access_file}")
    command = [str(OUT.parent / OURS) if name == OURS else STOCK, "-d", "--foreground"]
    command += [f"--listen-host={wrk.HOST}", f"--listen-port={port}"]
    command += [f"--root={folder}/repositories", f"--config-file={settings}"]
    with wrk.serving(command, port):
        yield f"svn://{wrk.HOST}:{port}/main"


def client_times(folder: Path, trials: int, run: Callable[[str], str]) -> Figures:
    """Time an svn command, each time on a new server. Both evaluators must show the same lines."""
    samples: dict[str, list[int]] = {name: [] for name in (BARE, STOCK, OURS)}
    shown = {}
    for _ in range(trials):
        for name, taken in samples.items():
            with daemon(name, folder) as url:
                began = time.perf_counter_ns()
                printed = run(url)
                taken.append(time.perf_counter_ns() - began)
            shown[name] = sorted(printed.splitlines())
        if not shown[OURS] or shown[OURS] != shown[STOCK] or shown[OURS] != shown[BARE]:
            sys.exit("svn was not shown the expected paths")
    return {name: statistics.median(values) for name, values in samples.items()}


def measure(args: argparse.Namespace, sections: int, folder: Path) -> dict[str, Figures]:
    source = workload("svn", sections)
    shutil.copy(source / "policy", folder)
    requests = servers.requests(source / "requests.tsv")
    user = requests[0][0]
    (folder / "passwd").write_text(f"[users]\n{user} = bench\n")
    paths = list(dict.fromkeys(path for _, path in requests))[: args.files]

    def svn(*command: object, cwd: Path = folder) -> str:
        login = ["--username", user, "--password=bench", "--no-auth-cache", "--non-interactive"]
        client = ["svn", "--config-dir", folder / "client", *login]
        return output("env", "-C", cwd, NO_PAUSE, *client, *command)

    # Only what the user may read is served, so that all three checkouts move the same files.
    make_repository(folder / "repositories" / "main", paths)
    with daemon(STOCK, folder) as url:
        readable = set(svn("ls", "-R", url).splitlines())
    shutil.rmtree(folder / "repositories")
    make_repository(folder / "repositories" / "main", [path for path in paths if path in readable])
    time.sleep(REST_SECONDS)

    def checkout(url: str) -> str:
        return svn("checkout", url, ".", cwd=Path(tempfile.mkdtemp(dir=folder)))

    project = min(readable)
    return {
        FIRST_LIST: client_times(folder, args.trials, lambda url: svn("ls", f"{url}/{project}")),
        CHECKOUT: client_times(folder, args.trials, checkout),
    }


def target(case: str, sections: int, took: Figures) -> str:
    if case == CHECKOUT:
        return verdict(f"within 5% of {BARE}", took[OURS] <= 1.05 * took[BARE])
    return verdict("20 times", took[STOCK] >= 20 * took[OURS]) if sections == 10_000 else ""


def report(results: Mapping[int, Mapping[str, Figures]]) -> None:
    rows = [
        [
            *(case, f"{sections:,}", *map(duration, took.values())),
            *(times(took[STOCK] / took[OURS]), times(took[OURS] / took[BARE])),
            target(case, sections, took),
        ]
        for sections, figures in results.items()
        for case, took in figures.items()
    ]
    ratios = [f"{STOCK} / ours", f"Ours / {BARE}"]
    print_table(
        "svnserve: time taken", ["Case", "Sections", BARE, STOCK, OURS, *ratios, "Target"], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, nargs="+", default=[1_000, 10_000])
    parser.add_argument("--files", type=int, default=3_000, help="in the repository, at most")
    parser.add_argument("--trials", type=int, default=7, help="of each svn command")
    smoke = {"sections": [1_000], "files": 300, "trials": 1}
    servers.run("svnserve", parser, smoke, measure, report)


if __name__ == "__main__":
    main()
