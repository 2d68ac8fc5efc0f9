"""How one axis of a picture was sampled from its source: the grid, the source's length, and the rule at its ends."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rmtforensics.kernels import Kernel, interpolation_matrix
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats
from rmtforensics.resizers.catalogue import Candidate
from rmtforensics.resizers.fitting import Fitted, refine
from rmtforensics.resizers.light import Light
from rmtforensics.resizers.strips import DRIFT, ROUNDING, cut_strips, inverse_of

# What stands in for pixels beyond the source: nothing (Pillow, ImageMagick), the last one (OpenCV, ffmpeg), or a
# mirror image (zscale, SciPy). "open" is for a picture that was cut from a larger one, whose source goes on.
Ends = Literal["dropped", "repeated", "mirrored", "open"]
CLOSED_ENDS: tuple[Ends, ...] = ("repeated", "dropped", "mirrored")

FIXED_POINT = 65536  # ffmpeg's rate is a whole number of these parts
SNAP_LOSS = 40.0  # the χ² that a grid of whole sizes may lose to the fitted one
SNAP_DISTANCE = (0.15, 0.35)  # source pixels by which it may differ from a grid that the spectrum gave: least and most
END_PIXELS = 12  # of the source, on which the rule at the ends is tried
END_EXCESS = 4.0  # times the noise, that a rule may leave on the values that it pins down


@dataclass(frozen=True)
class Sampling:
    """The source's pixels are 0 to `count` − 1 on `grid`, and the picture's are 0 to `length` − 1."""

    kernel: Kernel
    grid: Grid
    length: int
    count: int
    ends: Ends = "open"
    ridge: float = 1e-9  # the price of a step between source pixels, when they are solved for

    @classmethod
    def on(cls, kernel: Kernel, grid: Grid, length: int, ridge: float) -> "Sampling":
        """The source is the pixels whose centres lie inside the picture."""
        start, stop = (int(np.ceil(grid.rate * edge + grid.phase - 1e-6)) for edge in (-0.5, length - 0.5))
        return cls(kernel, Grid(grid.rate, grid.phase - start), length, stop - start, "open", ridge)

    def reaching(self, start: float, stop: float) -> slice:
        """The picture's pixels that lie from `start` up to `stop` in the source."""
        first, last = (int(np.ceil((edge - self.grid.phase) / self.grid.rate)) for edge in (start, stop))
        return slice(max(first, 0), min(last, self.length))

    def matrix(self, pixels: slice) -> tuple[int, Floats]:
        """The weights that make these pixels, and the source pixel that the first column stands for."""
        positions = self.grid.positions(np.arange(pixels.start, pixels.stop))
        weights = interpolation_matrix(self.kernel, positions)
        first = int(np.floor(positions[0] - self.kernel.width / 2 + 1))
        sources = first + np.arange(weights.shape[1])
        inside = (sources >= 0) & (sources < self.count)
        if self.ends == "open" or inside.all():
            return first, weights
        if self.ends == "mirrored":
            sources = np.where(sources < 0, -1 - sources, np.minimum(sources, 2 * self.count - 1 - sources))
        elif self.ends == "dropped":
            weights = weights * inside / (weights @ inside)[:, None]
        sources = sources.clip(0, self.count - 1)
        return int(sources.min()), weights @ (sources[:, None] == np.arange(sources.min(), sources.max() + 1))


def whole_sizes(grid: Grid, length: int) -> list[Grid]:
    """The grids of a resizer that was asked for `length` pixels from a whole source, as near to `grid` as they come."""
    rate = max(round(length * grid.rate), 1) / length
    rates = dict.fromkeys((rate, round(rate * FIXED_POINT) / FIXED_POINT))
    return [Grid(rate, rate / 2 - 0.5) for rate in rates]


def _distance(one: Grid, other: Grid, length: int) -> float:
    """In source pixels, at the worse end."""
    apart = one.positions(np.array([0, length - 1])) - other.positions(np.array([0, length - 1]))
    return float(np.abs(apart - np.round(apart.mean())).max())


def approximate_sampling(kernel: Kernel, grid: Grid, rate_error: float, length: int, ridge: float) -> Sampling:
    """For a picture that no kernel fits exactly, so that nothing can be refined."""
    whole = whole_sizes(grid, length)[0]
    if _distance(whole, grid, length) <= min(SNAP_DISTANCE[0] + 2 * rate_error * length, SNAP_DISTANCE[1]):
        return replace(Sampling.on(kernel, whole, length, ridge), ends="repeated")
    return Sampling.on(kernel, grid, length, ridge)


def exact_sampling(
    picture: Picture, candidate: Candidate, light: Light | None, grid: Grid, rate_error: float, across: float
) -> Sampling:
    """Along the rows of a picture that `candidate` fits. The grid is refined over ever more of their length."""
    fitted, span = None, DRIFT / max(rate_error, 1e-9)
    while True:
        if strips := cut_strips(picture, grid.rate, across, span):
            fitted = Fitted.of(candidate, {0: replace(strips, light=light)}, {0: grid})
            fitted = refine(fitted.without_outliers()) if np.isfinite(fitted.residual) else None
            grid = fitted.grids[0] if fitted else grid
        if span >= picture.width:
            break
        span *= 4
    if fitted is None:
        return approximate_sampling(candidate.kernel, grid, rate_error, picture.width, 1e-4)

    ridge = fitted.strips[0].ridge
    near = [whole for whole in whole_sizes(grid, picture.width) if _distance(whole, grid, picture.width) < DRIFT]
    losses = [fitted.lead_over(Fitted.of(candidate, fitted.strips, {0: whole}).residuals) for whole in near]
    if not near or min(losses) > SNAP_LOSS + 0.01 * fitted.freedoms[0]:
        return Sampling.on(candidate.kernel, grid, picture.width, ridge)
    sampling = Sampling.on(candidate.kernel, near[int(np.argmin(losses))], picture.width, ridge)
    return replace(sampling, ends=_ends(picture, sampling, light, max(fitted.residual, 1.0)))


def _ends(picture: Picture, sampling: Sampling, light: Light | None, noise: float) -> Ends:
    """The rule that the pixels at both ends keep to."""
    rules: tuple[Ends, ...] = ("open", *CLOSED_ENDS)
    energies, freedoms = np.zeros((2, len(rules)))
    for start, stop in ((-1, END_PIXELS), (sampling.count - END_PIXELS, sampling.count + 1)):
        pixels = sampling.reaching(start, stop)
        values = _unclipped(picture, pixels, light)
        for index, rule in enumerate(rules):
            _, matrix = replace(sampling, ends=rule).matrix(pixels)
            null = np.eye(len(matrix)) - matrix @ inverse_of(matrix, sampling.ridge)
            energies[index] += ((values @ null) ** 2).sum() / (ROUNDING * noise)
            freedoms[index] += len(values) * (null**2).sum()
    excess, pinned = (energies - energies[0])[1:], (freedoms - freedoms[0])[1:]
    best = int(np.argmin((excess - pinned).round(3)))
    return CLOSED_ENDS[best] if excess[best] <= END_EXCESS * pinned[best] + SNAP_LOSS else "open"


def _unclipped(picture: Picture, pixels: slice, light: Light | None) -> NDArray[np.float64]:
    """Rows of these pixels that keep clear of the limits, in steps of the rounding."""
    stored = picture.pixels[spread(picture.height, 512), pixels].astype(np.float64)
    stored = stored[(stored.min(axis=1) > picture.low) & (stored.max(axis=1) < picture.high)]
    if light:
        stored = light.decode(stored) / light.slope(stored).max(axis=1, keepdims=True)
    return stored / picture.delta
