import numpy as np
import pytest

from rmtforensics.kernels import interpolation_matrix
from rmtforensics.measure.fit import Grid, fit_kernels, null_projection
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rank import measure_rank, smoothest_place
from rmtforensics.measure.repeats import find_repeats
from tests.pictures import blurred, enlarged, pasted, photo

TRUE_GRID = Grid(1 / 1.6, 21.5 / 1.6 - 0.5)


def test_the_projection_leaves_what_least_squares_leaves():
    positions, row = TRUE_GRID.positions(np.arange(60)), photo()[0, :60].astype(float)
    matrix = interpolation_matrix("linear", positions)
    plain = row - matrix @ np.linalg.lstsq(matrix, row)[0]
    np.testing.assert_allclose(null_projection("linear", positions, 1e-12)[0] @ row, plain, atol=1e-5)


def test_a_rough_start_refines_to_the_rounding_noise():
    start = Grid(TRUE_GRID.rate + 2e-4, TRUE_GRID.phase - 0.04)
    fit = fit_kernels(Picture.of(enlarged(1.6, "keys-0.75"), 1), start)
    assert (fit.kernel, fit.residual) == ("keys-0.75", pytest.approx(1, abs=0.05))
    assert fit.grid.rate == pytest.approx(TRUE_GRID.rate, abs=4 * fit.rate_error + 1e-5)
    assert fit.contrast > 100


def test_a_photograph_fits_no_grid():
    picture = Picture.of(photo(), 1)
    assert fit_kernels(picture, TRUE_GRID, only_if_close=True) is None
    assert fit_kernels(picture, TRUE_GRID).contrast == pytest.approx(1, abs=0.2)


def test_flat_rows_leave_nothing_to_measure():
    flat = Picture.of(np.full((64, 64), 7), 1)
    assert (fit_kernels(flat, TRUE_GRID), find_repeats(flat), measure_rank(flat)) == (None, None, (0, 0))


@pytest.mark.parametrize("factor", [1.03, 1.5, 2, 3.7, 4, 10])
def test_repeats_give_the_factor_and_not_a_harmonic(factor):
    repeats = find_repeats(Picture.of(enlarged(factor, "nearest", side=280), 1))
    assert 1 / repeats.grid.rate == pytest.approx(factor, rel=0.005)
    assert repeats.leak < 0.02


def test_rank_tells_a_photograph_from_its_enlargement():
    assert measure_rank(Picture.of(photo(), 1)) == (0, 1)
    assert measure_rank(Picture.of(enlarged(1.5, "keys-0.75"), 1)).short > 0.9


def test_a_smooth_place_is_found_anywhere():
    assert smoothest_place(Picture.of(photo(), 1)) is None
    place = smoothest_place(Picture.of(pasted(photo(), blurred(photo(), 2)[:96, :96], 270, 250)[0], 1))
    assert 270 <= place.x <= 366 - place.width
    assert 250 <= place.y <= 346 - place.height
