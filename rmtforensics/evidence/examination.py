"""All that is measured on one area, and the form in which an enlargement of it is stated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rmtforensics.evidence import jpeg
from rmtforensics.evidence.combs import comb_rate
from rmtforensics.evidence.lines import Line, find_lines, is_fringe
from rmtforensics.evidence.patterns import is_drawn, is_tonal
from rmtforensics.measure.fit import Fit, Grid, fit_kernels
from rmtforensics.measure.mirror import Mirror, measure_mirrors
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rank import Rank, measure_rank
from rmtforensics.measure.repeats import Repeats, find_repeats
from rmtforensics.measure.stretch import Stretch

SMALLEST_SIDE = 24

Axes = tuple[int, ...]  # 0 is x and 1 is y
BOTH: Axes = (0, 1)
Proof = Literal["fit", "repeats", "mirror"]


@dataclass(frozen=True)
class Enlargement:
    """`stretches` maps each axis that shows an enlargement to it. `line` is the mirror at the rate found."""

    proof: Proof
    stretches: dict[int, Stretch]
    line: Line

    @property
    def exact(self) -> bool:
        return all(stretch.exact for stretch in self.stretches.values())

    @property
    def rate(self) -> float:
        """The mean over the axes."""
        return sum(stretch.grid.rate for stretch in self.stretches.values()) / len(self.stretches)

    @property
    def significance(self) -> float:
        """The line's, or that of the rhythm of exactly repeated pixels if it is higher."""
        rhythm = sum(s.repeats.significance for s in self.stretches.values() if s.repeats and s.exact)
        return max(self.line.significance, rhythm)


class Examination:
    """Each measurement is made when first needed. The area must be at least `SMALLEST_SIDE` each way."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.mirrors = measure_mirrors(picture)
        self.lines = {axes: find_lines(self.mirrors_of(axes)) for axes in (BOTH, (0,), (1,))}
        self._fits: dict[tuple[int, int], Fit | None] = {}

    def mirrors_of(self, axes: Axes) -> tuple[Mirror, ...]:
        return tuple(self.mirrors[axis] for axis in axes)

    @cached_property
    def ranks(self) -> tuple[Rank, ...]:
        return tuple(map(measure_rank, self.picture.axes))

    @cached_property
    def repeats(self) -> tuple[Repeats | None, ...]:
        return tuple(map(find_repeats, self.picture.axes))

    @cached_property
    def compressed(self) -> bool:
        return jpeg.has_grid(self.mirrors)

    @cached_property
    def drawn(self) -> bool:
        return is_drawn(self.picture)

    @cached_property
    def strongest(self) -> Line | None:
        """The most significant line that neither compression nor demosaicing accounts for."""
        lines = [line for found in self.lines.values() for line in found if not (jpeg.on_grid(line) or is_fringe(line))]
        return max(lines, key=lambda line: line.significance, default=None)

    def is_tonal(self, rate: float, axes: Axes) -> bool:
        return any(is_tonal(self.picture.axes[axis], rate) for axis in axes)

    def earlier_grid_rate(self, line: Line, axes: Axes) -> float | None:
        return comb_rate(line, self.mirrors_of(axes), compressed=self.compressed)

    def stretch_at(self, axis: int, rate: float) -> Stretch:
        """The grid that the mirror alone gives."""
        mirror = self.mirrors[axis]
        # The Cramér-Rao bound for one tone is 0.39 cells over the root of its strength; detail is never even.
        error = 0.6 * mirror.cell / np.sqrt(max(mirror.strength[mirror.index(rate)], 1.0))
        return Stretch(Grid(*mirror.sharpen(rate)), float(error))

    def mirrored_at(self, line: Line, axes: Axes) -> Enlargement:
        stretches = {axis: self.stretch_at(axis, rate) for axis, rate in zip(axes, line.rates, strict=True)}
        return Enlargement("mirror", stretches, line)

    def close_fit(self, axis: int, rate: float) -> Fit | None:
        """The kernels' fit at `rate`, unless a quick look shows that none comes near the rounding noise."""
        key = (axis, self.mirrors[axis].index(rate))
        if key not in self._fits:
            self._fits[key] = fit_kernels(self.picture.axes[axis], self.stretch_at(axis, rate).grid, only_if_close=True)
        return self._fits[key]
