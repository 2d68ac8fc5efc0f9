"""What must leave a verdict alone."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from rmtforensics import detect, read_plane, scan
from rmtforensics.analysis.findings import combine
from rmtforensics.analysis.gathering import gather
from rmtforensics.analysis.helpers import THREADED_FROM, allowing, helpers_for
from rmtforensics.analysis.subject import open_subject
from rmtforensics.output.records import to_record
from tests.pictures import SAMPLES, blurred, compressed, enlarged, pasted, photo, resized, turned

PICTURES = {
    "untouched": lambda: photo()[:200, :240],
    "blurred": lambda: blurred(photo()[:200, :240], 2),
    "compressed": lambda: compressed(photo()[:200, :240], 70),
    "reduced": lambda: resized(compressed(photo()[:240, :260], 70), 226, 208, "linear"),
    "enlarged": lambda: enlarged(1.3, side=200),
    "repeated": lambda: enlarged(2.5, "nearest", 200),
    "enlarged and compressed": lambda: compressed(enlarged(1.8, "lanczos3", 200), 90),
    "enlarged and turned": lambda: turned(enlarged(1.5, side=300), 20),
    "spliced": lambda: pasted(photo()[:240, :260], enlarged(1.5, side=100), 30, 90)[0],
}
names = st.sampled_from(list(PICTURES))
seeded = settings(max_examples=14, deadline=None, derandomize=True, database=None)


@cache
def plain(name):
    return detect(PICTURES[name]())


@seeded
@given(names, st.integers(0, 3), st.booleans())
def test_a_mirror_or_a_quarter_turn(name, turns, mirrored):
    result = detect(np.rot90(PICTURES[name]()[:, :: 1 - 2 * mirrored], turns))
    assert result.extent == plain(name).extent
    # Samples are taken from the top left, so a picture at the very limit of `no-trace` can fall either way.
    assert result.verdict in (("no-trace", "inconclusive") if name == "reduced" else (plain(name).verdict,))
    assert result.factor is None or result.factor.x == pytest.approx(plain(name).factor.x, rel=0.005)


@seeded
@given(names, st.lists(st.sampled_from([0, 1, 7, 40]), min_size=4, max_size=4), st.sampled_from([0, 240, 255]))
def test_a_blank_margin_changes_only_coordinates(name, margins, paper):
    result, bare = detect(np.pad(PICTURES[name](), np.reshape(margins, (2, 2)), constant_values=paper)), plain(name)
    for field in ("verdict", "ruled_out_from", "log10_lr", "factor", "kernel", "angle"):
        assert getattr(result, field) == getattr(bare, field)
    if bare.extent == "part":
        box = bare.regions[0].box
        assert result.regions[0].box == replace(box, x=box.x + margins[2], y=box.y + margins[0])


@seeded
@given(names, st.sampled_from(["png", "tif", "bmp", "webp", "pgm", "jp2"]))
def test_another_lossless_format(tmp_path_factory, name, ending):
    path = tmp_path_factory.mktemp("formats") / f"picture.{ending}"
    Image.fromarray(PICTURES[name]()).save(path, lossless=True)
    result = detect(path)
    assert (result.verdict, result.regions) == (plain(name).verdict, plain(name).regions)


def test_the_order_in_which_areas_were_examined():
    pixels = pasted(pasted(photo(), enlarged(1.4, side=110), 10, 20)[0], enlarged(2.3, side=130), 230, 240)[0]
    evidence = gather(open_subject(pixels, delta=None, region=None, channel=None, frame=None, max_pixels=10**6))
    again = combine(evidence.contests.areas, evidence.choices[::-1], evidence.tables)
    assert len(again) == 2
    assert [one.box for one in again] == [one.box for one in evidence.findings]


@pytest.mark.parametrize("name", ["spliced.png", "turned-splice.png", "ordinary.jpg"])
def test_threads_change_no_record(name, monkeypatch):
    alone = to_record(detect(SAMPLES / name))
    monkeypatch.setattr("rmtforensics.analysis.helpers.THREADED_FROM", 0)
    assert to_record(detect(SAMPLES / name)) == alone


def test_a_file_that_is_allowed_one_thread_starts_no_other():
    assert isinstance(helpers_for(THREADED_FROM), ThreadPoolExecutor)
    with allowing(1):
        assert not isinstance(helpers_for(THREADED_FROM), ThreadPoolExecutor)


@pytest.mark.parametrize("orientation", [1, 6])
def test_a_picture_that_is_too_large_to_copy_gets_the_same_finding(orientation, tmp_path, monkeypatch):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(enlarged(1.6)).convert("RGB").save(path := tmp_path / "a.jpg", quality=95, exif=exif)
    usual = to_record(scan(path))
    for module in ("readers.orientation", "readers.formats.jpeg", "readers.jpeg_loss", "analysis.subject"):
        monkeypatch.setattr(f"rmtforensics.{module}.LARGE_PICTURE", 1000)
    assert not read_plane(path).pixels.flags.owndata
    assert to_record(scan(path)) == usual
    assert usual["verdict"] == "upscaled"
