"""Following edits to a policy's files."""

from __future__ import annotations

from collections.abc import Callable
from ctypes import c_bool, c_void_p

from . import _abi
from ._abi import StrPath, encode_path
from ._errors import PolicyError, read_error
from ._options import Format, Options, open_with
from ._policy import Policy


class Reloader:
    """Gives the policy that is in force. It reads nothing until it is asked.

    For logging, `on_load` gets each policy that is loaded, and `on_error` each failure to load,
    once, in the thread whose call to `current` found the change.
    """

    def __init__(
        self,
        path: StrPath,
        format: Format,
        options: Options | None = None,
        *,
        on_load: Callable[[Policy], object] | None = None,
        on_error: Callable[[PolicyError], object] | None = None,
    ) -> None:
        source = (encode_path(path),)
        self._handle, self._callbacks = open_with(_abi.reloader_new, source, format, options)
        self._on_load, self._on_error = on_load, on_error

    def current(self) -> Policy:
        """Costs one stat for each file. Raises PolicyError for as long as a file is broken."""
        # A plain pointer, as a finalizer for the error that is hardly ever there costs a call.
        changed, error = c_bool(), c_void_p()
        handle = _abi.reloader_current(self._handle, changed, error)
        policy = Policy(handle, self._callbacks)
        if error:
            failure = read_error(_abi.ErrorHandle(error.value))
            if changed and self._on_error is not None:
                self._on_error(failure)
            if not handle:
                raise failure
        elif changed and self._on_load is not None:
            self._on_load(policy)
        return policy
