"""Which kernel made an enlargement?"""

from dataclasses import dataclass

import numpy as np

from rmtforensics.evidence.examination import Enlargement
from rmtforensics.evidence.fit import SMOOTH_KERNELS, Fit, fit_kernels
from rmtforensics.evidence.picture import Picture
from rmtforensics.results import KernelScore

# A kernel is named if it leaves little more than rounding (as a residual, plus a share of the control), and leads
# the next by this many times the noise of a residual.
NEAR_ROUNDING = (1.6, 0.005)
LEAD = 0.7


@dataclass(frozen=True)
class KernelChoice:
    """`name` is None when the data cannot tell. `scores` are best first, averaged over the enlarged axes."""

    name: str | None
    scores: tuple[KernelScore, ...]


def choose_kernel(picture: Picture, found: Enlargement) -> KernelChoice:
    fits: list[Fit] = []
    for axis, stretch in found.stretches.items():
        if fit := stretch.fit or fit_kernels(picture.axes[axis], stretch.grid):
            fits.append(fit)
    residuals = {name: float(np.mean([fit.residuals[name] for fit in fits])) for name in SMOOTH_KERNELS} if fits else {}
    if repeats := [stretch.repeats.residual for stretch in found.stretches.values() if stretch.repeats]:
        residuals["nearest"] = float(np.mean(repeats))
    ranked = sorted((residual, name) for name, residual in residuals.items() if np.isfinite(residual))
    scores = tuple(KernelScore(name, residual) for residual, name in ranked)
    if repeats:
        return KernelChoice("nearest", scores)
    if len(scores) < 2:
        return KernelChoice(None, scores)
    control, freedom = np.mean([fit.control for fit in fits]), sum(fit.freedom for fit in fits)
    close = scores[0].residual <= NEAR_ROUNDING[0] + min(NEAR_ROUNDING[1] * control, 2)
    close = close and (found.exact or control > 10 * scores[0].residual)
    ahead = scores[1].residual - scores[0].residual >= LEAD * scores[0].residual * np.sqrt(2 / freedom)
    return KernelChoice(scores[0].kernel if close and ahead else None, scores)
