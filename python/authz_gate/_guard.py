"""Carries a failure in a callback back to the Python caller, across the library's frames.

ctypes prints an exception that escapes a callback and hands C an undefined result, which may read
as a grant. `try` is not enough, as a signal can be raised on entry to the function, before it. So
C code counts the callbacks that start, and a call stands only if as many have finished.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, TypeVar

from ._errors import Error, RequestError

T = TypeVar("T")

# With no room for entries, lru_cache is a wrapper in C that counts its calls as misses.
_counted = lru_cache(maxsize=0)


def _run(body: Callable[..., int], refusal: int, *arguments: Any) -> int:
    if not _thread.errors:
        try:
            result = body(*arguments)
            _thread.finished += 1
            return result
        except BaseException as error:  # noqa: BLE001 - `call` raises it
            _thread.errors.append(error)
    return refusal


class _Thread(threading.local):
    def __init__(self) -> None:
        self.run = _counted(_run)
        self.finished = 0
        self.errors: list[BaseException] = []

    # Finds this thread's counter without running any Python.
    __call__: Any = property(attrgetter("run"))


_thread = _Thread()


@_counted
def _descend(levels: int) -> None:
    if levels:
        _descend(levels - 1)


def _thread_state(name: str) -> Callable[[], int | None]:
    return ctypes.PYFUNCTYPE(ctypes.c_void_p)((name, ctypes.pythonapi))


_running_state = _thread_state("PyThreadState_Get")
_callback_state = _thread_state("PyGILState_GetThisThreadState")


def _require_callbacks() -> None:
    """ctypes runs a callback in the thread's first state. If another one is running, as in a
    sub-interpreter before Python 3.12, the callback waits for ever for the lock that we hold."""
    if _running_state() != _callback_state():
        raise Error(
            "facts and host policies cannot be called in this sub-interpreter; "
            "under mod_wsgi, set `WSGIApplicationGroup %{GLOBAL}`"
        )


def callback(body: Callable[..., int], refusal: int) -> Callable[..., int]:
    """`body`, made fit for C to call under `call`. If it fails, C gets `refusal`."""
    return partial(_thread, body, refusal)  # type: ignore[misc]


def call(function: Callable[..., T], *arguments: Any) -> T:
    """Call into the library, and raise what any callback under it raised."""
    _require_callbacks()
    # A RecursionError must come now, and not on the way to the counter.
    _descend(6)
    thread = _thread
    outer, started = thread.errors, thread.run.cache_info
    unfinished = started().misses - thread.finished
    errors: list[BaseException] = []
    try:
        thread.errors = errors
        result = function(*arguments)
    finally:
        thread.errors = outer
        lost = started().misses - thread.finished - unfinished
        # A callback may ask another policy, and deal with that one's failure.
        thread.finished += lost
    if errors:
        raise errors.pop()
    if lost:
        raise RequestError("a callback was interrupted before it could answer")
    return result


def fail(error: BaseException) -> None:
    """Fail the running call, even if its callback goes on to return an answer."""
    if not _thread.errors:
        _thread.errors.append(error)
