"""The Python package: the store, facts and host policies."""

import ctypes
import gc
import signal
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from public_wiki import PublicWikiPolicy
from security_tickets import SecurityTicketsPolicy

from authz_gate import (
    Facts,
    Format,
    Options,
    Part,
    PolicyError,
    Reloader,
    RequestError,
    Store,
    _abi,
    _guard,
    load,
    loads,
)

PAGE = [("wiki", "Start")]


def store_of(*rows):
    store = Store()
    for row in rows:
        store.grant(*row.split())
    return store


@pytest.fixture
def chain(write):
    """Loads the named policies before DefaultPermissionPolicy, which lets all edit the wiki."""

    def load_chain(names, **policies):
        ini = write(f"[trac]\npermission_policies = {names}, DefaultPermissionPolicy\n")
        store = store_of("anonymous WIKI_VIEW", "anonymous WIKI_MODIFY", "bob TICKET_APPEND")
        return load(ini, Format.TRAC_INI, Options(store=store, policies=policies))

    return load_chain


def facts(**methods):
    return type("Known", (Facts,), {name: staticmethod(m) for name, m in methods.items()})()


def test_a_store_lists_actions_groups_and_holders():
    store = store_of("dev WIKI_ADMIN", "team dev", "bob team", "anonymous LOG_VIEW")
    assert {"WIKI_ADMIN", "WIKI_DELETE"} <= set(store.expand("WIKI_ADMIN"))
    assert store.actions("bob") == sorted(["LOG_VIEW", *store.expand("WIKI_ADMIN")])
    assert store.actions(None) == ["LOG_VIEW"]
    assert {"dev", "team"} <= set(store.groups("bob"))
    assert "bob" in store.holders("WIKI_DELETE")
    store.revoke("bob", "team")
    assert store.actions("bob") == ["LOG_VIEW"]
    with pytest.raises(PolicyError, match="NO_SUCH_ACTION"):
        store.grant("bob", "NO_SUCH_ACTION")


def test_a_store_is_copied_into_a_chain_and_out_of_it(write):
    ini, store = write("[trac]\npermission_policies = DefaultPermissionPolicy\n"), Store()
    store.grant("bob", "WIKI_VIEW")
    policy = load(ini, Format.TRAC_INI, Options(store=store))
    store.revoke("bob", "WIKI_VIEW")
    assert policy.decide("bob", "WIKI_VIEW").policy == "DefaultPermissionPolicy"
    assert Store(policy).actions("bob") == ["WIKI_VIEW"]
    assert Store(loads("", Format.SVN)).holders("WIKI_VIEW") == []


def test_threads_may_change_a_store_while_others_load_it(write):
    ini, store = write("[trac]\npermission_policies = DefaultPermissionPolicy\n"), Store()
    users = [f"user{number:03}" for number in range(200)]

    def join(user):
        store.grant(user, "WIKI_VIEW")
        return load(ini, Format.TRAC_INI, Options(store=store)).check(user, "WIKI_VIEW")

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(join, users))
    assert store.holders("WIKI_VIEW") == users


def test_a_chain_reloads_its_exported_permissions(write):
    ini = write("[trac]\npermission_policies = DefaultPermissionPolicy\n")
    options = Options(permissions_file=write("bob,WIKI_VIEW\n", "rows.csv"))
    reloader = Reloader(ini, Format.TRAC_INI, options)
    assert reloader.current().check("bob", "WIKI_VIEW")
    write("eve,WIKI_VIEW\n", "rows.csv")
    assert not reloader.current().check("bob", "WIKI_VIEW")


def test_a_page_is_edited_only_if_it_is_known_not_to_be_read_only(chain):
    policy = chain("DefaultWikiPolicy")
    known = facts(readonly=lambda page: page == (Part("wiki", "Locked"),))
    perm = policy.permissions("bob", facts=known)
    assert "WIKI_MODIFY" in perm("wiki", "Start")
    assert "WIKI_MODIFY" not in perm("wiki", "Locked")
    assert policy.check_many("bob", "WIKI_MODIFY", ["wiki:Locked", PAGE], facts=known) == [
        False,
        True,
    ]
    for unknown in None, Facts():
        with pytest.raises(RequestError):
            policy.check("bob", "WIKI_MODIFY", PAGE, facts=unknown)


def test_an_author_may_edit_a_comment(chain):
    policy, comment = chain("DefaultTicketPolicy"), [("ticket", 1), ("comment", 2)]
    for author, granted in ("bob", True), ("eve", False), ("", False):
        known = facts(author=lambda resource, author=author: author)
        assert policy.check("bob", "TICKET_EDIT_COMMENT", comment, facts=known) is granted


def test_a_changeset_is_judged_by_its_paths_within_the_scope():
    policy = loads("[real:/scope/open]\nbob = r\n", Format.TRAC_SOURCE)
    known = facts(
        repository=lambda name: ("/scope", "real"),
        changed_paths=lambda changeset: iter({"1": ["open/a"], "2": ["shut"]}[changeset[-1].id]),
    )
    perm = policy.permissions("bob", facts=known)("repository", "real")
    assert "CHANGESET_VIEW" in perm("changeset", 1)
    assert "CHANGESET_VIEW" not in perm("changeset", 2)


def test_a_check_without_a_resource_asks_for_the_repositories():
    policy = loads("[calc:/]\nbob = r\n", Format.TRAC_SOURCE)
    assert policy.check("bob", "BROWSER_VIEW", facts=facts(repositories=lambda: ["calc"]))
    assert not policy.check("bob", "BROWSER_VIEW", facts=facts(repositories=lambda: ["paint"]))


@pytest.mark.parametrize(
    ("methods", "error"),
    [
        ({"changed_paths": lambda _: "open"}, TypeError),
        ({"changed_paths": lambda _: ["open\0/../shut"]}, ValueError),
        ({"changed_paths": lambda _: (["open"][index] for index in range(2))}, IndexError),
        ({"repository": lambda _: []}, TypeError),
        ({"repository": lambda _: ""}, TypeError),
    ],
)
def test_a_bad_fact_raises(methods, error):
    policy = loads("[/]\n* = r\n[/shut]\n* =\n", Format.TRAC_SOURCE)
    known = facts(**{"repository": lambda name: ("/", name), **methods})
    with pytest.raises(error):
        policy.check("bob", "CHANGESET_VIEW", [("repository", ""), ("changeset", 1)], facts=known)


def test_read_only_is_a_real_boolean(chain):
    with pytest.raises(TypeError, match="readonly"):
        chain("DefaultWikiPolicy").check("bob", "WIKI_MODIFY", PAGE, facts=facts(readonly=len))


@pytest.mark.parametrize(
    ("answer", "granted", "decider"),
    [(True, True, "Host"), (False, False, "Host"), (None, True, "DefaultPermissionPolicy")],
)
def test_a_host_policy_decides_or_passes_the_request_on(chain, answer, granted, decider):
    asked = []
    policy = chain("Host", Host=lambda *request: asked.append(request[:3]) or answer)
    decision = policy.decide(None, "WIKI_VIEW", "wiki:Start@3")
    assert (decision.answer, decision.policy) == (granted, decider)
    policy.check("zoë", "WIKI_VIEW")
    assert asked == [
        ("WIKI_VIEW", "anonymous", (Part("wiki", "Start", "3"),)),
        ("WIKI_VIEW", "zoë", ()),
    ]


@pytest.mark.parametrize("answer", [1, 0, 2, "no", [], NotImplemented])
def test_only_true_false_and_none_are_answers(chain, answer):
    with pytest.raises(TypeError, match="Host must return"):
        chain("Host", Host=lambda *_: answer).check("bob", "WIKI_VIEW")


@pytest.mark.parametrize("kind", [OSError, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("method", ["check", "decide", "explain", "check_many"])
def test_an_exception_in_a_callback_is_raised_by_the_check(chain, kind, method):
    error = kind()

    def fail(*_):
        raise error

    resource = ["wiki:A", "wiki:B"] if method == "check_many" else PAGE
    for policy in chain("Host", Host=fail), chain("DefaultWikiPolicy"):
        with pytest.raises(kind) as raised:
            getattr(policy, method)("bob", "WIKI_MODIFY", resource, facts=facts(readonly=fail))
        assert raised.value is error
    assert chain("Host", Host=lambda *_: None).check("bob", "WIKI_VIEW")


def test_a_host_policy_cannot_swallow_the_failure_of_a_secondary_check(chain):
    def host(action, user, resource, perm):
        if action == "INNER":
            raise OSError("no database")
        with pytest.raises(OSError, match="no database"):
            perm.require("INNER")
        return True

    with pytest.raises(OSError, match="no database"):
        chain("Host", Host=host).check("bob", "WIKI_VIEW")


def test_a_host_policy_may_handle_the_failure_of_another_policy(chain):
    other = chain("Host", Host=lambda *_: 1 / 0)

    def host(*_):
        with pytest.raises(ZeroDivisionError):
            other.check("bob", "WIKI_VIEW")
        return True

    assert chain("Host", Host=host).check("bob", "LOG_VIEW")


def test_endless_secondary_checks_are_refused(chain):
    policy = chain("Host", Host=lambda action, user, resource, perm: action + "X" not in perm)
    with pytest.raises(RequestError):
        policy.check("bob", "WIKI_VIEW")


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_signal_that_strikes_before_a_callback_starts_fails_the_call():
    pointer = _abi.PolicyFn(_guard.callback(lambda *_: _abi.DENY, _abi.DENY))
    # `map` takes both steps with no Python between them, so the signal is still pending.
    steps = partial(ctypes.CDLL(None)["raise"], signal.SIGUSR1), partial(pointer, None, None, None)
    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(RequestError, match="interrupted"):
            _guard.call(list, map(partial.__call__, steps))
    finally:
        signal.signal(signal.SIGUSR1, previous)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_full_stack_never_turns_a_denial_into_a_grant(chain):
    policy = chain("Host", Host=lambda *_: False)

    def check_at(depth):
        return check_at(depth - 1) if depth else policy.check("bob", "WIKI_VIEW")

    outcomes = set()
    for depth in range(sys.getrecursionlimit() - 200, sys.getrecursionlimit()):
        try:
            outcomes.add(check_at(depth))
        except RecursionError:
            outcomes.add(RecursionError)
    assert outcomes == {False, RecursionError}


def test_perm_is_of_no_use_after_its_call_or_in_another_thread(chain):
    kept = []

    def host(action, user, resource, perm):
        kept.append(perm)
        with ThreadPoolExecutor(1) as pool, pytest.raises(RequestError, match="thread"):
            pool.submit(perm.require, "WIKI_VIEW").result()

    assert chain("Host", Host=host).check("bob", "WIKI_VIEW")
    with pytest.raises(RequestError, match="own call"):
        kept[0].require("WIKI_VIEW")


def test_each_thread_gets_only_its_own_exceptions(chain):
    def host(action, user, resource, perm):
        # The call lets another thread in.
        ctypes.CDLL(None).usleep(100)
        return 1 / int(user) > 0

    policy = chain("Host", Host=host)
    with ThreadPoolExecutor(4) as pool:
        futures = [pool.submit(policy.check, str(n % 2), "LOG_VIEW") for n in range(200)]
    assert all(isinstance(future.exception(), ZeroDivisionError) for future in futures[::2])
    assert all(future.result() for future in futures[1::2])


def test_a_callback_lives_just_as_long_as_a_policy_that_uses_it(write):
    ini, host = write("[trac]\npermission_policies = Host\n"), PublicWikiPolicy("*")
    alive = weakref.ref(host)
    policy = Reloader(ini, Format.TRAC_INI, Options(policies={"Host": host})).current()
    del host
    gc.collect()
    assert policy.check(None, "WIKI_VIEW", PAGE)
    del policy
    gc.collect()
    assert alive() is None


def test_a_policy_survives_losing_its_last_name_during_a_check(chain):
    held = [chain("Host", Host=lambda *_: held.clear())]
    assert held[0].decide("bob", "WIKI_VIEW").policy == "DefaultPermissionPolicy"
    assert held == []


def test_an_unknown_policy_name_is_an_error(chain):
    with pytest.raises(PolicyError, match="Missing") as raised:
        chain("Missing")
    assert raised.value.line == 2


def test_the_public_wiki_example(write):
    ini = write("[trac]\npermission_policies = Public, DefaultPermissionPolicy\n")
    options = Options(
        store=store_of("bob WIKI_VIEW"), policies={"Public": PublicWikiPolicy("Pub*")}
    )
    pages = ["wiki:Public", "wiki:Private", [("wiki",)]]
    policy = load(ini, Format.TRAC_INI, options)
    assert policy.check_many(None, "WIKI_VIEW", pages) == [True, False, True]
    assert policy.check_many("eve", "WIKI_VIEW", pages) == [True, False, True]
    assert policy.check_many("bob", "WIKI_VIEW", pages) == [True, True, True]
    assert not policy.check(None, "WIKI_MODIFY", "wiki:Public")
    assert policy.decide(None, "WIKI_VIEW", "wiki:Private").policy == "Public"


def test_the_security_tickets_example(write):
    ini = write(
        "[trac]\npermission_policies = Security, DefaultPermissionPolicy, LegacyAttachmentPolicy\n"
        "[extra-permissions]\n_perms = SECURITY_VIEW\n"
    )
    options = Options(
        permissions_file=write("authenticated,TICKET_VIEW\nsam,SECURITY_VIEW\n", "rows.csv"),
        policies={"Security": SecurityTicketsPolicy(lambda ticket: ticket == "7")},
    )
    policy = load(ini, Format.TRAC_INI, options)
    for user, tickets in ("sam", [6, 7]), ("bob", [6]), (None, []):
        perm = policy.permissions(user)
        assert [n for n in (6, 7) if "TICKET_VIEW" in perm("ticket", n)] == tickets
        attached = [n for n in (6, 7) if "ATTACHMENT_VIEW" in perm("ticket", n)("attachment", "a")]
        assert attached == tickets
    assert not policy.check("sam", "TICKET_APPEND", "ticket:7")
