"""nginx's dav module makes the missing folders on the way to a file."""

import pytest
from support import nginx

POLICY = "[/]\n* = r\n[/open]\n* = rw\n[:glob:/**/*.txt]\n* = rw\n"
DAV = "dav_methods PUT MOVE; create_full_put_path on;"


@pytest.fixture
def site():
    with nginx.site() as site:
        site.write("policy", POLICY)
        for name in ("open/a.txt", "closed/a.txt"):
            site.write(f"htdocs/{name}", name)
        yield site


@pytest.mark.parametrize("method", ["PUT", "MOVE"])
@pytest.mark.parametrize(
    ("path", "is_granted"),
    [
        ("closed/b.txt", True),
        ("open/new/deep/b.txt", True),
        ("closed/new/b.txt", False),
        ("closed/new/deep.txt/b.txt", False),
    ],
)
def test_each_new_folder_must_be_writable(site, method, path, is_granted):
    with site.running(f"authz_gate policy; {DAV}"):
        if method == "PUT":
            status = site.status(f"/{path}", method="PUT", body=b"new")
        else:
            status = site.status("/open/a.txt", method="MOVE", headers={"Destination": f"/{path}"})
    assert status in ((201, 204) if is_granted else (403,))
    assert (site.root / "htdocs" / path).exists() == is_granted
    assert not (site.root / "htdocs/closed/new").exists()


def test_folders_do_not_count_where_nginx_makes_none(site):
    with site.running("authz_gate policy;"):
        assert site.status("/closed/new/b.txt", method="PUT", body=b"new") == 405


def test_a_copy_into_itself_makes_no_denied_name(site):
    site.write("policy", "[/]\n* = rw\n[/open/copy/copy]\n* = r\n")
    with site.running("authz_gate policy; dav_methods COPY;"):
        status = site.status("/open/", method="COPY", headers={"Destination": "/open/copy/"})
    assert not (site.root / "htdocs/open/copy/copy").exists()
    assert status == 403
