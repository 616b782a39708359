"""A third party's Trac plugin, with a policy that only the running site can answer for."""

from trac.core import Component, implements
from trac.perm import IPermissionGroupProvider, IPermissionPolicy, IPermissionRequestor
from trac.resource import IResourceManager


class EmbargoPolicy(Component):
    """A ticket with the keyword `embargo` is for its reporter and for holders of EMBARGO_VIEW."""

    implements(IPermissionGroupProvider, IPermissionPolicy, IPermissionRequestor, IResourceManager)

    def get_resource_realms(self):
        return ["advisory"]

    def get_permission_actions(self):
        return ["EMBARGO_VIEW"]

    def get_permission_groups(self, username):
        return ["directory"] if username == "carol" else []

    def check_permission(self, action, username, resource, perm):
        if resource is None or resource.id is None:
            return None
        if resource.id == "Crash":
            raise LookupError("the directory is down")
        if (resource.realm, action) != ("ticket", "TICKET_VIEW"):
            return None
        query = "SELECT reporter FROM ticket WHERE id=%s AND keywords='embargo'"
        for (reporter,) in self.env.db_query(query, (resource.id,)):
            # It asks its own question again, as plugins do, and Trac tells it no.
            return action in perm or username == reporter or "EMBARGO_VIEW" in perm
        return None
