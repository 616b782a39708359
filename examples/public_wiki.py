"""A host policy: anyone may read the wiki pages whose names match a pattern, and must log in for
the others. Name it before DefaultPermissionPolicy in `permission_policies`, and load with

    Options(policies={"PublicWikiPolicy": PublicWikiPolicy("WikiStart", "Public/*")})
"""

from __future__ import annotations

from fnmatch import fnmatchcase

from authz_gate import Part, Permissions


class PublicWikiPolicy:
    def __init__(self, *patterns: str) -> None:
        self.patterns = patterns

    def __call__(
        self, action: str, user: str, resource: tuple[Part, ...], perm: Permissions
    ) -> bool | None:
        if action != "WIKI_VIEW" or not resource or resource[0].realm != "wiki":
            return None
        page = resource[0].id
        # Without a page, the question is whether to show the wiki at all.
        if page is None or any(fnmatchcase(page, pattern) for pattern in self.patterns):
            return True
        return False if user == "anonymous" else None
