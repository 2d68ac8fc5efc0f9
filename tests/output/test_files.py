import errno
import os

import pytest

from rmtforensics.errors import OutputError
from rmtforensics.output.files import atomic_write
from tests.cli.harness import linux_only


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_bytes(b"old")
    return path


def write(path, then=None, **options):
    with atomic_write(path, **options) as file:
        file.write(b"new")
        if then:
            raise then


def test_the_file_changes_only_at_the_end(old):
    with atomic_write(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert old.read_bytes() == b"new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("cause", "raised"), [(OSError(errno.ENOSPC, "No space"), OutputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failure_leaves_no_trace(old, cause, raised):
    with pytest.raises(raised):
        write(old, then=cause)
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@linux_only
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_protected_under_any_name(old, link):
    link(old, other := old.with_name("other"))
    for target, protected in ((other, old), (old, other)):
        with pytest.raises(OutputError, match="is an input"):
            write(target, protect=[protected])
    assert old.read_bytes() == b"old"


@linux_only
def test_a_link_and_permissions_survive(old):
    old.chmod(0o600)
    (link := old.with_name("link")).symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o600)


@linux_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()
