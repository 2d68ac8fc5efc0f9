import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rmtforensics.errors import UnsupportedError
from tests.readers import builders as build

SENSOR = build.noise((96, 120), bits=12)


@pytest.mark.parametrize("thumbnail", [True, False])
@pytest.mark.parametrize(("name", "x"), [("RGGB", 1), ("BGGR", 1), ("GRBG", 0), ("GBRG", 0)])
def test_bayer_gives_the_first_green_site(read, name, x, thumbnail):
    plane = read(build.dng(SENSOR, pattern=build.BAYER[name], thumbnail=thumbnail))
    assert_array_equal(plane.pixels, SENSOR[::2, x::2], strict=True)
    source = plane.source
    assert source.channel == f"green (Bayer site {x},0 of each 2×2 cell)"
    assert (source.format, source.bit_depth, source.raw, source.lossy) == ("DNG", 12, True, False)
    assert plane.step(plane.pixels) == 1


def test_other_sites_can_be_chosen(read):
    assert_array_equal(read(build.dng(SENSOR), channel="red").pixels, SENSOR[::2, ::2])
    assert_array_equal(read(build.dng(SENSOR), channel="blue").pixels, SENSOR[1::2, 1::2])
    with pytest.raises(UnsupportedError, match="no alpha channel"):
        read(build.dng(SENSOR), channel="alpha")


def test_values_are_unscaled_unrotated_and_within_the_visible_area(read):
    tags = [(274, "H", 1, 6), (50714, "H", 1, 256), (50829, "H", 4, (4, 8, 90, 110))]
    plane = read(build.dng(SENSOR, tags=tags, thumbnail=False))
    assert_array_equal(plane.pixels, SENSOR[4:90:2, 9:110:2])
    assert plane.source.orientation == 1


@pytest.mark.parametrize("margin", [(0, 0), (1, 0), (0, 1), (3, 5)])
@pytest.mark.parametrize("pattern", [build.BAYER["RGGB"], build.XTRANS])
def test_only_green_sites_are_read_whatever_the_margin(read, pattern, margin):
    colours = np.roll(np.tile(pattern, (96 // len(pattern), 120 // len(pattern))), margin, axis=(0, 1))
    mosaic = (1000 * colours + SENSOR % 1000).astype("u2")
    plane = read(build.dng(mosaic, pattern=pattern, tags=[(50829, "H", 4, (*margin, 96, 120))]))
    assert (plane.pixels // 1000 == 1).all()


def test_x_trans_gives_every_third_site(read):
    plane = read(build.dng(SENSOR, pattern=build.XTRANS))
    assert_array_equal(plane.pixels, SENSOR[::3, ::3])
    assert plane.source.channel == "green (X-Trans site 0,0 of each 3×3 cell)"


def test_gmcy_gives_its_one_green_site(read):
    plane = read(build.dng(SENSOR, pattern=[[3, 5], [4, 1]], tags=[(50710, "B", 4, (1, 4, 3, 5))]))
    assert_array_equal(plane.pixels, SENSOR[1::2, 1::2])
    assert plane.source.channel == "green (GMCY site 1,1 of each 2×2 cell)"


def test_monochrome_gives_every_site(read):
    plane = read(build.retag(build.dng(SENSOR, pattern=None, thumbnail=False), PhotometricInterpretation=34892))
    assert_array_equal(plane.pixels, SENSOR)
    assert (plane.source.channel, plane.source.raw) == ("grey (monochrome sensor)", True)


def test_linear_gives_its_green_channel(read):
    rgb = build.noise((96, 120, 3), bits=12)
    plane = read(build.dng(rgb, pattern=None))
    assert_array_equal(plane.pixels, rgb[..., 1])
    assert (plane.source.channel, plane.source.raw) == ("green (linear raw)", False)
    assert "no mosaic" in plane.notes[0]


@pytest.mark.parametrize("stride", [1, 2])
def test_a_curve_gives_the_step_at_the_parts_level(read, stride):
    table = np.concatenate([np.arange(300), 300 + 4 * np.arange(300), 1500 + 12 * np.arange(424)])
    codes = (np.repeat([100, 400, 800], 40) + SENSOR % 60).astype("u2") // stride * stride
    plane = read(build.dng(codes, white=int(table[-1]), tags=[(50712, "H", table.size, table.tolist())]))
    assert_array_equal(plane.pixels, table[codes[::2, 1::2]])
    assert plane.source.delta_origin == "raw tone curve"
    step = pickle.loads(pickle.dumps(plane)).step
    assert [step(part) for part in np.hsplit(plane.pixels, 3)] == [stride, 4 * stride, 12 * stride]


def test_shifted_sensor_values(read):
    plane = read(build.dng(SENSOR << 4, white=65520))
    assert plane.step(plane.pixels) == 16


def test_a_dng_with_two_exposures(read):
    plane = read(build.dng(SENSOR, SENSOR[::-1]), frame=1)
    assert_array_equal(plane.pixels, SENSOR[::-1][::2, 1::2])
    assert (plane.source.frame, plane.source.frames) == (1, 2)


def test_a_cameras_plain_tiff_is_not_taken_for_a_mosaic(read):
    plane = read(build.tiff(SENSOR, extratags=[(271, "s", 0, "NIKON CORPORATION"), (272, "s", 0, "NIKON D850")]))
    assert_array_equal(plane.pixels, SENSOR)
    assert (plane.source.format, plane.source.raw) == ("TIFF", False)
