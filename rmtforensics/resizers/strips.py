"""Strips of a picture's rows, and what a kernel on a grid leaves unexplained in them.

A row of a strip is H·source plus rounding noise. With the source projected out, the right H leaves the noise alone.
All of it is quadratic in the pixels, so each strip is summed once into Gram matrices, whatever its height.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.kernels import Kernel
from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats, Pixels
from rmtforensics.resizers.light import Light

ROUNDING = 1 / 12
PLACES = 9  # along the rows, of which the liveliest of each third becomes a strip
STRIPS = 3
LIVELY = 0.5
SOURCE_PIXELS = 32  # in a strip
LONGEST = 192
ROW_PAIRS = 256
FEWEST_ROWS = 12  # with fewer that are free of clipping, the clipped ones are used too
TAPS = np.arange(-3, 5)  # the source pixels that the widest kernel reaches, from the one before an output pixel
STIFFER = (1000, 0.01)  # times the ridge, and at most
DRIFT = 0.15  # source pixels by which an approximate grid may be off at the ends of the fitted span
OUTLIER = 3.0  # times the median row's residual
NEAR_LIMIT = 0.15  # of the range


@dataclass(frozen=True)
class Strips:
    """`stored` is (strips, rows, pixels), and `places` (strips, pixels) says where along the axis those pixels lie.

    Each even row and the next lie one source pixel apart. `usable` marks the rows that count.
    """

    picture: Picture
    rows: NDArray[np.int_]
    places: NDArray[np.int_]
    stored: Floats
    usable: NDArray[np.bool_]
    margin: int  # pixels at each end of a strip, where kernels of different widths cannot be compared
    light: Light | None = None

    @property
    def inner(self) -> slice:
        return slice(self.margin, self.places.shape[1] - self.margin)

    def from_others(self, channels: Sequence[Pixels]) -> Floats:
        """The same pixels of other channels: (channels, strips, rows, pixels)."""
        cuts = [[channel[self.rows, at[0] : at[-1] + 1] for at in self.places] for channel in channels]
        return np.nan_to_num(np.array(cuts, dtype=np.float64), posinf=0, neginf=0)

    @cached_property
    def values(self) -> Floats:
        """What the resizer added up, in quantisation steps, less the mean row.

        At round factors some columns fall on ties, which are all rounded up. The mean row takes that bias with it.
        """
        values = (self.light.decode(self.stored) if self.light else self.stored) / self.picture.delta
        values -= values.mean(axis=2, keepdims=True)
        return values - (self._weights / self._weights.sum(axis=1, keepdims=True).clip(1e-300))[:, None] @ values

    @cached_property
    def noise(self) -> Floats:
        """The variance of each value's rounding, over that of a stored value."""
        return self.light.slope(self.stored) ** 2 if self.light else np.broadcast_to(1.0, self.stored.shape)

    @cached_property
    def _weights(self) -> Floats:
        return self.usable / self.noise.mean(axis=2) if self.light else self.usable.astype(np.float64)

    @cached_property
    def band_grams(self) -> Floats:
        """(2, strips, pixels, pixels): of the sums and of the differences of paired rows."""
        rows = self.values * np.sqrt(self._weights / 2)[..., None]
        bands = np.stack([rows[:, ::2] + rows[:, 1::2], rows[:, ::2] - rows[:, 1::2]])
        return bands.mT @ bands

    @cached_property
    def gram(self) -> Floats:
        return self.band_grams.sum(axis=0)

    @cached_property
    def rounding(self) -> Floats:
        """(strips, pixels): the part of the Gram matrices' diagonals that is rounding noise."""
        kept = 1 - 1 / self.usable.sum(axis=1, keepdims=True).clip(1)
        return ROUNDING * kept * np.einsum("sr,srp->sp", self._weights, self.noise)

    @cached_property
    def ridge(self) -> float:
        """The price of a step between source pixels: a kernel's tail that stays under the noise explains nothing."""
        steps = np.diff(np.diff(self.gram, axis=1), axis=2).trace(axis1=1, axis2=2).sum()
        return float(np.clip(0.02 * self.rounding.sum() / max(steps, 1e-9), 1e-12, 1e-3))


def cut_strips(picture: Picture, rate: float, across: float, span: float = np.inf) -> Strips | None:
    """Strips from the middle `span` of the rows, or None if all are flat. `across` is the other axis's rate."""
    border = min(picture.width // 16, int(4 / rate) + 1)  # resizers differ there
    length = min(int(max(SOURCE_PIXELS / rate, 10 / max(1 - rate, 1e-3))), LONGEST)
    room = int(min(picture.width - 2 * border, max(span, length)))
    count = int(np.clip(round(room / length), 1, PLACES))
    length = min(length, room // count)
    apart = max(min(round(1 / across), picture.height // 2), 1)
    blocks, within = np.divmod(spread(picture.height // (2 * apart) * apart, ROW_PAIRS), apart)
    rows = ((2 * apart * blocks + within)[:, None] + (0, apart)).ravel()
    if not len(rows) or length < 8:
        return None

    def cut(starts: NDArray[np.int_], rows: NDArray[np.int_]) -> tuple[Floats, Floats]:
        stored = np.stack([picture.pixels[rows, start : start + length] for start in starts]).astype(np.float64)
        stored[~np.isfinite(stored).all(axis=2)] = picture.low
        return stored, _liveliness(picture, stored, rate)

    starts = (picture.width - room) // 2 + np.linspace(0, room - length, count).astype(int)
    if count > STRIPS:
        worth = cut(starts, rows[spread(len(rows), 48)])[1].sum(axis=1)
        starts = starts[[group[worth[group].argmax()] for group in np.array_split(np.arange(count), STRIPS)]]
    stored, lively = cut(starts, rows)
    usable = (lively > 0) & (lively >= min(LIVELY, np.quantile(lively[lively > 0], 0.6) if lively.any() else 0))
    if not (kept := usable.any(axis=1)).any():
        return None
    places = starts[kept, None] + np.arange(length)
    return Strips(picture, rows, places, stored[kept], usable[kept], min(round(1.5 / rate), length // 8))


def _liveliness(picture: Picture, stored: Floats, rate: float) -> Floats:
    """The share of each row that changes by more than a step from one source pixel to the next; 0 if it is clipped.

    Where a picture changes less, rounding is no longer noise: it sharpens gentle slopes into stairs.
    """
    apart = min(round(1 / rate), stored.shape[2] // 2)
    sampled = stored[..., ::apart]
    lowest, highest = stored.min(axis=2), stored.max(axis=2)
    share = (np.abs(np.diff(sampled)) > 1.5 * picture.delta).mean(axis=2) + 1e-3 * (highest > lowest)
    unclipped = share * ((lowest > picture.low) & (highest < picture.high))
    return unclipped if np.count_nonzero(unclipped) >= FEWEST_ROWS else share


class Slopes(NamedTuple):
    """The normal equations for small changes to a kernel or its grid, in units of the rounding noise."""

    normal: Floats
    gradient: Floats


@cache
def roughness(count: int) -> Floats:
    """The quadratic form that sums the squared steps between `count` neighbours."""
    steps = np.diff(np.eye(count), axis=0)
    return steps.T @ steps


def inverse_of(matrix: Floats, ridge: float) -> Floats:
    """The matrix, or stack of them, that gives the source by least squares with a price on its steps."""
    return np.linalg.inv(matrix.mT @ matrix + ridge * roughness(matrix.shape[-1])) @ matrix.mT


class Projection:
    """The strips under one kernel and grid. `residual` is the mean of `freedom` squares, over the rounding noise."""

    def __init__(self, strips: Strips, kernel: Kernel, grid: Grid) -> None:
        self.strips, self.kernel, self.grid = strips, kernel, grid
        positions = grid.positions(strips.places)
        before = np.floor(positions)
        self.distances = (positions - before)[..., None] - TAPS
        self._positions = positions
        columns = (before - before[:, :1]).astype(np.intp)[..., None] + np.arange(len(TAPS))
        self._shape = (*positions.shape, int(columns.max()) + 1)
        self._cells = (np.arange(positions.size).reshape(*positions.shape, 1) * self._shape[2] + columns).ravel()

        self.weights = self.weights_of(kernel)
        self._matrix = matrix = self._spread(self.weights)
        self.inverse = inverse_of(matrix, strips.ridge)
        self.null = np.eye(positions.shape[1])[strips.inner] - matrix[:, strips.inner] @ self.inverse
        rounding = float(np.einsum("sip,sip,sp->", self.null, self.null, strips.rounding))
        self.freedom = rounding / ROUNDING
        # Under half a value for each row, the "null space" is only the ridge's leakage.
        enough = self.freedom >= 0.5 * max(strips.usable.sum(), 1)
        self.residual = max(float(np.vdot(self.null @ strips.gram, self.null)), 0.0) / rounding if enough else np.inf

    def weights_of(self, kernel: Kernel, shift: float = 0.0) -> Floats:
        """(strips, pixels, taps)"""
        unused = len(TAPS) // 2 - min(kernel.width // 2 + bool(shift), len(TAPS) // 2)
        taps = slice(unused, len(TAPS) - unused)
        weights = np.zeros(self.distances.shape)
        weights[..., taps] = kernel.weight(self.distances[..., taps] + shift)
        return weights / weights.sum(axis=2, keepdims=True)

    @property
    def pinned(self) -> NDArray[np.bool_]:
        """(strips, pixels, taps): the source pixels that lie well inside their strip, and so are known."""
        source = self._positions[..., None] - self.distances
        return (source >= self._positions[:, :1, None] + 1) & (source <= self._positions[:, -1:, None] - 1)

    def _spread(self, weights: Floats) -> Floats:
        """Weights as matrices, with a column for each source pixel."""
        leading = weights.shape[:-3]
        matrices = np.zeros((*leading, int(np.prod(self._shape))))
        matrices[..., self._cells] = weights.reshape(*leading, -1)
        return matrices.reshape(*leading, *self._shape)

    def slopes(self, changes: Floats, *grams: Floats) -> list[Slopes]:
        """For `changes` to the weights, (changes, strips, pixels, taps), in each of the Gram matrices.

        Source pixels at a strip's ends are estimated from little but noise, and so resemble the residual. A stiffer
        estimate of the source keeps them from pulling on the slopes.
        """
        inverse = inverse_of(self._matrix, min(STIFFER[0] * self.strips.ridge, STIFFER[1]))
        effects = self.null @ self._spread(changes)
        flat = effects.reshape(len(effects), -1)
        found = []
        for gram in grams:
            crossed = gram @ inverse.mT
            normal = (effects @ (inverse @ crossed)).reshape(flat.shape) @ flat.T
            found.append(Slopes(normal / ROUNDING, flat @ (self.null @ crossed).ravel() / ROUNDING))
        return found

    def by_row(self) -> Floats:
        """(strips, rows): each row's residual. Every pixel is weighed by its own noise, so that lights compare."""
        strips, squares = self.strips, self.null**2
        left = (strips.values @ self.null.mT) ** 2
        if strips.light:
            left *= squares.sum(axis=2)[:, None] / np.maximum(strips.noise @ squares.mT, 1e-300)
        return left.sum(axis=2) / np.maximum(ROUNDING * squares.sum(axis=(1, 2)), 1e-300)[:, None]

    def without_outliers(self) -> Strips:
        """Leave out rows that fit badly and come near a limit: resizers also clip between their two passes."""
        strips, residuals = self.strips, self.by_row()
        low, high = strips.picture.low, strips.picture.high
        near = np.abs(strips.stored - (low + high) / 2).max(axis=2) > (0.5 - NEAR_LIMIT) * (high - low)
        per_row = self.freedom / strips.usable.sum()
        bar = max(np.median(residuals[strips.usable]), 1.0) * max(OUTLIER, 1 + 12 / max(per_row, 0.5))
        outliers = strips.usable & near & (residuals > bar)
        return replace(strips, usable=strips.usable & ~outliers) if outliers.any() else strips
