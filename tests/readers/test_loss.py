"""A file that has lost pixels never yields filler, and one that has them all is read."""

import io
import logging
import re

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from rmtforensics.errors import CorruptFileError, UnsupportedError
from rmtforensics.readers.tiff_loss import _largest_rectangle
from tests.readers import builders as build

RGB = build.noise((100, 130, 3))
GREEN = RGB[..., 1]
END = b"\xff\xd9"

JPEGS = {
    "baseline": lambda rgb: build.pillow(rgb, "JPEG", quality=95),
    "optimised": lambda rgb: build.pillow(rgb, "JPEG", quality=95, subsampling=0, optimize=True),
    "restarts": lambda rgb: build.pillow(rgb, "JPEG", quality=95, restart_marker_blocks=3),
    "progressive": lambda rgb: build.pillow(rgb, "JPEG", quality=95, progressive=True),
    "progressive-restarts": lambda rgb: build.pillow(rgb, "JPEG", progressive=True, restart_marker_rows=1),
    "cmyk": lambda rgb: build.pillow(Image.fromarray(rgb).convert("CMYK"), "JPEG"),
    "12-bit": build.EVERY["jpeg-12-bit"],
    "lossless": build.EVERY["jpeg-lossless"],
}
jpegs = pytest.mark.parametrize("kind", JPEGS)


@jpegs
@pytest.mark.parametrize("share", [0.4, 0.7, 0.95])
def test_a_jpeg_that_lost_data_is_refused_however_the_gap_was_closed(read, kind, share):
    data = JPEGS[kind](RGB)
    kept = data[: int(len(data) * share)]
    zeros = kept.ljust(len(data), b"\0")
    for damaged in (kept, kept + END, zeros, zeros + END):
        with pytest.raises(CorruptFileError):
            read(damaged)


@jpegs
def test_a_jpeg_with_a_piece_missing_inside(read, kind):
    data = JPEGS[kind](np.asarray(Image.fromarray(RGB).resize((390, 300))))
    with pytest.raises(CorruptFileError):
        read(data[:4096] + data[6144:])


@pytest.mark.parametrize("kind", ["baseline", "optimised", "12-bit", "lossless"])
@pytest.mark.parametrize("length", [512, 2048])
def test_a_sector_of_zeros_inside_a_jpeg_is_found(read, kind, length):
    data = bytearray(JPEGS[kind](RGB))
    data[4096 : 4096 + length] = bytes(length)
    with pytest.raises(CorruptFileError):
        read(data)


@pytest.mark.parametrize("lost", [1, 8])
def test_lost_restart_intervals_are_found_even_if_the_numbers_run_on(read, lost):
    data = JPEGS["restarts"](RGB)
    markers = [found.start() for found in re.finditer(rb"\xff[\xd0-\xd7]", data)]
    with pytest.raises(CorruptFileError, match="missing"):
        read(data[: markers[3]] + data[markers[3 + lost] :])


@jpegs
def test_a_whole_jpeg_is_read_whatever_follows_its_last_block(read, kind):
    data = JPEGS[kind](RGB)
    body, whole = data.removesuffix(END), read(data)
    for ending, is_noted in ((b"", True), (b"\xff", True), (bytes(999), True), (bytes(999) + END, False)):
        plane = read(body + ending)
        assert_array_equal(plane.pixels, whole.pixels)
        assert any("lacks its end marker" in note for note in plane.notes) == is_noted


@jpegs
@pytest.mark.parametrize("flat", [np.s_[:], np.s_[:300], np.s_[40:]])
def test_the_zeros_of_a_flat_area_are_no_damage(read, kind, flat):
    rgb = build.noise((400, 400, 3), bits=3) + 124
    rgb[flat] = 128
    data = JPEGS[kind](rgb)
    assert bytes(128) in data or kind not in ("optimised", "lossless")
    assert not any("JPEG" in note for note in read(data).notes)


def test_a_progressive_jpeg_may_lack_refinement_but_not_coefficients(read):
    data = JPEGS["progressive"](RGB)
    scans = [found.start() for found in re.finditer(rb"\xff\xda", data)]
    assert "lacks its last scans" in read(data[: scans[-1]] + END).notes[0]
    with pytest.raises(CorruptFileError, match="lacks JPEG scans"):
        read(data[: scans[1]] + END)


def test_broken_metadata_does_not_condemn_a_jpeg(read):
    data = JPEGS["baseline"](RGB)
    assert_array_equal(read(data[:2] + b"\xff\xe2\0\x0eICC_PROFILE\0" + data[2:]).pixels, read(data).pixels)


def test_a_jpeg_inside_a_tiff_or_dng_is_checked_too(read):
    tile = bytes(imagecodecs.jpeg8_encode(GREEN[:96, :96].astype("u2"), lossless=True, bitspersample=16))
    for data in (build.tiff(RGB, compression="jpeg"), build.coded_dng([tile], (96, 96), tile=(96, 96))):
        assert read(data).pixels.size
        with pytest.raises(CorruptFileError, match="before the last row"):
            read(data[:-2000] + END + data[-1998:])


@pytest.mark.parametrize("pixels", [RGB, RGB.astype("u2") * 251], ids=["8-bit", "16-bit"])
def test_a_png_with_all_its_pixels_is_read(read, pixels):
    data = bytes(imagecodecs.png_encode(pixels))
    text = build.png_chunk(b"tEXt", b"a\0b")[:-1] + b"?"
    cases = [(data[:-cut], "ends before its last chunk") for cut in (1, 12, 14, 16, 19)]
    cases += [(data[:33] + text + data[33:], "tEXt chunk fails"), (data[:-16] + bytes(4) + data[-12:], "IDAT chunk")]
    for altered, words in cases:
        plane = read(altered)
        assert_array_equal(plane.pixels, pixels[..., 1])
        assert words in plane.notes[0]
    assert read(data[:33] + build.png_chunk(b"iCCP", b"name\0\7nonsense") + data[33:]).notes == ()
    with pytest.raises(CorruptFileError, match="fewer rows"):
        read(data[:-60])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (build.EVERY["pgm-plain"](RGB).rstrip(), "Nothing follows the last number"),
        (build.pillow(RGB, "WEBP", lossless=True, xmp=bytes(100))[:-50], "holds all its pixels"),
        (build.EVERY["qoi"](RGB)[:-8], "holds all its pixels"),
        (build.EVERY["gif"](RGB)[:-1], "does not end as a GIF"),
    ],
    ids=["pgm", "webp", "qoi", "gif"],
)
def test_other_formats_that_lack_only_their_end(read, data, words):
    plane = read(data)
    assert_array_equal(plane.pixels, GREEN)
    assert words in plane.notes[0]


def test_a_tiff_that_overstates_its_strip_is_read(read):
    assert_array_equal(read(build.retag(build.tiff(GREEN), StripByteCounts=50_000)).pixels, GREEN)


def test_a_sparse_tiff_is_cut_to_what_it_stores(read):
    data = build.tiff(GREEN, tile=(32, 32))
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        counts = np.reshape(file.pages[0].databytecounts, (4, 5))
    counts[0, 2] = counts[2, 0] = 0
    plane = read(build.retag(data, TileByteCounts=counts.ravel().tolist()))
    assert_array_equal(plane.pixels, GREEN[32:, 32:])
    assert "98×68 pixels at 32,32" in plane.notes[0]
    with pytest.raises(CorruptFileError, match="stores none"):
        read(build.retag(data, TileByteCounts=[0] * 20))


@pytest.mark.parametrize("seed", range(10))
def test_the_largest_rectangle_agrees_with_trying_them_all(seed):
    grid = np.random.default_rng(seed).random((5, 6)) < 0.75
    top, bottom, left, right = _largest_rectangle(grid)
    blocks = [grid[y:b, x:r] for y in range(5) for b in range(6) for x in range(6) for r in range(7)]
    assert grid[top:bottom, left:right].all()
    assert (bottom - top) * (right - left) == max(block.size for block in blocks if block.all())


@pytest.mark.parametrize("photometric", ["rgb", "ycbcr"])
def test_a_tiff_strip_that_unpacks_to_too_little(read, monkeypatch, photometric):
    monkeypatch.setattr(logging.getLogger("tifffile"), "disabled", True)  # Some versions tell only through the log.
    data = build.tiff(RGB, photometric=photometric, subsampling=(1, 1), compression="lzw", rowsperstrip=100)
    with pytest.raises(CorruptFileError):
        read(build.retag(data, StripByteCounts=20_000))


def test_a_jpeg_2000_that_lost_tiles_and_was_closed(read):
    data = build.pillow(RGB, "JPEG2000", no_jp2=True, tile_size=(64, 64))
    for end in (data.rindex(b"\xff\x90\0\x0a"), len(data) - 500):
        with pytest.raises(CorruptFileError, match="tile"):
            read(data[:end] + END)


def test_a_qoi_that_lost_pixels_and_was_closed(read):
    data = build.EVERY["qoi"](RGB)
    with pytest.raises(CorruptFileError, match="before the last row"):
        read(data[:-16] + data[-8:])


def test_a_pcx_without_its_palette(read):
    with pytest.raises(CorruptFileError, match="palette"):
        read(build.pillow(Image.fromarray(RGB).quantize(), "PCX")[:-769])


def test_a_decoders_own_failure_is_not_called_damage(read, monkeypatch):
    def fail(*_):
        raise TypeError("changed signature")

    monkeypatch.setattr(imagecodecs, "webp_decode", fail)
    with pytest.raises(UnsupportedError, match="could not be decoded") as caught:
        read(build.EVERY["webp"](RGB))
    assert "damaged" not in str(caught.value).rpartition("file")[2]


@pytest.mark.parametrize(
    ("kind", "decoder"), [("webp", "webp_decode"), ("avif", "avif_decode"), ("png-16-bit", "png_decode")]
)
def test_a_decoded_shape_must_be_the_headers(read, monkeypatch, kind, decoder):
    data = build.EVERY[kind](RGB)
    monkeypatch.setattr(imagecodecs, decoder, lambda _: RGB[:3])
    with pytest.raises(UnsupportedError, match="declares 130×100 pixels, but its decoder gives 130×3"):
        read(data)


@pytest.mark.parametrize(
    ("kind", "old", "new", "words"),
    [
        ("jpeg", b"\xff\xc0", b"\xff\xc5", "hierarchical"),
        ("bmp", b"\1\0\x18\0\0", b"\1\0\x18\0\4", "JPEG compression"),
    ],
)
def test_a_feature_that_is_not_read_is_named(read, kind, old, new, words):
    with pytest.raises(UnsupportedError, match=words):
        read(build.EVERY[kind](RGB).replace(old, new, 1))


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_can_give_its_height_after_its_first_scan(read, options):
    whole = build.pillow(RGB, "JPEG", **options)
    frame, scan = re.search(rb"\xff[\xc0\xc2]", whole).start(), whole.index(b"\xff\xda")
    end = re.compile(rb"\xff[\xc4\xd9\xda]").search(whole, scan + 2).start()
    start, lines = whole[: frame + 5] + bytes(2) + whole[frame + 7 : end], b"\xff\xdc\0\4"
    height = whole[frame + 5 : frame + 7]
    assert np.array_equal(read(start + lines + height + whole[end:]).pixels, read(whole).pixels)
    for data in (start + whole[end:], start + lines + (2 * len(RGB)).to_bytes(2) + whole[end:]):
        with pytest.raises(CorruptFileError):
            read(data)
