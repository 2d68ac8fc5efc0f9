"""Every tag that changes where a DNG's samples lie is followed, or refused by name."""

import io

import imagecodecs
import numpy as np
import pytest
import rawpy
import tifffile
from numpy.testing import assert_array_equal

from rmtforensics.errors import CorruptFileError, UnsupportedError
from tests.readers import builders as build

SENSOR = build.noise((96, 120), bits=12)
GREEN = SENSOR[::2, 1::2]


def lossless_jpeg(samples):
    return bytes(imagecodecs.jpeg8_encode(np.ascontiguousarray(samples), lossless=True, bitspersample=16))


@pytest.mark.parametrize(
    "options",
    [
        {"rowsperstrip": 10},
        {"tile": (32, 48)},
        {"byteorder": ">"},
        {"compression": "zlib", "predictor": True},
        {"compression": 52546, "compressionargs": {"lossless": True}, "tile": (48, 48)},
    ],
    ids=["strips", "tiles", "big-endian", "deflate", "jpeg-xl"],
)
def test_storage_changes_nothing(read, options):
    plane = read(build.dng(SENSOR, **options))
    assert_array_equal(plane.pixels, GREEN, strict=True)
    assert (plane.source.lossy, plane.source.bit_depth, plane.notes) == (False, 12, ())


def test_lossy_jpeg_xl_is_known_as_such(read):
    assert read(build.dng(SENSOR, compression=52546, compressionargs={"distance": 2.0, "lossless": False})).source.lossy


@pytest.mark.parametrize("components", [1, 2])
@pytest.mark.parametrize("width", [64, 120, 128], ids=["tiles", "strips", "tiles-wider-than-the-sensor"])
def test_lossless_jpeg(read, width, components):
    wide = np.pad(SENSOR, ((0, 0), (0, 8)))
    pieces = [wide[y : y + 48, x : x + width] for y in (0, 48) for x in range(0, 120, width)]
    chunks = [lossless_jpeg(piece.reshape(48, -1, components)) for piece in pieces]
    options = {"rowsperstrip": 48} if width == 120 else {"tile": (48, width)}
    assert_array_equal(read(build.coded_dng(chunks, SENSOR.shape, **options)).pixels, GREEN)


def test_strips_may_lie_in_any_order(read):
    data = build.dng(np.roll(SENSOR, 48, axis=0), thumbnail=False, rowsperstrip=48)
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        offsets = file.pages[0].dataoffsets
    assert_array_equal(read(build.retag(data, StripOffsets=offsets[::-1])).pixels, GREEN)
    with pytest.raises(CorruptFileError, match="hold no data"):
        read(build.retag(data, StripOffsets=(offsets[0], 0)))


@pytest.mark.parametrize(("rows", "columns"), [(2, 1), (1, 2), (5, 7)])
def test_interleaved_fields_are_put_back(read, rows, columns):
    stored = np.vstack([SENSOR[field::rows] for field in range(rows)])
    stored = np.hstack([stored[:, field::columns] for field in range(columns)])
    tags = [(50975, "H", 1, rows), (52547, "H", 1, columns)]
    assert_array_equal(read(build.dng(stored, tags=tags)).pixels, GREEN)
    assert_array_equal(read(build.coded_dng([lossless_jpeg(stored)], SENSOR.shape, tags=tags)).pixels, GREEN)


def test_planar_channels(read):
    rgb = build.noise((96, 120, 3), bits=12)
    plane = read(build.dng(np.moveaxis(rgb, 2, 0), pattern=None, planarconfig="separate"))
    assert_array_equal(plane.pixels, rgb[..., 1])
    assert_array_equal(plane.channels["blue"](), rgb[..., 2])


@pytest.mark.parametrize(
    "pattern",
    [
        *(np.kron(build.BAYER["RGGB"], np.ones((side, side), int)) for side in (1, 2, 3, 4)),
        np.array(build.XTRANS),
        np.array([[0, 1, 2, 1], [1, 2, 1, 0]]),
        np.array([[0, 1], [6, 2]]),
        np.array([[1, 1], [0, 2]]),
    ],
    ids=["bayer", "quad", "nona", "hexadeca", "x-trans", "2×4", "white", "stripes"],
)
@pytest.mark.parametrize("margin", [(0, 0), (1, 3)])
def test_any_filter_pattern_gives_only_the_colour_named(read, pattern, margin):
    colours = np.roll(np.tile(pattern, (96 // pattern.shape[0], 120 // pattern.shape[1])), margin, axis=(0, 1))
    mosaic = (500 * colours + SENSOR % 500).astype("u2")
    options = {"pattern": pattern, "tags": [(50829, "H", 4, (*margin, 96, 120))]}
    for data in (build.dng(mosaic, **options), build.coded_dng([lossless_jpeg(mosaic)], mosaic.shape, **options)):
        for code, name in enumerate(("red", "green", "blue")):
            plane = read(data, channel=name)
            assert (plane.pixels // 500 == code).all()
            assert plane.source.channel.startswith(name)


@pytest.mark.parametrize(("tag", "name"), [((50711, "H", 1, 2), "CFALayout"), ((50974, "H", 2, (2, 2)), "SubTile")])
def test_other_layouts_are_refused_by_name(read, tag, name):
    with pytest.raises(UnsupportedError, match=name):
        read(build.dng(SENSOR, tags=[tag]))


def test_following_the_tags_agrees_with_libraw_where_it_is_right(read):
    table = (np.arange(4096) ** 1.3).astype(int).tolist()
    data = build.dng(SENSOR, white=table[-1], tags=[(50712, "H", 4096, table), (50829, "H", 4, (4, 8, 90, 110))])
    with rawpy.imread(io.BytesIO(data)) as raw:
        assert_array_equal(read(data).pixels, raw.raw_image_visible[::2, 1::2])


def test_floats_are_scaled_by_libraw(read):
    plane = read(build.dng(SENSOR.astype("f4") / 4095, white=1))
    assert np.corrcoef(plane.pixels.ravel(), GREEN.ravel())[0, 1] > 0.9999
    assert "floating-point" in plane.notes[0]
