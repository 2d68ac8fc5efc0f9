import pytest

from rmtforensics.readers import read_plane


@pytest.fixture
def read(tmp_path):
    """Read bytes as a file whose name gives nothing away."""

    def read(data, **options):
        path = tmp_path / "file"
        path.write_bytes(data)
        return read_plane(path, **options)

    return read
