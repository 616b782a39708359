"""The page Admin > General > Explain Access."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from trac.admin.api import IAdminPanelProvider
from trac.core import Component, TracError, implements
from trac.perm import PermissionSystem
from trac.web.chrome import ITemplateProvider, add_stylesheet, add_warning

from ._descriptor import parse
from ._explain import explain, who
from ._findings import lint_site
from ._site import known_users
from ._text import message_of, visible

__all__ = ["AuthzPanel"]

_FOLDER = Path(__file__).parent


class AuthzPanel(Component):  # type: ignore[misc]
    """An admin page that explains why a user may or may not do something."""

    implements(IAdminPanelProvider, ITemplateProvider)

    def get_admin_panels(self, req: Any) -> Iterator[tuple[str, str, str, str]]:
        # Trac serves only the panels that are listed for the request.
        if "TRAC_ADMIN" in req.perm("admin", "general/authz"):
            yield "general", "General", "authz", "Explain Access"

    def render_admin_panel(
        self, req: Any, category: str, page: str, path_info: str | None
    ) -> tuple[str, dict[str, Any]]:
        # Not `action`, which Trac and its plugins read as a request to do something.
        user, action, resource = (
            req.args.getfirst(name, "").strip() for name in ("user", "permission", "resource")
        )
        data = {
            "asked": {"user": user, "action": action, "resource": resource},
            "users": known_users(self.env),
            "actions": PermissionSystem(self.env).get_actions(),
            "reports": lint_site(self.env),
            "visible": visible,
            "explanation": None,
            "others": None,
        }
        if action:
            user = user or "anonymous"
            try:
                parsed = parse(self.env, resource)
                data["explanation"] = explain(self.env, user, action, parsed)
                data["others"] = [row for row in who(self.env, action, parsed) if row[0] != user]
            except TracError as error:
                add_warning(req, message_of(error))
        add_stylesheet(req, "authz_gate/admin.css")
        return "authz_gate_admin.html", data

    def get_htdocs_dirs(self) -> list[tuple[str, str]]:
        return [("authz_gate", str(_FOLDER / "htdocs"))]

    def get_templates_dirs(self) -> list[str]:
        return [str(_FOLDER / "templates")]
