"""The page Admin > General > Explain Access, in Chromium."""

import os

import pytest
from support import servers
from support.admin_site import POLICY, AdminSite, signed_in
from support.browser import browsing
from trac.env import Environment

PAGE = "/admin/general/authz"
MARKUP = '"><img src=x class=injected>'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return AdminSite(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def port(site):
    with site.serving() as port:
        yield port


@pytest.fixture(scope="module")
def browser(port, tmp_path_factory):
    with browsing(tmp_path_factory.mktemp("browser"), height=600) as browser:
        name, value = signed_in(port, "root")["Cookie"].split("=")
        browser.send("Network.setCookie", name=name, value=value, domain=servers.HOST)
        yield browser


def ask(browser, port, user, action, resource):
    browser.open(f"http://{servers.HOST}:{port}/admin")
    with browser.loading():
        browser.click(f"#tabs a[href='{PAGE}']")
    for name, text in {"user": user, "permission": action, "resource": resource}.items():
        browser.type(f"#authz-question [name={name}]", text)
    with browser.loading():
        browser.click("#authz-question [type=submit]")


@pytest.mark.parametrize("prefix", ["Native", ""])
def test_an_administrator_sees_why_who_else_may_and_the_findings(
    site, port, browser, prefix, tmp_path
):
    site.reset(native=bool(prefix))
    ask(browser, port, "carol", "WIKI_VIEW", "wiki:Plans")
    assert browser.texts("#authz-verdict") == ["Denied"]
    deciding = [f"{prefix}AuthzPolicy", "denies (decides)", "policy:7: [wiki:Plans] * ="]
    assert browser.texts("#authz-steps .decides td") == deciding
    assert len(browser.texts("#authz-steps .unreached")) == 6
    assert browser.texts("#authz-others td:first-child") == ["alice", "bob"]
    assert browser.texts("#authz-findings td:first-child") == ["policy:10", "access"]
    colour = "getComputedStyle(document.querySelector('#authz-verdict')).color"
    assert browser.run(colour) == "rgb(187, 0, 0)"
    # docs/trac-admin.md says how this becomes its picture.
    browser.screenshot(os.environ.get("AUTHZ_SCREENSHOT", tmp_path / "page.png"))

    ask(browser, port, "alice", "FILE_VIEW", "repository:calc@*/source:shut/b.txt")
    assert browser.texts("#authz-verdict") == ["Granted"]
    assert browser.texts("#authz-steps .decides code") == ["[calc:/shut] alice = r"]
    assert browser.texts("#authz-others td") == ["No other known user."]
    assert browser.errors == []


def test_names_and_rule_text_stay_text(site, port, browser):
    site.reset()
    env = Environment(str(site.path))
    env.db_transaction("INSERT INTO session VALUES (%s, 1, 0)", (MARKUP,))
    env.invalidate_known_users_cache()
    env.shutdown()
    site.write("policy", f"{POLICY}[wiki:{MARKUP}]\n* = WIKI_VIEW, {MARKUP}\n")
    for question, places in [
        (("bob", "WIKI_VIEW", f"wiki:{MARKUP}"), ["h3", "#authz-steps", "#authz-others"]),
        ((MARKUP + "2", MARKUP, f"{MARKUP}:a"), ["h3", "#authz > .help", "#authz-findings"]),
        (("bob", "WIKI_VIEW", MARKUP), ["#warning"]),
    ]:
        ask(browser, port, *question)
        assert browser.texts(".injected") == []
        for place in places:
            assert MARKUP in "".join(browser.texts(place)), place
        fields = "[...document.querySelectorAll('#authz [type=text]')].map(field => field.value)"
        assert browser.run(fields) == list(question)


def test_a_failing_policy_is_a_warning_and_no_verdict(site, port, browser):
    site.reset()
    ask(browser, port, "bob", "WIKI_VIEW", "wiki:Crash")
    assert "EmbargoPolicy fails" in browser.texts("#warning")[0]
    assert browser.texts("#authz-verdict, #authz-others") == []


def test_only_trac_admin_gets_the_page(site, port):
    site.reset()
    path = f"{PAGE}?user=alice&permission=WIKI_VIEW&resource=wiki:Plans"
    # bob has PERMISSION_ADMIN, and so another admin page.
    for user, status in {"root": 200, "bob": 404, "alice": 404, "anonymous": 404}.items():
        response = servers.request(port, path, headers=signed_in(port, user))
        assert response.status == status
        assert ("@team" in response.text) == (user == "root")
    others = servers.request(port, "/admin", headers=signed_in(port, "bob"))
    assert others.status == 200 and PAGE not in others.text
