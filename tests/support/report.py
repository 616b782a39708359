"""Reads what `authz report` prints, as a browser and a spreadsheet do."""

import csv
import io
import json

from support.command import authz

# Each cell that `check` can ask about, as it is drawn, with what the panel says once it is chosen.
_CELLS = """grid.rows.flatMap((row, y) => !row.is_wanted || row.needs_parts ? [] : grid.columns.map((column, x) => {
    choose(y, x);
    const text = (node, selector) => node.querySelector(selector)?.textContent;
    return {
        row: row.title, resource: row.example ?? row.title, column: column.name, kind: column.kind,
        sign: text(document, ".here"),
        parts: [...document.querySelectorAll("#details .part")].map(part => ({
            words: text(part, "b"), origin: text(part, ".origin") ?? "",
        })),
    };
}))"""
_KEYS = {"Tab": 9, "Enter": 13}


def report(*arguments):
    code, output, errors = authz("report", *arguments)
    assert code == 0, errors
    return output


def records(*arguments):
    return list(csv.DictReader(io.StringIO(report("--csv", *arguments))))


def open_report(browser, folder, *arguments):
    page = folder / "report.html"
    page.write_text(report(*arguments))
    browser.open(page.as_uri())
    assert browser.errors == []


def cells(browser):
    return browser.run(_CELLS)


def press(browser, *keys):
    for key in keys:
        event = {"key": key, "windowsVirtualKeyCode": _KEYS.get(key, 0)}
        browser.send("Input.dispatchKeyEvent", type="rawKeyDown", **event)
        browser.send("Input.dispatchKeyEvent", type="keyUp", **event)


def checked(requests, *arguments):
    """For each (user, action, resource), the answer of `authz check` and its `file:line`."""
    requests = list(dict.fromkeys(requests))
    rows = "".join("\t".join(request) + "\n" for request in requests)
    _, output, errors = authz("check", "--batch", "--json", *arguments, stdin=rows)
    answers = [json.loads(line) for line in output.splitlines()]
    assert all("answer" in answer for answer in answers), errors
    return {
        request: (one["answer"], f"{one['file']}:{one['line']}" if one["line"] else "")
        for request, one in zip(requests, answers, strict=True)
    }
