"""Fit interpolation kernels to a picture's rows.

An interpolated row is H·source plus rounding noise. Projected on the null space of the right H, only the noise is
left: a variance of Δ²/12. With the source pixels put half a step off, the picture's detail is left as well.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.kernels import KERNELS, interpolation_matrix
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats, Pixels

SMOOTH_KERNELS = tuple(name for name in KERNELS if name != "nearest")
ROUNDING = 1 / 12
# More and longer segments, or more rows, would sharpen the residual and slow the fit.
SEGMENTS = 3
SEGMENT_LENGTH = 64
LONGEST_SEGMENT = 256
ROWS = 512
REFINEMENTS = 2
# A start that leaves more than this, plus this share of what a misplaced grid leaves, will not refine to rounding.
HOPELESS = (3.0, 0.1)
PROBES = ("catmull-rom", "linear", "lanczos3")
WORTH_PROBING = 1.3  # how many times as much the misplaced grid must leave of the first probe, for more to be tried
WORTH_REFINING = 2.5  # and of the best probe, for the grid to be refined


class Grid(NamedTuple):
    """Output pixel x lies at `rate`·x + `phase` in the source, whose pixels are at whole numbers."""

    rate: float
    phase: float

    def positions(self, pixels: NDArray[np.int_]) -> Floats:
        # Rounded, so that a position half way between source pixels is not nudged to either side by arithmetic.
        return np.round((self.rate * pixels + self.phase) * 2.0**36).astype(np.float64) / 2.0**36

    def moved(self, pixels: int) -> "Grid":
        """The same grid for a picture that starts `pixels` later."""
        return Grid(self.rate, self.phase + self.rate * pixels)

    @property
    def misplaced(self) -> "Grid":
        return Grid(self.rate, self.phase + 0.5)


@dataclass(frozen=True)
class Fit:
    """Residuals are in units of Δ²/12. `control` is the best kernel's on the misplaced grid.

    `freedom` counts the values in the null space, and `rate_error` is the standard error of the grid's rate.
    """

    grid: Grid
    residuals: dict[str, float]
    control: float
    freedom: float
    rate_error: float
    depth: float  # the picture's

    @property
    def kernel(self) -> str:
        return min(self.residuals, key=self.residuals.__getitem__)

    @property
    def residual(self) -> float:
        return self.residuals[self.kernel]

    @property
    def contrast(self) -> float:
        """The control over the residual. A residual under the rounding noise shows flatness, not a better fit."""
        return self.control / max(self.residual, 1.0)


def null_projection(kernel: str, positions: Floats, ridge: float) -> tuple[Floats, Pixels]:
    """The matrix that leaves what no source can explain, and the one that gives the source.

    `ridge` is the noise's variance over the source's: a kernel's tail that stays under the noise explains nothing.
    """
    matrix = interpolation_matrix(kernel, positions)
    normal = matrix.T @ matrix
    normal.flat[:: len(normal) + 1] += ridge
    inverse = np.linalg.solve(normal, matrix.T)
    projection = matrix @ -inverse
    projection.flat[:: len(projection) + 1] += 1
    return projection, inverse


def ridge_for(variance: float) -> float:
    return float(np.clip(0.1 * ROUNDING / (variance + ROUNDING), 1e-13, 1e-3))


class _Segment(NamedTuple):
    pixels: NDArray[np.int_]
    gram: Floats
    rows: int
    ridge: float


def _segments(picture: Picture, rate: float) -> list[_Segment]:
    """Stretches of the rows, clear of the picture's border (where resizers differ) and of clipped values."""
    margin = min(picture.width // 16, int(4 / rate) + 1)
    room = picture.width - 2 * margin
    length = min(room, max(SEGMENT_LENGTH, int(min(4 / max(1 - rate, 1e-3), LONGEST_SEGMENT))))
    rows = spread(picture.height, ROWS)
    segments = []
    for start in np.linspace(margin, margin + room - length, min(SEGMENTS, round(room / length))).astype(int):
        stored = picture.pixels[rows, start : start + length]
        lowest, highest = stored.min(axis=1), stored.max(axis=1)
        varied = highest > lowest
        unclipped = varied & (lowest > picture.low) & (highest < picture.high)
        values = picture.steps(stored[unclipped if unclipped.sum() >= 8 else varied])
        if len(values):
            values -= values.mean(axis=1, keepdims=True)
            ridge = ridge_for(float(values.var()))
            segments.append(_Segment(np.arange(start, start + length), values.T @ values, len(values), ridge))
    return segments


def _misfit(segments: list[_Segment], kernel: str, grid: Grid) -> tuple[float, float]:
    """The residual and its degrees of freedom."""
    energy = freedom = 0.0
    for segment in segments:
        projection, _ = null_projection(kernel, grid.positions(segment.pixels), segment.ridge)
        energy += float(np.vdot(projection @ segment.gram, projection))
        freedom += segment.rows * float(np.vdot(projection, projection))
    # Under one value per row, the "null space" is only the ridge's leakage.
    enough = freedom >= 0.5 * sum(segment.rows for segment in segments)
    return (max(energy, 0.0) / freedom / ROUNDING if enough else np.inf), freedom


def _refine(segments: list[_Segment], kernel: str, grid: Grid) -> tuple[Grid, float]:
    """Gauss-Newton on rate and phase, with the source projected out. Also the rate's standard error."""
    middle = (segments[0].pixels[0] + segments[-1].pixels[-1]) / 2
    reach = middle - segments[0].pixels[0]
    error = np.inf
    for _ in range(REFINEMENTS):
        normal, gradient = np.zeros((2, 2)), np.zeros(2)
        for segment in segments:
            positions = grid.positions(segment.pixels)
            projection, inverse = null_projection(kernel, positions, segment.ridge)
            slope = _slope(kernel, positions) @ inverse
            lever = (segment.pixels - middle)[:, None] / reach
            effects = np.stack([projection @ slope, projection @ (lever * slope)])
            weighted = (effects @ segment.gram).reshape(2, -1)
            normal += weighted @ effects.reshape(2, -1).T
            gradient += weighted @ projection.ravel()
        covariance = np.linalg.pinv(normal)
        shift, tilt = np.clip(covariance @ gradient, -0.15, 0.15)
        grid = Grid(grid.rate + tilt / reach, grid.phase + shift - tilt * middle / reach)
        error = float(np.sqrt(ROUNDING * abs(covariance[1, 1])) / reach)
        if gradient @ covariance @ gradient < 1:  # the step gained less than the noise of a few pixels
            break
    return grid, error


def _slope(kernel: str, positions: Floats) -> Floats:
    """The derivative of the interpolation matrix as all positions move, over the same source pixels."""
    nudge = 1e-6
    moved = np.clip(np.concatenate([positions - nudge, positions + nudge]), positions[0], positions[-1])
    before, after = np.split(interpolation_matrix(kernel, moved), 2)
    return (after - before) / np.subtract(*np.split(moved, 2)[::-1])[:, None]


def probe_fit(picture: Picture, grid: Grid) -> Fit | None:
    """Fit kernels to the busiest stretch of the rows, from `grid`, while that looks useful. None if all are flat."""
    segments = sorted(_segments(picture, grid.rate), key=lambda segment: segment.gram.trace())[-1:]
    if not segments:
        return None
    best, error = PROBES[0], np.inf
    scores = {best: _misfit(segments, best, grid)[0]}
    control, freedom = _misfit(segments, best, grid.misplaced)
    if control > WORTH_PROBING * max(scores[best], 0.8):
        scores |= {kernel: _misfit(segments, kernel, grid)[0] for kernel in PROBES[1:]}
        best = min(scores, key=scores.__getitem__)
        if scores[best] < HOPELESS[0] + HOPELESS[1] * control and control > WORTH_REFINING * max(scores[best], 1):
            refined, refined_error = _refine(segments, best, grid)
            if 0 < refined.rate < 1 and _misfit(segments, best, refined)[0] <= scores[best]:
                grid, error = refined, refined_error
            scores = {kernel: _misfit(segments, kernel, grid)[0] for kernel in SMOOTH_KERNELS}
            best = min(scores, key=scores.__getitem__)
        control, freedom = _misfit(segments, best, grid.misplaced)
    return Fit(grid, scores, control, freedom, error, picture.depth) if np.isfinite(control + scores[best]) else None
