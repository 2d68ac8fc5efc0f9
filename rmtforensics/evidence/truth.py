"""What is known of a picture's history, from which candidates are labelled for fitting."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import radians, sin

import numpy as np

from rmtforensics.measure.grids import SourceGrid
from rmtforensics.plane import Mask
from rmtforensics.results import Box


@dataclass(frozen=True)
class TrueGrid:
    """A rate of 1 means that the axis was left alone. `mask` is None if the grid holds throughout.

    `bend` is the share by which a perspective lets the rates stray.
    """

    rates: tuple[float, float]
    angle: float = 0.0
    bend: float = 0.0
    mask: Mask | None = field(default=None, repr=False)

    @property
    def is_square(self) -> bool:
        return abs(self.rates[0] - self.rates[1]) < max(0.02 * min(self.rates), self.bend)


@dataclass(frozen=True)
class Truth:
    """`causes` says, by an explanation's name, whether it took part, or None if that is unknown. Others did not.

    `masks` confine some of them to a part. `reductions` are the factors, along x and y, by which the picture is smaller
    than it once was, or None if that is unknown.
    """

    grids: tuple[TrueGrid, ...] = ()
    causes: Mapping[str, bool | None] = field(default_factory=dict)
    masks: Mapping[str, Mask] = field(default_factory=dict, repr=False)
    reductions: tuple[tuple[float, float], ...] | None = None

    def has(self, cause: str, box: Box | None = None) -> bool | None:
        """Anywhere, or throughout a box. None also if it holds in some of the box."""
        share = self.masks[cause][box.slices].mean() if box and cause in self.masks else 1.0
        return self.causes.get(cause, False) if share > 0.9 else None if share else False

    def within(self, box: Box) -> "Truth":
        """Of the picture cut to a box."""
        cut = (grid if grid.mask is None else replace(grid, mask=grid.mask[box.slices]) for grid in self.grids)
        return replace(self, grids=tuple(cut), masks={name: mask[box.slices] for name, mask in self.masks.items()})

    def match(self, grid: SourceGrid, box: Box, coherence: float) -> tuple[bool | None, TrueGrid | None]:
        """Whether a grid is true of a box, or None if it is partly right; and the true grid that it matches."""
        judged = [(_agrees(grid, box, coherence, true), true) for true in self.grids]
        return next((pair for wanted in (True, None) for pair in judged if pair[0] is wanted), (False, None))


def _agrees(grid: SourceGrid, box: Box, coherence: float, true: TrueGrid) -> bool | None:
    along, across = (box.width, box.height)[:: -1 if grid.lead else 1]
    cell = 1 / (min(along, across, 576) if grid.angle else max(along - 24, 16))
    rate, slack = true.rates[grid.lead], 0.8 * cell + 1.5 * true.bend * grid.rate
    if grid.angle:
        square, askew = SourceGrid((float(np.mean(true.rates)),) * 2, true.angle), 0.0
        if grid.distance(square) >= slack + abs(true.rates[0] - true.rates[1]):
            return False
    else:
        askew = abs(rate * sin(radians(true.angle))) * across
        if rate >= 1 or abs(grid.rate - rate) > slack + askew / across * 0.1 or askew > 4:
            return False
    sure = askew < 1 and not (true.bend and coherence < 0.35)
    if true.mask is not None:
        inside = true.mask[box.slices]
        if not inside.any():
            return False
        if inside.shape == true.mask.shape:
            sure &= bool(inside.mean() > 0.35)
        else:
            sure &= bool(inside.mean() > 0.5 or (inside.sum() > 0.5 * true.mask.sum() and inside.mean() > 0.25))
    return sure or None
