"""Lines: rates at which the mirror stands out from chance, along one axis or both."""

from dataclasses import dataclass
from math import log, log1p

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.measure.mirror import Mirror

LARGEST_FACTOR = 12.0  # beyond it, the mirror merges with the one that every real signal has at frequency 0
SMALLEST_FACTOR = 1.008
EDGE_CELLS = 2.0  # the same holds this close to rate 1
FRINGE = (0.98, 0.35)  # above this rate, photographs that were never resampled have lines up to this coherence
MOST_LINES = 24
LEAST_STRENGTH = 5.0
WEAKER_AXIS = 0.12  # the least share of a joint line's strength that each axis must bring
# Chances that noise gets per cell: the summit may lie anywhere in it, at either of two floors, along x, y or both.
TRIALS_PER_CELL = 8


@dataclass(frozen=True)
class Line:
    """`rates` has one entry per axis, and the other figures are over all of them.

    `significance` is −log10 of the chance that noise reaches this strength at any rate. `opposite` is the coherence
    at 1 − rate in this line's phase: it is negative where pixels were picked rather than blended.
    """

    rates: tuple[float, ...]
    strength: float
    significance: float
    coherence: float
    opposite: float
    cell: float

    @property
    def rate(self) -> float:
        return sum(self.rates) / len(self.rates)

    @property
    def least_coherence(self) -> float:
        """The coherence less its standard error."""
        return self.coherence * (1 - (2 * max(self.strength, 1.0)) ** -0.5)

    def lies_at(self, rate: float, cells: float = 0.5) -> bool:
        return abs(self.rate - rate) <= cells * self.cell


def is_fringe(line: Line) -> bool:
    return line.rate > FRINGE[0] and line.coherence < FRINGE[1]


def significance_of(strength: float, mirrors: tuple[Mirror, ...]) -> float:
    """The strength is a sum of one exponential variable per axis, and the chances add up over all cells."""
    log_chance = -strength + (log1p(strength) if len(mirrors) == 2 else 0)
    return max(-(log_chance + log(TRIALS_PER_CELL / min(mirror.cell for mirror in mirrors))) / log(10), 0.0)


def strength_for(significance: float, mirror: Mirror) -> float:
    """The strength at which one axis alone reaches `significance`."""
    return significance * log(10) + log(TRIALS_PER_CELL / mirror.cell)


def searched(mirrors: tuple[Mirror, ...]) -> tuple[float, float]:
    """The range of rates in which a line can be told."""
    cell = max(mirror.cell for mirror in mirrors)
    return max(1 / LARGEST_FACTOR, EDGE_CELLS * cell), min(1 / SMALLEST_FACTOR, 1 - EDGE_CELLS * cell)


def line_at(rate: float, mirrors: tuple[Mirror, ...], cells: float = 0.4) -> Line:
    """The line within `cells` of `rate`. The axes may differ that much, since each size was rounded on its own."""
    cell = max(mirror.cell for mirror in mirrors)
    points = len(mirrors[0].rates)
    reach = round(cells * cell * points)
    near = (mirrors[0].index(rate) + np.arange(-reach, reach + 1)) % points
    summits = [(mirror, int(near[mirror.strength[near].argmax()])) for mirror in mirrors]
    strength = sum(float(mirror.strength[at]) for mirror, at in summits)
    return Line(
        rates=tuple(mirror.summit(at) for mirror, at in summits),
        strength=strength,
        significance=significance_of(strength, mirrors),
        coherence=float(np.mean([abs(mirror.coherence[at]) for mirror, at in summits])),
        opposite=float(
            np.mean([(m.coherence[-at] * np.exp(1j * np.angle(m.coherence[at]))).real for m, at in summits])
        ),
        cell=cell,
    )


def find_lines(mirrors: tuple[Mirror, ...]) -> list[Line]:
    """The lines that all of `mirrors` share, strongest first, without the ripples beside stronger ones."""
    rates = mirrors[0].rates
    cell = max(mirror.cell for mirror in mirrors)
    total = np.sum([mirror.strength for mirror in mirrors], axis=0)
    reach = max(round(cell * len(rates)), 1)
    summit = total >= sliding_window_view(np.pad(total, reach), 2 * reach + 1).max(axis=1)
    low, high = searched(mirrors)
    places = np.flatnonzero(summit & (total > LEAST_STRENGTH) & (rates >= low) & (rates <= high))

    lines: list[Line] = []
    kept: list[int] = []
    for at in places[np.argsort(-total[places])][: 4 * MOST_LINES]:
        # A line's ripples fall off as 1/(π·cells)² at best; uneven detail lifts them several times higher.
        if any(total[at] < total[other] * (cell / (rates[at] - rates[other])) ** 2 for other in kept):
            continue
        kept.append(at)
        line = line_at(float(rates[at]), mirrors)
        weaker = min(mirror.strength[mirror.index(rate)] for mirror, rate in zip(mirrors, line.rates, strict=True))
        if weaker >= min(WEAKER_AXIS * line.strength, 12):
            lines.append(line)
    return lines[:MOST_LINES]
