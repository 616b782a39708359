"""An answer and its reason."""

from __future__ import annotations

from dataclasses import dataclass

from . import _abi
from ._errors import RequestError

_ANSWERS = {_abi.DENY: False, _abi.GRANT: True, _abi.ABSTAIN: None}


@dataclass(frozen=True, slots=True)
class Decision:
    """True grants, False denies and None abstains. The decision is true only if it grants."""

    answer: bool | None
    file: str | None
    line: int | None
    # In a chain, the name in `permission_policies` of the policy that decided.
    policy: str | None

    def __bool__(self) -> bool:
        return self.answer is True


def read_decision(raw: _abi.Decision) -> Decision:
    """Raises RequestError if the library could give no answer."""
    if raw.refusal is not None:
        raise RequestError(raw.refusal.decode())
    file, policy = raw.file, raw.policy
    return Decision(
        _ANSWERS[raw.answer],
        file and file.decode(),
        raw.line or None,
        policy and policy.decode(),
    )
