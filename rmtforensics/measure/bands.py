"""The mirror of one source grid at any angle, place by place.

A grid that repeats with the 2-D frequency `wave` mirrors the spectrum about wave/2. The picture is split into narrow
bands along that mirror, and the products of opposite bands turn in step with the grid wherever it holds.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.fourier import fast_length, half_spectrum, row_starts, transformed
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Spectra, Weights, level
from rmtforensics.results import Box

Wave = tuple[float, float]  # cycles per pixel, across and down

HOP = 6  # pixels between places; a band is 1/HOP wide
PADDING = 1.1
OVERLAP = 4.0  # neighbouring places and bands repeat each other: sums vary this much more than independent ones would
OFFSETS = np.linspace(-1, 1, 17)


@dataclass(frozen=True)
class Trace:
    """The mirror at each place, `HOP` pixels apart. `products` have the same angle wherever the grid holds.

    `weights` are the most that they could be: 0 with no detail. `power` is the band's, in grey levels squared.
    """

    wave: Wave
    products: Spectra
    weights: Weights
    power: Weights

    def within(self, box: Box) -> tuple[slice, slice]:
        rows, columns = box.slices
        return np.s_[-(-rows.start // HOP) : -(-rows.stop // HOP), -(-columns.start // HOP) : -(-columns.stop // HOP)]

    def coherence(self, box: Box) -> complex:
        inside = self.within(box)
        return complex(self.products[inside].sum() / (self.weights[inside].sum() + 1e-6))

    def strength(self, box: Box) -> float:
        """The power of the sum in `box` over what chance gives."""
        products = self.products[self.within(box)]
        return float(abs(products.sum()) ** 2 / (OVERLAP * np.vdot(products, products).real + 1e-9))

    def tuned(self, box: Box, reach: float) -> "Trace":
        """The trace of the wave within `reach` that is strongest in `box`. One along an axis stays on it."""
        products = self.products[self.within(box)]
        (xs, across), (ys, down) = map(_trials, (reach * bool(part) for part in self.wave), products.shape[::-1])
        sums = np.abs(down @ products @ across.T)
        row, column = divmod(int(sums.argmax()), len(xs))
        shift = _summit(xs, sums[row], column), _summit(ys, sums[:, column], row)
        wave = self.wave[0] + shift[0], self.wave[1] + shift[1]
        return replace(self, wave=wave, products=_demodulated(self.products, shift))


class Bands:
    """The spectrum of a picture's Laplacian, which keeps its brightness and its border from leaking into the bands."""

    def __init__(self, picture: Picture) -> None:
        self.height, self.width = picture.pixels.shape
        self.size = 2 * HOP * fast_length(int(PADDING * max(self.height, self.width)) // (2 * HOP) + 1)
        detail = laplacian(picture.greys(picture.pixels)) * np.float32(self.size / np.sqrt(self.height * self.width))
        self.half = half_spectrum(detail, self.size)

    def trace(self, wave: Wave, floor: float, pairs: int = 2) -> Trace:
        """From the band at the mirror's middle, and `pairs` − 1 pairs of bands further along it."""
        n, m = self.size, self.size // HOP
        middle = np.rint(np.array(wave) * n / 2).astype(int)
        along = np.array([-wave[1], wave[0]]) / np.hypot(*wave) * m / 2
        centres = middle + np.rint(np.arange(1 - pairs, pairs)[:, None] * along).astype(int)
        signals = self.signals(centres)
        magnitude = np.abs(signals)
        values, weights = level(signals, magnitude, floor)
        left = wave[0] - 2 * middle[0] / n, wave[1] - 2 * middle[1] / n
        products = _demodulated((values * values[::-1]).sum(axis=0), left)
        return Trace(wave, products, (weights * weights[::-1]).sum(axis=0), (magnitude * magnitude).mean(axis=0))

    def signals(self, centres: NDArray[np.int_]) -> Spectra:
        """The bands around some bins of the spectrum, given across and down, at each place. They are in grey levels.

        Their signs alternate from place to place, which no product of two shows.
        """
        n, m = self.size, self.size // HOP
        mirrored = centres[:, 0] % n > n // 2  # these are the conjugates of bands in the half that is kept
        across, down = np.where(mirrored, -centres.T, centres.T) % n
        taper, total, gains, squares = _band(n)
        # The Laplacian's gain is a sum of one term for each axis, and the taper a product.
        passed = np.sqrt((squares[across] + squares[down]) * total + 2 * gains[across] * gains[down])
        rows, columns, pixels = -(-self.height // HOP), -(-self.width // HOP), self.height * self.width
        starts = (down[:, None] + np.arange(-m // 2, m // 2)) % n * self._widened.shape[1] + across[:, None]
        half_way = transformed(self._widened, starts.ravel(), taper, m, range(0, -columns, -1), pixels)
        starts = row_starts(half_way) + m * np.arange(len(centres))[:, None]
        turned = transformed(half_way, starts.ravel(), taper, m, range(0, -rows, -1), pixels)[:, : starts.size]
        signals = np.empty((len(centres), rows, columns), dtype=np.complex64)
        scales = (np.float32(np.sqrt(pixels) / n) / passed)[:, None, None]
        parts = turned.reshape(rows, -1, columns).swapaxes(0, 1).view(np.float32)
        np.multiply(parts, scales, out=signals.view(np.float32))
        for band in np.flatnonzero(mirrored):
            np.conjugate(signals[band], out=signals[band])
        return signals

    @cached_property
    def _widened(self) -> Spectra:
        """`half`, with half a band more on either side."""
        n, reach = self.size, self.size // HOP // 2
        before, after = (self.half[-np.arange(n), stop : stop - reach : -1].conj() for stop in (reach, n // 2 - 1))
        return np.concatenate([before, self.half, after], axis=1)


def laplacian(values: Weights) -> Weights:
    """Zero along the border."""
    detail = np.zeros_like(values)
    inner = np.multiply(values[..., 1:-1, 1:-1], 4, out=detail[..., 1:-1, 1:-1])
    for side in (values[..., :-2, 1:-1], values[..., 2:, 1:-1], values[..., 1:-1, :-2], values[..., 1:-1, 2:]):
        inner -= side
    return detail


@lru_cache(maxsize=8)
def laplacian_gain(size: int) -> Weights:
    """Along one axis."""
    return (2 - 2 * np.cos(2 * np.pi * np.arange(size) / size)).astype(np.float32)


@lru_cache(maxsize=32)
def _band(size: int) -> tuple[Weights, Weights, Weights, Weights]:
    """A band's taper along one axis; its power; and by bin, that of the gain and of its square."""
    bins = np.arange(-size // HOP // 2, size // HOP // 2)
    taper = np.cos(np.pi * bins / len(bins)).astype(np.float32)
    gains = laplacian_gain(size)[(np.arange(size)[:, None] + bins) % size]
    return taper, taper @ taper, gains @ taper**2, gains**2 @ taper**2


def _turns(frequencies: NDArray[np.float64], places: int) -> Spectra:
    cycles = HOP * frequencies[:, None] * np.arange(places)
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(-2 * np.pi)
    turns = np.empty(angles.shape, dtype=np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


@lru_cache(maxsize=16)
def _trials(reach: float, places: int) -> tuple[NDArray[np.float64], Spectra]:
    offsets = OFFSETS * reach if reach else np.zeros(1)
    return offsets, _turns(offsets, places)


def _demodulated(products: Spectra, wave: Wave) -> Spectra:
    across, down = _turns(np.array(wave), max(products.shape))
    return products * across[: products.shape[1]] * down[: len(products), None]


def _summit(offsets: NDArray[np.float64], values: Weights, best: int) -> float:
    if not 0 < best < len(values) - 1:
        return float(offsets[best])
    before, at, after = map(float, values[best - 1 : best + 2])
    return float(offsets[best] + (offsets[1] - offsets[0]) * (before - after) / (2 * (before + after - 2 * at) - 1e-20))
