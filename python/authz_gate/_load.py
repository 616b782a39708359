"""Loading a policy once, from a file or from memory."""

from __future__ import annotations

from . import _abi
from ._abi import StrPath, encode, encode_path
from ._options import Format, Options, open_with
from ._policy import Policy


def load(path: StrPath, format: Format, options: Options | None = None) -> Policy:
    """Read a file once. Raises PolicyError if it is missing, unreadable or broken."""
    return Policy(*open_with(_abi.load_with, (encode_path(path),), format, options))


def loads(
    text: str | bytes,
    format: Format,
    options: Options | None = None,
    *,
    name: str | None = None,
    groups_text: str | bytes | None = None,
) -> Policy:
    """As `load`, from memory. `name` stands for the file in decisions and errors."""

    def source(content: str | bytes, name: str | None) -> _abi.Text:
        if isinstance(content, str) and options is not None and options.encoding is not None:
            raise TypeError("a str is already decoded: pass bytes, or no encoding")
        data = encode(content) if isinstance(content, str) else bytes(memoryview(content))
        return _abi.Text(None if name is None else encode(name), data, len(data))

    groups = None if groups_text is None else source(groups_text, "<groups>")
    return Policy(*open_with(_abi.load_memory, (source(text, name), groups), format, options))
