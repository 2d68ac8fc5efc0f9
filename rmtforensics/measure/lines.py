"""The lines of both axes' mirrors, and what lies at any other rate."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.mirror import Mirror, significance_of
from rmtforensics.measure.pairs import STRONG
from rmtforensics.plane import Floats, Pixels

LARGEST_FACTOR = 12.0  # beyond it, the mirror merges with the one that every real signal has at frequency 0
SMALLEST_FACTOR = 1.008
EDGE_CELLS = 2.0  # the same holds this close to rate 1
AXIS_CELLS = 0.35  # by which the axes' rates may differ, since each size was rounded on its own
LEAST_STRENGTH = 7.0
MOST_LINES = 32
HIGHEST_RATE = 0.97  # above it, photographs that were never resampled have lines too


class Lines:
    """Curves over rates, in which every rate stands for the summit within `width` of it along each axis.

    `strength` adds the axes up, and `coherence` is their mean.
    """

    def __init__(self, mirrors: tuple[Mirror, Mirror], width: float = 0.0) -> None:
        self.mirrors = mirrors
        self.points = mirrors[0].points
        self.cell = max(mirror.cell for mirror in mirrors)
        self.width = max(width, AXIS_CELLS * self.cell)
        self.summits = np.stack([self._summits(mirror, width) for mirror in mirrors])
        pairs = list(zip(mirrors, self.summits, strict=True))
        self.axis_strength = np.stack([mirror.strength[at] for mirror, at in pairs])
        self.strength = self.axis_strength.sum(axis=0)
        self.coherence = np.mean([np.abs(mirror.coherences[STRONG, at]) for mirror, at in pairs], axis=0)

    def _summits(self, mirror: Mirror, width: float) -> NDArray[np.int_]:
        reach = max(round(max(width, AXIS_CELLS * mirror.cell) * self.points), 1)
        wrapped = np.concatenate([mirror.strength[-reach:], mirror.strength, mirror.strength[:reach]])
        best, nearest = wrapped, np.arange(len(wrapped))
        covered = 1
        while step := min(covered, 2 * reach + 1 - covered):  # each pass doubles the stretch that a value stands for
            later = best[step:] > best[:-step]
            best, nearest = (np.where(later, of[step:], of[:-step]) for of in (best, nearest))
            covered += step
        return (nearest - reach) % self.points

    def index(self, rates: Pixels | float) -> Pixels:
        """Rates outside 0 to 1 fold back."""
        return np.rint(np.asarray(rates) * self.points).astype(int) % self.points

    def significance(self, rates: Pixels) -> Floats:
        """Of both axes together, at just these rates."""
        x, y = self.mirrors
        strengths = (x.strength + y.strength)[self.index(rates)]
        return np.array([significance_of(strength, 2, min(x.cell, y.cell)) for strength in strengths.tolist()])

    @cached_property
    def free_peaks(self) -> Floats:
        """The `peaks` that neither the blocks of compression nor demosaicing account for."""
        rates = self.peaks
        off_blocks = (off_grid(rates) > np.clip(self.cell, 0.004, 0.012)) & (
            off_grid(rates, 16) > min(self.cell, 0.006)
        )
        return rates[off_blocks & (rates < HIGHEST_RATE)]

    @cached_property
    def peaks(self) -> Floats:
        """The rates of the lines, strongest first, without the ripples beside stronger ones."""
        total = self.mirrors[0].strength + self.mirrors[1].strength
        cell = min(mirror.cell for mirror in self.mirrors)
        rates = np.arange(self.points) / self.points
        low, high = searched(cell)
        crest = (total >= np.roll(total, 1)) & (total > np.roll(total, -1))
        places = np.flatnonzero(crest & (self.strength > LEAST_STRENGTH) & (rates >= low) & (rates <= high))
        places = places[np.argsort(-total[places], kind="stable")][: 6 * MOST_LINES]
        # A line's ripples fall off as 1/(π·cells)² at best; uneven detail lifts them several times higher.
        cells = np.abs(np.subtract.outer(rates[places], rates[places])) / cell
        shadows = np.tril(total[places] / np.maximum(cells, 1) ** 2, -1).max(axis=1, initial=0)
        return rates[places[total[places] > shadows]][:MOST_LINES]


def searched(cell: float) -> tuple[float, float]:
    """The range of rates in which a line can be told."""
    return max(1 / LARGEST_FACTOR, EDGE_CELLS * cell), min(1 / SMALLEST_FACTOR, 1 - EDGE_CELLS * cell)


def apart(one: Pixels, other: Pixels) -> Pixels:
    """The distance between rates, once both are folded."""
    return np.abs(off_grid(one, 1) - off_grid(other, 1))


def off_grid(rates: Pixels | float, period: Pixels | int = 8) -> Pixels:
    """The distance to the nearest rate k/`period`, where blocks of that size put their lines."""
    turns = np.asarray(rates) * period
    return np.abs(turns - np.rint(turns)) / period
