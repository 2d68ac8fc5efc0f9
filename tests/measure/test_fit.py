import numpy as np
import pytest

from rmtforensics.kernels import interpolation_matrix
from rmtforensics.measure.fit import Grid, null_projection, probe_fit
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rank import measure_rank
from rmtforensics.measure.repeats import _splits, find_repeats
from tests.pictures import enlarged, photo

TRUE_GRID = Grid(1 / 1.6, 21.5 / 1.6 - 0.5)


def test_the_projection_leaves_what_least_squares_leaves():
    positions, row = TRUE_GRID.positions(np.arange(60)), photo()[0, :60].astype(float)
    matrix = interpolation_matrix("linear", positions)
    plain = row - matrix @ np.linalg.lstsq(matrix, row)[0]
    np.testing.assert_allclose(null_projection("linear", positions, 1e-12)[0] @ row, plain, atol=1e-5)


def test_a_rough_start_refines_to_the_rounding_noise():
    start = Grid(TRUE_GRID.rate + 2e-4, TRUE_GRID.phase - 0.04)
    fit = probe_fit(Picture.of(enlarged(1.6, "keys-0.75"), 1), start)
    assert (fit.kernel, fit.residual) == ("keys-0.75", pytest.approx(1, abs=0.1))
    assert fit.grid.moved(220).phase == pytest.approx(TRUE_GRID.moved(220).phase, abs=0.01)
    assert fit.contrast > 100


def test_a_photograph_fits_no_grid():
    picture = Picture.of(photo(), 1)
    assert probe_fit(picture, TRUE_GRID).contrast == pytest.approx(1, abs=0.2)


def test_flat_rows_leave_nothing_to_measure():
    flat = Picture.of(np.full((64, 64), 7), 1)
    assert (probe_fit(flat, TRUE_GRID), find_repeats(flat), measure_rank(flat)) == (None, None, (0, 0))


@pytest.mark.parametrize("factor", [1.03, 1.5, 2, 3.7, 4, 10])
def test_repeats_give_the_factor_and_not_a_harmonic(factor):
    repeats = find_repeats(Picture.of(enlarged(factor, "nearest", side=280), 1))
    assert 1 / repeats.grid.rate == pytest.approx(factor, rel=0.005)
    assert repeats.leak < 0.02


def test_rank_tells_a_photograph_from_its_enlargement():
    assert measure_rank(Picture.of(photo(), 1)) == (0, 1)
    assert measure_rank(Picture.of(enlarged(1.5, "keys-0.75"), 1)).short > 0.9


@pytest.mark.parametrize("kernel", ["linear", "keys-0.75", "lanczos3"])
def test_a_probe_leaves_what_least_squares_leaves_of_whole_rows(kernel):
    pixels = enlarged(1.6, kernel)
    matrix = interpolation_matrix(kernel, TRUE_GRID.positions(np.arange(256)))
    source, _, rank, _ = np.linalg.lstsq(matrix, pixels.T.astype(float))
    plain = 12 * np.square(pixels.T - matrix @ source).sum() / (256 * (256 - rank))
    probe = probe_fit(Picture.of(pixels, 1), TRUE_GRID)
    assert (probe.kernel, probe.residual) == (kernel, pytest.approx(plain, rel=0.1))


def test_the_best_phase_of_a_rhythm_equals_a_plain_search():
    rng = np.random.default_rng(0)
    columns, steps, rates = np.arange(40), rng.random(40), rng.uniform(0.2, 0.8, 6)

    def explained(rate, phase):
        due = (rate * columns + phase) % 1 < 1 - rate
        return max(-(steps - steps.mean())[due].sum(), 0) ** 2 / max(due.sum() * (~due).sum(), 1)

    for rate, score, phase in zip(rates, *_splits(columns, steps, rates), strict=True):
        turns = np.sort(rate * columns % 1)
        between = (turns + np.append(turns[1:], turns[0] + 1)) / 2
        assert score == pytest.approx(explained(rate, phase))
        assert score == pytest.approx(max(explained(rate, -start) for start in between))
