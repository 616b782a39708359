"""Our library, through its C ABI and nothing else."""

import ctypes
import functools
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_size_t, c_uint32, c_void_p, sizeof

from support import RELEASE, Refused, c_string, declare

SVN, TRAC, TRAC_INI, TRAC_SOURCE = 1, 2, 3, 4
EXTENDED, SUBVERSION_RULES = 4, 8
READONLY, AUTHOR, CHANGED_PATHS, REPOSITORY, REPOSITORIES = 1, 2, 3, 4, 5
ANSWERS = {0: False, 1: True, 2: None}


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("flags", c_uint32),
        ("groups_file", c_char_p),
        ("encoding", c_char_p),
        ("actions", c_void_p),
        ("action_count", c_size_t),
        ("module_name", c_char_p),
        ("permissions_file", c_char_p),
        ("store", c_void_p),
        ("policies", c_void_p),
        ("policy_count", c_size_t),
    )


class Part(ctypes.Structure):
    _fields_ = (("realm", c_char_p), ("id", c_char_p), ("version", c_char_p))


Facts = ctypes.CFUNCTYPE(c_bool, c_void_p, c_uint32, POINTER(Part), c_size_t, c_void_p)


class Request(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("user", c_char_p),
        ("action", c_char_p),
        ("resource", c_char_p),
        ("repository", c_char_p),
        ("parts", POINTER(Part)),
        ("part_count", c_size_t),
        ("groups", POINTER(c_char_p)),
        ("group_count", c_size_t),
        ("facts", Facts),
        ("facts_context", c_void_p),
    )


class Decision(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        ("answer", c_uint32),
        ("line", c_uint32),
        ("file", c_char_p),
        ("refusal", c_char_p),
        ("policy", c_char_p),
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
    declare(lib.authz_warnings, c_void_p, c_void_p)
    declare(lib.authz_reloader_new, c_void_p, c_char_p, c_uint32, c_void_p, c_void_p)
    declare(lib.authz_reloader_current, c_void_p, c_void_p, c_void_p, c_void_p)
    declare(lib.authz_reloader_free, None, c_void_p)
    declare(lib.authz_store_new, c_void_p, c_void_p)
    declare(lib.authz_store_free, None, c_void_p)
    for change in lib.authz_store_grant, lib.authz_store_revoke:
        declare(change, c_bool, c_void_p, c_char_p, c_char_p, c_void_p)
    for listing in "actions", "groups", "holders", "expand":
        declare(getattr(lib, "authz_store_" + listing), c_void_p, c_void_p, c_char_p)
    declare(lib.authz_list_get, c_char_p, c_void_p, c_size_t)
    declare(lib.authz_list_add, None, c_void_p, c_char_p)
    declare(lib.authz_list_free, None, c_void_p)
    return lib


def _take_text(error):
    text = library().authz_error_text(error).decode()
    library().authz_error_free(error)
    return text


def _attempt(function, *arguments):
    error = c_void_p()
    result = function(*arguments, byref(error))
    if not result:
        raise Refused(_take_text(error))
    return result


def _options(flags=0, store=None, **strings):
    fields = {name: c_string(value) for name, value in strings.items()}
    return byref(Options(sizeof(Options), flags, store=store and store.handle, **fields))


def _callback(facts):
    def tell(_, fact, parts, count, out):
        fields = [(part.realm, part.id, part.version) for part in parts[:count]] if count else []
        values = facts(fact, [tuple(f if f is None else f.decode() for f in p) for p in fields])
        for value in values or []:
            library().authz_list_add(out, value.encode())
        return values is not None

    return Facts(tell)


class Policy:
    def __init__(self, path, dialect, groups_file=None, **options):
        lib, file = library(), (c_string(path), dialect)
        if groups_file or options:
            settings = _options(groups_file=groups_file, **options)
            self._own(_attempt(lib.authz_load_with, *file, settings))
        else:
            self._own(_attempt(lib.authz_load, *file))

    def _own(self, handle):
        self.handle = handle
        weakref.finalize(self, library().authz_free, handle)
        return self

    def warnings(self):
        return _take_text(library().authz_warnings(self.handle))

    def check(self, user, action, resource):
        return library().authz_check(self.handle, *map(c_string, (user, action, resource)))

    def decide(self, user, action, resource=None, repository=None, parts=(), groups=(), facts=None):
        """The `Decision`. Each of `parts` is (realm, id, version), outermost first.

        `facts(fact, parts)` gives a list of values, or None if it does not know.
        """
        request = Request(sizeof(Request), *map(c_string, (user, action, resource, repository)))
        if parts:
            parts = [(realm, name, version or None) for realm, name, version in parts]
            fields = [[None if f is None else str(f).encode() for f in part] for part in parts]
            request.parts = (Part * len(parts))(*(Part(*part) for part in fields))
            request.part_count = len(parts)
        request.groups = (c_char_p * len(groups))(*map(c_string, groups))
        request.group_count = len(groups)
        if facts:
            request.facts = _callback(facts)
        decision = Decision(sizeof(Decision))
        granted = library().authz_decide(self.handle, byref(request), byref(decision))
        assert granted == (ANSWERS[decision.answer] is True)
        return decision

    def answer(self, *args, **kwargs):
        """True, False or None, as Trac has it, for a request that is well formed."""
        decision = self.decide(*args, **kwargs)
        assert decision.refusal is None, (args, kwargs)
        return ANSWERS[decision.answer]


class Reloader:
    def __init__(self, path, dialect, **options):
        lib = library()
        self.handle = _attempt(lib.authz_reloader_new, c_string(path), dialect, _options(**options))
        weakref.finalize(self, lib.authz_reloader_free, self.handle)

    def current(self):
        handle = _attempt(library().authz_reloader_current, self.handle, None)
        return Policy.__new__(Policy)._own(handle)


class Store:
    def __init__(self, policy=None):
        self.handle = library().authz_store_new(policy and policy.handle)
        weakref.finalize(self, library().authz_store_free, self.handle)

    def grant(self, *row):
        return _attempt(library().authz_store_grant, self.handle, *map(c_string, row))

    def revoke(self, *row):
        return _attempt(library().authz_store_revoke, self.handle, *map(c_string, row))

    def list(self, listing, name):
        """`listing` is actions, groups, holders or expand."""
        lib, values = library(), []
        found = getattr(lib, "authz_store_" + listing)(self.handle, c_string(name))
        assert found
        while (value := lib.authz_list_get(found, len(values))) is not None:
            values.append(value.decode())
        lib.authz_list_free(found)
        return values
