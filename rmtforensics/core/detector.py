"""Algorithm 1 of the report: the statistic κ."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Kappa(NamedTuple):
    """κ, or None where it is undefined, and the branch of Algorithm 1 that gave it."""

    value: float | None
    branch: Literal["minimum", "median", "smallest-above-edge"]


def kappa(eigenvalues: NDArray[np.float64], lower_edge: float) -> Kappa:
    """κ from `window_eigenvalues`. It is undefined where no eigenvalue exceeds the noise's `lower_edge`."""
    smallest = eigenvalues[:, -1]
    below_noise = smallest < lower_edge  # the report's set S
    if not below_noise.any():
        return Kappa(float(smallest.min()), "minimum")
    if not below_noise.all():
        return Kappa(float(np.median(smallest[~below_noise])), "median")
    above = eigenvalues[eigenvalues > lower_edge]
    return Kappa(float(above.min()) if above.size else None, "smallest-above-edge")
