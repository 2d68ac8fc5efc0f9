"""The mirror of one source grid at any angle, place by place.

A grid that repeats with the 2-D frequency `wave` mirrors the spectrum about wave/2. The picture is split into narrow
bands along that mirror, and the products of opposite bands turn in step with the grid wherever it holds.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.filters import fast_length, half_spectrum
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Spectra, Weights, level
from rmtforensics.plane import Pixels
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
        offsets = [OFFSETS * reach if part else np.zeros(1) for part in self.wave]
        across, down = (_turns(offset, count) for offset, count in zip(offsets, products.shape[::-1], strict=True))
        sums = np.abs(down @ products @ across.T)
        row, column = np.unravel_index(sums.argmax(), sums.shape)
        shift = _summit(offsets[0], sums[row], int(column)), _summit(offsets[1], sums[:, column], int(row))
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
        """The bands around some bins of the spectrum, given across and down, at each place. They are in grey levels."""
        n, m = self.size, self.size // HOP
        bins, taper = _band(m)
        down, across = ((centres[:, axis, None] + bins) % n for axis in (1, 0))
        # The Laplacian's gain is a sum of one term for each axis, and the taper a product.
        (x, xx), (y, yy) = ([laplacian_gain(n)[at] ** power @ taper**2 for power in (1, 2)] for at in (across, down))
        passed = np.sqrt((xx + yy) * (taper**2).sum() + 2 * x * y)
        scale = (np.float32(m * np.sqrt(self.height * self.width) / n) / passed)[:, None] * taper
        mirrored = across > n // 2  # these are the conjugates of the half that is kept
        rows = np.where(mirrored[:, None], -down[..., None] % n * (n // 2 + 1), down[..., None] * (n // 2 + 1))
        signals: Pixels = self.half.take(rows + np.minimum(across, n - across)[:, None])
        parts = signals.view(np.float32)
        parts *= np.stack([scale, np.where(mirrored, -scale, scale)], axis=-1).reshape(len(scale), 1, -1)
        parts *= taper[:, None]
        np.fft.ifftn(signals, axes=(1, 2), norm="ortho", out=signals)
        return signals[:, : -(-self.height // HOP), : -(-self.width // HOP)]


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
def _band(size: int) -> tuple[NDArray[np.int_], Weights]:
    bins = np.rint(np.fft.fftfreq(size) * size).astype(int)
    return bins, np.cos(np.pi * bins / size).astype(np.float32)


def _turns(frequencies: NDArray[np.float64], places: int) -> Spectra:
    cycles = HOP * frequencies[:, None] * np.arange(places)
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(-2 * np.pi)
    turns = np.empty(angles.shape, dtype=np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


def _demodulated(products: Spectra, wave: Wave) -> Spectra:
    across, down = _turns(np.array(wave), max(products.shape))
    return products * across[: products.shape[1]] * down[: len(products), None]


def _summit(offsets: NDArray[np.float64], values: Weights, best: int) -> float:
    if not 0 < best < len(values) - 1:
        return float(offsets[best])
    before, at, after = map(float, values[best - 1 : best + 2])
    return float(offsets[best] + (offsets[1] - offsets[0]) * (before - after) / (2 * (before + after - 2 * at) - 1e-20))
