"""Interlacing. Where things moved between the two fields of a frame, every second line belongs elsewhere."""

from collections.abc import Sequence

import numpy as np

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.features.area import area_features
from rmtforensics.measure.filters import quantiles
from rmtforensics.measure.spectra import Weights
from rmtforensics.regions.areas import Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features, logged

NAME = TABLE = "interlacing"
SIDE = 16  # of the squares in which lines are compared


def propose(area: Area) -> list[Candidate]:
    return [Candidate(peaks=(0.5,))] if area.is_picture else []


def features(area: Area, candidates: Sequence[Candidate]) -> Features:
    """Each pair is for the axis that is less combed, and the one that is more."""
    measured = area.measured
    greys, half = measured.picture.greys(measured.picture.pixels[measured.window.slices]), measured.lines.index(0.5)
    axes = []
    for view, mirror in zip((greys.T, greys), measured.mirrors, strict=True):
        middle = view[1:-1, ::2]
        # In a comb, a line differs more from its neighbours than they do from each other.
        near, far = (_in_squares(np.abs(rows - view[2:, ::2])) for rows in (middle, view[:-2, ::2]))
        combed = quantiles(np.log((near + SIDE**2 / 2) / (far + SIDE**2 / 2)).ravel(), (0.5, 0.9, 0.99))
        axes.append([*combed, logged(mirror.strength[half]), np.abs(mirror.coherences[:2, half]).max()])
    less, more = sorted(axes, key=lambda values: values[1])
    names = ("usual_comb", "high_comb", "highest_comb", "strength", "coherence")
    found = area_features(measured)
    for name, low, high in zip(names, less, more, strict=True):
        found |= {f"{name}_less": low, f"{name}_more": high, f"{name}_apart": high - low}
    return found


def _in_squares(steps: Weights) -> Weights:
    """The sums, of steps that are given in every second column."""
    down, across = (np.arange(n) // side for n, side in zip(steps.shape, (SIDE, SIDE // 2), strict=True))
    rows, columns = (np.equal.outer(np.arange(at[-1] + 1), at).astype(np.float32) for at in (down, across))
    return rows @ steps @ columns.T


def label(area: Area, candidate: Candidate, truth: Truth) -> bool | None:
    return truth.has(NAME)


def explain(candidate: Candidate) -> Reason:
    return Reason(
        "interlaced", "Every second line is out of step, as in interlaced video. That repeats, but is no enlargement."
    )
