"""Algorithm 1 on every block of a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.core.detector import kappa
from rmtforensics.core.windows import window_eigenvalues
from rmtforensics.plane import Pixels

Progress = Callable[[int, int], None]


class KappaMap(NamedTuple):
    kappa: NDArray[np.float64]
    flat: NDArray[np.bool_]


def map_shape(shape: tuple[int, ...], block: int, stride: int) -> tuple[int, int]:
    return (shape[0] - block) // stride + 1, (shape[1] - block) // stride + 1


def kappa_map(
    pixels: Pixels,
    lower_edge: float | NDArray[np.float64],
    *,
    block: int,
    K: int,
    stride: int,
    threads: int | None = None,
    progress: Progress | None = None,
) -> KappaMap:
    shape = map_shape(pixels.shape, block, stride)
    edges = np.broadcast_to(lower_edge, shape)
    result = KappaMap(np.full(shape, np.nan), np.zeros(shape, dtype=bool))
    for i in range(shape[0]):
        for j in range(shape[1]):
            part = pixels[i * stride :, j * stride :][:block, :block]
            if np.isfinite(part).all():
                result.kappa[i, j] = kappa(window_eigenvalues(part, K), edges[i, j]).value
                result.flat[i, j] = part.min() == part.max()
        if progress:
            progress(i + 1, shape[0])
    return result
