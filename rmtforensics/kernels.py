"""Interpolation kernels, as functions of the distance in source pixels."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rmtforensics.plane import Floats


class Kernel(NamedTuple):
    """`weight` is zero outside a stretch of `width` source pixels centred on 0."""

    width: int
    weight: Callable[[Floats], Floats]


def _nearest(distance: Floats) -> Floats:
    return ((distance >= -0.5) & (distance < 0.5)).astype(np.float64)


def _linear(distance: Floats) -> Floats:
    return np.maximum(1 - np.abs(distance), 0.0)


def _cubic(distance: Floats, *, b: float, c: float) -> Floats:
    """The two-parameter family of Mitchell and Netravali (1988)."""
    t = np.abs(distance)
    inner = ((12 - 9 * b - 6 * c) * t + (12 * b + 6 * c - 18)) * t * t + (6 - 2 * b)
    outer = (((-b - 6 * c) * t + (6 * b + 30 * c)) * t - (12 * b + 48 * c)) * t + (8 * b + 24 * c)
    return np.where(t < 1, inner, np.where(t < 2, outer, 0.0)) / 6


def _lanczos(distance: Floats, *, lobes: int) -> Floats:
    return np.where(np.abs(distance) < lobes, np.sinc(distance) * np.sinc(distance / lobes), 0.0)


def _spline(distance: Floats, *, pieces: Floats) -> Floats:
    t = np.abs(distance)
    piece = np.minimum(t.astype(np.intp), len(pieces) - 1)
    t = t - piece
    return ((pieces[piece, 0] * t + pieces[piece, 1]) * t + pieces[piece, 2]) * t + pieces[piece, 3]


def cubic(b: float, c: float) -> Kernel:
    return Kernel(4, partial(_cubic, b=b, c=c))


def lanczos(lobes: int) -> Kernel:
    return Kernel(2 * lobes, partial(_lanczos, lobes=lobes))


def spline(points: int) -> Kernel:
    """The middle piece of the natural cubic spline through the nearest `points` pixels: 6 of them give Spline36."""
    second = np.diff(np.eye(points), 2, axis=0)
    curvatures = np.pad(np.linalg.solve(second[:, 1:-1] + 6 * np.eye(points - 2), 6 * second), ((1, 1), (0, 0)))
    half = points // 2
    (here, there), (start, end) = curvatures[half - 1 : half + 1], np.eye(points)[half - 1 : half + 1]
    powers = np.stack([(there - here) / 6, here / 2, end - start - here / 3 - there / 6, start], axis=1)
    return Kernel(points, partial(_spline, pieces=np.pad(powers[half - 1 :: -1], ((0, 1), (0, 0)))))


KERNELS: dict[str, Kernel] = {
    "nearest": Kernel(1, _nearest),
    "linear": Kernel(2, _linear),
    "catmull-rom": cubic(0.0, 0.5),
    "keys-0.75": cubic(0.0, 0.75),
    "mitchell": cubic(1 / 3, 1 / 3),
    "b-spline": cubic(1.0, 0.0),
    "lanczos3": lanczos(3),
    "lanczos4": lanczos(4),
}
# All that an enlargement can be named after. "cubic" stands for any b and c; these are ffmpeg's, the commonest.
NAMED_KERNELS: dict[str, Kernel] = {
    **KERNELS,
    "cubic": cubic(0.0, 0.6),
    "lanczos2": lanczos(2),
    **{f"spline{points**2}": spline(points) for points in (4, 6, 8)},
}


def interpolation_matrix(kernel: str | Kernel, positions: Floats) -> Floats:
    """The matrix that resizers apply: row i holds the weights of the output sample at source position `positions[i]`.

    Each row sums to 1. The columns are the consecutive source pixels that any row can reach.
    """
    width, weight = NAMED_KERNELS[kernel] if isinstance(kernel, str) else kernel
    first, last = np.floor(np.array([positions.min() - width / 2 + 1, positions.max() + width / 2]))
    sources = np.floor(positions - width / 2)[:, None] + np.arange(np.ceil(width) + 2)
    weights = weight(positions[:, None] - sources) * ((sources >= first) & (sources <= last))
    matrix = np.zeros((len(positions), int(last - first) + 5))  # with room for the zeros beyond both ends
    starts = np.arange(2 - first, matrix.size + 2 - first, matrix.shape[1])[:, None]
    matrix.ravel()[(sources + starts).astype(np.intp)] = weights / weights.sum(axis=1, keepdims=True)
    return np.ascontiguousarray(matrix[:, 2:-2])
