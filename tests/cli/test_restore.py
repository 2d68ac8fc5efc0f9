"""`rmt restore`, and how `estimate` and `report` show a resizer."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from scripts.resizing import programs
from tests.cli.harness import SAMPLES, linux_only, noise, parse, rmt
from tests.resizers.enlargements import psnr, source


@pytest.fixture(autouse=True)
def _beside_an_enlargement(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("case")
    Image.fromarray(programs.pillow("BICUBIC", source(), 180, 150)).save("case/up.png")


def test_one_input_gives_the_named_file():
    done = rmt("restore", "case/up.png", "--out", "source.png", "--json")
    [record] = parse(done.stdout)
    assert (done.returncode, done.stderr, record["outputs"]) == (0, "", {"restored": "source.png"})
    assert (record["kernel_parameters"], record["linear_light"]) == ({"b": 0, "c": 0.5}, False)
    assert psnr(np.asarray(Image.open("source.png")), source()) > 52
    text = rmt("restore", "case/up.png", "--out", "source.tif").stdout.decode()
    assert f"enlarged again {record['reproduction']['psnr']:.1f} dB" in text
    assert "consistent with Pillow BICUBIC" in text


def test_a_folder_gives_a_file_or_an_error_for_each_input_and_resumes():
    noise("case/untouched.png")
    command = ("restore", "case", "--out", "case/sources", "--format", "tif", "--csv", "--output", "all.csv")
    assert rmt(*command).returncode == 2
    refused, restored = csv.DictReader(Path("all.csv").read_text(encoding="utf-8").splitlines())
    assert (refused["error_code"], restored["restored_method"]) == ("not-restorable", "least-squares")
    assert (restored["restored_box"], restored["steps"]) == ("0,0,180,150", "1.5:1.5:catmull-rom")
    [written] = Path("case/sources").iterdir()
    assert (written.name.endswith(".restored.tif"), tifffile.imread(written).shape) == (True, (100, 120, 3))
    assert "2 files" in (again := rmt(*command, "--resume").stderr)
    assert "1 finished earlier" in again


@linux_only
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--out case/up.png", "never overwritten"),
        ("--out link.png", "never overwritten"),
        ("--out source.jpg", "end the name in .png, .tif"),
        ("link.png --out source.png", "must be a folder"),
        ("--out source.png --format tif", "contradicts"),
        ("--out sources/ --format gif", "png or tif"),
        ("", "--out"),
    ],
)
def test_a_bad_target_stops_the_run(arguments, words):
    os.symlink("case/up.png", "link.png")
    before = Path("case/up.png").read_bytes()
    done = rmt("restore", "case/up.png", *arguments.split())
    assert (done.returncode, done.stdout, words in done.stderr) == (2, b"", True)
    assert (Path("case/up.png").read_bytes(), sorted(os.listdir())) == (before, ["case", "link.png"])


def test_an_interval_is_shown_only_inside_a_finding_or_where_asked():
    spliced = rmt("estimate", SAMPLES / "spliced.png").stdout.decode()
    assert ("inside the finding" in spliced, "1.071 to 1.25" in spliced) == (True, False)
    assert "interval" not in rmt("estimate", SAMPLES / "original.png").stdout.decode()
    assert "interval" in rmt("estimate", SAMPLES / "original.png", "--at", "0,0").stdout.decode()


def test_the_report_has_the_resizer_and_the_steps():
    once = programs.pillow("LANCZOS", source(160, 140), 208, 182)
    Image.fromarray(programs.pillow("BICUBIC", once, 312, 273)).save("twice.png")
    assert rmt("report", "twice.png", "--out", "page.html", "--stride", "32").returncode == 0
    page = Path("page.html").read_text(encoding="utf-8")
    parts = ("catmull-rom with b = 0, c = 0.5", "consistent with Pillow BICUBIC", "×1.3 from 160×140", "then ×1.5")
    assert [part for part in parts if part not in page] == []
