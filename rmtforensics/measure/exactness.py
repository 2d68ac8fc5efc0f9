"""In how much of an area interpolation explains the pixels down to their rounding, whatever lies around that.

A kernel fit on a box fails if the box overhangs a part. Here each cell has its own say: for a grid if it leaves only
rounding noise while the grid half a source pixel away leaves detail, and against it if the reverse holds. Phases
are tried in steps, so this suits smooth parts, whose fit a small error of phase does not spoil.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rmtforensics.measure.fit import ROUNDING, Grid, null_projection, ridge_for
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Floats

CELL = (6, 24)  # rows and columns
PHASES = 12
RUN, OVERLAP = 72, 16  # columns that are projected at once, and that are added at both ends
LARGEST_CONTRAST = 40.0
EXACT = 2.5  # times the rounding noise: two roundings, and the error of a phase
TELLING = 2.5  # the contrast from which a cell has a say
RATE_STEPS = 21
NEAR = 0.004  # a rate further off than this changes the phase within a cell too much, and is measured anew


class Exactness(NamedTuple):
    """`lead` adds up the log contrasts of the `cells` that speak for the grid, less those of the cells `against`."""

    lead: float
    cells: int
    against: int


def measure_exactness(picture: Picture, rate: float, reach: float, kernel: str) -> Exactness:
    """Along the rows, for the best grid whose rate is within `reach` of `rate`."""
    residuals, lefts = _residuals(picture, kernel, rate)
    residuals[:, :, np.isnan(residuals).any(axis=(0, 1))] = 0
    contrasts = np.roll(residuals, PHASES // 2, axis=0) / np.maximum(residuals, 1)
    votes = np.log(np.clip(contrasts, 1, LARGEST_CONTRAST)) * ((contrasts >= TELLING) & (residuals <= EXACT))
    net = (votes - np.roll(votes, PHASES // 2, axis=0)).sum(axis=1)

    # Another rate is another phase in each column of cells.
    columns = np.arange(net.shape[1])
    offsets = np.linspace(-reach, reach, RATE_STEPS)[:, None, None]
    starts = np.arange(PHASES)[:, None]
    steps = np.rint(starts + PHASES * (rate * lefts + offsets * (columns + 0.5) * CELL[1])).astype(int) % PHASES
    totals = net[steps, columns].sum(axis=-1)
    offset, start = np.unravel_index(totals.argmax(), totals.shape)
    if abs(moved := float(offsets[offset, 0, 0])) > NEAR:
        return measure_exactness(picture, rate + moved, NEAR, kernel)
    best = steps[offset, start]
    counts = (np.count_nonzero(votes[(best + by) % PHASES, :, columns]) for by in (0, PHASES // 2))
    return Exactness(float(totals.max()), *map(int, counts))


def _residuals(picture: Picture, kernel: str, rate: float) -> tuple[Floats, Floats]:
    """For each phase and cell, in units of the rounding noise, or NaN where the null space is too small to measure.

    Also, for each column of cells, the pixel that has those phases.
    """
    rows, columns = (side // cell for side, cell in zip(picture.pixels.shape, CELL, strict=True))
    length = min(RUN + 2 * OVERLAP, picture.width)
    projections = _projections(kernel, rate, length, ridge_for(float(picture.steps(picture.pixels[::2, ::2]).var())))
    values, parts, lefts = picture.steps(picture.pixels[: rows * CELL[0]]), [], []
    values -= values.mean(axis=1, keepdims=True)
    for left in range(0, columns * CELL[1], RUN):
        start = int(np.clip(left - OVERLAP, 0, picture.width - length))
        some = projections[..., left - start : min(left + RUN, columns * CELL[1]) - start]
        unexplained = (values[:, start : start + length] @ some).reshape(PHASES, rows, CELL[0], -1, CELL[1])
        energy = np.einsum("prycx,prycx->prc", unexplained, unexplained) / CELL[0]
        freedom = np.einsum("pnx,pnx->px", some, some).reshape(PHASES, 1, -1, CELL[1]).sum(axis=-1)
        parts.append(np.where(freedom > 0.25, energy / (freedom + 1e-9) / ROUNDING, np.nan))
        lefts += [start] * energy.shape[-1]
    return np.concatenate(parts, axis=-1), np.array(lefts, dtype=float)


@lru_cache(maxsize=2)
def _projections(kernel: str, rate: float, length: int, ridge: float) -> Floats:
    """One for each phase. They serve every run of columns, and both axes."""
    grids = (Grid(rate, step / PHASES) for step in range(PHASES))
    return np.stack([null_projection(kernel, grid.positions(np.arange(length)), ridge)[0] for grid in grids])
