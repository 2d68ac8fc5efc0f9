"""Undo a nearest-neighbour enlargement: which source pixel does each pixel copy?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Pixels

BAND = 256
LIMP = 0.75  # source pixels by which the copied one may stray from a straight line
BLEND = (0.25, 30.0)  # the variance that rounding leaves of a blend, and how many times more its neighbours must differ
BLENDED_SHARE = 0.1


def has_blends(picture: Picture) -> bool:
    """Whether many columns are exact blends of their two neighbours, as a box filter puts between its copies."""
    values = picture.steps(picture.pixels[spread(picture.height, 128), :1024])
    own, across = values[:, 1:-1] - values[:, :-2], values[:, 2:] - values[:, :-2]
    power = (across**2).mean(axis=0)
    weight = (own * across).mean(axis=0) / np.maximum(power, 1e-9)
    left = ((own - weight * across) ** 2).mean(axis=0)
    telling = power >= BLEND[0] * BLEND[1]
    blends = telling & (left <= BLEND[0]) & (np.abs(weight - 0.5) < 0.45)
    return bool(blends.sum() > max(BLENDED_SHARE * telling.sum(), 3))


def copy_starts(channels: Sequence[Pixels], grid: Grid) -> NDArray[np.int_]:
    """The first column of each source pixel's copies.

    The pixels decide where they can, since resizers break ties differently. The grid decides where they are flat.
    """
    length = channels[0].shape[1]
    changed = np.zeros(length, dtype=bool)
    changed[0] = True
    for channel in channels:
        for top in range(0, len(channel), BAND):
            band = channel[top : top + BAND]
            changed[1:] |= (band[:, 1:] != band[:, :-1]).any(axis=0)
    places = np.arange(length)
    sources = np.cumsum(changed)
    line = np.polyfit(places, sources, 1)
    if np.abs(np.polyval(line, places) - sources).max() <= LIMP and abs(line[0] - grid.rate) * length < 2:
        return np.flatnonzero(changed)

    starts = np.diff(np.floor(grid.positions(places) + 0.5), prepend=-np.inf) > 0
    for place in np.flatnonzero(changed & ~starts):
        for beside in (place - 1, place + 1):
            if beside < length and starts[beside] and not changed[beside]:
                starts[beside], starts[place] = False, True
                break
    found = np.flatnonzero(starts)
    if len(found) > max(round(length * grid.rate), 2):  # a flat margin lets the grid stray past an end
        copies = np.diff(found, append=length)
        spare = [index for index in (1, -1) if not changed[found[index]]]
        if spare:
            found = np.delete(found, min(spare, key=lambda index: copies[min(index, 0)]))
    return found
