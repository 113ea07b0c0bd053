import pytest


@pytest.fixture
def stored_files(settings, tmp_path):
    """A function that lists every file in the storage, which starts empty."""
    settings.MEDIA_ROOT = root = tmp_path / "files"
    return lambda: sorted(str(path.relative_to(root)) for path in root.rglob("*") if path.is_file())
