"""The package's exceptions, and the problems that a file can have."""

from __future__ import annotations

from ctypes import c_void_p, sizeof
from dataclasses import dataclass

from . import _abi


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. Lines and columns count from 1; `summary` has it all, for a log."""

    file: str | None
    line: int | None
    column: int | None
    message: str
    help: str | None
    summary: str

    def __str__(self) -> str:
        return self.summary


class Error(Exception):
    """The base of this package's exceptions."""


class PolicyError(Error):
    """A file, an option or a row for a store is wrong. `file` and `line` are the first problem's."""

    def __init__(self, text: str, diagnostics: tuple[Diagnostic, ...] = ()) -> None:
        super().__init__(text)
        self.diagnostics = diagnostics
        self.file = diagnostics[0].file if diagnostics else None
        self.line = diagnostics[0].line if diagnostics else None


class RequestError(Error):
    """A request cannot be decided: it is malformed, or a fact that it needs is missing."""


def read_diagnostics(handle: c_void_p) -> tuple[Diagnostic, ...]:
    raw = _abi.Diagnostic(sizeof(_abi.Diagnostic))
    return tuple(
        Diagnostic(
            _abi.decode(raw.file),
            raw.line or None,
            raw.column or None,
            raw.message.decode(),
            _abi.decode(raw.help),
            raw.summary.decode(),
        )
        for index in range(_abi.error_count(handle))
        if _abi.error_get(handle, index, raw)
    )


def read_error(handle: c_void_p) -> PolicyError:
    return PolicyError(_abi.error_text(handle).decode().rstrip(), read_diagnostics(handle))
