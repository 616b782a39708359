"""The store's tables, beside those of `trac.perm`."""

import csv
import io

from support import seeded
from trac.perm import PermissionSystem
from trac.test import EnvironmentStub

from authz_gate import Format, Options, Store, load

SUBJECTS = ["ann", "bob", "staff", "leads", "anonymous", "authenticated"]
NAMES = ["staff", "leads", "ann", "WIKI_VIEW", "WIKI_ADMIN", "TRAC_ADMIN", "OLD_VIEW", "OLD_EDIT"]


def test_the_tables_are_those_of_trac(write):
    undefined_seen = 0
    for random in seeded(15):
        rows = sorted({(random.choice(SUBJECTS), random.choice(NAMES)) for _ in range(10)})
        env = EnvironmentStub(enable=["trac.*"])
        with env.db_transaction as db:
            db("DELETE FROM permission")
            db.executemany("INSERT INTO permission VALUES (%s, %s)", rows)
        trac = PermissionSystem(env)
        export = io.StringIO()
        csv.writer(export).writerows(rows)
        options = Options(permissions_file=write(export.getvalue(), "rows.csv"))
        store = Store(load(write("[trac]\n"), Format.TRAC_INI, options))

        assert store.rows() == sorted(trac.get_all_permissions())
        assert store.actions_by_user() == trac.get_users_dict()
        assert store.members_by_group() == trac.get_groups_dict()
        for user in ("ann", "bob", "anonymous"):
            held = trac.get_user_permissions(user, undefined=True, expand_meta=False)
            undefined = sorted(action for action in held if action.startswith("OLD_"))
            assert store.undefined_actions(user) == undefined
            undefined_seen += len(undefined)
        env.reset_db()
    assert undefined_seen > 10
