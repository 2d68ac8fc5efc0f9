"""Files of several pictures."""

import csv

import numpy as np
import pytest
import tifffile
from PIL import Image

import rmtforensics
from rmtforensics import PictureResult, RmtError, detect
from rmtforensics.analysis.verdict import precedence
from rmtforensics.output.csv_rows import columns, record_line
from rmtforensics.output.records import to_record
from rmtforensics.output.text import describe
from tests.cli.harness import validate
from tests.pictures import enlarged, photo

NOISE = np.random.default_rng(0).integers(0, 256, (64, 64), dtype=np.uint8)
ICON = NOISE[:8, :8]


@pytest.fixture
def tiff(tmp_path):
    def write(*pages):
        with tifffile.TiffWriter(tmp_path / "pages.tif") as file:
            for page in pages:
                file.write(page, metadata=None)
        return tmp_path / "pages.tif"

    return write


@pytest.mark.parametrize("command", ["detect", "estimate", "scan"])
def test_the_upscaled_page_decides(tiff, command):
    path = tiff(photo()[:128, :128], ICON, enlarged(1.5, side=160))
    result = getattr(rmtforensics, command)(path)
    assert (result.source.frame, result.width) == (2, 160)
    plain, icon, found = result.pictures
    assert (plain.frame, plain.width, plain.regions) == (0, 128, ())
    assert (icon.verdict, icon.error.code) == (None, "too-small")
    assert (found.verdict, found.factor.x) == ("upscaled", pytest.approx(1.5, rel=0.005))
    assert [warning.code for warning in result.warnings] == ["not-examined"]

    record = to_record(result) | {"command": command, "parameters": {}, "outputs": {}}
    validate(record)
    row = dict(zip(columns(command), *csv.reader([record_line(command, record)]), strict=True))
    assert row["pictures"] == f"0:{plain.verdict} 1:too-small 2:upscaled"
    assert describe(record, "line").endswith("(frame 2)\n")
    assert "frame 1, 8×8: not examined (too-small)" in describe(record)


def test_a_picture_in_a_pdf_is_named_by_its_page(tmp_path):
    first, second = Image.fromarray(NOISE), Image.fromarray(enlarged(1.5))
    first.save(tmp_path / "paper.pdf", save_all=True, append_images=[second], quality=98)
    result = detect(tmp_path / "paper.pdf")
    assert (result.verdict, result.source.page, [each.page for each in result.pictures]) == ("upscaled", 2, [1, 2])
    record = to_record(result) | {"command": "detect", "parameters": {}, "outputs": {}}
    validate(record)
    assert describe(record, "line").endswith("(page 2, frame 1)\n")


def test_frame_picks_one_picture(tiff):
    result = detect(tiff(NOISE, enlarged(1.5)), frame=0, method="paper")
    assert (result.verdict, result.pictures, result.warnings) == ("no-trace", (), ())


def test_a_page_that_cannot_be_examined_keeps_the_file_from_no_trace(tiff):
    path = tiff(NOISE, np.tile(NOISE, (2, 2)), ICON)
    assert detect(path, method="paper").verdict == "no-trace"
    result = detect(path, method="paper", max_pixels=5000)
    assert (result.verdict, result.reasons[0].code) == ("inconclusive", "not-examined")
    assert result.pictures[1].error.code == "too-large"


def test_if_no_page_can_be_examined_the_file_fails(tiff):
    with pytest.raises(RmtError) as caught:
        detect(tiff(ICON, NOISE), max_pixels=1000)
    assert caught.value.code == "too-large"


def test_the_result_that_rules_out_least_goes_first():
    order = [("no-trace", 1.1), ("no-trace", None), ("inconclusive", 1.2), ("inconclusive", 2), ("upscaled", None)]
    ranks = [precedence(PictureResult(frame=0, verdict=verdict, ruled_out_from=bound)) for verdict, bound in order]
    assert ranks == sorted(set(ranks))
