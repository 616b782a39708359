"""The installed wheel gives Trac the commands, which then read a Subversion repository."""

import os
import re
import subprocess
import sysconfig

from support import ROOT
from support.wheel import builds_wheels, install

pytestmark = builds_wheels

# Subversion's bindings are built for the system's Python.
SETUP = """
trac-admin() { /usr/bin/python3 -m trac.admin.console "$@"; }
mkdir -p files/shut; touch files/shut/b.txt files/a.key
svnadmin create repo; svn import -q -m Sources files "file://$PWD/repo/trunk"
trac-admin $ENV initenv Test sqlite:db/trac.db
printf '[/]\\n* = r\\n[/trunk/shut]\\n* =\\n[:glob:/**/*.key]\\n* =\\n' > $ENV/conf/access
trac-admin $ENV config set components 'tracopt.versioncontrol.svn.*' enabled
trac-admin $ENV <<END
repository add (default) $PWD/repo/trunk svn
repository resync *
config set svn authz_file access
config set trac permission_policies AuthzSourcePolicy,DefaultPermissionPolicy
END
"""
QUESTIONS = """
trac-admin $ENV authz explain bob FILE_VIEW source:shut/b.txt > explained || test $? = 1
trac-admin $ENV authz compare > same
trac-admin $ENV config set svn authz_subversion_rules true
trac-admin $ENV authz compare > changed || test $? = 1
"""


def test_a_site_with_the_stock_policies_tries_the_commands_as_documented(wheel, tmp_path):
    page = (ROOT / "docs" / "trac-admin.md").read_text()
    [enable] = re.findall(r"^trac-admin .*$", page, re.MULTILINE)
    path = f"{install(wheel, tmp_path / 'installed')}:{sysconfig.get_path('purelib')}"
    environ = os.environ | {"PYTHONPATH": path, "ENV": str(tmp_path / "env")}
    script = SETUP + enable + QUESTIONS
    subprocess.run(["bash", "-ec", script], check=True, cwd=tmp_path, env=environ)

    explained = (tmp_path / "explained").read_text()
    assert explained.startswith("denied\n") and "access:4: [/trunk/shut] * =\n" in explained
    assert (tmp_path / "same").read_text().startswith("0 of ")
    difference = (
        "anonymous FILE_VIEW repository:@*/source:a.key@1: "
        "AuthzSourcePolicy grants, NativeAuthzSourcePolicy denies\n"
    )
    assert difference in (tmp_path / "changed").read_text()
