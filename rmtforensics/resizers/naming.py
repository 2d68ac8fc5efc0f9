"""Which kernel made an enlargement?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rmtforensics.measure.fit import SMOOTH_KERNELS, Fit, fit_kernels, null_projection
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.stretch import Stretch
from rmtforensics.results import KernelScore

# A kernel is named if it leaves little more than rounding (as a residual, plus a share of the control), and leads
# the next by this many times the noise of a residual.
NEAR_ROUNDING = (1.6, 0.005)
LEAD = 0.7
FAR_AHEAD = 5.0  # or if the next leaves this many times as much, as happens in deep data
SOURCE_SIDE = 256
SOURCE_MARGIN = 6  # source pixels at each end that the output does not pin down
WHOLE_NUMBERED = 3.5  # in standard deviations of chance


@dataclass(frozen=True)
class KernelChoice:
    """`name` is None when the data cannot tell. `scores` are best first, averaged over the enlarged axes."""

    name: str | None
    scores: tuple[KernelScore, ...]
    contrast: float  # of the best fit, along the axis where it is lower


def choose_kernel(picture: Picture, stretches: Mapping[int, Stretch]) -> KernelChoice:
    """`stretches` maps each enlarged axis, 0 for x and 1 for y, to its grid in `picture`."""
    exact = all(stretch.exact for stretch in stretches.values())
    fits: list[Fit] = []
    for axis, stretch in stretches.items():
        if fit := stretch.fit or fit_kernels(picture.axes[axis], stretch.grid):
            fits.append(fit)
    residuals = {name: float(np.mean([fit.residuals[name] for fit in fits])) for name in SMOOTH_KERNELS} if fits else {}
    if repeats := [stretch.repeats.residual for stretch in stretches.values() if stretch.repeats]:
        residuals["nearest"] = float(np.mean(repeats))
    ranked = sorted((residual, name) for name, residual in residuals.items() if np.isfinite(residual))
    scores = tuple(KernelScore(name, residual) for residual, name in ranked)
    if repeats:
        return KernelChoice("nearest", scores, np.inf if exact else 1.0)
    if len(scores) < 2:
        return KernelChoice(None, scores, 1.0)
    best, second = scores[0].residual, scores[1].residual
    control, freedom = float(np.mean([fit.control for fit in fits])), sum(fit.freedom for fit in fits)
    close = best <= NEAR_ROUNDING[0] + min(NEAR_ROUNDING[1] * control, 2) and (exact or control > 10 * best)
    rivals = [score.kernel for score in scores if score.residual - best < LEAD * best * (2 / freedom) ** 0.5]
    name = scores[0].kernel if (close and len(rivals) == 1) or second >= FAR_AHEAD * best else None
    if exact and len(rivals) > 1:
        name = _whole_numbered(picture, stretches, [score.kernel for score in scores[: len(rivals) + 1]])
        scores = tuple(sorted(scores, key=lambda score: score.kernel != name))
    return KernelChoice(name, scores, min(fit.contrast for fit in fits))


def _whole_numbered(picture: Picture, stretches: Mapping[int, Stretch], kernels: list[str]) -> str | None:
    """The one kernel under which the source's pixels come out as whole numbers.

    This parts kernels that leave the same residual, as linear and Catmull-Rom do at a factor of 2.
    """
    places = [
        np.arange(max(side - SOURCE_SIDE, 0) // 2, side)[:SOURCE_SIDE] for side in (picture.width, picture.height)
    ]
    values = picture.steps(picture.pixels[np.ix_(places[1], places[0])])
    scores = {}
    for kernel in kernels:
        source = values - values.mean().round()
        for axis, stretch in stretches.items():
            _, inverse = null_projection(kernel, stretch.grid.positions(places[axis]), 1e-9)
            inverse = inverse[SOURCE_MARGIN:-SOURCE_MARGIN]
            source = inverse @ source if axis else source @ inverse.T
        scores[kernel] = abs(np.exp(2j * np.pi * source).sum()) / np.sqrt(max(source.size, 1))
    second, best = sorted(scores, key=scores.__getitem__)[-2:]
    return best if scores[best] >= max(WHOLE_NUMBERED, 2 * scores[second]) else None
