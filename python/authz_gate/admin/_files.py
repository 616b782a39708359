"""The site's two authz files, read with the options of the policy that is in force."""

from __future__ import annotations

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trac.core import TracError
from trac.perm import PermissionSystem
from trac.util import as_bool
from trac.versioncontrol.svn_authz import AuthzSourcePolicy
from tracopt.perm.authz_policy import AuthzPolicy

from .. import Error, Format, Options, PolicyError, load
from .._decision import Decision, read_decision
from .._memberships import Memberships
from .._options import PluginOptions
from .._question import Asker, groups_piece, resource_piece
from ..trac import NativeAuthzPolicy, NativeAuthzSourcePolicy
from ._site import repository_facts


@dataclass(frozen=True)
class Kind:
    """One of the files: its section of trac.ini, and the two policies that read it."""

    section: str
    format: Format
    stock: type
    native: type


KINDS = (
    Kind("authz_policy", Format.TRAC, AuthzPolicy, NativeAuthzPolicy),
    Kind("svn", Format.TRAC_SOURCE, AuthzSourcePolicy, NativeAuthzSourcePolicy),
)


@dataclass(frozen=True)
class Citation:
    """A line of a file or a row of the permission table."""

    place: str
    text: str


class AuthzFile:
    def __init__(self, env: Any, kind: Kind, *, native: bool) -> None:
        self.env, self.kind, self.native = env, kind, native
        self.name: str = env.config.get(kind.section, "authz_file")
        self.path = Path(env.conf_dir, self.name)

    @staticmethod
    def read_by(env: Any, policy: Any) -> AuthzFile | None:
        for kind in KINDS:
            if isinstance(policy, (kind.stock, kind.native)):
                return AuthzFile(env, kind, native=isinstance(policy, kind.native))
        return None

    def options(self) -> Options:
        """Trac's own policies ignore the settings that ours add."""
        extended = self._switch("authz_policy", "extended")
        if self.kind.format is Format.TRAC:
            return PluginOptions(
                actions=PermissionSystem(self.env).get_actions_dict(), extended=extended
            )
        return PluginOptions(
            module_name=self.env.config.get("svn", "authz_module_name") or None,
            subversion_rules=self._switch("svn", "authz_subversion_rules"),
            extended=extended,
        )

    def takes_groups(self) -> bool:
        """Whether Trac's groups count in the file."""
        return self.kind.format is Format.TRAC and self.options().extended

    def _switch(self, section: str, key: str) -> bool:
        word = (self.native and self.env.config.get(section, key)) or "false"
        if as_bool(word, None) is None:
            raise ValueError(f"[{section}] {key} = {word!r} is neither true nor false")
        return bool(as_bool(word))

    def fault(self) -> str | None:
        """Why the file cannot be used. The policies tell that only to the log."""
        if not self.name:
            return f"[{self.kind.section}] authz_file is not set"
        try:
            load(self.path, self.kind.format, self.options())
        except PolicyError as error:
            return "; ".join(map(str, error.diagnostics))
        except ValueError as error:
            return str(error)
        return None

    def cite(self, user: str, action: str, resource: Any, answer: bool | None) -> list[Citation]:
        """The line behind `answer`, or why the library cannot name it."""
        try:
            decision = self._decide(user, action, resource)
            if decision.answer is not answer:
                return [Citation(self.name, f"{self.kind.native.__name__} answers otherwise")]
            if not decision.line:
                return []
            return [Citation(f"{self.name}:{decision.line}", self._entry(decision.line))]
        except (Error, OSError, TracError, ValueError) as error:
            return [Citation(self.name, f"no line can be shown: {error}")]

    def _decide(self, user: str, action: str, resource: Any) -> Decision:
        pieces = [(f"{user}\0{action}", 2), resource_piece(resource)]
        if self.kind.format is Format.TRAC_SOURCE:
            pieces += repository_facts(self.env, resource)
        elif self.takes_groups():
            pieces.append(groups_piece(Memberships(self.env).groups(user)))
        question = "".join(text for text, _ in pieces).encode("utf-8", "surrogatepass")
        asker = Asker(self.path, self.kind.format, self.options())
        # Raises with the cause if the file is broken.
        asker.current()
        _, decision = asker.ask_why(question, sum(count for _, count in pieces))
        return read_decision(decision)

    def _entry(self, number: int) -> str:
        """An entry, with its section's header before it and its continuation lines after."""
        lines = _lines(self.path.read_bytes())
        above, below = lines[: number - 1], lines[number:]
        header = [line for line in above if line.lstrip().startswith("[")][-1:]
        entry = lines[number - 1 : number]
        for line in below:
            if _indent(line) <= _indent(entry[0]):
                break
            entry.append(line)
        return " ".join(line.strip() for line in header + entry)


def _lines(data: bytes) -> list[str]:
    encoding = "utf-16" if data.startswith((BOM_UTF16_BE, BOM_UTF16_LE)) else "utf-8-sig"
    # Not `splitlines`, which also ends a line at a form feed and the like.
    return re.split(r"\r\n|\r|\n", data.decode(encoding, "replace"))


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
