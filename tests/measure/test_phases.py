import numpy as np
import pytest

from rmtforensics.measure.phases import PRODUCTS, Product, measure_phases
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.samples import CORE, MOST, RIM, take_samples
from rmtforensics.measure.texture import measure_texture
from tests.pictures import blurred, photo


def samples_of(pixels):
    return take_samples(Picture.of(pixels, 1), [pixels])


def noise(shape=(392, 392)):
    return np.random.default_rng(0).normal(128, 6, shape).round().astype(np.uint8)


def test_noise_has_no_period():
    assert 0.6 < max(measure_phases(samples_of(noise())).strengths().values()) < 1.3


@pytest.mark.parametrize("period", [2, 3, 4, 8])
def test_a_pattern_of_one_grey_level_shows_at_its_period_and_place(period):
    pixels = noise()
    pixels[1::period, 0::period] += 2 if period < 8 else 6
    phases = measure_phases(samples_of(pixels))
    cell = (phases.thirds if period == 3 else phases.eighths)[PRODUCTS.index(Product("luma", "all"))]
    assert (np.add(np.unravel_index(cell.argmax(), cell.shape), RIM) % period).tolist() == [1, 0]
    assert phases.strengths()[period] > 1.5
    assert phases.strengths()[2 if period == 3 else 3] < 1.5


def test_samples_lie_on_one_grid_and_blank_ones_are_left_out():
    pixels = np.zeros((900, 1300), np.uint8)
    pixels[::CORE, :600] = 200
    samples = samples_of(pixels)
    assert 20 < samples.shape[-1] < MOST
    assert not samples[0, 1:CORE].any()
    assert not samples[1:].any()


def test_depth_does_not_change_the_samples():
    pixels = photo().copy()
    pixels[0, :2] = 0, 255
    np.testing.assert_array_equal(samples_of(pixels.astype(np.uint16) * 257), samples_of(pixels))


def test_texture_is_the_same_in_a_turned_negative_and_changes_with_blur():
    samples = samples_of(photo())
    np.testing.assert_allclose(measure_texture(-samples.swapaxes(1, 2)), measure_texture(samples), atol=1e-6)
    assert np.abs(measure_texture(samples_of(blurred(photo(), 2))) - measure_texture(samples)).max() > 0.2
