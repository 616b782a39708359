"""Makes names and rule text safe to show."""

from typing import Any

from trac.util.html import Fragment, Markup, plaintext


def message_of(error: Any) -> str:
    """A TracError's message. Some of Trac's own are markup."""
    message = error.message
    return visible(str(plaintext(message) if isinstance(message, (Fragment, Markup)) else message))


def visible(text: str) -> str:
    """Spells out what would move a terminal's cursor, reorder text or not be seen."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
