"""`authz check` on the folder of a Trac environment."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from support.command import COMMAND, check, error_of
from support.random_site import new_environment

NOBODY = 65534
ADMINISTER = "bob", "TRAC_ADMIN", "*:*@*"
PROMOTE = "INSERT INTO permission VALUES ('bob', 'TRAC_ADMIN')"


@pytest.fixture
def site(tmp_path):
    return new_environment(tmp_path / "site")


def connect(site, *statements):
    database = sqlite3.connect(site / "db" / "trac.db", isolation_level=None)
    for statement in statements:
        database.execute(statement)
    return closing(database)


def execute(site, *statements):
    with connect(site, *statements):
        pass


def contents(site):
    return {path: path.read_bytes() for path in site.rglob("*") if path.is_file()}


def test_a_new_environment_has_tracs_default_permissions(site):
    code, output, errors = check(site, "-", "WIKI_VIEW", "wiki:WikiStart")
    assert (code, errors) == (0, "")
    assert output.startswith("granted\t") and output.endswith("\tDefaultPermissionPolicy\n")
    assert check(site, "-", "WIKI_MODIFY", "wiki:WikiStart")[0] == 1
    assert check(site, "bob", "WIKI_MODIFY", "wiki:WikiStart")[0] == 0
    # Trac makes its own guide read-only.
    assert check(site, "bob", "WIKI_MODIFY", "wiki:TracGuide")[1].endswith("\tDefaultWikiPolicy\n")


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_no_file_is_changed_or_left_behind(site, mode):
    execute(site, f"PRAGMA journal_mode = {mode}", PROMOTE)
    before = contents(site)
    assert check(site, *ADMINISTER)[0] == 0
    after = contents(site)
    assert after.keys() == before.keys()
    assert after == before


def test_a_revocation_that_is_still_in_the_write_ahead_log_counts(site):
    execute(site, "PRAGMA journal_mode = wal", PROMOTE)
    with connect(site, "DELETE FROM permission WHERE username = 'bob'"):
        assert (site / "db" / "trac.db-wal").stat().st_size
        assert check(site, *ADMINISTER)[0] == 1


def test_a_grant_that_is_not_committed_does_not_count(site):
    with connect(site, "BEGIN", PROMOTE):
        assert check(site, *ADMINISTER)[0] == 1


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_the_right_to_read_the_environment_is_enough(mode):
    # Root may write anything, and pytest's own folders are closed to other users.
    with tempfile.TemporaryDirectory() as folder:
        site = new_environment(Path(folder) / "site")
        execute(site, f"PRAGMA journal_mode = {mode}", PROMOTE)
        command = [shutil.copy(COMMAND, folder), "check", site, *ADMINISTER]
        for path in Path(folder), *Path(folder).rglob("*"):
            path.chmod(0o555)
        user = NOBODY if os.geteuid() == 0 else None
        result = subprocess.run(command, user=user, capture_output=True, timeout=30, check=False)
        assert (result.returncode, result.stderr) == (0, b"")


def test_a_folder_may_have_any_name(tmp_path):
    site = new_environment(tmp_path / "a b?mode=rw#%41é")
    execute(site, PROMOTE)
    assert check(site, *ADMINISTER)[0] == 0


@pytest.mark.parametrize("content", [None, b"", b"not a database" * 100])
def test_a_missing_or_broken_database_is_an_error_that_names_it(site, content):
    database = site / "db" / "trac.db"
    database.unlink()
    if content is not None:
        database.write_bytes(content)
    before = contents(site)
    assert "trac.db" in error_of(site, "-", "WIKI_VIEW", "wiki:WikiStart")
    assert contents(site) == before


def test_a_fact_that_cannot_be_read_is_an_error(site):
    execute(site, "DROP TABLE wiki")
    error_of(site, "bob", "WIKI_MODIFY", "wiki:WikiStart")


def test_a_ticket_that_does_not_exist_has_no_reporter(site):
    execute(site, "INSERT INTO ticket (id, reporter) VALUES (1, 'bob')")
    assert check(site, "bob", "TICKET_EDIT_DESCRIPTION", "ticket:1")[0] == 0
    for name in "2", "1 OR 1", "1x":
        assert check(site, "bob", "TICKET_EDIT_DESCRIPTION", "ticket:" + name)[0] != 0


def test_another_database_needs_the_exported_rows_and_its_password_stays_unsaid(site, write):
    ini = site / "conf" / "trac.ini"
    ini.write_text(ini.read_text().replace("sqlite:db/trac.db", "postgres://trac:sesame@/trac"))
    error = error_of(site, *ADMINISTER)
    assert "--permissions" in error and "sesame" not in error
    assert check(site, *ADMINISTER, "--permissions", write("bob,TRAC_ADMIN\n"))[0] == 0


def test_a_folder_that_is_no_environment_is_an_error(tmp_path):
    assert "trac.ini" in error_of(tmp_path, *ADMINISTER)


def test_a_scope_comes_from_the_repository_and_is_never_guessed(site, write):
    write("[/]\n* = r\n[/project/secret]\n* =\n", "site/conf/access")
    text = "[trac]\ndatabase = sqlite:db/trac.db\npermission_policies = AuthzSourcePolicy\n"
    text += "[svn]\nauthz_file = access\n[repositories]\ncalc.dir = svn/project\n"
    write(text, "site/conf/trac.ini")
    question = site, "bob", "FILE_VIEW"
    error_of(*question, "repository:calc@*/source:secret")
    subprocess.run(["svnadmin", "create", site / "svn"], check=True)
    assert check(*question, "repository:calc@*/source:secret")[0] == 1
    assert check(*question, "repository:calc@*/source:open")[0] == 0
