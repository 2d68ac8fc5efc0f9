from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import toeplitz

from rmtforensics.kernels import KERNELS
from rmtforensics.theory.field import polyphase_matrix
from rmtforensics.theory.model import Model
from rmtforensics.theory.spectra import (
    ar_spectrum,
    condense,
    kernel_autocorrelation,
    polyphase_bands,
    solvable_ratio,
    spectrum_samples,
    toeplitz_spectrum,
)

OMEGA = np.linspace(0, np.pi, 9)


def test_ar_spectrum_is_the_printed_formula():
    np.testing.assert_allclose(ar_spectrum(OMEGA, 0.97), 1 / (1 + 0.97**2 - 2 * 0.97 * np.cos(OMEGA)))


@pytest.mark.parametrize("kernel", ["linear", "catmull-rom", "b-spline"])
def test_autocorrelation_and_toeplitz_spectrum_are_the_printed_sums(kernel):
    (width, h), L, M = KERNELS[kernel], 8, 5
    at = np.arange(-100, 100) / L + 0.1
    r_hh = {n: np.sum(h(at) * h(at - n)) / M for n in range(1 - width, width)}
    np.testing.assert_allclose(
        kernel_autocorrelation(Fraction(L, M), kernel, 0.1), [r_hh[n] for n in range(width)], atol=1e-8
    )
    expected = ar_spectrum(OMEGA, 0.9) * sum(value * np.cos(n * OMEGA) for n, value in r_hh.items())
    np.testing.assert_allclose(toeplitz_spectrum(OMEGA, 0.9, Fraction(L, M), kernel, 0.1), expected, rtol=1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
def test_toeplitz_spectrum_is_exact_for_a_whole_factor(kernel):
    bands = polyphase_bands(OMEGA, 0.97, Fraction(3), kernel, 0.2)
    np.testing.assert_allclose(bands[:, 0], toeplitz_spectrum(OMEGA, 0.97, Fraction(3), kernel, 0.2))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("xi", [Fraction(21, 20), Fraction(3, 2)])
def test_samples_follow_the_eigenvalues_of_the_matrix_itself(kernel, xi):
    phase = (1 / float(xi) - 1) / 2
    H = polyphase_matrix(420, xi, kernel, phase)
    D = H @ toeplitz(0.9 ** np.arange(H.shape[1]) / 0.19) @ H.T
    eigenvalues = np.linalg.eigvalsh(D)[-int(420 / xi) :]
    samples = np.sort(spectrum_samples(Model(0.9, xi, kernel, phase)))
    shares = np.searchsorted(samples, eigenvalues) / len(samples)
    assert np.abs(shares - np.linspace(0, 1, len(shares))).max() < 0.015
    assert samples.mean() == pytest.approx(eigenvalues.mean(), rel=1e-3)


def test_a_long_period_is_replaced_by_another_long_one():
    assert solvable_ratio(Fraction(137, 100)) == Fraction(137, 100)
    assert solvable_ratio(Fraction(2001, 1000)) == Fraction(401, 200)
    assert solvable_ratio(Fraction(10001, 10000)) == Fraction(201, 200)


@pytest.mark.parametrize("rho", [0, 0.99])
def test_condensing_keeps_three_moments_and_the_range(rho):
    samples = spectrum_samples(Model(rho))
    values, weights, _ = condense(samples, 16, 1)
    for power in range(4):
        assert weights @ values**power == pytest.approx(np.mean(samples**power), rel=1e-9)
    assert samples.min() * (1 - 1e-9) <= values.min() <= values.max() <= samples.max() * (1 + 1e-9)
