"""Stand-ins for Trac's AuthzPolicy and AuthzSourcePolicy.

The library decides; these components tell it what only the running Trac knows. They do not declare
`authz_file` and `authz_module_name`, as that would take the options away from the originals.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import lru_cache
from logging import DEBUG
from pathlib import Path
from time import monotonic
from typing import Any

from trac.config import BoolOption, ConfigurationError
from trac.core import Component, TracError, implements
from trac.perm import IPermissionPolicy, PermissionSystem
from trac.util import as_bool
from trac.versioncontrol.api import RepositoryManager

from ._decision import _ANSWERS, Decision
from ._errors import PolicyError, RequestError
from ._facts import Facts
from ._options import Format, Options
from ._policy import Policy
from ._quick import QuickReloader
from ._resource import Part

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
_is_on = lru_cache(maxsize=8)(as_bool)


def _parts(resource: Any) -> list[Part]:
    """Outermost first. Trac formats any value with `%s`, and takes a false version as none."""
    parts = []
    while resource is not None:
        values = resource.realm, resource.id, resource.version or None
        parts.append(Part(*(None if value is None else str(value) for value in values)))
        resource = resource.parent
    return parts[::-1]


class _FilePolicy(Component):  # type: ignore[misc]
    abstract = True
    implements(IPermissionPolicy)

    _section: str
    _format: Format
    _description: str
    # One attribute, so that no thread sees new settings with the old reloader.
    _following: tuple[object, QuickReloader] | None = None

    def _options(self) -> Options:
        raise NotImplementedError

    def _switch(self, key: str, section: str | None = None) -> bool:
        """Trac takes an unknown word as false, and a typo would turn denials off."""
        section = section or self._section
        word = self.config.get(section, key) or "false"
        if as_bool(word, None) is None:
            raise ValueError(f"[{section}] {key} = {word!r} is neither true nor false")
        return bool(as_bool(word))

    def _reloader(self, settings: object) -> QuickReloader:
        """`settings` changes whenever the path or the options do."""
        following = self._following
        if following is None or following[0] != settings:
            following = self._following = settings, self._new_reloader()
        return following[1]

    def _new_reloader(self) -> QuickReloader:
        if not self.config.get(self._section, "authz_file"):
            self.log.error(
                "The [%s] authz_file configuration option in trac.ini is empty or not defined",
                self._section,
            )
            raise ConfigurationError()
        try:
            return QuickReloader(
                self._path(),
                self._format,
                self._options(),
                on_load=self._loaded,
                on_error=self._failed,
            )
        except (PolicyError, ValueError) as error:
            self.log.error("Error setting up the %s: %s", self._description, error)
            raise ConfigurationError() from None

    def _path(self) -> Path:
        # Not Trac's getpath: it resolves symlinks, and the reloader would miss a swapped one.
        folder = os.path.dirname(self.config.filename or "")
        return Path(folder, self.config.get(self._section, "authz_file"))

    def _loaded(self, policy: Policy) -> None:
        for warning in policy.warnings:
            self.log.warning("%s", warning)

    def _failed(self, error: PolicyError) -> None:
        problems = "; ".join(map(str, error.diagnostics))
        self.log.error("Error parsing %s: %s", self._description, problems)

    def _decide(
        self,
        reloader: QuickReloader,
        action: str,
        username: str | None,
        resource: Any,
        groups: Iterable[str] = (),
        facts: Facts | None = None,
    ) -> bool | None:
        try:
            policy = reloader.current()
        except PolicyError:
            # The cause names paths and users, so it is for the log and not for the page.
            raise ConfigurationError() from None
        parts = _parts(resource)
        try:
            decision = policy.decide(username, action, parts, groups=groups, facts=facts)
        except (RequestError, ValueError) as error:
            self.log.debug("Refused %r %r on %r: %s", username, action, parts, error)
            return False
        if self.log.isEnabledFor(DEBUG):
            self.log.debug("%s %r %r on %r", _reason(decision), username, action, parts)
        return decision.answer


def _reason(decision: Decision) -> str:
    verb = {True: "grants", False: "denies", None: "leaves open"}[decision.answer]
    return f"{decision.file}:{decision.line} {verb}" if decision.line else f"The policy {verb}"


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

    def check_permission(
        self, action: str, username: str | None, resource: Any, perm: Any
    ) -> bool | None:
        if monotonic() > self._actions_expire:
            self._refresh_actions()
        get = self.config["authz_policy"].get
        extended = get("extended")
        reloader = self._reloader((get("authz_file"), extended, self._actions))
        groups = self._groups(username or "anonymous") if _is_on(extended) else ()
        if not groups and not self.log.isEnabledFor(DEBUG):
            answer = reloader.answer(action, username, resource)
            if answer is not None:
                return _ANSWERS[answer]
        return self._decide(reloader, action, username, resource, groups)

    def _refresh_actions(self) -> None:
        actions = PermissionSystem(self.env).get_actions_dict()
        # Keeping the same object lets each check compare the settings by identity.
        if actions != self._actions:
            self._actions = actions
        self._actions_expire = monotonic() + _ACTIONS_EXPIRY

    def _options(self) -> Options:
        return Options(actions=self._actions, extended=self._switch("extended"))

    def _groups(self, username: str) -> set[str]:
        system = PermissionSystem(self.env)
        groups = set(system.get_permission_groups(username))
        # That leaves out what the store puts a provider's group in, though its actions count.
        rows = [row for row in system.get_all_permissions() if not row[1].isupper()]
        while more := {g for member, g in rows if member in groups or member == username} - groups:
            groups |= more
        # The file has its own words for these two, and the library's chain leaves them out too.
        return groups - {"anonymous", "authenticated"}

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
                self.log.warning(
                    "The action %s in the [%s] section of %s is not a valid action.",
                    action[1],
                    header[1].decode(errors="replace"),
                    path.name,
                )
            else:
                self.log.warning("%s", warning)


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
    _repositories: list[str] | None = None

    def check_permission(
        self, action: str, username: str | None, resource: Any, perm: Any
    ) -> bool | None:
        realm = resource.realm if resource else None
        # As with the original, a broken file must not take the wiki down.
        if action not in _SOURCE_CHECKS.get(realm, ()):
            return None
        if realm is None:
            resource = None
        keys = "authz_file", "authz_module_name", "authz_subversion_rules"
        settings = [self.config.get("svn", key) for key in keys]
        reloader = self._reloader([*settings, self.config.get("authz_policy", "extended")])
        facts = _SourceFacts(self, resource)
        return self._decide(reloader, action, username, resource, facts=facts)

    def _options(self) -> Options:
        module_name = self.config.get("svn", "authz_module_name") or None
        rules = self._switch("authz_subversion_rules")
        extended = self._switch("extended", "authz_policy")
        return Options(module_name=module_name, subversion_rules=rules, extended=extended)

    def _loaded(self, policy: Policy) -> None:
        self._repositories = None
        super()._loaded(policy)

    def _repository_names(self) -> list[str]:
        """Once for each load, as in the original: finding them opens every repository."""
        names = self._repositories
        if names is None:
            real = RepositoryManager(self.env).get_real_repositories()
            names = self._repositories = [repository.reponame for repository in real]
        return names


class _SourceFacts(Facts):
    def __init__(self, component: NativeAuthzSourcePolicy, resource: Any) -> None:
        self._component, self._resource = component, resource
        self._manager = RepositoryManager(component.env)

    def repository(self, name: str) -> tuple[str, str] | tuple[()]:
        try:
            found = self._manager.get_repository(name)
        except TracError:
            # Trac grants then, so that its repository index can show the error.
            return ()
        return () if found is None else (found.scope or "/", found.reponame)

    def repositories(self) -> list[str]:
        return self._component._repository_names()

    def changed_paths(self, changeset: tuple[Part, ...]) -> list[str]:
        # The connector gets the revision as Trac gave it, which may be a number.
        repository = self._manager.get_repository(self._resource.parent.id)
        return [change[0] for change in repository.get_changeset(self._resource.id).get_changes()]
