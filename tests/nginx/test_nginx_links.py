"""nginx's dav module follows the symbolic links in a folder that it copies or deletes."""

import pytest
from support import nginx

POLICY = "[/]\nalice = rw\n[/bob]\nbob = rw\n"
CONFIG = "dav_methods DELETE COPY MOVE; authz_gate policy; authz_gate_user $remote_user;"


@pytest.mark.parametrize(
    ("user", "target", "method", "path", "destination", "status"),
    [
        ("bob", "../../../hidden", "DELETE", "/bob/old/", None, 403),
        ("bob", "../../../hidden", "COPY", "/bob/old/", "/bob/new/", 403),
        ("bob", "../../../hidden", "MOVE", "/bob/old/", "/bob/new/", 403),
        ("bob", "../../../hidden", "MOVE", "/bob/plain/", "/bob/old/", 403),
        ("bob", "../../../hidden", "COPY", "/bob/plain/", "/bob/new/", 201),
        ("bob", "../../../hidden/a", "COPY", "/bob/old/", "/bob/new/", 403),
        ("bob", "../../../hidden/a", "DELETE", "/bob/old/", None, 204),
        ("bob", "../a", "COPY", "/bob/old/", "/bob/new/", 201),
        ("alice", "../../../hidden", "COPY", "/bob/old/", "/bob/new/", 201),
    ],
)
def test_a_link_in_a_folder_gives_no_way_out(user, target, method, path, destination, status):
    with nginx.site() as site:
        site.write("policy", POLICY)
        for name in ("hidden/a", "bob/old/a", "bob/old/deep/a", "bob/plain/a"):
            site.write(f"htdocs/{name}", name)
        (site.root / "htdocs/bob/old/deep/link").symlink_to(target)
        headers = {"Destination": destination} if destination else {}
        with site.running(site.basic_auth + CONFIG):
            assert site.status(path, method=method, user=user, headers=headers) == status
        assert (site.root / "htdocs/hidden/a").exists()
        assert ("holds a symbolic link" in site.log()) == (status == 403)
