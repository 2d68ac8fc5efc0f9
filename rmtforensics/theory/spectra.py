"""The limiting spectrum of D, the covariance of one column of a modelled image."""

from fractions import Fraction
from math import ceil, gcd
from typing import NamedTuple

import numpy as np

from rmtforensics.kernels import KERNELS
from rmtforensics.plane import Floats
from rmtforensics.theory.field import polyphase_matrix
from rmtforensics.theory.model import Model

# The largest M of ξ = L/M that is solved as it is. The work grows as M², and 200 covers every step of 0.005.
MAX_PERIOD = 200
# Frequencies solved in [0, π] per 1/(1 − ρ), the sharpness of the peak of d(ω). Their error falls with the square.
FREQUENCIES_PER_PEAK = 80
MIN_FREQUENCIES = 2048
# Samples between two solved frequencies. With fewer, the samples show as ripples in the density at small β.
SAMPLES_PER_FREQUENCY = 8


class Spectrum(NamedTuple):
    """A distribution: the share `rank_share` = 1/ξ lies on `values`, in proportions `weights`, and the rest on 0."""

    values: Floats
    weights: Floats
    rank_share: float

    @property
    def mean(self) -> float:
        return self.rank_share * float(self.values @ self.weights)


def ar_spectrum(omega: Floats, rho: float) -> Floats:
    """d(ω) = 1/(1 + ρ² − 2ρ cos ω), written so that nothing cancels near ρ = 1."""
    return 1 / ((1 - rho) ** 2 + 4 * rho * np.sin(omega / 2) ** 2)


def kernel_autocorrelation(xi: Fraction, kernel: str, phase: float = 0.0) -> Floats:
    """r_hh[n] for n = 0 … k_w−1: the n-th diagonal of HᵀH, averaged over one period."""
    period = polyphase_matrix(xi.numerator, xi, kernel, phase)
    gram = period.T @ period
    return np.array([np.trace(gram, lag) for lag in range(KERNELS[kernel].width)]) / xi.denominator


def toeplitz_spectrum(omega: Floats, rho: float, xi: Fraction, kernel: str, phase: float = 0.0) -> Floats:
    """d′(ω): the report's approximation to the non-zero eigenvalues of D after upscaling."""
    r_hh = kernel_autocorrelation(xi, kernel, phase)
    return ar_spectrum(omega, rho) * (2 * np.polynomial.chebyshev.chebval(np.cos(omega), r_hh) - r_hh[0])


def polyphase_bands(theta: Floats, rho: float, xi: Fraction, kernel: str, phase: float = 0.0) -> Floats:
    """The non-zero eigenvalues of D without that approximation: shape (len(theta), M), each row ascending.

    HᵀH repeats every M source pixels, so it couples only the M frequencies (θ + 2πk)/M. Each θ in [0, π] gives an
    M×M Hermitian matrix, and d′(ω) is its diagonal.
    """
    M = xi.denominator
    period = polyphase_matrix(xi.numerator, xi, kernel, phase)
    gram = period.T @ period / M
    bands = []
    for angles in np.array_split(theta, min(len(theta), M)):  # bounds the memory
        omega = (angles[:, None, None] + 2 * np.pi * np.arange(M)) / M
        waves = np.exp(1j * omega * np.arange(len(gram))[:, None]) * np.sqrt(ar_spectrum(omega, rho))
        bands.append(np.linalg.eigvalsh(waves.conj().mT @ (gram @ waves)))
    return np.concatenate(bands)


def solvable_ratio(xi: Fraction) -> Fraction:
    """`xi` itself if its period is at most `MAX_PERIOD`, or else the nearest ratio with a long period.

    A short period would not do: 2.001 drifts through every phase, as 401/200 does, while 2 uses only two.
    """
    if xi.denominator <= MAX_PERIOD:
        return xi
    pairs = ((int(xi * M) + up, M) for M in range(MAX_PERIOD // 2, MAX_PERIOD + 1) for up in (0, 1))
    return min((Fraction(L, M) for L, M in pairs if gcd(L, M) == 1), key=lambda ratio: abs(ratio - xi))


def spectrum_samples(model: Model) -> Floats:
    """Equally likely samples of the non-zero eigenvalues of D."""
    frequencies = max(MIN_FREQUENCIES, ceil(FREQUENCIES_PER_PEAK / (1 - model.rho)))
    ratio = solvable_ratio(model.xi)
    stretch = float(model.xi / ratio)  # the eigenvalues grow in proportion to the factor
    if model.kernel is not None and model.spectrum == "polyphase":
        steps = ceil(frequencies / ratio.denominator)
        theta = np.linspace(0, np.pi, steps + 1)
        bands = np.log(polyphase_bands(theta, model.rho, ratio, model.kernel, model.phase))
        between = _midpoints(steps * SAMPLES_PER_FREQUENCY)
        return stretch * np.exp(np.concatenate([np.interp(between, theta, band) for band in bands.T]))
    omega = _midpoints(frequencies * SAMPLES_PER_FREQUENCY)
    if model.kernel is None:
        return ar_spectrum(omega, model.rho)
    return stretch * toeplitz_spectrum(omega, model.rho, ratio, model.kernel, model.phase)


def condense(samples: Floats, bins: int, rank_share: float) -> Spectrum:
    """`samples` as a short quadrature rule: per logarithmic bin, the two values that keep its first three moments."""
    logs = np.log(samples / samples.min())
    index = (logs * (bins / (logs.max() + 1e-9))).astype(int)
    counts = np.bincount(index)
    index, counts = (np.cumsum(counts > 0) - 1)[index], counts[counts > 0]
    mean = np.bincount(index, samples) / counts
    offset = samples - mean[index]
    variance = np.bincount(index, offset * offset) / counts + (1e-12 * mean) ** 2  # a bin of equal samples has none
    lean = np.bincount(index, offset * offset * offset) / counts / (2 * variance)
    reach = np.sqrt(variance + lean * lean)
    values = np.concatenate([mean + lean - reach, mean + lean + reach])
    weights = np.concatenate([counts * (1 + lean / reach), counts * (1 - lean / reach)])
    return Spectrum(values, weights / weights.sum(), rank_share)


def _midpoints(count: int) -> Floats:
    return np.linspace(0, np.pi, 2 * count + 1)[1::2]
