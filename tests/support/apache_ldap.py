"""A real slapd on loopback that keeps `memberOf`, for mod_authnz_ldap."""

import base64
import contextlib
import subprocess

from support import apache, servers

SUFFIX = "dc=example,dc=org"
MODULES = ("ldap", "authnz_ldap")
_CONFIG = """\
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
database mdb
suffix {suffix}
directory {folder}
overlay memberof
"""


def _entry(dn, object_class, *attributes):
    pairs = [("dn", dn), ("objectClass", object_class), *attributes]
    return "".join(f"{k}:: {base64.b64encode(v.encode()).decode()}\n" for k, v in pairs)


def _entries(groups):
    def person(user):
        return f"uid={user},{SUFFIX}"

    yield _entry(SUFFIX, "domain")
    for unit in sorted({dn.rsplit(",ou=", 1)[1] for dn in groups}):
        yield _entry(f"ou={unit},{SUFFIX}", "organizationalUnit")
    for dn, users in groups.items():
        yield _entry(f"{dn},{SUFFIX}", "groupOfNames", *(("member", person(u)) for u in users))
    for user in apache.USERS:
        # slapadd runs no overlay, so it is given what the overlay would have written.
        own = [("memberOf", f"{dn},{SUFFIX}") for dn, users in groups.items() if user in users]
        password = [("objectClass", "simpleSecurityObject"), ("userPassword", apache.PASSWORD)]
        yield _entry(person(user), "account", *password, *own)


@contextlib.contextmanager
def directory(site, groups):
    """Serves apache.USERS and `groups`, as {"cn=a,ou=b": users}; gives the lines that sign in."""
    folder, port = site.root / "ldap", servers.free_port()
    config = site.write("ldap/slapd.conf", _CONFIG.format(suffix=SUFFIX, folder=folder))
    ldif = "\n".join(_entries(groups))
    subprocess.run(["/usr/sbin/slapadd", "-f", config], input=ldif, text=True, check=True)
    url = f"ldap://{servers.HOST}:{port}"
    command = ["/usr/sbin/slapd", "-f", config, "-h", url, "-d", "0"]
    with servers.serving(command, port, folder / "log"):
        yield (
            "AuthType Basic\nAuthName test\nAuthBasicProvider ldap\n"
            f"AuthLDAPURL {url}/{SUFFIX}?uid,memberOf\n"
        )
