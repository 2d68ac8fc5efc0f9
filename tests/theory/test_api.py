import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import toeplitz
from scipy.stats import kstest

from rmtforensics import ParameterError, theory_pdf, threshold
from rmtforensics.errors import ConvergenceError
from rmtforensics.kernels import KERNELS
from rmtforensics.theory import density
from rmtforensics.theory.field import model_field, polyphase_matrix, quantise
from rmtforensics.theory.model import Model


def codes(result):
    return [warning.code for warning in result.warnings]


def covariance(size, rho, xi, kernel):
    H = polyphase_matrix(size, Fraction(xi).limit_denominator(10**6), kernel) if kernel else np.eye(size)
    return H, toeplitz(float(rho) ** np.arange(H.shape[1]) / (1 - rho**2))


@pytest.mark.parametrize("beta", [0.01, 0.25, 0.9, 0.999999, 1])
def test_white_noise_gives_marchenko_pastur(beta):
    result = theory_pdf(rho=0, beta=beta)
    low, high, x = (1 - beta**0.5) ** 2, (1 + beta**0.5) ** 2, result.eigenvalue[1:-1]
    assert (result.lower_edge, result.upper_edge) == pytest.approx((low, high), rel=1e-7, abs=0)
    np.testing.assert_allclose(result.density[1:-1], np.sqrt((high - x) * (x - low)) / (2 * np.pi * x), rtol=1e-5)
    assert result.zero_mass == 1 - beta


@pytest.mark.parametrize(
    ("rho", "beta", "xi", "kernel"),
    [
        *[(rho, beta, 1, None) for rho in (0.5, 0.99) for beta in (0.01, 0.5, 1)],
        *[(0.97, 0.25, 1.6, kernel) for kernel in KERNELS],
        *[(0.99, 1, 4, kernel) for kernel in KERNELS],
        *[(0, 0.01, 1.05, kernel) for kernel in ("nearest", "linear", "b-spline")],
        (0, 1 - 1e-16, 1, None),
        (0.9, 1, 1.01, "linear"),
        (0.9, 0.3, 2.3456, "lanczos3"),
    ],
)
def test_mass_and_first_moment_on_the_printed_grid(rho, beta, xi, kernel):
    result = theory_pdf(rho=rho, beta=beta, xi=xi, kernel=kernel)
    x, f = result.eigenvalue, result.density
    assert not result.warnings
    assert len(x) == 512
    assert (np.diff(x) > 0).all()
    assert (f >= 0).all()
    assert x[-1] == result.upper_edge
    assert x[0] == result.lower_edge or (beta == 1 and result.lower_edge == 0)
    assert np.trapezoid(f, x) == pytest.approx(beta / xi, rel=0.01)
    np.testing.assert_allclose(
        result.zero_mass + cumulative_trapezoid(f, x), result.cumulative[1:], atol=0.01 * beta / xi
    )
    H, C = covariance(840, rho, xi, kernel)
    mean = beta * (np.sum((H @ C) * H) / 840) ** 2  # E[tr Σ]/N
    assert np.trapezoid(x * f, x) == pytest.approx(mean, rel=0.01)
    assert result.mean == pytest.approx(mean, rel=0.005)


@pytest.mark.parametrize(
    ("rho", "beta", "xi", "kernel"),
    [
        (0.97, 0.5, 1, None),
        (0.9, 1, 2, "b-spline"),
        (0.97, 0.4, 1.05, "linear"),
        *[(0.97, 0.5, 1.5, k) for k in KERNELS],
    ],
)
def test_density_matches_a_literal_simulation(rho, beta, xi, kernel):
    N, K = 900, round(900 * beta)
    H, C = covariance(N, rho, xi, kernel)
    root = H @ np.linalg.cholesky(C)
    window = root @ np.random.default_rng(0).normal(size=C.shape) @ root[:K].T
    eigenvalues = np.linalg.svd(window, compute_uv=False)[: round(K / xi)] ** 2 / N
    result = theory_pdf(rho=rho, beta=beta, xi=xi, kernel=kernel)
    share = cumulative_trapezoid(result.density, result.eigenvalue, initial=0) * xi / beta
    assert kstest(eigenvalues, lambda x: np.interp(x, result.eigenvalue, share)).statistic <= 0.02


def test_simulation_is_seeded_scaled_and_measured_rightly():
    options = {"rho": 0, "beta": 0.1, "xi": "3/2", "kernel": "nearest", "phase": "centre", "simulate": 1500}
    result = theory_pdf(**options, sigma_s=3)
    run, share = result.simulation, (result.cumulative - result.zero_mass) / (1 - result.zero_mass)
    assert (run.N, run.K, run.eigenvalues.shape) == (1500, 150, (run.draws, 100))
    expected = kstest(run.eigenvalues.ravel(), lambda x: np.interp(x, result.eigenvalue, share)).statistic
    assert run.ks_distance == pytest.approx(expected)
    assert run.ks_distance <= 0.02
    assert theory_pdf(**options, points=16).simulation == run
    assert theory_pdf(**options, seed=1).simulation.ks_distance != run.ks_distance


@pytest.mark.parametrize(
    ("options", "edge"),
    [({"beta": 0.5}, 0.02419), ({"xi": 2, "kernel": "linear"}, 0.07120), ({"xi": 2, "kernel": "b-spline"}, 0.006635)],
)
def test_edges_do_not_depend_on_the_grid(options, edge):
    coarse, fine = (theory_pdf(**{"beta": 0.25, **options}, points=points) for points in (16, 4000))
    assert (coarse.lower_edge, coarse.upper_edge) == pytest.approx((fine.lower_edge, fine.upper_edge), rel=1e-4)
    assert fine.lower_edge == pytest.approx(edge, rel=1e-3)
    # At a true edge the density rises as a square root.
    for x, f in ((fine.eigenvalue, fine.density), (fine.eigenvalue[::-1], fine.density[::-1])):
        assert f[2] / f[1] == pytest.approx(np.sqrt((x[2] - x[0]) / (x[1] - x[0])), rel=0.01)


def test_sigma_scales_the_eigenvalues():
    one, ten = theory_pdf(), theory_pdf(sigma_s=10)
    np.testing.assert_allclose([ten.eigenvalue / 100, ten.density * 100], [one.eigenvalue, one.density])
    for name in ("lower_edge", "upper_edge", "mean"):
        assert getattr(ten, name) == pytest.approx(100 * getattr(one, name))


def test_a_factor_may_be_written_in_any_form():
    assert len({theory_pdf(xi=xi).lower_edge for xi in (4 / 3, "4/3", Fraction(4, 3), np.float64(4 / 3))}) == 1


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"xi": 2, "spectrum": "toeplitz"}, []),
        ({"xi": 1.05, "spectrum": "toeplitz", "simulate": 512}, ["toeplitz-departs"]),
        ({"points": 16}, ["coarse-grid"]),
        ({"simulate": 32}, ["simulation-differs"]),
        ({"kernel": "linear"}, ["kernel-unused"]),
        ({"xi": 1.0001, "rho": 0.5}, ["factor-approximated"]),
    ],
)
def test_a_doubtful_curve_says_so(options, expected):
    assert codes(theory_pdf(**options)) == expected


def test_an_unconfirmed_curve_is_an_error(monkeypatch):
    monkeypatch.setattr(density, "RULE_BINS", (8, 16))
    with pytest.raises(ConvergenceError, match="did not converge"):
        theory_pdf(beta=0.25)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        (name, value)
        for name, values in {
            "rho": (-0.1, 1, np.nan, "x", None),
            "beta": (0, 1.01, np.inf, "1/0", 1e-9),
            "xi": (0.5, "", "3/2/1", "1e999", "nan", 1000),
            "kernel": ("bicubic",),
            "phase": (np.nan, "left", 5),
            "spectrum": ("exact",),
            "sigma_s": (0, -1, 1e200),
            "points": (0, 2.5, 10**9),
            "simulate": (0, -5, 3, 100_000, 10**400, True),
            "seed": (-1,),
        }.items()
        for value in values
    ],
    ids=lambda value: str(value)[:12],
)
def test_theory_pdf_names_a_bad_option(name, value):
    with pytest.raises(ParameterError, match=f"^--{name.replace('_', '-')} "):
        theory_pdf(**{name: value})


def test_threshold_is_the_reports():
    result = threshold()
    assert (result.threshold, result.lower_edge) == pytest.approx((0.1951592, 0.0183825), abs=1e-7)
    assert (result.beta, result.noise_variance, result.clears_threshold) == (9 / 32, 1 / 12, None)
    assert threshold(delta=3).threshold == pytest.approx(9 * result.threshold)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.threshold = 0


def test_bounds_follow_from_the_lower_edge():
    result = threshold(rho=0.97, sigma_s=5, xi=2)
    signal, noise = theory_pdf(sigma_s=5, xi=2).lower_edge, result.threshold
    assert result.smallest_signal_eigenvalue == pytest.approx(signal, rel=1e-4)
    assert result.gap_bound == pytest.approx(signal / noise - 1, rel=1e-3)
    assert result.strict_gap_bound == pytest.approx((signal**0.5 - noise**0.5) ** 2 / noise, rel=1e-3)
    above, below = (threshold(rho=0.97, sigma_s=result.least_sigma_s * step, xi=2) for step in (1.001, 0.999))
    assert above.clears_threshold is True
    assert (below.clears_threshold, below.strict_gap_bound) == (False, None)


def test_a_quantised_window_has_the_predicted_gap():
    field = model_field(Model(0.9, Fraction(2), "catmull-rom"), (2048, 256), np.random.default_rng(3), sigma_s=5)
    eigenvalues = np.linalg.svd(quantise(field), compute_uv=False) ** 2 / 2048
    result = threshold(block=512, K=64, rho=0.9, sigma_s=5, xi=2, kernel="catmull-rom")
    signal, noise = eigenvalues[127], eigenvalues[128 + 4]  # between them, those of the window's sides
    assert signal == pytest.approx(result.smallest_signal_eigenvalue, rel=0.15)
    assert 1 < result.strict_gap_bound <= signal / noise
    assert noise < result.threshold


def test_the_narrowest_window_has_bounds():
    assert threshold(block=2048, K=2, rho=0, sigma_s=1).smallest_signal_eigenvalue == pytest.approx((1 - 1 / 32) ** 2)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"block": 10**9}, "--block"),
        ({"K": 32}, "--K"),
        ({"delta": 0}, "--delta"),
        ({"delta": None}, "--delta"),
        ({"rho": 0.9}, "--sigma-s"),
        ({"xi": 2}, "--rho"),
        ({"rho": 1, "sigma_s": 1}, "--rho"),
    ],
)
def test_threshold_names_a_bad_option(options, named):
    with pytest.raises(ParameterError, match=named):
        threshold(**options)
