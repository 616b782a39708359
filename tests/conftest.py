import pytest

pytest.register_assert_rewrite("support")
pytest_plugins = ["support.wheel"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share servers, so they go to one worker, unless they name another group."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture
def write(tmp_path):
    """Write text (as UTF-8) or bytes, unchanged, to a file of this test; gives its path."""

    def write_file(content, name="policy"):
        path = tmp_path / name
        # Overwriting in place makes some file systems flush to disk.
        path.unlink(missing_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
