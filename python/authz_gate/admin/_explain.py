"""Puts one question to the site's chain of policies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from trac.core import TracError
from trac.perm import DefaultPermissionPolicy, PermissionCache, PermissionSystem
from trac.util.text import exception_to_unicode

from .._memberships import Memberships
from ._descriptor import describe, known_realms, levels_of
from ._files import AuthzFile, Citation
from ._site import find_repository, known_users

VERBS = {True: "grants", False: "denies", None: "abstains"}


@dataclass(frozen=True)
class Step:
    """One policy's answer. Trac does not reach the policies after the one that decides."""

    policy: str
    verb: str
    reached: bool
    citations: list[Citation]

    @property
    def decides(self) -> bool:
        return self.reached and self.verb != VERBS[None]


@dataclass(frozen=True)
class Explanation:
    granted: bool
    question: str
    steps: list[Step]
    notes: list[str]


def explain(env: Any, user: str, action: str, resource: Any) -> Explanation:
    """Raises TracError if a policy fails that Trac would reach."""
    steps: list[Step] = []
    for policy in PermissionSystem(env).policies:
        name, reached = type(policy).__name__, not any(step.decides for step in steps)
        try:
            answer = ask(env, policy, user, action, resource)
        except TracError:
            if reached:
                raise
            steps.append(Step(name, "fails", reached, []))
        else:
            citations = _citations(env, policy, user, action, resource, answer)
            steps.append(Step(name, VERBS[answer], reached, citations))
    notes = list(question_notes(env, action, resource))
    if user not in known_users(env):
        notes.append(f"`{user}` has never logged in to this site")
    if not any(step.decides for step in steps):
        notes.append("no policy decides, so Trac denies")
    question = f"{user} {action} {describe(resource)}"
    return Explanation(_granted(env, user, action, resource), question, steps, notes)


def who(env: Any, action: str, resource: Any) -> list[tuple[str, str]]:
    """The known users who may, each with the policy that grants it."""
    policies = PermissionSystem(env).policies
    allowed = []
    for user in known_users(env):
        answering = (p for p in policies if ask(env, p, user, action, resource) is not None)
        deciding = next(answering, None)
        if _granted(env, user, action, resource):
            allowed.append((user, type(deciding).__name__))
    return allowed


def _granted(env: Any, user: str, action: str, resource: Any) -> bool:
    """Trac's own check: the verdict is never put together from the steps."""
    return action in PermissionCache(env, user, resource)


def ask(env: Any, policy: Any, user: str, action: str, resource: Any) -> bool | None:
    """One policy's answer. Whatever it raises becomes a TracError that names it."""
    # While Trac decides a question, a policy that asks the same one again is told no.
    pending = {(user, hash(resource), action): (False, resource)}
    perm = PermissionCache(env, user, resource, pending)
    try:
        answer = policy.check_permission(action, user, resource, perm)
    except Exception as error:
        file = AuthzFile.read_by(env, policy)
        cause = (file and file.fault()) or exception_to_unicode(error)
        raise TracError(f"{type(policy).__name__} fails: {cause}") from error
    return None if answer is None else bool(answer)


def _citations(
    env: Any, policy: Any, user: str, action: str, resource: Any, answer: bool | None
) -> list[Citation]:
    if file := AuthzFile.read_by(env, policy):
        return file.cite(user, action, resource, answer)
    if not (answer and isinstance(policy, DefaultPermissionPolicy)):
        return []
    system = PermissionSystem(env)
    subjects = {user, *system.get_permission_groups(user), *Memberships(env).groups(user)}
    return [
        Citation("permission table", f"{subject} {given}")
        for subject, given in system.get_all_permissions()
        if subject in subjects and action in system.expand_actions([given])
    ]


def question_notes(env: Any, action: str, resource: Any) -> Iterator[str]:
    """Signs that Trac's pages never ask this question."""
    if action not in PermissionSystem(env).get_actions() and not action.startswith("ATTACHMENT_"):
        yield f"no enabled component defines the action `{action}`"
    for level in levels_of(resource):
        if level.realm not in known_realms(env):
            yield f"Trac does not know the realm `{level.realm}`"
        if level.realm == "repository" and level.id is not None:
            found = find_repository(env, level.id)
            if found is None:
                yield f"there is no repository `{level.id or '(default)'}` that Trac can open"
            elif found.reponame != level.id:
                yield f"`{level.id}` is an alias: Trac asks about `repository:{found.reponame}`"
