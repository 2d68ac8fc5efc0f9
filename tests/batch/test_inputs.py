import os
from pathlib import Path

import pytest

from rmtforensics.batch import inputs
from rmtforensics.batch.inputs import find_inputs
from tests.cli.harness import linux_only, noise

pytestmark = linux_only


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()


def test_folders_are_walked_in_order_and_files_taken_as_given():
    touch("d/z.PNG", "d/a/b.NEF", "d/notes.txt", "d/B.jpg", "d/\udcff.tif", "d/folder.png/c.png")
    walked = ["d/B.jpg", "d/a/b.NEF", "d/folder.png/c.png", "d/z.PNG", "d/\udcff.tif"]
    assert find_inputs(["./d/notes.txt", "d/", "missing"]) == ["./d/notes.txt", *walked, "missing"]


def test_a_walk_goes_by_content_and_names_what_it_skips():
    noise("d/a.png")
    os.rename("d/a.png", "d/no-extension")
    Path("d/layers.txt").write_bytes(b"8BPS\0\x01" + bytes(40))
    Path("d/words").write_text("BM is not a bitmap")
    touch("d/empty", "d/empty.png")
    os.mkfifo("d/pipe")
    skipped = []
    assert find_inputs(["d"], skip=skipped.append) == ["d/empty.png", "d/layers.txt", "d/no-extension"]
    assert skipped == ["d/empty", "d/pipe", "d/words"]


def test_wildcards_are_expanded_only_where_the_shell_does_not(monkeypatch):
    touch("d[1]/b.png", "d[1]/a.png", "d[1]/c.txt")
    assert find_inputs(["d[1]/*.png"]) == ["d[1]/*.png"]
    monkeypatch.setattr(inputs, "SHELL_EXPANDS", False)
    assert find_inputs(["d[1]/*.png", "*.jpg"]) == ["d[1]/a.png", "d[1]/b.png", "*.jpg"]


def test_links_are_followed_but_never_in_a_loop():
    touch("top/d/z/a.png", "top/beside.png", "outside/b.png")
    for link, target in {"self": ".", "up": "..", "alias": "z", "out": "../../outside", "x.png": "x.png"}.items():
        os.symlink(target, f"top/d/{link}")
    os.symlink("../top/d", "outside/back")
    os.symlink(".", "outside/again")
    assert find_inputs(["top/d"]) == ["top/d/out/b.png", "top/d/x.png", "top/d/z/a.png"]


def test_an_unreadable_folder_is_a_failure_in_its_place(monkeypatch):
    touch("d/a.png", "d/locked/b.png", "d/z.png")
    listdir = os.listdir

    def guarded(path):  # permissions would not stop root
        if path == "d/locked":
            raise PermissionError(13, "Permission denied")
        return listdir(path)

    monkeypatch.setattr(os, "listdir", guarded)
    first, locked, last = find_inputs(["d"])
    assert (first, last) == ("d/a.png", "d/z.png")
    assert (locked.path, locked.code) == ("d/locked", "unreadable")
    assert "Permission denied" in locked.message


def test_a_pipe_in_a_folder_is_not_waited_for():
    os.mkdir("d")
    os.mkfifo("d/pipe.png")
    [failure] = find_inputs(["d"])
    assert (failure.path, failure.code) == ("d/pipe.png", "unreadable")
