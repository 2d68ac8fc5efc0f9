import pytest

from rmtforensics.readers import read_pictures, read_plane


@pytest.fixture
def saved(tmp_path):
    """Save bytes as a file whose name gives nothing away."""

    def saved(data):
        path = tmp_path / "file"
        path.write_bytes(data)
        return path

    return saved


@pytest.fixture
def read(saved):
    return lambda data, **options: read_plane(saved(data), **options)


@pytest.fixture
def read_all(saved):
    return lambda data, **options: list(read_pictures(saved(data), **options))
