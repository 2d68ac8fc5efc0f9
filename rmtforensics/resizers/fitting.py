"""One kernel fitted to all the enlarged axes: its grids, a cubic's b and c, and whether another shape fits better."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmtforensics.kernels import cubic
from rmtforensics.measure.fit import Grid
from rmtforensics.plane import Floats
from rmtforensics.resizers.catalogue import Candidate, cubic_candidate
from rmtforensics.resizers.light import Light
from rmtforensics.resizers.strips import Projection, Strips

STEPS = 8
LONGEST_STEP = 0.2  # in source pixels, and in b and c
SETTLED = 9.0  # a step that gains less χ² is the last
NUDGE = 1e-6
CUBIC_RANGE = ((-0.5, -0.5), (1.5, 1.5))
BUMPS = np.arange(12) / 3  # where a kernel's shape is let go, in source pixels from its centre
BUMP_WIDTH = 0.25


@dataclass(frozen=True)
class Fitted:
    """A candidate on the strips of each enlarged axis. `covariance` is of each axis's shift and tilt, then b and c."""

    candidate: Candidate
    axes: Mapping[int, Projection]
    covariance: Floats | None = None

    @classmethod
    def of(cls, candidate: Candidate, strips: Mapping[int, Strips], grids: Mapping[int, Grid]) -> "Fitted":
        return cls(candidate, {axis: Projection(strips[axis], candidate.kernel, grids[axis]) for axis in strips})

    @property
    def strips(self) -> dict[int, Strips]:
        return {axis: projection.strips for axis, projection in self.axes.items()}

    @property
    def grids(self) -> dict[int, Grid]:
        return {axis: projection.grid for axis, projection in self.axes.items()}

    @property
    def light(self) -> Light | None:
        return next(iter(self.axes.values())).strips.light

    @property
    def residuals(self) -> Floats:
        return np.array([projection.residual for projection in self.axes.values()])

    @property
    def residual(self) -> float:
        return float(self.residuals.mean())

    @property
    def freedoms(self) -> Floats:
        return np.array([projection.freedom for projection in self.axes.values()])

    @cached_property
    def noises(self) -> Floats:
        """What each axis's χ² is divided by. Rounding between two passes is shared by neighbouring rows."""
        sharing = 1 / min(grid.rate for grid in self.grids.values())
        return np.maximum(self.residuals, 0.8) + np.clip(self.residuals - 1, 0, 1) * (sharing - 1)

    @cached_property
    def controls(self) -> Floats:
        """Each axis's residual with the source half a pixel off."""
        misplaced = {axis: grid.misplaced for axis, grid in self.grids.items()}
        return Fitted.of(self.candidate, self.strips, misplaced).residuals

    def lead_over(self, residuals: Floats) -> float:
        """The χ² by which this fits better than something that leaves `residuals`."""
        if not np.isfinite(self.residual):
            return -np.inf
        return float(((residuals - self.residuals) * self.freedoms / self.noises).sum())

    def with_candidate(self, candidate: Candidate) -> "Fitted":
        return self if candidate is self.candidate else Fitted.of(candidate, self.strips, self.grids)

    def in_light(self, light: Light | None) -> "Fitted":
        strips = {axis: replace(strips, light=light) for axis, strips in self.strips.items()}
        return Fitted.of(self.candidate, strips, self.grids)

    def without_outliers(self) -> "Fitted":
        strips = {axis: projection.without_outliers() for axis, projection in self.axes.items()}
        same = all(strips[axis] is projection.strips for axis, projection in self.axes.items())
        return self if same else Fitted.of(self.candidate, strips, self.grids)

    @cached_property
    def pixel_residuals(self) -> Floats:
        """`residuals` with each pixel weighed by its own noise, which makes those of different lights comparable."""
        return np.array([p.by_row()[p.strips.usable].mean() for p in self.axes.values()])

    @property
    def rate_errors(self) -> dict[int, float]:
        if self.covariance is None:
            return {}
        tilts = np.sqrt(np.abs(self.covariance.diagonal()))[1::2]
        return {
            axis: float(tilt / _lever(p.strips)[1]) for (axis, p), tilt in zip(self.axes.items(), tilts, strict=False)
        }


def _lever(strips: Strips) -> tuple[float, float]:
    """The middle of the strips, and how far they reach from it."""
    first, last = strips.places[0, 0], strips.places[-1, -1]
    return (first + last) / 2, (last - first) / 2


def refine(fitted: Fitted, *, free: bool = False, steps: int = STEPS) -> Fitted:
    """Gauss-Newton on the grids and, if `free`, on a cubic's b and c, with the source projected out."""
    for _ in range(steps):
        if not np.isfinite(fitted.residual):
            break
        normal, gradient = _normal_equations(fitted, free=free)
        covariance = np.linalg.inv(normal + np.eye(len(normal)) * (1 + 1e-12 * normal.trace()))
        step = covariance @ gradient
        moved = _moved(fitted, step * LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP))
        better = moved is not None and fitted.lead_over(moved.residuals) < 0
        fitted = replace(moved if moved and better else fitted, covariance=covariance)
        if not better or step @ gradient < SETTLED:
            break
    return fitted


def _normal_equations(fitted: Fitted, *, free: bool) -> tuple[Floats, Floats]:
    count = 2 * len(fitted.axes) + 2 * free
    normal, gradient = np.zeros((count, count)), np.zeros(count)
    for index, (projection, noise) in enumerate(zip(fitted.axes.values(), fitted.noises, strict=True)):
        kernel, strips = projection.kernel, projection.strips
        shift = (projection.weights_of(kernel, NUDGE) - projection.weights_of(kernel, -NUDGE)) / (2 * NUDGE)
        middle, reach = _lever(strips)
        changes, unknowns = [shift, shift * ((strips.places - middle) / reach)[..., None]], [2 * index, 2 * index + 1]
        if free and (given := fitted.candidate.parameters):  # the weights are linear in b and c
            others = (cubic(given.b + 1, given.c), cubic(given.b, given.c + 1))
            changes += [projection.weights_of(other) - projection.weights for other in others]
            unknowns += [count - 2, count - 1]
        (slopes,) = projection.slopes(np.stack(changes), strips.gram)
        normal[np.ix_(unknowns, unknowns)] += slopes.normal / noise
        gradient[unknowns] += slopes.gradient / noise
    return normal, gradient


def _moved(fitted: Fitted, step: Floats) -> Fitted | None:
    grids, candidate = {}, fitted.candidate
    for (axis, projection), (shift, tilt) in zip(fitted.axes.items(), step.reshape(-1, 2), strict=False):
        middle, reach = _lever(projection.strips)
        rate, phase = projection.grid
        grids[axis] = Grid(float(rate + tilt / reach), float(phase + shift - tilt * middle / reach))
    if len(step) > 2 * len(grids) and candidate.parameters:
        candidate = cubic_candidate(*np.clip(candidate.parameters + step[-2:], *CUBIC_RANGE))
    return Fitted.of(candidate, fitted.strips, grids) if all(0 < grid.rate < 1 for grid in grids.values()) else None


def shape_gain(fitted: Fitted) -> float:
    """The χ² that letting the kernel's shape go would gain: about 20 if the kernel is right.

    Coarse and fine detail along the other axis each get a shape of their own. That shows up a resizer which does not
    work one axis at a time, such as EWA.
    """
    normals, gradients = np.zeros((2, len(BUMPS), len(BUMPS))), np.zeros((2, len(BUMPS)))
    for projection, noise in zip(fitted.axes.values(), fitted.noises, strict=True):
        bumps = np.exp(-0.5 * ((np.abs(projection.distances) - BUMPS[:, None, None, None]) / BUMP_WIDTH) ** 2)
        bumps *= projection.pinned
        changes = bumps - projection.weights * bumps.sum(axis=3, keepdims=True)
        for band, slopes in enumerate(projection.slopes(changes, *projection.strips.band_grams)):
            normals[band] += slopes.normal / noise
            gradients[band] += slopes.gradient / noise
    return float(np.einsum("bi,bij,bj->", gradients, np.linalg.pinv(normals, 1e-8, hermitian=True), gradients))
