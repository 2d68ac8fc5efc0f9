"""Eigenvalues of simulated windows, and their distance from the limiting law."""

from math import ceil

import numpy as np

from rmtforensics.checks import check_whole
from rmtforensics.errors import ParameterError
from rmtforensics.plane import Floats
from rmtforensics.theory.field import model_field
from rmtforensics.theory.model import Model

# Windows are drawn until this many eigenvalues are pooled. More smooth the histogram; none removes the bias of a
# small window.
POOLED_EIGENVALUES = 1000
MAX_DRAWS = 50
# Limits on N, on N·K (memory, to under 1 GB) and on N·K² (time, to about a minute for all draws).
MAX_ROWS, MAX_VALUES, MAX_WORK = 65_536, 1 << 24, 1 << 36


def window_width(model: Model, N: int, beta: float) -> int:
    """K for simulated windows of `N` rows. Refuses those that would be too small to compare, or too large to make."""
    check_whole("--simulate", N, least=2)
    most = int(min(MAX_ROWS, (MAX_VALUES / beta) ** (1 / 2), (MAX_WORK / beta**2) ** (1 / 3) + 1e-6))
    if most < N:
        raise ParameterError(f"--simulate {N} is above the limit of {most} for β = {beta:g}.")
    K = round(beta * N)
    if signal_rank(model, K) < 2:
        least = ceil(ceil(2 * model.xi) / beta)
        raise ParameterError(f"--simulate {N} leaves too few eigenvalues at β = {beta:g}. Give at least {least}.")
    return K


def signal_rank(model: Model, K: int) -> int:
    """K/ξ, the number of non-zero eigenvalues in the limit."""
    return round(K / model.xi)


def simulated_eigenvalues(model: Model, N: int, K: int, rng: np.random.Generator) -> Floats:
    """The K/ξ largest eigenvalues of Y_K Y_Kᵀ/N for several N×K windows, one row each, descending.

    A finite window has up to k_w more that are not zero, from the source pixels just beyond its sides.
    """
    rank = signal_rank(model, K)
    draws = min(ceil(POOLED_EIGENVALUES / rank), MAX_DRAWS)
    singular = [np.linalg.svd(model_field(model, (N, K), rng), compute_uv=False)[:rank] for _ in range(draws)]
    return np.square(singular) / N


def ks_distance(eigenvalues: Floats, grid: Floats, share: Floats) -> float:
    """The Kolmogorov-Smirnov distance between a sample and the distribution function `share` on `grid`."""
    expected = np.interp(np.sort(eigenvalues, axis=None), grid, share)
    steps = np.linspace(0, 1, len(expected) + 1)
    return float(max(np.max(steps[1:] - expected), np.max(expected - steps[:-1])))
