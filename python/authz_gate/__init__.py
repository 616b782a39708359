"""Subversion access files and Trac policies, decided in-process."""

from . import _abi
from ._callbacks import HostPolicy
from ._decision import Decision
from ._errors import Diagnostic, Error, PolicyError, RequestError
from ._facts import Facts
from ._lint import Finding, lint
from ._load import load, loads
from ._options import Format, Options
from ._permissions import PermissionDenied, Permissions
from ._policy import Policy
from ._reloader import Reloader
from ._resource import Part
from ._store import Store
from ._view import Cursor, Subtree, View

__version__: str = _abi.version().decode()

__all__ = [
    "Cursor",
    "Decision",
    "Diagnostic",
    "Error",
    "Facts",
    "Finding",
    "Format",
    "HostPolicy",
    "Options",
    "Part",
    "PermissionDenied",
    "Permissions",
    "Policy",
    "PolicyError",
    "Reloader",
    "RequestError",
    "Store",
    "Subtree",
    "View",
    "lint",
    "load",
    "loads",
]
