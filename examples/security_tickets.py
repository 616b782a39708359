"""A host policy: to do anything to a security ticket, its comments or its attachments, a user also
needs SECURITY_VIEW. Define that action in `[extra-permissions]`, name the policy first in
`permission_policies`, and load with

    Options(policies={"SecurityTicketsPolicy": SecurityTicketsPolicy(is_security_ticket)})
"""

from __future__ import annotations

from collections.abc import Callable

from authz_gate import Part, Permissions

EXTRA_ACTION = "SECURITY_VIEW"


class SecurityTicketsPolicy:
    def __init__(self, is_security_ticket: Callable[[str], bool]) -> None:
        self.is_security_ticket = is_security_ticket

    def __call__(
        self, action: str, user: str, resource: tuple[Part, ...], perm: Permissions
    ) -> bool | None:
        # The secondary check below comes through this policy too.
        if action == EXTRA_ACTION:
            return None
        for realm, ticket, _version in resource:
            if realm != "ticket" or ticket is None or not self.is_security_ticket(ticket):
                continue
            if EXTRA_ACTION not in perm("ticket", ticket):
                return False
        # It only takes away: the rest of the chain must still grant the action itself.
        return None
