"""The page of `authz report`, used in Chromium as a reader would use it."""

import re

import pytest
from support.browser import browsing
from support.command import authz_json
from support.report import cells, open_report, press, report

POLICY = """[groups]
devs = ann, bob
ops = cy
[/]
* = r
[/trunk]
@devs = rw
[/trunk/secret]
* =
ann = rw
[/trunk/docs]
@devs = rw
bob =
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with browsing(tmp_path_factory.mktemp("browser")) as browser:
        yield browser
        assert browser.errors == []


@pytest.fixture
def show(browser, write, tmp_path):
    def show_files(*texts, flags=()):
        files = [write(text, f"policy{index or ''}") for index, text in enumerate(texts)]
        open_report(browser, tmp_path, *flags, *files)
        return files

    return show_files


def signs(browser):
    return {(cell["row"], cell["column"]): cell["sign"] for cell in cells(browser)}


def test_inherited_rights_differ_from_explicit_ones_in_their_text(browser, show):
    show(POLICY)
    drawn = signs(browser)
    assert drawn["/trunk", "bob"] == drawn["/trunk", "@devs"] == "rw"
    assert drawn["/trunk", "cy"] == drawn["/trunk", "@ops"] == "(r)"
    assert drawn["/trunk/secret", "bob"] == "no"


def test_a_group_whose_members_differ_names_them_with_their_lines(browser, show):
    [policy] = show(POLICY)
    browser.click("td[title^='@devs at /trunk/secret']")
    assert browser.texts(".here") == ["mix"]
    ann, bob = browser.texts("#details .part")
    assert all(text in ann for text in ["read and write", f"{policy}:10", "ann = rw", ": ann"])
    assert all(text in bob for text in ["no access", f"{policy}:9", "* =", ": bob"])


def test_searching_narrows_columns_and_rows(browser, show):
    show(POLICY)
    browser.type("#who", "ANN")
    assert browser.texts("thead span") == ["ann"]
    browser.type("#who", "@devs")
    assert browser.texts("thead span") == ["@devs", "ann", "bob"]
    browser.type("#who", "zoe")
    assert browser.texts("thead span") == ["any other user"]
    for path in ["secr", "/trunk/secret/plans.txt"]:
        browser.type("#where", path)
        assert browser.texts("tbody .name") == ["/", "trunk", "secret"]


def test_rows_can_be_narrowed_to_the_rules_that_name_a_user(browser, show):
    show(POLICY)
    browser.type("#who", "bob")
    browser.click("#named")
    assert browser.texts("tbody .name") == ["/", "trunk", "docs"]


def test_the_keyboard_searches_moves_and_folds(browser, show):
    show(POLICY)
    press(browser, "/")
    browser.send("Input.insertText", text="devs")
    press(browser, "Enter", "ArrowDown", "End")
    assert browser.texts("#details h2, #details > p > code") == ["bob", "/trunk"]
    press(browser, "Enter")
    assert browser.texts("tbody .name") == ["/", "trunk"]
    press(browser, "Enter", "PageDown", "Home", "Tab")
    assert browser.texts("#details h2, #details > p > code") == ["@devs", "/trunk/secret"]
    assert browser.run("document.activeElement.id") == "details"


def test_only_the_cells_in_view_are_drawn_and_scrolling_reaches_the_last(browser, show):
    show("".join(f"[/p{number:04}]\nu{number:04} = rw\n" for number in range(3000)))
    browser.run(
        """new Promise(done => {
            byId("scroller").scrollTo(1e9, 1e9);
            requestAnimationFrame(() => requestAnimationFrame(done));
        })"""
    )
    assert len(browser.texts("td")) < 500
    assert [browser.texts(part)[-1] for part in ("thead span", ".name", "td")] == [
        "u2999",
        "p2999",
        "rw",
    ]


def test_findings_stand_at_their_rules(browser, show):
    [policy] = show(POLICY)
    findings = authz_json("lint", policy)[1]["findings"]
    assert browser.texts("tbody th:has(.badge) .name") == ["docs"]
    browser.click("#show-findings")
    assert sorted(browser.texts("#findings .badge")) == sorted(one["code"] for one in findings)
    browser.click("#findings button")
    assert browser.texts("#details .finding .badge") == ["denies-nothing"]


def test_two_files_draw_what_diff_finds(browser, show):
    files = show(POLICY, POLICY.replace("ann = rw", "cy = r"))
    changes = authz_json("diff", *files)[1]["changes"]
    assert browser.texts("#changes .users") == ["cy", "ann"]
    for card, change in zip(browser.texts("#changes .change"), changes, strict=True):
        assert ("gain" if change["gain"] else "loss") in card
        assert change["old"]["entry"]["text"] in card
        assert change["new"]["entry"]["text"] in card
    browser.type("#who", "ann")
    assert browser.texts("#changes .users") == ["ann"]
    browser.click("#show-access")
    assert browser.texts("tbody th:has(.loss) .name") == ["secret"]


def test_a_trac_cell_answers_for_the_chosen_action(browser, show):
    show("[wiki:Plans]\nann = !WIKI_DELETE, WIKI_ADMIN\n[wiki:*]\n* = WIKI_VIEW\n")
    for action, wanted in [("WIKI_VIEW", ["yes", "(yes)"]), ("WIKI_DELETE", ["no", "(·)"])]:
        browser.run(f"byId('action').value = '{action}'; show('access')")
        drawn = signs(browser)
        assert [drawn["wiki:Plans", name] for name in ("ann", "anonymous")] == wanted


@pytest.mark.parametrize(
    "name",
    [
        "</script><script>window.ran++</script>",
        "<!--<script>",
        "<img src onerror\x1b\u202e>",
        "a&lt;'\"",
    ],
    ids=ascii,
)
def test_names_stay_text(browser, show, name):
    text = f"[groups]\ng{name} = {name}\nunused{name} = x\n[/{name}]\n@g{name} = rw\n{name} =\n"
    show("[/]\n* =\n", text)
    shown = name.replace("\x1b", r"\u{1b}").replace("\u202e", r"\u{202e}")
    assert browser.texts("#changes .users") == [shown]
    browser.click("#show-findings")
    assert shown in browser.texts("#findings")[0]
    browser.click("#show-access")
    assert signs(browser)[f"/{shown}", shown] == "rw"
    assert browser.run("[document.scripts.length, document.images.length, 'ran' in window]") == [
        2,
        0,
        False,
    ]


def test_the_page_loads_nothing_and_runs_no_other_script(browser, show):
    [policy] = show(POLICY)
    assert not re.search(r"https?:|url\(|@import|\b(src|href)=", report(policy))
    blocked = browser.run(
        """new Promise(done => {
            const blocked = [];
            addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
                if (blocked.push(effectiveDirective) === 2) done(blocked.sort());
            });
            document.body.append(element("script", {}, "1"), element("img", { src: "data:," }));
        })"""
    )
    assert blocked == ["img-src", "script-src-elem"]


def test_the_page_says_when_it_leaves_rows_out(browser, show):
    show("".join(f"[/p{n}]\n* = r\n[r{n}:/]\n* =\n" for n in range(100)))
    assert "--only REPOSITORY" in browser.texts("#notes")[0]


def test_a_file_without_rules_gives_a_page(browser, show):
    show("", flags=["--format=svn"])
    assert set(signs(browser).values()) == {"no"}
    show("", flags=["--format=trac"])
    assert browser.texts("#details h2") == ["Nothing matches"]
