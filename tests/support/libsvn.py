"""Subversion's own evaluator. It crashes on a group that leads into a cycle."""

import ctypes
import functools
import re
import weakref
from ctypes import byref, c_char_p, c_int, c_size_t, c_void_p

from support import Refused, c_string, declare

ACCESS = {"read": 1, "write": 2, "read-recursive": 5, "write-recursive": 6}


@functools.cache
def library():
    # APR and libsvn_subr are reached through it, as its dependencies.
    lib = ctypes.CDLL("libsvn_repos-1.so.1")
    declare(lib.svn_pool_create_ex, c_void_p, c_void_p, c_void_p)
    declare(lib.apr_pool_destroy, None, c_void_p)
    declare(lib.svn_err_best_message, c_char_p, c_void_p, c_char_p, c_size_t)
    declare(lib.svn_error_root_cause, c_void_p, c_void_p)
    declare(lib.svn_error_clear, None, c_void_p)
    declare(
        lib.svn_repos_authz_read4, c_void_p, c_void_p, c_char_p, c_char_p, c_int, *[c_void_p] * 5
    )
    declare(
        lib.svn_repos_authz_check_access,
        c_void_p,
        c_void_p,
        *[c_char_p] * 3,
        c_int,
        c_void_p,
        c_void_p,
    )
    assert lib.apr_initialize() == 0
    return lib


class Libsvn:
    def __init__(self, path, groups_file=None):
        lib = library()
        self.pool, self.handle = lib.svn_pool_create_ex(None, None), c_void_p()
        weakref.finalize(self, lib.apr_pool_destroy, self.pool)
        files = c_string(path), c_string(groups_file)
        error = lib.svn_repos_authz_read4(
            byref(self.handle), *files, 1, None, None, None, self.pool, self.pool
        )
        if error:
            buffer = ctypes.create_string_buffer(512)
            text = lib.svn_err_best_message(lib.svn_error_root_cause(error), buffer, len(buffer))
            lib.svn_error_clear(error)
            raise Refused(text.decode(errors="replace"))

    def check(self, user, action, resource):
        """Takes what `authz_check` takes: `/path`, `repo:/path` or `repo:`."""
        repository, path = (None, resource) if resource[0] == "/" else resource.split(":", 1)
        granted = c_int()
        question = map(c_string, (repository, path or None, user))
        error = library().svn_repos_authz_check_access(
            self.handle, *question, ACCESS[action], byref(granted), self.pool
        )
        assert not error
        return bool(granted.value)


def without_suffix_fault(text):
    """The same rules, with each `*.key` spelt so that libsvn takes it as a general pattern.

    Three stars keep it apart from a `**.key` that the file may also have.
    """

    def segment(match):
        literal = re.sub(r"\\(.)", r"\1", match[1])
        return "/***" + re.sub(r"[*?\\[]", r"\\\g<0>", literal)

    def header(match):
        return re.sub(r"/\*((?:\\[^/]|[^*?/\\])+\\?|\\)(?=/|$)", segment, match[0])

    return re.sub(r"(?m)^\[:glob:[^]\n]*", header, text)
