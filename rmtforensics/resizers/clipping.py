"""Least squares in which a clipped pixel is no measurement, but only says on which side of the limit the fit lies.

A run of clipped pixels would leave its source open, but that keeps within the limits too. The solver is the
accelerated projected gradient of Beck and Teboulle (2009).
"""

import numpy as np
from numpy.typing import DTypeLike

from rmtforensics.plane import Floats, Pixels

ITERATIONS = 50
SETTLED = 0.03  # quantisation steps
AROUND = 5  # source pixels beyond those that make a clipped one, which are solved for again
WELL_SEEN = 0.3  # the sum of squared weights from which a source pixel is known


def unclip_source(
    source: Floats,
    values: Floats,
    across: Floats,
    down: Floats,
    limits: tuple[float, float],
    step: float,
    *,
    between: bool,
) -> None:
    """Improve `source` in place, where `values` ≈ `down` · `source` · `across`ᵀ reach the limits.

    `between` says that the resizer also clipped after its pass across.
    """
    low, high = limits
    under, over = values <= low + step / 1000, values >= high - step / 1000
    clipped = under | over
    if not clipped.any() or under.all() or over.all():
        return
    (rows, tall, free_rows), (columns, wide, free_columns) = (
        _around(matrix, np.any(clipped, axis=axis)) for matrix, axis in ((down, 1), (across, 0))
    )
    kind: DTypeLike = np.float32 if high - low < 5000 * step else np.float64
    down, across, values = (
        np.array(part, kind, order="C") for part in (down[rows, tall], across[columns, wide], values[rows, columns])
    )
    most = np.where(over[rows, columns], 0, np.inf).astype(kind)
    least = np.where(under[rows, columns], 0, -np.inf).astype(kind)
    pace = 1 / float(np.prod([np.abs(matrix.T @ matrix).sum(axis=1).max() for matrix in (across, down)]))
    free = (free_rows, free_columns)
    ahead = np.array(source[tall, wide], kind, order="C")
    best = ahead[free] = ahead[free].clip(low, high)
    for iteration in range(ITERATIONS):
        first = ahead @ across.T
        passed = first.clip(low, high) if between else first
        back = down[:, free_rows].T @ np.maximum(np.minimum(down @ passed - values, most), least)
        if between:
            back *= (passed == first)[free_rows]
        last, best = best, (ahead[free] - pace * (back @ across[:, free_columns])).clip(low, high)
        if np.abs(change := best - last).max(initial=0) < SETTLED * step:
            break
        ahead[free] = best + iteration / (iteration + 3) * change
    source[tall, wide][free] = best


def _around(matrix: Floats, marked: Pixels) -> tuple[slice, slice, slice]:
    """Along one axis: the pixels to fit, the source pixels that make them, and which of those may change."""
    near = _extent(np.any(matrix[marked], axis=0))
    free = (matrix**2).sum(axis=0) >= WELL_SEEN
    free[: max(near.start - AROUND, 0)] = free[near.stop + AROUND :] = False
    pixels = _extent(matrix[:, free].any(axis=1) | marked)
    sources = _extent(np.any(matrix[pixels], axis=0))
    return pixels, sources, _extent(free[sources])


def _extent(marked: Pixels) -> slice:
    places = np.flatnonzero(marked)
    return slice(int(places[0]), int(places[-1]) + 1) if len(places) else slice(0, 0)
