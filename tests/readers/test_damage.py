"""Truncated and altered copies of the samples, in every format, give a result or a named error, and print nothing."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageFile

from rmtforensics.errors import CorruptFileError, ReadError, UnknownStepError
from tests.readers import builders as build
from tests.readers.clips import video
from tests.readers.documents import zipped

SAMPLES = Path(__file__).parents[2] / "sample_images"
KINDS = [*build.EVERY, "original.png", "upscaled.png", "spliced.png", "sensor.dng", "zip"]
RGB = build.noise()
FRAMES = build.noise((12, 32, 48), bits=4)
CLIPS = {
    "mp4": lambda: video(FRAMES, g="4"),
    "mp4-fragmented": lambda: video(FRAMES, g="4", muxing={"movflags": "frag_keyframe+empty_moov"}),
    "mkv": lambda: video(FRAMES, "matroska", g="4"),
    "webm": lambda: video(FRAMES, "webm", "libvpx-vp9", lossless="1"),
    "ts": lambda: video(FRAMES, "mpegts", g="4"),
    "avi": lambda: video(FRAMES, "avi", g="4"),
    "h264": lambda: video(FRAMES, "h264", g="4"),
    "y4m": lambda: video(FRAMES, "yuv4mpegpipe", "rawvideo"),
}

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
# A place in a file: near its start or end, where the headers are, or anywhere.
places = st.integers(-400, 400) | st.integers(0, 1 << 20)


@cache
def sample(kind):
    if kind in CLIPS:
        return CLIPS[kind]()
    if kind == "zip":
        return zipped({"notes.txt": b"none", "in.zip": zipped({"a.png": sample("png")})})
    if kind not in build.EVERY:
        return (SAMPLES / kind).read_bytes()
    with Image.open(SAMPLES / "spliced.png") as image:
        return build.EVERY[kind](np.asarray(image)[80:144, 120:200].copy())


def attempt(read, capfd, data):
    """The plane, or None after a one-line error with a specific code."""
    plane, code, message = None, None, ""
    try:
        plane = read(data, max_pixels=1_000_000)
        assert plane.step(plane.pixels) > 0
    except UnknownStepError:
        pass
    except ReadError as error:
        code, message = error.code, str(error)
    assert code != "unreadable"
    assert "\n" not in message
    assert capfd.readouterr() == ("", "")
    return plane


@pytest.mark.parametrize("kind", KINDS)
@seeded
@given(place=places)
def test_a_truncated_file_is_refused_or_still_whole(read, capfd, kind, place):
    data = sample(kind)
    plane = attempt(read, capfd, data[: place % len(data)])
    if plane is not None:
        assert np.array_equal(plane.pixels, read(data).pixels)


@pytest.mark.parametrize("kind", CLIPS)
@seeded
@given(place=places)
def test_a_truncated_clip_gives_only_whole_frames(read, capfd, kind, place):
    data = sample(kind)
    plane = attempt(read, capfd, data[: place % len(data)])
    if plane is not None:
        assert all((pixels == FRAMES).all(axis=(1, 2)).any() for pixels in (plane.pixels, *plane.companions))


@pytest.mark.parametrize("kind", [*KINDS, *CLIPS])
@seeded
@given(changes=st.lists(st.tuples(places, st.integers(0, 255)), min_size=1, max_size=6))
def test_an_altered_file_gives_a_plane_or_a_named_error(read, capfd, kind, changes):
    data = bytearray(sample(kind))
    for place, value in changes:
        data[place % len(data)] = value
    plane = attempt(read, capfd, data)
    if plane is not None:
        assert plane.pixels.ndim == 2
        assert 0 < plane.pixels.size <= 1_000_000


@pytest.mark.parametrize("kind", KINDS)
def test_half_a_file_is_called_truncated(read, monkeypatch, kind):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    data = sample(kind)
    with pytest.raises(CorruptFileError, match="truncated"):
        read(data[: len(data) * 6 // 10])


@pytest.mark.parametrize("options", [{}, {"optimize": True}, {"restart_marker_blocks": 1}, {"progressive": True}])
def test_a_whole_jpeg_may_end_in_grey(read, options):
    plane = read(build.pillow(np.full((50, 70, 3), 128, "u1"), "JPEG", **options) + b"appended")
    assert (plane.pixels == 128).all()
    assert plane.notes == ()


def test_a_png_whose_stream_ends_early(read):
    assert not read(build.png(10, 10, 8, 0, [bytes(10)] * 10)).pixels.any()
    with pytest.raises(CorruptFileError, match="fewer rows"):
        read(build.png(10, 10, 8, 0, [b"a" * 10] * 9))


def test_a_png_with_a_changed_pixel(read):
    data = bytearray(build.pillow(RGB, "PNG", compress_level=0))
    data[-100] ^= 1
    with pytest.raises(CorruptFileError, match="checksum"):
        read(data)


def test_a_cut_dng_never_gives_its_thumbnail(read):
    data = sample("dng")
    for length in range(4000, len(data), 97):
        with pytest.raises(ReadError):
            read(data[:length])


def test_lost_later_pages_are_noted(read):
    data = build.tiff(np.stack([RGB, RGB]))
    plane = read(data[: len(data) * 3 // 4])
    assert np.array_equal(plane.pixels, RGB[..., 1])
    assert "cut off" in plane.notes[0]
