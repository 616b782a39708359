"""The plugin's `check_permission`, and a page full of checks, beside stock Trac."""

from __future__ import annotations

import io
import logging
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from wsgiref.util import setup_testing_defaults

from common import duration, print_table, save, times, verdict, workload
from trac.core import Component, implements
from trac.env import Environment, open_environment
from trac.perm import PermissionSystem
from trac.resource import Resource
from trac.versioncontrol.api import IRepositoryConnector
from trac.versioncontrol.svn_authz import AuthzSourcePolicy
from trac.web.main import dispatch_request
from tracopt.perm.authz_policy import AuthzPolicy

from authz_gate.trac import NativeAuthzPolicy, NativeAuthzSourcePolicy

TARGETS = {"trac": {20: 25, 1_000: 100, 10_000: 1_000}, "svn": {20: 15, 1_000: 25, 10_000: 250}}
# Stock Trac needs milliseconds for a check on the largest file.
CHECKS = {20: 2_000, 1_000: 1_000, 10_000: 300}
PAGES = 200
ROUNDS = 5
POLICIES = {
    "trac": (AuthzPolicy, NativeAuthzPolicy),
    "svn": (AuthzSourcePolicy, NativeAuthzSourcePolicy),
}
OTHERS = "DefaultWikiPolicy, DefaultTicketPolicy, DefaultPermissionPolicy, LegacyAttachmentPolicy"

Question = tuple[str, str, Any, None]


class Connector(Component):  # type: ignore[misc]
    """The source policies ask a repository only for its name and scope."""

    implements(IRepositoryConnector)

    def get_supported_types(self) -> list[tuple[str, int]]:
        return [("svn", 1)]

    def get_repository(self, kind: str, folder: str, params: dict[str, str]) -> object:
        return Repository(params["name"])


class Repository(NamedTuple):
    reponame: str
    scope: str = "/"

    def close(self) -> None:
        pass


def questions(folder: Path, count: int) -> list[Question]:
    asked = []
    for row in (folder / "mixed.tsv").read_text().splitlines()[:count]:
        user, action, descriptor = row.split("\t")
        if descriptor.startswith("main:"):
            action, descriptor = "FILE_VIEW", f"repository:main@*/source:{descriptor[6:]}@*"
        resource = None
        for level in descriptor.replace("@*/", "@*\n").splitlines():
            realm, rest = level.split(":", 1)
            name, version = rest.split("@")
            resource = Resource(realm, name, None if version == "*" else version, resource)
        asked.append((action, user or "anonymous", resource, None))
    return asked


def create_site(path: Path, policy: type, file: Path) -> Any:
    options = [
        ("components", f"{policy.__module__}.*", "enabled"),
        ("trac", "permission_policies", f"{policy.__name__}, {OTHERS}"),
        ("authz_policy", "authz_file", str(file)),
        ("svn", "authz_file", str(file)),
        ("logging", "log_type", "none"),
    ]
    env = Environment(str(path), create=True, options=options)
    names = [f"Project{n // 2}/{('Home', 'PrivateNotes')[n % 2]}" for n in range(PAGES)]
    pages = [(name, "text") for name in names] + [("TitleIndex", "[[TitleIndex]]")]
    with env.db_transaction as db:
        db("DELETE FROM wiki")
        db.executemany("INSERT INTO wiki (name, version, time, text) VALUES (%s, 1, 1, %s)", pages)
    if policy in POLICIES["svn"]:
        env.config.set("components", f"{__name__}.*", "enabled")
        env.config.set("repositories", "main.dir", str(path))
        env.config.save()
    env.shutdown()
    return open_environment(str(path), use_cache=True)


def ask(policy: Any, asked: Sequence[Question]) -> list[bool | None]:
    check = policy.check_permission
    return [check(*question) for question in asked]


def wiki_index(env: Any) -> int:
    """Serve the page through Trac's WSGI entry point, and count the pages that it lists."""
    environ = {"trac.env_path": env.path, "PATH_INFO": "/wiki/TitleIndex", "SCRIPT_NAME": ""}
    setup_testing_defaults(environ)
    body = io.BytesIO()
    body.writelines(dispatch_request(environ, lambda *_: body.write))
    listed = body.getvalue().count(b'href="/wiki/Project')
    if not 0 < listed < PAGES:
        raise SystemExit(f"the index lists {listed} of {PAGES} pages: the policy is not in force")
    return listed


def race(stock: Callable[[], object], ours: Callable[[], object]) -> list[float]:
    """The best CPU time of each, in nanoseconds. They take turns, to meet the same noise."""
    if stock() != ours():
        raise SystemExit("the plugin and stock Trac disagree")
    best = [float("inf")] * 2
    for _ in range(ROUNDS):
        for index, run in enumerate((stock, ours)):
            start = time.process_time_ns()
            run()
            best[index] = min(best[index], time.process_time_ns() - start)
    return best


def compare(kind: str, sections: int) -> dict[str, list[float]]:
    """Stock Trac's times and the plugin's, each in an environment of its own."""
    folder = workload(kind, sections)
    asked = questions(folder, CHECKS[sections])
    with tempfile.TemporaryDirectory() as scratch:
        sites = {
            policy: create_site(Path(scratch, policy.__name__), policy, folder / "policy")
            for policy in POLICIES[kind]
        }
        totals = race(*(partial(ask, env[policy], asked) for policy, env in sites.items()))
        result = {"check": [total / len(asked) for total in totals]}
        if kind == "trac":
            result["page"] = race(*(partial(wiki_index, env) for env in sites.values()))
        checks = [partial(ask, env[policy], asked) for policy, env in sites.items()]
        for env in sites.values():
            env.log.setLevel(logging.DEBUG)
        result["debug"] = [total / len(asked) for total in race(*checks)]
        for env in sites.values():
            env.shutdown()
    return result


def extended(memberships: int) -> float:
    """The plugin's time for a check with `extended`, and that many rows in the store."""
    folder = workload("trac", 20)
    asked = questions(folder, CHECKS[20])
    with tempfile.TemporaryDirectory() as scratch:
        env = create_site(Path(scratch, "env"), NativeAuthzPolicy, folder / "policy")
        env.config.set("authz_policy", "extended", "true")
        with env.db_transaction:
            for n in range(memberships):
                PermissionSystem(env).store.grant_permission(f"member{n}", f"club{n % 50}")
        run = partial(ask, env[NativeAuthzPolicy], asked)
        best = min(race(run, run))
        env.shutdown()
    return best / len(asked)


def row(sections: int, pair: list[float]) -> list[str]:
    return [f"{sections:,}", *map(duration, pair), times(pair[0] / pair[1])]


def main() -> None:
    results = {kind: {count: compare(kind, count) for count in CHECKS} for kind in POLICIES}
    header = ["Sections", "Trac", "Plugin", "Times faster"]
    for kind, (original, _) in POLICIES.items():
        checks = []
        for count, target in TARGETS[kind].items():
            stock, ours = pair = results[kind][count]["check"]
            checks.append([*row(count, pair), verdict(f"{target:,} times", stock / ours >= target)])
        title = f"{original.__name__}: a check, with the reload check"
        print_table(title, [*header, "Target"], checks)
    for title, kind, key in (
        (f"AuthzPolicy: the wiki index of {PAGES} pages", "trac", "page"),
        ("AuthzPolicy: a check, with the log at DEBUG", "trac", "debug"),
        ("AuthzSourcePolicy: a check, with the log at DEBUG", "svn", "debug"),
    ):
        print_table(title, header, (row(count, results[kind][count][key]) for count in CHECKS))
    stores = ([f"{rows:,}", duration(extended(rows))] for rows in (0, 2_000, 20_000))
    print_table("NativeAuthzPolicy: a check with `extended`", ["Memberships", "Plugin"], stores)
    save("trac_plugin", results)


if __name__ == "__main__":
    main()
