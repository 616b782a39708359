"""On random trees and policies, no method reads, changes or names what the policy denies.

What the policy allows must end as it does in a twin of the share that has no gate.
$AUTHZ_TEST_ROUNDS multiplies the number of shares.
"""

import collections
import html
import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

import pytest
from support import apache, assert_shares, nginx, seeded, share
from support import random_share as model
from support.random_share import FOLDER, Link, below

SHARES = 20
REQUESTS = 40
METHODS = ("GET", "PROPFIND", "COPY", "MOVE") * 2 + ("DELETE", "DELETE", "PUT", "MKCOL", "LOCK")
DEPTHS = ("0", "1", "1", "1", "infinity")
LOCK = (
    b'<?xml version="1.0"?><lockinfo xmlns="DAV:">'
    b"<lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>"
)
# Each is a URL and a folder: the gate without and with browsing down, and the twin.
PLAIN, BROWSE, BARE = "plain", "browse", "bare"


def running_apache(site):
    def section(name, lines):
        return f"""
            <Directory ${{ROOT}}/htdocs/{name}>
                Dav On
                DavDepthInfinity On
                Options Indexes FollowSymLinks
                DirectoryIndex disabled
                {site.basic_auth}
                AuthzSendForbiddenOnFailure On
                <RequireAll>
                    Require valid-user
                    {"" if name == BARE else "Require authz-gate"}
                </RequireAll>
                {lines}
            </Directory>
        """

    gate = "AuthzGateFile policy\nAuthzGateExtended On\nAuthzGatePrefix"
    config = (
        section(PLAIN, f"{gate} /{PLAIN}")
        + section(BROWSE, f"{gate} /{BROWSE}\nAuthzGateBrowseDown On")
        + section(BARE, "")
    )
    return site.running(share.APACHE_LOCKS + config, modules=share.APACHE_MODULES)


def running_nginx(site):
    gate = "authz_gate policy extended; authz_gate_user $remote_user; authz_gate_prefix"
    config = f"""
        {site.basic_auth}
        autoindex on;
        dav_methods PUT DELETE MKCOL COPY MOVE;
        dav_ext_methods PROPFIND OPTIONS LOCK UNLOCK;
        dav_ext_lock zone=locks;
        location /{PLAIN}/ {{ {gate} /{PLAIN}; }}
        location /{BROWSE}/ {{ {gate} /{BROWSE}; authz_gate_browse_down on; }}
    """
    return site.running(config, http="dav_ext_lock_zone zone=locks:1m;", before=["http_dav_ext"])


@dataclass(frozen=True)
class Request:
    user: str
    method: str
    path: tuple
    destination: tuple
    is_folder: bool
    depth: str

    def url(self, top, path):
        return quote("/".join(("", top, *path))) + ("/" if self.is_folder else "")

    def send(self, site, top):
        url, headers = self.url(top, self.path), {}
        if self.method in ("COPY", "MOVE"):
            headers["Destination"] = site.url + self.url(top, self.destination)
        if self.method == "PROPFIND":
            headers["Depth"] = self.depth
        body = {"PUT": b"new", "LOCK": LOCK}.get(self.method)
        reply = site.request(url, method=self.method, user=self.user, headers=headers, body=body)
        if token := reply.headers["Lock-Token"]:
            headers = {"Lock-Token": token}
            assert site.status(url, method="UNLOCK", user=self.user, headers=headers) == 204
        return reply

    def named(self, top, reply):
        """The paths that a listing or a multi-status names."""
        links = re.findall(r'<D:href>([^<]*)<|<a href="([^"/?.][^"]*)"', reply.text)
        urls = (whole or self.url(top, self.path) + name for whole, name in links)
        return {tuple(unquote(html.unescape(url)).strip("/").split("/")[1:]) for url in urls}


def random_request(rng, tree):
    """A request for a real path or a new one. None goes through a link, which is judged by name."""

    def place(is_folder, *, is_new):
        if is_new:
            return (*rng.choice(folders), rng.choice(model.FOLDERS if is_folder else model.FILES))
        return rng.choice(folders[1:] if is_folder else files)

    folders = sorted(path for path, kind in tree.items() if kind is FOLDER)
    files = sorted(path for path, kind in tree.items() if isinstance(kind, str))
    method = rng.choice(METHODS)
    is_folder = {"PUT": False, "MKCOL": True}.get(method, rng.random() < 0.65)
    path = place(is_folder, is_new=method in ("PUT", "MKCOL"))
    if is_folder and method in ("GET", "PROPFIND"):
        path = rng.choice(folders)
    destination = place(is_folder, is_new=rng.random() < 0.7)
    if below([path], destination) or below([destination], path):
        destination = ("new",)
    return Request(
        rng.choice(model.USERS), method, path, destination, is_folder, rng.choice(DEPTHS)
    )


class Visit:
    """One request to a share and its twin, both of which hold `tree`."""

    def __init__(self, policy, tree, top, request):
        self.policy, self.tree, self.top, self.request = policy, tree, top, request

    def reads(self, path):
        return self.policy.reads(self.request.user, path)

    def writes(self, path):
        return self.policy.writes(self.request.user, path)

    def shows(self, path):
        way_down = below(self.tree, path) if self.top == BROWSE else []
        return any(map(self.reads, [path, *way_down]))

    def is_allowed(self):
        """Whether the policy grants all that the request touches. A link leaves that open."""
        request, tree = self.request, self.tree
        if request.method in ("GET", "PROPFIND"):
            return self.shows(request.path) and (
                request.depth != "infinity" or all(map(self.reads, below(tree, request.path)))
            )
        if request.method in ("PUT", "MKCOL"):
            return self.writes(request.path)
        sources, changed = below(tree, request.path), []
        if request.method in ("COPY", "MOVE"):
            changed += [request.destination + path[len(request.path) :] for path in sources]
            changed += below(tree, request.destination)
        if request.method != "COPY":
            changed += sources
        if any(isinstance(tree.get(path), Link) for path in sources + changed):
            return False
        return all(map(self.reads, sources)) and all(map(self.writes, changed))

    def leaks(self, reply, after):
        request, tree = self.request, self.tree
        changed = [path for path in tree | after if tree.get(path) != after.get(path)]
        if denied := [path for path in changed if not self.writes(path)]:
            yield f"changed {denied}"
        copies = [after[path] for path in changed if isinstance(after.get(path), str)]
        marks = model.MARK.findall(" ".join([reply.text, *copies]))
        if denied := [path for path in tree if tree[path] in marks and not self.reads(path)]:
            yield f"read {denied}"
        if reply.status in (200, 207) and request.method != "LOCK":
            named = request.named(self.top, reply) | {request.path}
            if denied := [path for path in named if not self.shows(path)]:
                yield f"named {denied}"
        locked = below(tree, request.path) if reply.headers["Lock-Token"] else []
        if denied := [path for path in locked if not self.writes(path)]:
            yield f"locked {denied}"

    def shortfalls(self, reply, after, twin_reply, twin_after):
        if reply.status != twin_reply.status:
            yield f"got {reply.status}, and {twin_reply.status} without the gate"
        elif after != twin_after:
            yield "left another tree than without the gate"
        elif model.MARK.findall(reply.text) != model.MARK.findall(twin_reply.text):
            yield "got another file than without the gate"
        else:
            lost = self.request.named(BARE, twin_reply) - self.request.named(self.top, reply)
            if wanted := [path for path in lost if self.shows(path)]:
                yield f"left out {wanted}"


def faults(site, rng, tally):
    def send(top):
        folder = site.root / "htdocs" / top
        reply, after = request.send(site, top), model.survey(folder)
        if after != tree:
            model.plant(tree, folder)
        return reply, after

    tree, top = model.random_tree(rng), rng.choice([PLAIN, BROWSE])
    policy = model.Policy(rng, tree)
    site.write("policy", str(policy))
    for name in (top, BARE):
        model.plant(tree, site.root / "htdocs" / name)
    found = []
    for _ in range(REQUESTS):
        request = random_request(rng, tree)
        visit = Visit(policy, tree, top, request)
        outcome = send(top)
        wrong = list(visit.leaks(*outcome))
        if visit.is_allowed():
            wrong += visit.shortfalls(*outcome, *send(BARE))
        found += [f"{request} in /{top} {what}" for what in wrong]
        tally["refused" if outcome[0].status == 403 else "done"] += 1
    links = {path: kind.target for path, kind in tree.items() if isinstance(kind, Link)}
    return found and [*found, str(policy), f"tree {sorted(tree)}", f"links {links}"]


@pytest.mark.parametrize(
    ("server", "running"),
    [(apache, running_apache), (nginx, running_nginx)],
    ids=["apache", "nginx"],
)
def test_what_is_denied_stays_untouched_and_what_is_allowed_succeeds(server, running):
    tally = collections.Counter()
    with server.site() as site:
        site.write("policy", "")
        with running(site):
            for seed, rng in enumerate(seeded(SHARES)):
                found = faults(site, rng, tally)
                assert not found, "\n".join([f"seed {seed}", *found])
    assert_shares(tally, done=0.3, refused=0.3)
