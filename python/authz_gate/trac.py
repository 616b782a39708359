"""Stand-ins for Trac's AuthzPolicy and AuthzSourcePolicy.

The library decides; these components tell it what only the running Trac knows. They tell it as
data: under mod_wsgi Trac runs in a sub-interpreter, which a callback cannot enter.

They do not declare `authz_file` and `authz_module_name` as options, as that would take those away
from the originals.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import lru_cache
from logging import DEBUG, ERROR, WARNING
from pathlib import Path
from threading import get_ident
from time import monotonic
from typing import Any

from trac.config import BoolOption, ConfigurationError
from trac.core import Component, TracError, implements
from trac.perm import IPermissionPolicy, PermissionSystem
from trac.util import as_bool
from trac.versioncontrol.api import RepositoryManager

from ._abi import ASK_NO_POLICY, ASK_RELOADED, reloader_ask
from ._decision import _ANSWERS
from ._errors import PolicyError
from ._memberships import Memberships
from ._options import Format, Options, PluginOptions
from ._policy import Policy
from ._question import (
    MISSING_REPOSITORY,
    NOTHING,
    Asker,
    Piece,
    changed_paths_piece,
    groups_piece,
    repositories_piece,
    resource_piece,
)

__all__ = ["NativeAuthzPolicy", "NativeAuthzSourcePolicy"]

# Collecting the actions of all components costs several checks, and they hardly ever change.
_ACTIONS_EXPIRY = 1.0
_UNDEFINED_ACTION = re.compile("`(.*)` is not a defined action")
_SECTION_HEADER = re.compile(rb"\s*\[(.+)\]")
_SOURCE_ACTIONS = ("BROWSER_VIEW", "FILE_VIEW", "LOG_VIEW")
_SOURCE_CHECKS = {
    None: (*_SOURCE_ACTIONS, "CHANGESET_VIEW"),
    "source": _SOURCE_ACTIONS,
    "changeset": ("CHANGESET_VIEW",),
}
# The original takes an empty name as signed in. No file can name this user either.
_NAMELESS = " "
# Parsing the word would cost a tenth of a check.
_is_on = lru_cache(maxsize=8)(as_bool)
_VERBS = {True: "grants", False: "denies", None: "leaves open"}


def _descriptor(resource: Any) -> str:
    """For the log."""
    if resource is None:
        return "*:*@*"
    name = "*" if resource.id is None else resource.id
    own = f"{resource.realm or '*'}:{name}@{resource.version or '*'}"
    return own if resource.parent is None else f"{_descriptor(resource.parent)}/{own}"


class _FilePolicy(Component):  # type: ignore[misc]
    abstract = True
    implements(IPermissionPolicy)

    _section: str
    _format: Format
    _description: str
    _file = ""
    # The settings, and the reloader made from them. One attribute, so that no thread sees new
    # settings with the old reloader.
    _following: tuple[object, Any] = None, None

    @property
    def authz_file(self) -> str:
        """The file's path, as the original gives it."""
        return str(self.config.getpath(self._section, "authz_file"))

    def _log(self, level: int, message: str, *arguments: object) -> None:
        """Logs as `[authz_policy]`, which is what Trac's guide to debugging searches for."""
        log = self.log
        if log.isEnabledFor(level):
            record = log.makeRecord(log.name, level, __file__, 0, message, arguments, None)
            record.module = "authz_policy"
            log.handle(record)

    def _options(self) -> Options:
        raise NotImplementedError

    def _switch(self, key: str, section: str | None = None) -> bool:
        """Trac takes an unknown word as false, and a typo would turn denials off."""
        section = section or self._section
        word = self.config.get(section, key) or "false"
        if as_bool(word, None) is None:
            raise ValueError(f"[{section}] {key} = {word!r} is neither true nor false")
        return bool(as_bool(word))

    def _follow(self, settings: object) -> Asker:
        """`settings` changes whenever the path or the options do."""
        asker = self._new_reloader()
        self._file, self._following = str(self._path()), (settings, asker)
        return asker

    def _new_reloader(self) -> Asker:
        if not self.config.get(self._section, "authz_file"):
            self._log(
                ERROR,
                "The [%s] authz_file configuration option in trac.ini is empty or not defined",
                self._section,
            )
            raise ConfigurationError()
        try:
            return Asker(
                self._path(),
                self._format,
                self._options(),
                on_load=self._loaded,
                on_error=self._failed,
            )
        except (PolicyError, ValueError) as error:
            self._log(ERROR, "Error setting up the %s: %s", self._description, error)
            raise ConfigurationError() from None

    def _path(self) -> Path:
        # Not Trac's getpath: it resolves symlinks, and the reloader would miss a swapped one.
        folder = os.path.dirname(self.config.filename or "")
        return Path(folder, self.config.get(self._section, "authz_file"))

    def _loaded(self, policy: Policy) -> None:
        for warning in policy.warnings:
            self._log(WARNING, "%s", warning)

    def _failed(self, error: PolicyError) -> None:
        problems = "; ".join(map(str, error.diagnostics))
        self._log(ERROR, "Error parsing %s: %s", self._description, problems)

    def _decide(
        self, asker: Asker, action: str, username: str | None, resource: Any, facts: Piece
    ) -> bool | None:
        parts, count = resource_piece(resource)
        count += 2 + facts[1]
        # A surrogate becomes bytes that are not UTF-8, which the library refuses.
        question = f"{username or ''}\0{action}{parts}{facts[0]}".encode("utf-8", "surrogatepass")
        if self.log.isEnabledFor(DEBUG):
            result, why = asker.ask_why(question, count)
            if not result & ASK_NO_POLICY:
                self._log_decision(why, username, action, _descriptor(resource))
        else:
            result = reloader_ask(asker._handle, question, len(question), count, None)
        if result >= ASK_RELOADED:
            if result & ASK_RELOADED:
                asker.report_load()
            if result & ASK_NO_POLICY:
                # The cause names paths and users, so it is for the log and not for the page.
                raise ConfigurationError()
            result -= ASK_RELOADED
        return _ANSWERS[result]

    def _log_decision(self, why: Any, *asked: object) -> None:
        verb = _VERBS[_ANSWERS[why.answer]]
        if why.refusal is not None:
            self._log(DEBUG, "Refused %r %r on %r: %s", *asked, why.refusal.decode())
        elif why.line:
            self._log(DEBUG, "%s:%d %s %r %r on %r", self._file, why.line, verb, *asked)
        else:
            self._log(DEBUG, "The policy %s %r %r on %r", verb, *asked)


class NativeAuthzPolicy(_FilePolicy):
    """A faster stand-in for `AuthzPolicy`. It reads `[authz_policy] authz_file`."""

    extended = BoolOption(
        "authz_policy",
        "extended",
        "false",
        """Lets the file of `NativeAuthzPolicy` use groups of groups without `@`, permission
        groups, the groups of the admin panel and of group providers, and more spellings for
        attachments. This can change what an existing file means.""",
    )

    _section = "authz_policy"
    _format = Format.TRAC
    _description = "authz permission policy file"

    def __init__(self) -> None:
        self._actions: dict[str, list[str]] = {}
        self._actions_expire = -1.0
        self._memberships = Memberships(self.env)

    def check_permission(
        self, action: str, username: str | None, resource: Any, perm: Any
    ) -> bool | None:
        if monotonic() > self._actions_expire:
            self._refresh_actions()
        get = self.config["authz_policy"].get
        extended = get("extended")
        settings = get("authz_file"), extended, self._actions
        followed, asker = self._following
        if settings != followed:
            asker = self._follow(settings)
        groups = self._groups(username) if _is_on(extended) else NOTHING
        return self._decide(asker, action, username, resource, groups)

    def _refresh_actions(self) -> None:
        actions = PermissionSystem(self.env).get_actions_dict()
        # Keeping the same object lets each check compare the settings by identity.
        if actions != self._actions:
            self._actions = actions
        self._actions_expire = monotonic() + _ACTIONS_EXPIRY

    def _options(self) -> Options:
        return PluginOptions(actions=self._actions, extended=self._switch("extended"))

    def _groups(self, username: str | None) -> Piece:
        return groups_piece(self._memberships.groups(username or "anonymous"))

    def _loaded(self, policy: Policy) -> None:
        """Reports an undefined action in Trac's words, which name the section."""
        warnings, path = policy.warnings, self._path()
        try:
            lines = path.read_bytes().splitlines() if warnings else []
        except OSError:
            lines = []
        for warning in warnings:
            action = _UNDEFINED_ACTION.fullmatch(warning.message)
            above = reversed(lines[: warning.line or 0])
            header = next(filter(None, map(_SECTION_HEADER.match, above)), None)
            if action and header:
                self._log(
                    WARNING,
                    "The action %s in the [%s] section of %s is not a valid action.",
                    action[1],
                    header[1].decode(errors="replace"),
                    path.name,
                )
            else:
                self._log(WARNING, "%s", warning)


class NativeAuthzSourcePolicy(_FilePolicy):
    """A faster stand-in for `AuthzSourcePolicy`.

    It reads `[svn] authz_file` and `[svn] authz_module_name`.
    """

    subversion_rules = BoolOption(
        "svn",
        "authz_subversion_rules",
        "false",
        """Makes `NativeAuthzSourcePolicy` show only what Subversion lets a user read, and the
        folders on the way there. Trac's own rules ignore `:glob:` sections and `~`.""",
    )

    _section = "svn"
    _format = Format.TRAC_SOURCE
    _description = "svn authz permission policy file"

    def __init__(self) -> None:
        self._manager = RepositoryManager(self.env)
        self._repositories: tuple[object, Piece] = None, NOTHING

    @property
    def authz_module_name(self) -> str:
        """What the file calls the default repository."""
        return str(self.config.get("svn", "authz_module_name"))

    def check_permission(
        self, action: str, username: str | None, resource: Any, perm: Any
    ) -> bool | None:
        realm = resource.realm if resource else None
        # As with the original, a broken file must not take the wiki down.
        if action not in _SOURCE_CHECKS.get(realm, ()):
            return None
        get = self.config["svn"].get
        extended = self.config["authz_policy"].get("extended")
        settings = (
            get("authz_file"),
            get("authz_module_name"),
            get("authz_subversion_rules"),
            extended,
        )
        followed, asker = self._following
        if settings != followed:
            asker = self._follow(settings)
        if username == "":
            username = _NAMELESS
        if realm is None:
            return self._decide(asker, action, username, None, self._real_repositories(asker))
        return self._decide(asker, action, username, resource, self._facts(resource))

    def _options(self) -> Options:
        module_name = self.config.get("svn", "authz_module_name") or None
        rules = self._switch("authz_subversion_rules")
        extended = self._switch("extended", "authz_policy")
        return PluginOptions(module_name=module_name, subversion_rules=rules, extended=extended)

    def _loaded(self, policy: Policy) -> None:
        self._repositories = None, NOTHING
        super()._loaded(policy)

    def _real_repositories(self, asker: Asker) -> Piece:
        """Once for each load, as in the original: finding them opens every repository."""
        try:
            # A load that is due must come first, as it drops the names.
            asker.current()
        except PolicyError:
            raise ConfigurationError() from None
        found_for, names = self._repositories
        if found_for is not asker:
            real = self._manager.get_real_repositories()
            names = repositories_piece(repository.reponame for repository in real)
            self._repositories = asker, names
        return names

    def _configured(self, names: Iterable[str]) -> Piece:
        """Those that are no alias. One that failed to open a while ago must keep its denials."""
        known = self._manager.get_all_repositories()
        return repositories_piece(n for n in names if n in known and "alias" not in known[n])

    def _facts(self, resource: Any) -> Piece:
        if resource.parent is None:
            return NOTHING
        name, manager = resource.parent.id or "", self._manager
        real_name = manager.get_all_repositories().get(name, {}).get("alias", name)
        # `get_repository` takes a database connection and a lock, even to find what this thread
        # has open already. That costs several checks, so look there first.
        repository = getattr(manager, "_cache", {}).get(get_ident(), {}).get(real_name)
        if not repository:
            try:
                repository = manager.get_repository(resource.parent.id)
            except TracError:
                # Trac grants then, so that its repository index can show the error.
                return MISSING_REPOSITORY
            if repository is None:
                return MISSING_REPOSITORY
        real_name = getattr(repository, "reponame", real_name) or ""
        text, count = f"\0s{repository.scope or '/'}\0n{real_name}", 2
        if real_name != name:
            names = self._configured(("", name, self.authz_module_name))
            text, count = text + names[0], count + names[1]
        if resource.realm == "changeset":
            changes = repository.get_changeset(resource.id).get_changes()
            paths = changed_paths_piece(change[0] or "" for change in changes)
            text, count = text + paths[0], count + paths[1]
        return text, count
