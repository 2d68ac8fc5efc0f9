import numpy as np

from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rank import _all_above, measure_rank
from tests.pictures import enlarged, photo


def test_pivots_tell_what_the_smallest_eigenvalue_does():
    rng = np.random.default_rng(0)
    windows = rng.normal(1000, rng.uniform(0, 2, (200, 1, 1)), (200, 64, 16))
    windows[0, :, 3] = windows[0, :, 2]
    grams, limits = windows.swapaxes(1, 2) @ windows, np.array([10.0, 30.0])
    expected = np.linalg.eigvalsh(grams)[:, 0] > limits[:, None]
    assert 0.2 < expected.mean() < 0.8
    assert np.array_equal(_all_above(grams, limits), expected)


def test_an_enlargement_is_short_of_rank_and_a_photograph_is_not():
    assert measure_rank(Picture.of(enlarged(2), 1)).short > 0.9
    assert measure_rank(Picture.of(photo(), 1)).full > 0.5
