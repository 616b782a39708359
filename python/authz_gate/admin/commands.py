"""`trac-admin ENV authz explain|who|lint|compare`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from trac.admin.api import AdminCommandError, IAdminCommandProvider
from trac.core import Component, TracError, implements
from trac.perm import PermissionSystem
from trac.util.text import printerr, printout

from ._compare import Comparison
from ._descriptor import parse
from ._explain import explain, question_notes, who
from ._findings import lint_site
from ._site import known_users, unopened_repositories
from ._text import message_of, visible

__all__ = ["AuthzCommands"]

_EXPLAIN = """Show why a user may or may not do something

Prints granted or denied, each policy's answer in order, and the
deciding line of an authz file. A resource is written as wiki:Start,
ticket:12 or repository:calc@*/source:trunk/main.c. Exits with 1 if
the action is denied.
"""
_WHO = """List the known users who may do something

Asks about anonymous and about everyone who has logged in.
"""
_LINT = """Find mistakes in the site's authz files

Exits with 1 if there are findings.
"""
_COMPARE = """Compare Trac's authz policies with the native ones

Asks both about the site's users, or the given ones, and its pages,
tickets and source paths. Exits with 1 if any answer differs.
"""


class AuthzCommands(Component):  # type: ignore[misc]
    """Adds `authz explain`, `who`, `lint` and `compare` to trac-admin."""

    implements(IAdminCommandProvider)

    def get_admin_commands(self) -> Iterator[tuple[Any, ...]]:
        question = "<action> [resource]"
        yield "authz explain", f"<user> {question}", _EXPLAIN, self._complete_explain, self._explain
        yield "authz who", question, _WHO, self._complete_who, self._who
        yield "authz lint", "", _LINT, None, self._lint
        yield "authz compare", "[user] [...]", _COMPARE, self._complete_user, self._compare

    def _complete_user(self, args: list[str]) -> list[str]:
        return known_users(self.env)

    def _complete_who(self, args: list[str]) -> list[str]:
        return list(PermissionSystem(self.env).get_actions()) if len(args) == 1 else []

    def _complete_explain(self, args: list[str]) -> list[str]:
        return self._complete_user(args) if len(args) == 1 else self._complete_who(args[1:])

    def _explain(self, user: str, action: str, resource: str = "") -> int:
        with _plain_errors():
            found = explain(self.env, user or "anonymous", action, parse(self.env, resource))
        _print("granted" if found.granted else "denied")
        _print(found.question)
        width = max((len(step.policy) for step in found.steps), default=0)
        for step in found.steps:
            remark = " (decides)" if step.decides else "" if step.reached else " (not reached)"
            _print(f"  {step.policy:{width}}  {step.verb}{remark}")
            for citation in step.citations:
                _print(f"    {citation.place}: {citation.text}")
        for note in found.notes:
            _print(f"note: {note}")
        return 0 if found.granted else 1

    def _who(self, action: str, resource: str = "") -> None:
        with _plain_errors():
            parsed = parse(self.env, resource)
            allowed = who(self.env, action, parsed)
        for user, policy in allowed:
            printout(f"{visible(user)}\t{policy}")
        for note in question_notes(self.env, action, parsed):
            printerr(visible(f"note: {note}"))

    def _lint(self) -> int:
        with _plain_errors():
            reports = lint_site(self.env)
        if not reports:
            raise AdminCommandError("nothing to lint: trac.ini names no authz_file")
        for report in reports:
            if report.fault:
                printerr(visible(f"Error: {report.fault}"))
            for finding in report.findings:
                mark = " (minor)" if finding.severity == "minor" else ""
                _print(f"{report.name}:{finding.line}: {finding.code}: {finding.message}{mark}")
                if finding.help:
                    _print(f"  help: {finding.help}")
        if any(report.fault for report in reports):
            return 2
        return 1 if any(report.findings for report in reports) else 0

    def _compare(self, *users: str) -> int:
        count = 0
        with _plain_errors():
            _progress("Listing pages, tickets and paths")
            try:
                comparison = Comparison(self.env, users)
                total = len(comparison.resources)
                for done, resource in enumerate(comparison.resources):
                    _progress(f"{done:,} of {total:,} resources")
                    for difference in comparison.differences(resource):
                        count += 1
                        _progress("")
                        _print(f"{difference.question}: {difference.answers}")
            finally:
                _progress("")
        for name in unopened_repositories(self.env):
            printerr(visible(f"note: Trac cannot open the repository `{name}`, so it is left out"))
        _print(
            f"{count:,} of {comparison.asked:,} answers differ "
            f"(users: {len(comparison.users):,}, resources: {total:,})"
        )
        return 1 if count else 0


def _print(line: str) -> None:
    printout(visible(line))


def _progress(text: str) -> None:
    """Replaces the last line of a terminal."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except TracError as error:
        raise AdminCommandError(message_of(error)) from error
