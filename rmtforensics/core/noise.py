"""The Marchenko-Pastur law for rounding noise."""

from math import sqrt
from typing import NamedTuple


class NoiseEdges(NamedTuple):
    """The range of a rounding-noise window's eigenvalues. `upper` is the report's threshold."""

    lower: float
    upper: float


def noise_variance(delta: float) -> float:
    """Variance of the error made by rounding to multiples of `delta`."""
    return delta * delta / 12


def noise_edges(beta: float, *, delta: float = 1.0) -> NoiseEdges:
    """Edges for windows of aspect ratio `beta` = K/N, quantised in steps of `delta`."""
    root = sqrt(beta)
    return NoiseEdges(noise_variance(delta) * (1 - root) ** 2, noise_variance(delta) * (1 + root) ** 2)
