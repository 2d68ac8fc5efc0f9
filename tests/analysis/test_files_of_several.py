"""Clips, PDFs and archives, from the file to the record, the terminal and the report."""

import csv
import json
import re

import numpy as np
import pytest
from PIL import Image

import rmtforensics
from rmtforensics import Factor, Resolution, detect
from rmtforensics.analysis.fields import _factor
from rmtforensics.analysis.subject import Subject
from rmtforensics.batch.reporting import report_on
from rmtforensics.output.csv_rows import columns, record_line
from rmtforensics.output.records import to_record
from rmtforensics.output.text import describe
from rmtforensics.readers import plane_from_array
from rmtforensics.readers.formats import video as reader
from tests.cli.harness import PAPER, parse, rmt, validate
from tests.pictures import enlarged, photo
from tests.readers import builders as build
from tests.readers.clips import pan, video, woven
from tests.readers.documents import APPLE_DOUBLE, image, pdf, zipped

NOISE = build.noise((64, 64))
REPORT = {"method": "combined", "block": 32, "K": 9, "stride": 16, "at": None, "whole_only": True}


@pytest.fixture
def saved(tmp_path):
    def saved(data):
        (tmp_path / "file").write_bytes(data)
        return str(tmp_path / "file")

    return saved


def record_and_row(result):
    record = to_record(result) | {"command": "detect", "parameters": {}, "outputs": {}}
    validate(record)
    return record, dict(zip(columns("detect"), *csv.reader([record_line("detect", record)]), strict=True))


def resized(frames, width, height):
    return np.stack([np.asarray(Image.fromarray(one).resize((width, height), Image.BICUBIC)) for one in frames])


def across(height, width, count=8, pace=2):
    return np.stack([photo()[100 : 100 + height, 60 + pace * index :][:, :width] for index in range(count)])


def noisy_scenes(count):
    return video(np.concatenate([pan(5, seed=seed, grain=8) for seed in range(count)]))


def test_the_enlarged_scene_is_dated(saved):
    native = across(192, 192, 10)
    path = saved(video([*native[:, ::-1], *resized(across(128, 128, 10), 192, 192), *255 - native], crf="10", rate=10))
    steps = []
    result = detect(path, whole_only=True, progress=lambda done, total: steps.append(done / total))
    assert [(one.start, one.end, one.verdict == "upscaled") for one in result.pictures] == [
        (0, 1, False),
        (1, 2, True),
        (2, 3, False),
    ]
    assert (result.duration, result.examined_share, result.upscaled_share) == (3, 1, 0.3333)
    assert (result.source.interlaced, result.warnings, steps[-1] > 0.9) == (False, (), True)
    record, row = record_and_row(result)
    assert describe(record, "line").endswith(": upscaled: 1 of 3 scenes, ×1.5, from 0:01\n")
    assert (row["pictures_start"], row["upscaled_share"], row["pictures_ppi"]) == ("[0.0, 1.0, 2.0]", "0.3333", "")
    html = report_on(path, parameters=REPORT).html
    assert re.findall(r'<rect class="upscaled" x="([\d.]+)%" y="1" width="([\d.]+)%"', html) == [("33.333", "33.333")]


def test_a_clip_is_cleared_only_as_far_as_it_was_examined(saved, monkeypatch):
    monkeypatch.setattr(reader, "MAX_SMALL_SCENES", 2)
    path = saved(noisy_scenes(4))
    capped, whole = detect(path, method="paper"), detect(path, method="paper", all_scenes=True)
    assert (capped.verdict, capped.examined_share, capped.reasons[0].code) == ("inconclusive", 0.5, "not-examined")
    assert "(2 scenes, 50% of the running time examined)" in describe(record_and_row(capped)[0], "line")
    assert (whole.verdict, whole.examined_share, whole.upscaled_share, whole.warnings[:-1]) == ("no-trace", 1, 0, ())


@pytest.mark.parametrize("pace", [1, 3, 7])
def test_an_interlaced_pan_is_no_enlargement(saved, pace):
    result = detect(saved(video(woven(across(192, 192, 16, pace)), crf="18")))
    assert (result.verdict != "upscaled", result.source.interlaced, result.height) == (True, True, 192)
    assert "interlaced" in [reason.code for reason in result.reasons]


@pytest.mark.parametrize(("command", "pace"), [("detect", 2), ("estimate", 2), ("scan", 2), ("detect", 0)])
def test_fields_that_were_enlarged_apart_give_the_frame_s_factor(saved, monkeypatch, command, pace):
    flag = {} if pace else {"x264-params": "tff=1"}
    if not pace:
        monkeypatch.setattr(reader, "is_combed", lambda *_: False)
    small, frames = woven(across(128, 128, pace=pace)), np.empty((4, 192, 192), "u1")
    for parity in (0, 1):
        frames[:, parity::2] = resized(small[:, parity::2], 192, 96)
    result = getattr(rmtforensics, command)(
        saved(video(frames, crf="10", **flag)), whole_only=True, region=(0, 11, 192, 171)
    )
    [region] = result.pictures[0].regions
    assert (region.factor.x, region.factor.y) == pytest.approx((1.5, 1.5), rel=0.01)
    assert (region.box, region.original_size, result.height) == (result.region, rmtforensics.Size(128, 114), 192)


@pytest.mark.parametrize(
    ("in_field", "in_frame"), [((1.25, 5 / 3), 1.25), ((1.5, 3), 1.5), ((2, 1), None), ((1.5, 1.2), 1.2), ((3, 3), 3)]
)
def test_fields_of_enlarged_frames_show_an_alias_of_the_factor(in_field, in_frame):
    frame = Subject(plane_from_array(NOISE), rmtforensics.Box(0, 0, 64, 64), None)
    assert _factor(Factor(*in_field), frame) == Factor(in_field[0], in_frame)


def test_a_pdf_s_picture_has_its_resolution_now_and_before(saved):
    path = saved(pdf([image(enlarged(1.5, side=180))], [b".48 0 0 .72 0 0 cm /X1 Do"]))
    [picture] = (result := detect(path, whole_only=True)).pictures
    assert picture.ppi == Resolution(180, 180)
    assert (picture.source_ppi.x, picture.source_ppi.y) == pytest.approx((120, 120), abs=0.5)
    record, row = record_and_row(result)
    assert json.loads(row["pictures_ppi"]) == [{"x": 180, "y": 180}]
    assert all("180 ppi, from 120" in text for text in (describe(record), report_on(path, parameters=REPORT).html))


@pytest.mark.parametrize(("scale", "verdict"), [(0.1, "no-trace"), (0.4, "inconclusive")])
def test_small_pictures_that_cover_much_of_a_page_prevent_no_trace(saved, scale, verdict):
    content = f"/X1 Do {scale} 0 0 {scale} 0 0 cm /X2 Do 1 0 0 1 1.5 0 cm /X3 Do".encode()
    result = detect(saved(pdf([image(NOISE), image(NOISE[:8, :8]), image(NOISE[8:16, :8])], [content])), method="paper")
    assert (result.verdict, "small-pictures" in [one.code for one in result.warnings]) == (verdict, scale > 0.1)


def test_a_member_is_named_wherever_its_picture_is(saved):
    pictures = {"Media/<b>.png": enlarged(1.5, side=160), "Media/Icon.png": NOISE[:8, :8]}
    path = saved(zipped({name: build.pillow(pixels, "PNG") for name, pixels in pictures.items()}))
    record, row = record_and_row(result := detect(path, whole_only=True))
    assert [one.member for one in result.pictures] == json.loads(row["pictures_member"]) == list(pictures)
    assert describe(record, "line").endswith("(Media/<b>.png, frame 0)\n")
    assert result.warnings[0].message.startswith("Media/Icon.png, frame 1: Not examined.")
    html = report_on(path, parameters=REPORT).html
    assert ("Media/&lt;b&gt;.png" in html, "<b>" in html) == (True, False)


def test_an_everyday_folder_exits_with_0(tmp_path):
    files = {
        "._a.png": APPLE_DOUBLE,
        "clip": noisy_scenes(2),
        "notes.md": b"%PDF-1.4 opens one.",
        "a.zip": zipped({"a": b"1"}),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    done = rmt("detect", tmp_path, *PAPER, "--all-scenes", "--json")
    [record] = parse(done.stdout)
    assert (done.returncode, len(record["pictures"]), record["parameters"]["all_scenes"]) == (0, 2, True)
    assert "3 skipped" in done.stderr
