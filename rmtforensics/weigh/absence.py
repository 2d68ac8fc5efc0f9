"""What can be said of a picture beyond its findings: the factors that are ruled out, and the odds on the rest."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rmtforensics.measure.grids import KINDS
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.mirror import Floats
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.weigh.figures import Figures
from rmtforensics.weigh.models import limits, scale, scorer
from rmtforensics.weigh.picture import (
    FACTORS,
    NO_GRID,
    Scored,
    picture_figures,
    score_figures,
    smoothness_figures,
    trace_figures,
)
from rmtforensics.weigh.weighing import Weight


class Absence:
    """`weights` are those of all the grids that were tried. `tiles` is None if parts were not searched for."""

    def __init__(self, measured: Measurements, weights: Sequence[Weight], tiles: UprightTiles | None) -> None:
        self.measured, self.weights, self.tiles = measured, weights, tiles

    @cached_property
    def _figures(self) -> Figures:
        whole = ([w for w in self.weights if w.trials.kind == kind and not w.trials.place] for kind in KINDS)
        upright, turned = (
            Scored(np.array([w.grid.rate for w in some]), np.array([w.score for w in some])) for some in whole
        )
        return picture_figures(self.measured) | score_figures(upright, turned, self.measured.picture.pixels.size)

    @cached_property
    def _scores(self) -> Floats:
        return scorer("factor")(self._figures)

    @property
    def log10_lr(self) -> float:
        """For an enlargement of the whole by any factor."""
        return scale("picture")(self._scores[0])

    @property
    def ruled_out_from(self) -> float | None:
        return ruled_out_from(self._scores, limits().factors)

    @cached_property
    def traceless(self) -> bool:
        """Whether a part would have shown, in its grid or its smoothness. True if parts were not searched for."""
        if self.tiles is None:
            return True
        parts: dict[str, float] = {}
        for weight in self.weights:
            parts[weight.search] = max(parts.get(weight.search, NO_GRID), weight.score)
        figures = trace_figures(self._figures, self._scores, parts) | smoothness_figures(self.tiles)
        return bool(scorer("trace")(figures)[0] < limits().trace)


def ruled_out_from(scores: Floats, under: Floats) -> float | None:
    """The least of `FACTORS` that is ruled out together with all above it."""
    cleared = np.logical_and.accumulate((scores < under)[::-1])[::-1]
    return float(FACTORS[cleared.argmax()]) if cleared.any() else None
