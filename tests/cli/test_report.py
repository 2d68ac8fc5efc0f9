import hashlib
import os
import re
import shlex
import shutil

import pytest
from PIL import Image

from rmtforensics.analysis import examination
from rmtforensics.batch.reporting import report_on
from tests.cli.harness import fault, linux_only, noise, rmt
from tests.output.drawn import SAMPLES, Page


def sections(path):
    return re.findall(r'<section class="image".*?</section>', path.read_text("utf-8"), re.DOTALL)


def test_a_folder_gives_one_page_with_its_failures(tmp_path):
    for name, sample in (("a/x.png", "upscaled.png"), ("b/x.png", "original.png")):
        (tmp_path / name).parent.mkdir()
        shutil.copy(SAMPLES / sample, tmp_path / name)
    (tmp_path / "a/empty.png").touch()
    (tmp_path / "a/notes.txt").write_text("words")
    head = ("--case", "2026/114", "--examiner", "Imaging unit")
    done = rmt("report", "a", "b", *head, "--out", "case.html", "--jobs", "2", "--fail-on", "upscaled", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, b"")
    assert "error: a/empty.png" in done.stderr
    text = Page((tmp_path / "case.html").read_text("utf-8")).text
    assert "Case 2026/114 Examiner Imaging unit" in text
    assert re.search(r"3 inputs: 1 upscaled, 1 \S+, 1 failed. Enlarged as a whole by interpolation: 1.", text)
    assert re.search(r"Skipped files .* a/notes\.txt", text)
    assert hashlib.sha256(b"").hexdigest() in text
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


def test_each_picture_is_examined_once_and_each_upscaled_one_is_drawn(tmp_path, monkeypatch):
    with Image.open(SAMPLES / "original.png") as plain, Image.open(SAMPLES / "upscaled.png") as enlarged:
        first, *rest = (page.crop((0, 0, 160, 160)) for page in (plain, enlarged, enlarged))
    first.save(path := tmp_path / "pages.tif", save_all=True, append_images=rest)
    gather, frames = examination.gather, []

    def counted(subject, *arguments, **options):
        if subject.plane.width == 160:  # and not a restored source
            frames.append(subject.plane.source.frame)
        if os.name == "posix":  # so that it cannot be opened again either
            path.unlink(missing_ok=True)
        return gather(subject, *arguments, **options)

    monkeypatch.setattr(examination, "gather", counted)
    entry = report_on(str(path), parameters={"method": "combined", "block": 32, "K": 9, "stride": 32, "at": None})
    assert frames == [0, 1, 2]
    page = Page(entry.html)
    assert [name for name, _ in entry.places] == ["frame 1", "frame 2"]
    assert [anchor for _, anchor in entry.places] == page.values("id")
    assert len(page.values("src")) == 4
    assert "The 3 pictures in this file" in page.text
    assert "--frame 2 --out" in page.text
    assert "Only frame" not in page.text


def test_a_file_that_runs_out_of_time_is_still_hashed(tmp_path):
    page = Image.effect_noise((128, 128), 40)
    page.save(tmp_path / "long.tif", save_all=True, append_images=[page] * 1000)
    assert rmt("report", "long.tif", "--out", "a.html", "--timeout", "1", cwd=tmp_path).returncode == 2
    digest = hashlib.sha256((tmp_path / "long.tif").read_bytes()).hexdigest()
    assert f"(timeout)SHA-256 {digest}" in Page((tmp_path / "a.html").read_text("utf-8")).text
