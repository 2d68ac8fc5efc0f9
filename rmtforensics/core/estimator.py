"""Algorithm 2 of the report: an interval for the factor, from the windows' rank."""

import numpy as np
from numpy.typing import NDArray

from rmtforensics.core.noise import NoiseEdges
from rmtforensics.results import Interval


def factor_interval(
    eigenvalues: NDArray[np.float64], edges: NoiseEdges, *, kw: float, xi_max: float, t_mu: float
) -> Interval:
    """The interval from `window_eigenvalues`.

    `kw` is the kernel's visible width, `xi_max` the largest factor looked for, and `t_mu` how far the widest gap
    between eigenvalues must stand out to be taken for the rank.

    Where the report is silent: windows below the noise enter no ratio, so no ratio divides by zero; if all are below
    it, μ is undefined and the rank is 0; a denominator ≤ 0 leaves that side unbounded; no bound is below 1.
    """
    K = eigenvalues.shape[1]
    usable = eigenvalues[eigenvalues[:, -1] >= max(edges.lower, np.finfo(float).tiny)]
    if not len(usable):
        return Interval(1.0, xi_max, 0, None)

    first = min(max(int(K / xi_max), 1), K - 1)
    gaps = usable[:, first - 1 : -1] / usable[:, first:]
    mu = float(np.mean(gaps.max(axis=1) / np.median(gaps, axis=1)))
    ranks = gaps.argmax(axis=1) + first if mu >= t_mu else np.abs(usable - edges.upper).argmin(axis=1) + 1
    votes = np.bincount(ranks)
    votes[0] = len(eigenvalues) - len(usable)
    rank = int(votes.argmax())
    if rank == 0:
        return Interval(1.0, xi_max, 0, mu)

    low = max((K - 1) / (rank - kw + 1), 1.0) if mu >= t_mu and rank - kw + 1 > 0 else 1.0
    high = max((K - 1) / (rank - kw - 1), low) if rank - kw - 1 > 0 else None
    return Interval(low, high, rank, mu)
