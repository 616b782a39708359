"""Lints the site's two files with what the site knows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from trac.perm import PermissionSystem
from trac.resource import ResourceSystem

from .. import Finding, PolicyError, lint
from ._files import KINDS, AuthzFile
from ._site import known_groups


@dataclass(frozen=True)
class Report:
    """A file's findings, the serious first, or the fault that keeps it from loading."""

    name: str
    findings: list[Finding] = field(default_factory=list)
    fault: str | None = None


def lint_site(env: Any) -> list[Report]:
    """One report for each file that trac.ini names, or that a policy in the chain needs."""
    chain = PermissionSystem(env).policies
    reports = []
    for kind in KINDS:
        file = AuthzFile(env, kind, native=any(isinstance(p, kind.native) for p in chain))
        if file.name or any(isinstance(p, (kind.stock, kind.native)) for p in chain):
            reports.append(_report(file))
    return reports


def _report(file: AuthzFile) -> Report:
    if fault := file.fault():
        return Report(file.name, fault=fault)
    options = file.options()
    groups = known_groups(file.env) if file.takes_groups() else None
    try:
        findings = lint(file.path, file.kind.format, options, groups=groups)
    except PolicyError as error:
        return Report(file.name, fault="; ".join(map(str, error.diagnostics)))
    realms = tuple(f"no realm `{realm}`" for realm in ResourceSystem(file.env).get_known_realms())
    findings = [
        it for it in findings if not (it.code == "unknown-realm" and it.message.endswith(realms))
    ]
    return Report(file.name, sorted(findings, key=lambda finding: finding.severity == "minor"))
