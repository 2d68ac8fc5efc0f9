import numpy as np
import pytest
from scipy import ndimage

from rmtforensics.measure.filters import best_box, box_mean, joined_to, quantiles


@pytest.mark.parametrize("side", [1, 3, 7, 8, 15, 46])
@pytest.mark.usefixtures("either_way")
def test_the_box_mean_is_scipy_s(side):
    values = np.random.default_rng(side).random((50, 33), dtype=np.float32)
    expected = ndimage.uniform_filter(values, side, mode=("wrap", "reflect"))
    np.testing.assert_allclose(box_mean(values, side, ("wrap", "symmetric")), expected, rtol=1e-5)


@pytest.mark.parametrize("shares", [0.6, (0, 0.5, 0.99, 1)])
def test_quantiles_are_numpy_s(shares):
    values = np.random.default_rng(0).random((3, 14))
    np.testing.assert_allclose(quantiles(values, shares), np.quantile(values, shares, axis=1).T)


@pytest.mark.parametrize("seed", range(5))
def test_joined_cells_are_scipy_s_label(seed):
    marked = np.random.default_rng(seed).random((30, 40)) < 0.62
    marked[9, 9] = True
    labels, _ = ndimage.label(marked)
    np.testing.assert_array_equal(joined_to(marked, (9, 9)), labels == labels[9, 9])


@pytest.mark.parametrize("seed", range(5))
def test_the_best_box_of_one_row_is_the_best_of_all_runs_that_overlap_the_start(seed):
    scores = np.random.default_rng(seed).normal(-0.1, 1, (1, 40))
    runs = [slice(start, stop) for start in range(22) for stop in range(max(start + 5, 19), 41)]
    found = best_box(scores, np.s_[0:1, 18:22], 5)[1]
    assert scores[0, found].sum() >= max(scores[0, run].sum() for run in runs)
    assert found.stop - found.start >= 5
