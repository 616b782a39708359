"""Our library, through its C ABI and nothing else."""

import ctypes
import functools
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_size_t, c_uint32, c_void_p, sizeof

from support import RELEASE, Refused, c_string, declare

SVN, TRAC = 1, 2
ANSWERS = {0: False, 1: True, 2: None}


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("flags", c_uint32),
        ("groups_file", c_char_p),
        ("encoding", c_char_p),
        ("actions", c_void_p),
        ("action_count", c_size_t),
    )


class Part(ctypes.Structure):
    _fields_ = (("realm", c_char_p), ("id", c_char_p), ("version", c_char_p))


class Request(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("user", c_char_p),
        ("action", c_char_p),
        ("resource", c_char_p),
        ("repository", c_char_p),
        ("parts", POINTER(Part)),
        ("part_count", c_size_t),
        ("groups", c_void_p),
        ("group_count", c_size_t),
    )


class Decision(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("answer", c_uint32),
        ("line", c_uint32),
        ("file", c_char_p),
        ("refusal", c_char_p),
    )


@functools.cache
def library():
    lib = ctypes.CDLL(str(RELEASE / "libauthz.so"))
    declare(lib.authz_load, c_void_p, c_char_p, c_uint32, c_void_p)
    declare(lib.authz_load_with, c_void_p, c_char_p, c_uint32, c_void_p, c_void_p)
    declare(lib.authz_check, c_bool, c_void_p, c_char_p, c_char_p, c_char_p)
    declare(lib.authz_decide, c_bool, c_void_p, c_void_p, c_void_p)
    declare(lib.authz_free, None, c_void_p)
    declare(lib.authz_error_text, c_char_p, c_void_p)
    declare(lib.authz_error_free, None, c_void_p)
    return lib


class Policy:
    def __init__(self, path, dialect, groups_file=None):
        lib, error = library(), c_void_p()
        if groups_file is None:
            self.handle = lib.authz_load(c_string(path), dialect, byref(error))
        else:
            options = Options(sizeof(Options), groups_file=c_string(groups_file))
            self.handle = lib.authz_load_with(c_string(path), dialect, byref(options), byref(error))
        if not self.handle:
            text = lib.authz_error_text(error).decode()
            lib.authz_error_free(error)
            raise Refused(text)
        weakref.finalize(self, lib.authz_free, self.handle)

    def check(self, user, action, resource):
        return library().authz_check(self.handle, *map(c_string, (user, action, resource)))

    def decide(self, user, action, resource=None, repository=None, parts=()):
        """The `Decision`. Each of `parts` is (realm, id, version), outermost first."""
        request = Request(sizeof(Request), *map(c_string, (user, action, resource, repository)))
        if parts:
            parts = [(realm, name, version or None) for realm, name, version in parts]
            fields = [[None if f is None else str(f).encode() for f in part] for part in parts]
            request.parts = (Part * len(parts))(*(Part(*part) for part in fields))
            request.part_count = len(parts)
        decision = Decision(sizeof(Decision))
        granted = library().authz_decide(self.handle, byref(request), byref(decision))
        assert granted == (ANSWERS[decision.answer] is True)
        return decision

    def answer(self, *args, **kwargs):
        """True, False or None, as Trac has it, for a request that is well formed."""
        decision = self.decide(*args, **kwargs)
        assert decision.refusal is None, (args, kwargs)
        return ANSWERS[decision.answer]
