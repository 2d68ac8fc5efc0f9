from fractions import Fraction

import numpy as np
import pytest

from rmtforensics import ParameterError
from rmtforensics.errors import ConvergenceError
from rmtforensics.theory import transforms
from rmtforensics.theory.model import Model
from rmtforensics.theory.simulation import simulated_eigenvalues
from rmtforensics.theory.spectra import condense, spectrum_samples
from rmtforensics.theory.transforms import eta_transform, solve, stieltjes_transform

MODEL = Model(0.9, Fraction(3, 2), "linear")
SAMPLES = spectrum_samples(MODEL)
SPECTRUM = condense(SAMPLES, 64, 2 / 3)


@pytest.mark.parametrize("gamma", [1e-4, 0.1, 1, 100])
def test_eta_is_the_appendixs_fixed_point(gamma):
    d, E1 = np.concatenate([SAMPLES, np.zeros(len(SAMPLES) // 2)]), 1.0
    for _ in range(200):
        E2 = np.mean(d / (1 + gamma * d * E1))
        E1 = np.mean(d / (1 + gamma * 0.25 * d * E2))
    assert eta_transform(gamma, SPECTRUM, 0.25) == pytest.approx(np.mean(1 / (1 + gamma * 0.25 * d * E2)), rel=1e-6)


def test_eta_falls_from_one_to_the_mass_at_zero():
    np.testing.assert_allclose(eta_transform([1e-10, 1e10], SPECTRUM, 0.25), [1, 1 - 0.25 / 1.5], rtol=1e-6)


def test_stieltjes_transform_matches_simulation():
    eigenvalues = np.pad(simulated_eigenvalues(MODEL, 600, 150, np.random.default_rng(0)), ((0, 0), (0, 500)))
    z = np.array([-1, 0.3 + 0.2j, 5 + 5j, -2 + 1j])
    expected = np.mean(1 / (eigenvalues.reshape(-1, 1) - z), axis=0)
    np.testing.assert_allclose(stieltjes_transform(z, SPECTRUM, 0.25), expected, rtol=0.01)


def test_a_guess_on_the_wrong_branch_still_gives_the_right_root():
    z = np.geomspace(0.01, 1e4, 40) * (1 + 1e-10j)
    roots = solve(z, SPECTRUM, 0.25)
    for guess in (roots.conj(), roots[:, ::-1], np.full_like(roots, 0.01 + 1e-9j)):
        np.testing.assert_allclose(solve(z, SPECTRUM, 0.25, guess), roots, rtol=1e-8)


def test_no_convergence_is_an_error(monkeypatch):
    monkeypatch.setattr(transforms, "STAGE_STEPS", 0)
    with pytest.raises(ConvergenceError, match="did not converge"):
        stieltjes_transform(1 + 1e-6j, SPECTRUM, 0.25)


@pytest.mark.parametrize(
    ("transform", "point"),
    [(eta_transform, 0), (eta_transform, np.nan), (stieltjes_transform, 1), (stieltjes_transform, 1 - 1j)],
)
def test_points_outside_a_transforms_domain_are_refused(transform, point):
    with pytest.raises(ParameterError):
        transform(point, SPECTRUM, 0.25)
