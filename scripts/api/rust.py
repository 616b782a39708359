"""The Rust API, from rustdoc's pages. Its JSON would need a nightly compiler."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

# The compiler adds others from one version to the next.
AUTO_TRAITS = ("Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe")


def plain(markup: str) -> str:
    text = html.unescape(re.sub("<[^>]*>", "", markup.replace('<div class="where">', " ")))
    text = " ".join(text.replace("ⓘ", "").split())
    return re.sub(r", ?\)", ")", text.replace("( ", "("))


def headers(level: int, markup: str) -> list[str]:
    return [plain(one) for one in re.findall(f'(?s)<h{level} class="code-header">(.*?)</h', markup)]


def signature(text: str) -> str:
    """Without the names of parameters, which bind no caller."""
    name, _, rest = text.partition("(")
    parameters = re.sub(r"(^|, )[a-z_]\w*: ", r"\1", rest)
    return f"{name}({parameters}"


def item_facts(page: str) -> Iterator[str]:
    declaration = plain(re.findall('(?s)<pre class="rust item-decl">.*?</pre>', page)[0])
    heading = declaration.split("{")[0].strip()
    yield heading
    parts = re.split('<h2 id="([a-z-]*)"', page)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    members = headers(3, sections.get("variants", ""))
    fields = re.findall(r"§</a><code>(\w+: .*?)</code>", sections.get("fields", ""))
    members += map(plain, fields)
    yield from (f"has {member}" for member in members)
    if members and "non_exhaustive" not in heading and "private fields" not in declaration:
        yield f"has only {', '.join(members)}"
    if "trait " in heading:
        required = map(signature, headers(4, sections.get("required-methods", "")))
        yield f"requires only [{'; '.join(required)}]"
    for section in ("implementations", "provided-methods"):
        yield from map(signature, headers(4, sections.get(section, "")))
    implemented = headers(3, sections.get("trait-implementations", ""))
    yield from (line for line in implemented if "Structural" not in line)
    for line in headers(3, sections.get("synthetic-implementations", "")):
        yield from (f"is {name}" for name in AUTO_TRAITS if f" {name} for " in line)


def facts(pages: Path) -> Iterator[str]:
    for link in re.findall(r'<li><a href="([^"#]+)"', (pages / "all.html").read_text()):
        name = link.split(".")[-2]
        yield from (f"rust {name}: {fact}" for fact in item_facts((pages / link).read_text()))
