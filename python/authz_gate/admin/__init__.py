"""Explains a running Trac site: the `trac-admin ENV authz` commands, and a page in its admin panel.

Every answer comes from the site's own policies. The library only finds the line behind one.
"""
