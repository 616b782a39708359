"""Lines that load, but do not do what their author meant."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import c_char_p, sizeof
from dataclasses import dataclass, replace

from . import _abi
from ._abi import StrPath, encode_all
from ._errors import PolicyError, read_error
from ._load import load
from ._options import Format, Options
from ._policy import Policy

_TRAC_BROWSER = 1


@dataclass(frozen=True)
class Finding:
    """One finding, as `authz lint` prints it. Its severity is "serious" or "minor"."""

    file: str
    line: int
    code: str
    message: str
    help: str
    severity: str = "serious"


def lint(
    path: StrPath,
    format: Format,
    options: Options | None = None,
    *,
    groups: Iterable[str] | None = None,
) -> list[Finding]:
    """The findings in a file. `groups` are all that requests can bring, if that is known.

    Raises PolicyError if the file does not load.
    """
    policy = load(path, format, options)
    if format is not Format.TRAC_SOURCE:
        return _findings(policy, 0, groups)
    # The lints know Subversion's syntax, which is narrower than what Trac accepts.
    options = options or Options()
    flags = 0 if options.subversion_rules else _TRAC_BROWSER
    options = replace(options, subversion_rules=False, module_name=None, actions=None)
    try:
        return _findings(load(path, Format.SVN, options), flags, groups)
    except PolicyError as error:
        cause = "the file is not linted, as Subversion refuses it: "
        return [
            Finding(it.file or "", it.line or 1, "unchecked", cause + it.message, it.help or "")
            for it in error.diagnostics
        ]


def _findings(policy: Policy, flags: int, groups: Iterable[str] | None) -> list[Finding]:
    names = encode_all(() if groups is None else groups)
    known = None if groups is None else (c_char_p * (len(names) + 1))(*names)
    error = _abi.ErrorHandle()
    handle = _abi.lint(policy._handle, flags, known, len(names), error)
    if not handle:
        raise read_error(error)
    raw = _abi.Finding(sizeof(_abi.Finding))
    found: list[Finding] = []
    while _abi.findings_get(handle, len(found), raw):
        code, message, help = raw.code.decode(), raw.message.decode(), raw.help.decode()
        severity = raw.severity.decode()
        found.append(Finding(raw.file.decode(), raw.line, code, message, help, severity))
    return found
