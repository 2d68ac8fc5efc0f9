from pathlib import Path

import pytest

from rmtforensics.batch.path_list import listed_paths
from rmtforensics.errors import ParameterError
from tests.cli.harness import linux_only

NAMES = ["a.png", "café b.png", "写真.png"]


@pytest.fixture(autouse=True)
def _beside_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in NAMES:
        Path(name).touch()


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \r\n  \r\n\t"])
def test_encodings_and_line_endings(mark, encoding, ending):
    names = [*NAMES, "missing.png"]
    assert listed_paths((mark + ending.join(names) + ending).encode(encoding)) == names


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_list_separated_by_nul(encoding):
    assert listed_paths("\0".join([*NAMES, "gone \n", ""]).encode(encoding), null=True) == [*NAMES, "gone \n"]


def test_utf_16_with_no_mark_is_not_split_even_if_no_file_exists():
    assert listed_paths("x.png\r\ny.png".encode("utf-16-le")) == ["x.png", "y.png"]


@linux_only
@pytest.mark.parametrize("code_page", ["cp1252", "cp850"])
def test_quotes_backslashes_and_code_pages(code_page):
    assert listed_paths('".\\café b.png"\r\n\x1a'.encode(code_page)) == ["./café b.png"]


@linux_only
@pytest.mark.parametrize("name", ["a.png ", " ", "\ufeffa.png", '"a.png"', "a.png\r", "a\rb", "\udcff\udcfea"])
def test_a_name_that_exists_as_given_wins(name):
    Path(name).touch()
    assert listed_paths(f"{name}\na.png\n".encode(errors="surrogateescape")) == [name, "a.png"]


def test_names_of_one_letter_are_not_taken_for_utf_16():
    for name in "xy":
        Path(name).touch()
    assert listed_paths(b"x\0y\0") == ["x", "y"]


def test_a_cut_list_is_refused():
    with pytest.raises(ParameterError, match="UTF-16, but is cut"):
        listed_paths("a.png".encode("utf-16")[:-1])
