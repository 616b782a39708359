"""A new user follows the README on a system that has no compiler, and then upgrades and purges."""

import re
import shutil
import subprocess

import pytest
from support.new_machine import eventually, new_machine
from support.packages import DEBS, VERSION, deb, readme, readme_program, wheel
from support.wheel import copy_checkout

ACCESS = "[/]\n* = r\nalice = rw\n[/secret]\n* =\nalice = r\n"
CURL = "curl --silent --output /dev/null --write-out '%{http_code}'"
SITE = """
mkdir -p /srv/svn /srv/files/secret
echo text | tee /srv/files/secret/plan >/srv/files/open
htpasswd -bc /srv/svn/htpasswd alice pw
htpasswd -b /srv/svn/htpasswd bob pw
svnadmin create /srv/svn/calc
svn import -q -m Start /srv/files file:///srv/svn/calc
printf '[general]\\nanon-access = none\\npassword-db = passwd\\nauthz-db = /srv/svn/authz\\n' \\
    >/srv/svn/calc/conf/svnserve.conf
printf '[users]\\nalice = pw\\nbob = pw\\n' >/srv/svn/calc/conf/passwd
"""
# As in Debian's own dav_svn.conf.
APACHE_SUBVERSION = """
<Location /svn>
    DAV svn
    SVNParentPath /srv/svn
    AuthType Basic
    AuthName Subversion
    AuthUserFile /srv/svn/htpasswd
    <IfModule mod_authz_svn.c>
        AuthzSVNAccessFile /srv/svn/authz
    </IfModule>
    Require valid-user
</Location>
"""
TRAC_SITE = """
python3 -m venv venv
. venv/bin/activate
pip install --quiet Trac==1.6 'setuptools<81'
trac-admin env initenv Test sqlite:db/trac.db
printf '[wiki:WikiStart]\\nbob =\\n' >env/conf/policy
trac-admin env config set components 'tracopt.perm.authz_policy.*' enabled
trac-admin env config set authz_policy authz_file policy
trac-admin env config set trac permission_policies 'AuthzPolicy, DefaultPermissionPolicy'
"""


def repack_as_next_version(package, folder):
    tree = folder / package
    subprocess.run(["dpkg-deb", "--raw-extract", deb(package), tree], check=True)
    control = tree / "DEBIAN/control"
    own_version = rf"(Version: |libauthz1 \(= ){re.escape(VERSION)}"
    control.write_text(re.sub(own_version, r"\g<0>+next", control.read_text()))
    subprocess.run(["dpkg-deb", "--build", tree, folder / f"{package}.deb"], check=True)


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    with new_machine(tmp_path_factory.mktemp("machine") / "root") as machine:
        home = machine.root / "root"
        (home / "next").mkdir()
        shutil.copy(wheel(), home)
        for package in DEBS:
            shutil.copy(deb(package), home)
            repack_as_next_version(package, home / "next")
        machine.install("apache2-utils curl procps subversion")
        machine.write("/srv/svn/authz", ACCESS)
        machine.run(SITE)
        yield machine


def follow(machine, word):
    """Runs the README's commands that hold the word."""
    assert machine.call("command -v cc gcc clang rustc cargo")[0] != 0
    commands = readme("sh", word)
    for packages in re.findall(r"(?m)^apt install ([^#\n]*)", commands):
        machine.download(packages)
    return machine.run(commands)


def statuses(machine, url):
    return [machine.call(f"{CURL} --user {user}:pw {url}")[1] for user in ("alice", "bob")]


def svn_readers(machine, url):
    svn = "svn cat --non-interactive --no-auth-cache --password pw"
    results = {user: machine.call(f"{svn} --username {user} {url}") for user in ("alice", "bob")}
    return [user for user, result in results.items() if result == (0, "text\n")]


def libraries(machine, program):
    """Which library a server's processes run: that on the `disk`, or one that is `deleted`."""
    # A worker may have ended since it was listed.
    maps = machine.call(f"for pid in $(pgrep -x {program}); do cat /proc/$pid/maps || :; done")[1]
    ours = (line for line in maps.splitlines() if "/libauthz.so" in line)
    return {"deleted" if line.endswith("(deleted)") else "disk" for line in ours}


def upgrade(machine, package):
    return machine.run(f"apt-get install ./next/libauthz1.deb ./next/{package}.deb")


def purge(machine, *packages):
    machine.run(f"apt-get purge libauthz1 {' '.join(packages)}")
    names = "-name '*authz[-_]gate*' -o -name 'libauthz*' -o -name 'authz-svnserve*'"
    assert machine.run(f"find /etc /usr /var/lib {names}") == ""
    assert (machine.root / "srv/svn/authz").read_text() == ACCESS


def test_the_command(machine):
    follow(machine, "./authz-gate_")
    status, printed = machine.call("authz check /srv/svn/authz bob read calc:/secret")
    assert (status, printed) == (1, "denied\t/srv/svn/authz:5\n")
    machine.run("apt-get purge authz-gate")


def test_apache(machine):
    package, secret = "libapache2-mod-authz-gate", "http://localhost/svn/calc/secret/plan"
    machine.install("apache2 libapache2-mod-svn")
    machine.write("/etc/apache2/conf-enabled/svn.conf", APACHE_SUBVERSION)
    machine.run("service apache2 restart")
    assert svn_readers(machine, secret) == ["alice"]

    machine.install(f"./libauthz1_*.deb ./{package}_*.deb")
    machine.run("service apache2 restart")
    assert (svn_readers(machine, secret), libraries(machine, "apache2")) == (["alice"], set())
    assert "conflict" in machine.call("a2enmod authz_gate")[1]

    follow(machine, "a2enmod")
    machine.write("/etc/apache2/conf-enabled/files.conf", readme("apache", "authz-gate"))
    machine.run("service apache2 restart")
    assert (svn_readers(machine, secret), libraries(machine, "apache2")) == (["alice"], {"disk"})
    assert svn_readers(machine, "http://localhost/svn/calc/open") == ["alice", "bob"]
    assert statuses(machine, "http://localhost/files/secret/plan") == ["200", "401"]
    assert statuses(machine, "http://localhost/files/open") == ["200", "200"]

    upgrade(machine, package)
    assert (svn_readers(machine, secret), libraries(machine, "apache2")) == (["alice"], {"disk"})

    machine.run("rm /etc/apache2/conf-enabled/files.conf")
    purge(machine, package)
    assert (svn_readers(machine, secret), libraries(machine, "apache2")) == (["alice"], set())
    machine.run("service apache2 stop")


def test_nginx(machine):
    package, secret = "libnginx-mod-http-authz-gate", "http://localhost:8080/files/secret/plan"
    machine.install("nginx")
    follow(machine, package)
    server = f"server {{\nlisten 8080;\n{readme('nginx', 'authz_gate')}}}\n"
    machine.write("/etc/nginx/conf.d/files.conf", server)
    machine.run("rm /etc/nginx/sites-enabled/default; service nginx restart")
    assert (statuses(machine, secret), libraries(machine, "nginx")) == (["200", "403"], {"disk"})

    upgrade(machine, package)
    eventually(lambda: libraries(machine, "nginx") == {"disk"})
    assert statuses(machine, secret) == ["200", "403"]

    # The directives are unknown now, so nginx goes on as it was, and would not start again.
    purge(machine, package)
    assert statuses(machine, secret) == ["200", "403"]
    assert 'unknown directive "authz_gate"' in machine.call("nginx -t")[1]
    machine.run("rm /etc/nginx/conf.d/files.conf; nginx -t; service nginx stop")


def test_svnserve(machine):
    package, secret = "authz-gate-svnserve", "svn://localhost/calc/secret/plan"
    follow(machine, package)
    assert (svn_readers(machine, secret), libraries(machine, "svnserve")) == (["alice"], {"disk"})
    assert "restart any authz-svnserve" in upgrade(machine, package)
    assert svn_readers(machine, secret) == ["alice"]
    machine.run("pkill -x svnserve; while pgrep -x svnserve; do sleep 0.1; done")

    unit = machine.run(f"cat /usr/share/doc/{package}/examples/authz-svnserve.service")
    start = re.search("(?m)^ExecStart=(.*)", unit)[1]
    machine.run(f"mkdir /var/log/svnserve; {start} &")
    eventually(lambda: svn_readers(machine, secret) == ["alice"])
    assert "(/srv/svn/authz:5)" in machine.run("cat /var/log/svnserve/svnserve.log")
    machine.run("pkill -x svnserve")
    purge(machine, package)


def test_trac(machine):
    machine.install("python3-venv")
    machine.run(TRAC_SITE, online=True)
    assert machine.call("command -v cc gcc clang rustc cargo")[0] != 0
    inside = ". venv/bin/activate; ENV=env\n"
    machine.run(inside + readme("sh", "trac-admin"))
    machine.run(f"{inside}tracd -s -p 8000 --basic-auth='*,/srv/svn/htpasswd,Trac' env &")
    eventually(lambda: machine.call(f"{CURL} http://127.0.0.1:8000/wiki")[1] == "200")
    for user, status in [("alice", "200"), ("bob", "403")]:
        machine.run(f"{CURL} --cookie-jar jar --user {user}:pw http://127.0.0.1:8000/login")
        assert machine.run(f"{CURL} --cookie jar http://127.0.0.1:8000/wiki") == status
    explained = machine.call(f"{inside}trac-admin env authz explain bob WIKI_VIEW wiki:WikiStart")
    assert re.search(r"NativeAuthzPolicy +denies", explained[1])
    assert libraries(machine, "tracd") == {"disk"}
    machine.run(f"{inside}pkill -x tracd; pip uninstall --yes authz-gate")
    assert machine.run("find venv -iname '*authz_gate*'") == ""


def test_make_run_installs_rust_and_the_library_package_serves_a_c_program(machine):
    """The last, as it brings a compiler."""
    assert machine.call("command -v cc cargo")[0] != 0
    copy_checkout(machine.root / "root/checkout")
    machine.install("make")
    assert "granted" in machine.run("make -C checkout run", online=True)
    machine.write("/usr/local/bin/cargo", "#!/bin/sh\necho cargo 1.63.0\n").chmod(0o755)
    assert "granted" in machine.run("rm -r checkout/build; make -C checkout run", online=True)

    machine.install("pkg-config ./libauthz1_*.deb ./libauthz-dev_*.deb")
    machine.write("/root/app.c", readme_program("/srv/svn/authz"))
    assert machine.run("cc app.c $(pkg-config --cflags --libs authz); ./a.out") == "granted\n"
    purge(machine, "libauthz-dev")
