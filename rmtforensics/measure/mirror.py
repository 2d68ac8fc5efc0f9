"""How strongly a picture's rows are mirrored at every rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import (
    FAINT_FLOOR,
    LONG,
    SHORT,
    STRIP,
    STRONG_FLOOR,
    Framing,
    level,
    mirror_products,
    products_and_variances,
    short_spectra,
)
from rmtforensics.plane import Pixels

Floats = NDArray[np.float64]

SAMPLED_PIXELS = 1_200_000  # per axis; more would cost time on large pictures and add little
LONG_FROM = 80  # the shortest row that is measured in long frames
BACKGROUND_CELLS = 32  # the stretch of rates whose median is taken for chance; a line must not fill it
TINY = 1e-9


@dataclass(frozen=True)
class Mirror:
    """Curves over `rates`, which run evenly from 0 to 1.

    `strength` is the mirror's power over what chance gives: exponential with mean 1 where nothing repeats.
    `coherence` is the share of the strong detail that is mirrored, and its angle locates the source pixels.
    `detail` is the share of coefficients that are strong. Rates closer than `cell` cannot be told apart.
    """

    rates: Floats
    strength: Floats
    coherence: NDArray[np.complex128]
    detail: Floats
    cell: float
    framing: Framing
    tops: NDArray[np.int_]  # the first row of each strip that was measured
    products: Pixels  # (slots, strips, frames), at the faint floor
    variances: Pixels  # what chance gives each product

    def index(self, rate: float) -> int:
        return round(rate * len(self.rates)) % len(self.rates)

    def summit(self, index: int) -> float:
        """The rate at the top of a parabola through the strength around `index`."""
        before, at, after = np.sqrt(self.strength.take([index - 1, index, index + 1], mode="wrap"))
        offset = (before - after) / (2 * (before + after - 2 * at)) if at > max(before, after) else 0.0
        return float((index + offset) / len(self.rates))

    def sharpen(self, rate: float) -> tuple[float, float]:
        """The summit within half a cell of `rate`, and the source position of pixel 0 that goes with it."""
        rates = rate + self.cell * np.linspace(-0.5, 0.5, 65)
        row = self.products[self.framing.slot(rate)].sum(axis=0)
        sums = np.exp(-2j * np.pi * np.outer(rates, self.framing.centres(len(row)))) @ row
        best = np.abs(sums).argmax()
        return float(rates[best]), float(np.angle(sums[best]) / (2 * np.pi))

    def within(self, rates: Floats | float, chosen: NDArray[np.bool_]) -> tuple[float, float]:
        """The strength of the `chosen` (strips, frames) at the best of some close `rates`, and their detail."""
        middle = float(np.mean(rates))
        slot = self.framing.slot(middle)
        row = self.products[slot].sum(axis=0, where=chosen)
        variance = float(self.variances[slot].sum(where=chosen)) + TINY

        def power(at: Floats | float) -> Floats:
            return np.abs(np.exp(-2j * np.pi * np.outer(at, self.framing.centres(len(row)))) @ row) ** 2 / variance

        # Frames cannot tell rates 1/hop apart, so this is every rate that the slot holds.
        chance = np.median(power(middle + np.linspace(-0.5, 0.5, 41) / self.framing.hop)) / np.log(2)
        return float(power(rates).max() / max(chance, 1.0)), variance

    def places(self) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        """The middle row of each strip, as a column, and the middle pixel of each frame."""
        return self.tops[:, None] + STRIP // 2, self.framing.centres(self.products.shape[2])


def measure_mirrors(picture: Picture) -> tuple[Mirror, Mirror]:
    """The mirrors along x and y, over the same rates. The picture must be at least 16 pixels each way."""
    points = 1 << int(np.ceil(np.log2(4 * max(picture.height, picture.width))))
    return _measure(picture, points), _measure(picture.transposed, points)


def _measure(picture: Picture, points: int) -> Mirror:
    framing = LONG if picture.width >= LONG_FROM else SHORT
    tops = STRIP * spread(picture.height // STRIP, max(SAMPLED_PIXELS // (STRIP * picture.width), 4))
    spectra = short_spectra(picture.greys(np.stack([picture.pixels[top : top + STRIP] for top in tops])), framing)
    cell = 1 / (spectra.shape[-1] * framing.hop)
    rates = np.arange(points) / points
    slots = framing.slot(rates)

    def over_rates(products: Pixels, variances: Pixels) -> tuple[Pixels, Floats]:
        period = points // framing.hop
        sums = np.fft.fft(products.sum(axis=1), period)[slots, np.arange(points) % period]
        power = np.abs(sums) ** 2 / (variances.sum(axis=(1, 2))[slots] + TINY)
        return sums * np.exp(-2j * np.pi * rates * framing.centres(1)), power / _background(power, cell)

    faint = products_and_variances(*level(spectra, FAINT_FLOOR))
    values, weights = level(spectra, STRONG_FLOOR)
    sums, strength = over_rates(*products_and_variances(values, weights))
    strength = np.maximum(strength, over_rates(*faint)[1])
    total = mirror_products(weights).sum(axis=(1, 2))[slots].astype(np.float64)
    return Mirror(rates, strength, sums / (total + TINY), total / (2 * weights[0].size), cell, framing, tops, *faint)


def _background(power: Floats, cell: float) -> Floats:
    """The mean of `power` where nothing repeats. Edges and lines in the scene lift it above the theoretical 1."""
    stretches = max(int(1 / (cell * BACKGROUND_CELLS)), 1)
    parts = np.array_split(power, stretches)
    means = np.maximum([np.median(part) / np.log(2) for part in parts], 1.0)
    return np.interp(np.arange(len(power)) * stretches / len(power), np.arange(stretches) + 0.5, means)
