"""The provider in front of programs that read a path in their own way."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import apache, servers

POLICY = "[/]\n* = r\n[/secret]\n* =\nalice = r\n[/inbox]\n* = rw\n[/run.cgi/secret]\n* =\n"
MODULES = ("authz_gate", "alias", "dir", "mime", "cgi", "rewrite", "proxy", "proxy_http")
SCRIPT = "#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\nreached'\n"


class Anything(BaseHTTPRequestHandler):
    """Answers 200 to every method."""

    def __getattr__(self, name):
        if not name.startswith("do_"):
            raise AttributeError(name)
        return lambda: (self.send_response(200), self.end_headers())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    with ThreadingHTTPServer((servers.HOST, 0), Anything) as back, apache.site() as site:
        threading.Thread(target=back.serve_forever, daemon=True).start()
        url = f"http://{servers.HOST}:{back.server_port}"
        site.write("policy", POLICY)
        for name in ("bin/run", "htdocs/front/run.cgi", "htdocs/fallback/run.cgi"):
            site.write(name, SCRIPT).chmod(0o777)
        places = {
            "plain": f"ProxyPass {url}",
            "raw": f"ProxyPass {url} nocanon",
            "late": f"RewriteEngine On\nRewriteRule /late/(.*) {url}/$1 [P]",
            "handler": f"SetHandler proxy:{url}",
            "script": "",
            "front": "RewriteEngine On\nRewriteRule !run.cgi /front/run.cgi",
            "fallback": "FallbackResource /fallback/run.cgi",
            "chosen": f"ProxyPass {url}\nAuthzGateAction read",
            "either": f"SetHandler proxy:{url}\nRequire user bob",
        }
        config = """AllowEncodedSlashes NoDecode
            AddHandler cgi-script .cgi
            ScriptAliasMatch ^/script/(.*) ${ROOT}/bin/run/$1\n"""
        for name, lines in places.items():
            config += f"""<Location /{name}>
                {site.basic_auth}{lines}
                Options ExecCGI FollowSymLinks
                AuthzSendForbiddenOnFailure On
                AuthzGateFile policy
                AuthzGatePrefix /{name}
                Require authz-gate
            </Location>\n"""
        try:
            with site.running(config, modules=MODULES, mpm="prefork"):
                yield site
        finally:
            back.shutdown()


PLACES = ["plain", "raw", "late", "handler", "script", "front", "fallback"]


@pytest.mark.parametrize("place", PLACES)
def test_ordinary_paths_reach_the_back_end(site, place):
    paths = ["@scope%2fpkg", "cart;jsessionid=1", "wiki/C%23", "50%25faster", "a//b"]
    assert [site.status(f"/{place}/{path}") for path in paths] == [200] * len(paths)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "path", ["secret;x", "secret%23x", "secret%5Cx", "%2573ecret", "secret%2fx"]
)
def test_each_reading_must_be_granted(site, place, path):
    got = [site.status(f"/{place}/{path}", user=user) for user in (None, "alice", "bob")]
    assert got == [401, 200, 403]


def test_a_scripts_path_info_has_readings_too(site):
    assert [site.status(f"/front/run.cgi/{name};x") for name in ("open", "secret")] == [200, 401]


def test_another_require_line_can_let_in_whom_a_late_reading_denies(site):
    assert [site.status("/either/secret;x", user=user) for user in ("bob", "carol")] == [200, 403]


@pytest.mark.parametrize("method", ["COPY", "copy", "Move"])
def test_a_chosen_action_leaves_no_destination_unchecked(site, method):
    def status(destination):
        headers = {"Destination": f"{site.url}/chosen/{destination}"}
        return site.status("/chosen/inbox/a", method=method, user="bob", headers=headers)

    assert [status("inbox/b"), status("secret")] == [200, 403]


@pytest.mark.parametrize("method", ["PROPFIND", "propfind"])
def test_a_chosen_action_lists_no_denied_member(site, method):
    def status(depth):
        return site.status("/chosen/", method=method, user="bob", headers={"Depth": depth})

    assert [status("0"), status("infinity")] == [200, 403]


@pytest.mark.parametrize(
    "header",
    [
        "X-HTTP-Method-Override",
        "X-HTTP-Method",
        "X-Method-Override",
        "x_http_method",
        "X.HTTP-Method",
    ],
)
def test_a_method_in_a_header_is_judged_too(site, header):
    got = [site.status(f"/plain/{path}", headers={header: "PUT"}) for path in ("inbox/a", "a")]
    assert got == [200, 401]


@pytest.mark.parametrize("outer", ["Proxy URL/", "Proxy *"])
@pytest.mark.parametrize(
    "inner", ["Proxy URL/a/private/", "Proxy URL/a/priv*", "ProxyMatch /a/private/"]
)
def test_a_folder_that_holds_a_proxy_section_is_not_acted_on_whole(outer, inner):
    def section(opening, lines):
        return f"<{opening}>\n{lines}\n</{opening.split()[0]}>\n"

    with ThreadingHTTPServer((servers.HOST, 0), Anything) as back, apache.site() as site:
        threading.Thread(target=back.serve_forever, daemon=True).start()
        site.write("open", "[/]\n* = rw\n")
        site.write("closed", "[/]\n* =\n")
        config = "ProxyPass /app/ URL/\n"
        config += section(outer, "AuthzGateFile open\nAuthzGatePrefix /app\nRequire authz-gate")
        config += section(inner, "AuthzGateFile closed")
        config = config.replace("URL", f"http://{servers.HOST}:{back.server_port}")

        def copy(to):
            return site.status("/app/b/x", method="COPY", headers={"Destination": f"/app/{to}"})

        with site.running(config, modules=MODULES, mpm="prefork"):
            assert (site.status("/app/a/x"), site.status("/app/a/private/x")) == (200, 403)
            assert (site.status("/app/a/", method="DELETE"), copy("a/private/x")) == (403, 403)
            # An expression without a fixed start counts for every folder.
            elsewhere = 403 if "Match" in inner else 200
            assert (site.status("/app/b/", method="DELETE"), copy("b/y")) == (elsewhere,) * 2
        back.shutdown()
