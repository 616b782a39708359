"""The team share of docs/share.md, as it stands there, against a real slapd."""

import contextlib
import re
import socket
import subprocess

from support import apache, apache_ldap, nginx, servers

(POLICY,) = apache.documented("share.md", "ini")
(APACHE,) = apache.documented("share.md", "apache")
(NGINX,) = apache.documented("share.md", "nginx")
(SIGN_IN,) = apache.documented("share.md", "bash")
GROUPS = {
    "cn=hr,ou=groups": ["alice"],
    "cn=editors,ou=groups": ["alice"],
    "cn=eng,ou=groups": ["bob"],
    "cn=büro,ou=groups": ["carol"],
    # Outside the base, so it opens no department.
    "cn=hr,ou=lists": ["carol"],
}
APACHE_MODULES = ("authz_gate", "alias", "mime", "dir", "autoindex", "dav", "dav_fs")
# Debian's dav_fs.conf has such a line.
APACHE_LOCKS = "DavLockDB ${ROOT}/locks\n"


def _localised(text, site, ldap, gated):
    if not gated:
        text = re.sub(r"(?im)^ *(authz_?gate|Require authz-gate).*\n", "", text)
    text = text.replace("ldaps://ldap.example.org", ldap)
    text = text.replace("listen 80", f"listen {servers.HOST}:{site.port}")
    return text.replace("/etc/authz-gate", f"{site.root}/etc").replace("/srv", str(site.root))


@contextlib.contextmanager
def _apache(site, localised):
    modules = (*APACHE_MODULES, *apache_ldap.MODULES)
    with site.running(APACHE_LOCKS + localised(APACHE), modules=modules):
        yield


@contextlib.contextmanager
def _nginx(site, localised):
    site.write("etc/sign-in", localised(SIGN_IN)).chmod(0o755)
    # fcgiwrap takes a listening socket as its standard input, as it does from systemd.
    config = localised(NGINX).replace("/run/", f"{site.root}/")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{site.root}/fcgiwrap.socket")
        listener.listen()
        with subprocess.Popen(["/usr/sbin/fcgiwrap"], stdin=listener) as fcgiwrap:
            try:
                with site.running("server_name unused;", http=config, before=["http_dav_ext"]):
                    yield
            finally:
                fcgiwrap.kill()


@contextlib.contextmanager
def serving(server, *, gated=True):
    """A running site of `server` (the module `apache` or `nginx`), whose share/ is empty."""
    start = {apache: _apache, nginx: _nginx}[server]
    with server.site() as site, apache_ldap.directory(site, GROUPS) as sign_in:
        ldap = re.search(r"ldap://[^/]+", sign_in)[0]
        site.write("etc/share", POLICY)
        (site.root / "share").mkdir()
        with start(site, lambda text: _localised(text, site, ldap, gated)):
            yield site
