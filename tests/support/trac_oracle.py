"""Trac's own `AuthzPolicy`, in an environment with Trac's standard actions."""

import configparser
import functools

from trac.config import ConfigurationError
from trac.loader import load_components
from trac.perm import PermissionSystem
from trac.resource import Resource
from trac.test import EnvironmentStub
from tracopt.perm.authz_policy import AuthzPolicy

from support import Refused

LOAD_ERRORS = (ConfigurationError, configparser.Error, KeyError, RecursionError, UnicodeError)


@functools.cache
def environment():
    env = EnvironmentStub(enable=["trac.*", AuthzPolicy])
    load_components(env)
    return env


def standard_actions():
    return sorted(PermissionSystem(environment()).get_actions())


def resource(parts):
    """Each of `parts` is (realm, id, version), outermost first."""
    parent = None
    for realm, name, version in parts:
        parent = Resource(realm, name, version, parent)
    return parent


def descriptor(parts):
    return AuthzPolicy(environment()).normalise_resource(resource(parts))


class Trac:
    """An environment has one `AuthzPolicy`, so only the latest instance may be asked."""

    def __init__(self, path):
        self.path = str(path)
        environment().config.set("authz_policy", "authz_file", self.path)
        self.policy = AuthzPolicy(environment())
        try:
            self.policy.parse_authz()
        except LOAD_ERRORS as error:
            raise Refused(repr(error)) from error

    def answer(self, user, action, parts):
        assert self.policy.authz_file == self.path
        return self.policy.check_permission(action, user or "anonymous", resource(parts), None)
