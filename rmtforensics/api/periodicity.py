"""The curves of how strongly each axis repeats, for plots."""

from typing import Literal

import numpy as np

from rmtforensics.analysis.gathering import Evidence
from rmtforensics.measure.lines import searched
from rmtforensics.measure.mirror import strength_for
from rmtforensics.results import Periodicity

POINTS = 2000
SIGNIFICANCE = 4.0
AXES: tuple[Literal["x", "y"], ...] = ("x", "y")


def periodicity(evidence: Evidence | None) -> tuple[Periodicity, ...]:
    curves = []
    for name, mirror in zip(AXES, evidence.measured.mirrors if evidence else (), strict=False):
        low, high = searched(mirror.cell)
        rates = np.arange(mirror.points) / mirror.points
        places = np.flatnonzero((rates >= low) & (rates <= high))[::-1]
        groups = places[: len(places) - len(places) % (many := -(-len(places) // POINTS))].reshape(-1, many)
        places = np.take_along_axis(groups, mirror.strength[groups].argmax(axis=1)[:, None], axis=1)[:, 0]
        threshold = strength_for(SIGNIFICANCE, mirror.cell)
        curves.append(
            Periodicity(
                axis=name,
                factors=1 / rates[places],
                strength=mirror.strength[places].astype(np.float64),
                threshold=threshold,
            )
        )
    return tuple(curves)
