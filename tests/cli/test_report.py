import hashlib
import os
import re
import shlex
import shutil

import pytest

from rmtforensics.cli import report
from tests.cli.harness import fault, linux_only, noise, rmt
from tests.output.drawn import SAMPLES, Page


def sections(path):
    return re.findall(r'<section class="image".*?</section>', path.read_text("utf-8"), re.DOTALL)


def test_a_folder_gives_one_page_with_its_failures(tmp_path):
    for name, sample in (("a/x.png", "upscaled.png"), ("b/x.png", "original.png")):
        (tmp_path / name).parent.mkdir()
        shutil.copy(SAMPLES / sample, tmp_path / name)
    (tmp_path / "a/empty.png").touch()
    done = rmt("report", "a", "b", "--out", "case.html", "--jobs", "2", "--fail-on", "upscaled", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, b"")
    assert "error: a/empty.png" in done.stderr
    text = Page((tmp_path / "case.html").read_text("utf-8")).text
    assert "3 inputs: 1 upscaled, 1 no-trace, 1 failed." in text
    assert re.search(r"a/empty\.png failed not analysed .*\(empty\)", text)
    for section, name in zip(sections(tmp_path / "case.html"), ("a/x.png", "b/x.png"), strict=True):
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() in section


def test_the_printed_command_reproduces_the_section(tmp_path):
    shutil.copy(SAMPLES / "upscaled.png", tmp_path / "it's a $file.png")
    options = (
        "--method",
        "paper",
        "--block",
        "16",
        "-K",
        "5",
        "--stride",
        "4",
        "--region",
        "8,8,24,20",
        "--at",
        "9,10",
    )
    options += ("--delta", "3", "--frame", "0", "--out", "first.html", "--fail-on", "upscaled,inconclusive")
    first = rmt("report", "-", "--null", *options, cwd=tmp_path, input=b"it's a $file.png\0")
    (section,) = sections(tmp_path / "first.html")
    assert first.returncode == ("badge no-trace" not in section)
    assert "16×16 at 9,10" in section
    program, *arguments = shlex.split(Page(section).text.partition("To reproduce")[2])
    assert program == "rmt"
    assert rmt(*arguments, cwd=tmp_path).returncode == 0
    assert sections(tmp_path / "reproduced.html") == [section]


@linux_only
def test_a_decoder_that_crashes_costs_one_row(tmp_path):
    noise(tmp_path / "a.png")
    noise(tmp_path / "b.png")
    fault(tmp_path / "a.png", "crash")
    assert rmt("report", "a.png", "b.png", "--out", "a.html", "--jobs", "1", cwd=tmp_path).returncode == 2
    assert "a.png failed not analysed" in Page((tmp_path / "a.html").read_text("utf-8")).text
    (section,) = sections(tmp_path / "a.html")
    assert "b.png" in section


def test_a_verdict_named_by_fail_on_exits_1(tmp_path):
    done = rmt("report", SAMPLES / "upscaled.png", "--out", "a.html", "--fail-on", "upscaled", cwd=tmp_path)
    assert done.returncode == 1
    assert len(sections(tmp_path / "a.html")) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("a.png",), "--out"),
        (("a.png", "--out", "link.html"), "never overwritten"),
        (("--out", "a.png", "b.png"), "end the name in .html"),
        (("a.png", "--out", "missing/a.html"), "folder does not exist"),
        (("a.png", "--out", "a.html", "--stride", "0"), "--stride"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(tmp_path, arguments, cause):
    shutil.copy(SAMPLES / "original.png", tmp_path / "a.png")
    os.link(tmp_path / "a.png", tmp_path / "link.html")
    done = rmt("report", *arguments, cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert cause in line
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(SAMPLES / "original.png").read_bytes()] * 2


def test_a_file_is_decoded_once(tmp_path, monkeypatch):
    path = shutil.copy(SAMPLES / "upscaled.png", tmp_path)
    read_plane = report.read_plane

    def read_and_remove(path, **options):
        plane = read_plane(path, **options)
        os.remove(path)
        return plane

    monkeypatch.setattr(report, "read_plane", read_and_remove)
    parameters = dict.fromkeys(("delta", "at", "region", "channel", "frame", "clear_from"))
    parameters.update(method="paper", whole_only=False, block=32, K=9, stride=32, max_pixels=10**6)
    assert report.examine(path, parameters=parameters).outcome == "upscaled"
