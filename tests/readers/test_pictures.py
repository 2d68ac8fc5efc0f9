"""Recognising a file, and reading all the pictures that it holds."""

import hashlib
import io
import struct

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from rmtforensics.errors import NotFoundError, TooLargeError, UnsupportedError
from rmtforensics.readers import Unread, read_pictures, recognise
from tests.readers import builders as build

RGB = build.noise()
FRAMES = build.noise((3, 48, 64))


@pytest.mark.parametrize("kind", build.EVERY)
def test_every_format_is_recognised_and_gives_its_main_picture(saved, read, read_all, kind):
    data = build.EVERY[kind](RGB)
    plane = read(data)
    family = {"PPM": "Netpbm", "PGM": "Netpbm", "AVIF": "HEIF", "HEIC": "HEIF", "DNG": "TIFF"}
    assert recognise(saved(data)) == family.get(plane.source.format, plane.source.format)
    (only,) = read_all(data)
    assert (only.source, only.sha256) == (plane.source, plane.sha256)
    assert_array_equal(only.pixels, plane.pixels)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"8BPS\0\1", "Photoshop"),
        (b"v/1\x01\x02", "OpenEXR"),
        (bytes(128) + b"DICM\x02\0", "DICOM"),
    ],
    ids=range(3),
)
def test_a_format_that_is_not_read_is_refused_by_name(saved, read, head, name):
    assert recognise(saved(head + bytes(500))) == name
    with pytest.raises(UnsupportedError, match=f"in the {name} format"):
        read(head + bytes(500))


def test_other_files_are_not_taken_for_pictures(saved):
    others = [b"", bytes(2000), b"\n\n# Notes\n" * 200, b"PK\3\4" + bytes(99), b"\x7fELF\2\1\1" + bytes(99)]
    others += ["name,size\n".encode(encoding) * 200 for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    others += [b"{" + np.random.default_rng(seed).bytes(2000) for seed in range(200)]
    assert {recognise(saved(data)) for data in others} == {None}
    with pytest.raises(NotFoundError):
        recognise("missing")


ALBUMS = {
    "tiff": lambda frames: build.tiff(frames, photometric="minisblack"),
    "pgm": lambda frames: b"".join(map(build.pnm, frames)),
    "heic": lambda frames: build.heic(*frames, mode="L"),
    "mpo": lambda frames: build.animation(frames, "MPO", quality=100),
    "dng": lambda frames: build.dng(*frames.repeat(2, 1).repeat(2, 2).astype("u2")),
}


@pytest.mark.parametrize("kind", ALBUMS)
def test_every_picture_is_read_and_the_file_hashed_once(read_all, monkeypatch, kind):
    data, hashed, digest = ALBUMS[kind](FRAMES), [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *arguments: hashed.append(1) or digest(*arguments))
    planes = read_all(data)
    assert len(hashed) == 1
    for index, (plane, frame) in enumerate(zip(planes, FRAMES, strict=True)):
        assert np.abs(plane.pixels.astype(int) - frame).max() <= (2 if kind == "mpo" else 0)
        assert (plane.source.frame, plane.source.frames, plane.source.page) == (index, 3, None)
        assert plane.sha256 == hashlib.sha256(data).hexdigest()
    assert [plane.source.frame for plane in read_all(data, frame=1)] == [1]


def pages(*pictures):
    """A TIFF of pairs of pixels and the options for writing them."""
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        for pixels, options in pictures:
            writer.write(pixels, metadata=None, **options)
    return buffer.getvalue()


def test_the_limit_holds_for_each_page_and_costs_no_other(read_all):
    data = pages((RGB, {}), (build.noise((100, 100)), {}), (RGB[::-1], {}))
    first, second, third = read_all(data, max_pixels=5000)
    assert isinstance(second, Unread)
    assert (second.error.code, second.frame, second.frames) == ("too-large", 1, 3)
    assert_array_equal(third.pixels, first.pixels[::-1])
    with pytest.raises(TooLargeError):
        read_all(data, max_pixels=5000, frame=1)


def test_the_limit_holds_for_each_picture_of_a_collection(read_all):
    small, large = read_all(build.heic(RGB, build.noise((100, 100, 3))), max_pixels=5000)
    assert (small.width, large.error.code) == (64, "too-large")


def test_a_cut_last_picture_is_named(read_all):
    for kind in ("pgm", "mpo"):
        *planes, last = read_all(ALBUMS[kind](FRAMES)[:-500])
        assert ([plane.width for plane in planes], last.error.code) == ([64, 64], "corrupt")


def test_two_files_can_be_read_in_turns(tmp_path):
    (tmp_path / "a").write_bytes(ALBUMS["tiff"](FRAMES))
    (tmp_path / "b").write_bytes(ALBUMS["tiff"](FRAMES[:, ::-1]))
    for one, other in zip(read_pictures(tmp_path / "a"), read_pictures(tmp_path / "b"), strict=True):
        assert_array_equal(one.pixels, other.pixels[::-1])


SMALL = RGB[::4, ::4].copy()
WITH_PREVIEW = {
    "tiff": pages((RGB, {}), (SMALL, {"subfiletype": 1})),
    "tiff-pyramid": pages((RGB, {"subifds": 1}), (SMALL, {"subfiletype": 1})),
    "tiff-nested": pages((SMALL, {"subifds": 1, "subfiletype": 1}), (RGB, {"subfiletype": 0})),
    "mpo": build.animation([RGB, SMALL], "MPO"),
    "ico": build.pillow(RGB, "ICO", sizes=[(16, 12), (64, 48)]),
}


@pytest.mark.parametrize("kind", WITH_PREVIEW)
def test_a_preview_is_named_and_read_on_request(read, read_all, kind):
    (plane,) = read_all(WITH_PREVIEW[kind])
    assert plane.width == 64
    assert "a preview" in plane.notes[0]
    assert read(WITH_PREVIEW[kind], frame=1 - plane.source.frame).width == 16


def test_a_full_size_page_is_read_whatever_its_flag_says(read_all):
    assert len(read_all(pages((RGB, {}), (RGB, {"subfiletype": 1})))) == 2


def test_a_nested_ycbcr_page_is_the_one_that_is_read(read):
    ycbcr = np.asarray(Image.fromarray(RGB).convert("YCbCr"))
    options = {"subfiletype": 0, "photometric": "ycbcr", "subsampling": (1, 1)}
    plane = read(pages((SMALL, {"subifds": 1, "subfiletype": 1}), (ycbcr, options)))
    assert np.abs(plane.pixels.astype(int) - RGB[..., 1]).max() <= 3


def test_what_a_tiff_holds_beyond_reach_is_named(read):
    assert "ImageJ stack" in read(build.tiff(FRAMES[0], description="ImageJ=1.54\nimages=3\n")).notes[0]
    data = build.tiff(RGB, photometric="minisblack", planarconfig="contig", extrasamples=(0, 0))
    assert "2 of them" in read(data).notes[0]


def test_an_animation_gives_its_first_frame_and_says_so(read_all):
    (plane,) = read_all(build.animation(FRAMES, "GIF"))
    assert "3 frames; frame 0 was read" in plane.notes[0]


def test_a_sound_track_adds_no_frames(read):
    data = build.avif(build.noise((3, 48, 64, 3)))
    movie, start = data.index(b"moov") - 4, data.index(b"trak") - 4
    track = bytearray(data[start : start + int.from_bytes(data[start : start + 4])])
    track = track.replace(b"pict", b"soun").replace(b"av01", b"mp4a")
    struct.pack_into(">II", track, track.index(b"stsz") + 8, 1, 8)
    length = int.from_bytes(data[movie : movie + 4])
    moved = (length + len(track)).to_bytes(4) + data[movie + 4 : movie + length] + track
    # The longer index goes to the end, so that no frame moves.
    assert read(data[: movie + 4] + b"free" + data[movie + 8 :] + moved).source.frames == 3
