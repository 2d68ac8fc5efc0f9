import pickle

import numpy as np
import pytest
from PIL import Image

from rmtforensics import detect
from rmtforensics.errors import ParameterError, UnknownStepError
from rmtforensics.readers import plane_from_array
from tests.readers import builders as build


def photograph(bits, side=200, grain=2.0):
    """A ramp over most of the range, with noise of a few levels."""
    ramp = np.linspace(0.05, 0.95, side * side).reshape(side, side) * (2**bits - 1)
    return np.clip(np.rint(ramp + np.random.default_rng(0).normal(0, grain, ramp.shape)), 0, 2**bits - 1).astype("u2")


def step(pixels):
    plane = plane_from_array(pixels)
    return pickle.loads(pickle.dumps(plane.step))(plane.pixels)


@pytest.mark.parametrize("bits", [8, 10, 12, 14])
def test_shallower_data_in_16_bits(bits):
    values, gain = photograph(bits), 65535 / (2**bits - 1)
    assert step(values << (16 - bits)) == 2 ** (16 - bits)
    replicated = values << (16 - bits) | values >> (2 * bits - 16)
    for rescaled in (np.rint(values * gain), np.floor(values * gain), replicated):
        assert step(rescaled.astype("u2")) == gain


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_normalised_floats(bits, dtype):
    for top in (2**bits - 1, 2**bits):
        assert step(photograph(bits).astype(dtype) / top) == pytest.approx(1 / top)


@pytest.mark.parametrize(
    ("convert", "expected"),
    [
        (lambda v: v, 1),
        (lambda v: v.astype("f8"), 1),
        (lambda v: v.astype("i8") * 257, 257),
        (lambda v: v.astype(">u2") * 257, 257),
        (lambda v: v * 257.0, 257),
        (lambda v: v.astype("u4") * 0x01010101, 0x01010101),
        (lambda v: (v / 255).astype("f2"), 1 / 255),
        (lambda v: v * 256 + 128, 256),
        (lambda v: (v.astype("i4") * 257 - 32768).astype("i2"), 257),
        (lambda v: v * 100 + 7, 100),
        (lambda v: np.rint(v * 37.3 + 11), 37.3),
        (lambda v: ((v - 120.3) / 57.1).astype("f4"), 1 / 57.1),
        (lambda v: np.where(v == 99, np.nan, v / 255), 1 / 255),
    ],
)
def test_8_bit_data_in_other_types(convert, expected):
    assert step(convert(photograph(8))) == pytest.approx(expected, rel=1e-3)


def test_10_bit_data_that_passed_through_16_bits_into_floats():
    assert step(np.rint(photograph(10) * (65535 / 1023)) / 65535) == pytest.approx(1 / 1023)


@pytest.mark.parametrize("top", [65535, 1])
def test_8_bit_data_through_a_gamma_curve(top):
    values = photograph(8)
    linear = (values / 255) ** 2.2 * top
    plane = plane_from_array(np.rint(linear).astype("u2") if top > 1 else linear)
    for rows in (slice(50, 60), slice(150, 160)):
        slope = 2.2 * (np.median(values[rows]) / 255) ** 1.2 * top / 255
        assert plane.step(plane.pixels[rows]) == pytest.approx(slope, rel=0.03)


SPARSE = {
    "flat": np.full((64, 64), 128),
    "black and white": build.noise((64, 64), bits=1) * 255,
    "posterised": build.noise((64, 64), bits=4) * 17,
    "even values": build.noise((64, 64), bits=7) * 2,
    "ramp": np.tile(np.arange(0, 256, 4), (64, 1)),
}


@pytest.mark.parametrize("kind", SPARSE)
def test_sparse_8_bit_content_keeps_the_8_bit_step(kind):
    values = SPARSE[kind].astype("u2")
    assert [step(values.astype(dtype)) for dtype in ("u1", "u2", "i8", "f4")] == [1, 1, 1, 1]
    assert (step(values * 257), step(values * 256)) == (257, 256)
    assert kind == "black and white" or step(values / 255) == 1 / 255


@pytest.mark.parametrize(
    "values",
    [
        photograph(16, grain=300),
        photograph(16, side=32),
        photograph(12),
        np.add.outer(np.arange(200) * 100, np.arange(200) * 200),
        np.tile(np.rint(np.linspace(0, 1, 300) ** 2 * 65535), (100, 1)),
        np.array([0, 1000, 2000, 30000])[build.noise((64, 64), bits=2)],
        np.kron(build.noise((60, 60), bits=16), np.ones((3, 3))),
        np.kron(build.noise((60, 60), bits=13), np.ones((3, 3))),
    ],
)
def test_deep_content_is_not_mistaken_for_a_coarser_grid(values):
    assert step(values.astype("u2")) == 1


def test_a_small_patch_off_the_grid_disproves_it():
    values = photograph(8, side=1100) * 257
    values[-40:, -40:] = build.noise((40, 40), bits=16)
    assert step(values) == 1


def test_a_deeper_container_does_not_change_the_verdict(read):
    enlarged = np.asarray(Image.fromarray(build.noise((40, 40))).resize((64, 64), Image.Resampling.BICUBIC))
    expected = detect(enlarged, method="paper").block
    for data in (build.pnm(enlarged.astype("u2") * 257, 65535), build.tiff(enlarged.astype("f4") / 255)):
        plane = read(data)
        block = detect(plane, method="paper").block
        assert plane.source.delta_origin == "8-bit values"
        assert block.kappa / block.threshold == pytest.approx(expected.kappa / expected.threshold, rel=1e-4)


@pytest.mark.parametrize("side", [40, 400])
def test_continuous_floats_ask_for_delta_only_when_it_is_needed(side):
    plane = plane_from_array(np.random.default_rng(0).random((side, side)))
    assert plane.source.delta_origin == "unknown"
    with pytest.raises(UnknownStepError, match="--delta"):
        detect(plane, method="paper")
    assert detect(plane, method="paper", delta=0.01).block.delta == 0.01


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((8, 8, 3)), "one channel"),
        (np.zeros(8), "2 dimensions"),
        (np.zeros((0, 8)), "empty"),
        (np.zeros((8, 8), complex), "real numbers"),
        ([[1, 2], [3]], "equally long"),
        ([["a"]], "real numbers"),
        (None, "NoneType"),
        (np.ma.masked_equal(np.eye(4), 1), "masked"),
    ],
)
def test_bad_arrays(array, cause):
    with pytest.raises(ParameterError, match=cause):
        plane_from_array(array)


def test_an_array_is_not_copied_and_booleans_become_numbers():
    values = photograph(8)
    assert plane_from_array(values).pixels is values
    assert plane_from_array(np.eye(2, dtype=bool)).pixels.dtype == np.uint8
