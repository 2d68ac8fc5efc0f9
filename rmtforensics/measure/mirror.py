"""How strongly a picture's rows are mirrored at every rate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import log, log1p
from typing import Any

import numpy as np

from rmtforensics.dense.layout import STRIP
from rmtforensics.measure.fourier import row_starts, transformed
from rmtforensics.measure.pairs import VIEWS, paired
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import LONG, OVERLAP, SHORT, Framing, Spectra, Weights, short_spectra, slot_products
from rmtforensics.plane import Floats, Pixels

Mapper = Callable[..., Iterable[Any]]  # `map`, or a pool's

SAMPLED_PIXELS = 600_000  # per axis; more would cost time on large pictures and add little
VALUES_AT_ONCE = 100_000  # few enough to stay in the processor's cache
LONG_FROM = 80  # the shortest row that is measured in long frames
LONG_BANDS = 5  # the mirror is strongest near the axis, and higher bands add more noise than signal
BACKGROUND_CELLS = 32  # the stretch of rates whose median is taken for chance; a line must not fill it
# Chances that noise gets per cell: the summit may lie anywhere in it, at either of two floors, along x, y or both.
TRIALS_PER_CELL = 8
COVERAGE = 4.0  # standard errors in a stated uncertainty; scripts/evaluate.py measures how often it holds the truth
TINY = 1e-9


@dataclass(frozen=True)
class Mirror:
    """Curves with shape (views, points), over rates that run evenly from 0 to 1. A peak in them is a line.

    `strengths` is the mirror's power over what chance gives: exponential with mean 1 where nothing repeats.
    `coherences` is the share of the detail that is mirrored, and its angle locates the source pixels.
    `details` is the share of coefficients above the floor. Rates closer than `cell` cannot be told apart.
    """

    strengths: Weights
    coherences: Spectra
    details: Weights
    cell: float
    framing: Framing
    sums: Pixels  # (views, slots, frames)
    spectra: Spectra  # (frames, strips, bands, bins), levelled at the strong floor
    power: Weights  # (frames, strips, bins), in grey levels squared

    @cached_property
    def strength(self) -> Weights:
        """The better of the two floors."""
        return self.strengths[:2].max(axis=0)

    @property
    def points(self) -> int:
        return int(self.strengths.shape[1])

    def summit(self, index: Pixels) -> Floats:
        """The rates at the top of a parabola through the strength around each `index`."""
        before, at, after = np.sqrt(self.strength.take([index - 1, index, index + 1], mode="wrap"))
        peaked = at > np.maximum(before, after)
        return (index + peaked * (before - after) / np.where(peaked, 2 * (before + after - 2 * at), 1)) / self.points

    def sharpen(self, rate: float) -> tuple[float, float, float]:
        """The summit within half a cell of `rate`, the source position of pixel 0 there, and the rate's error."""
        index = round(rate * self.points) % self.points
        row = self.sums[self.strengths[:2, index].argmax(), self.framing.slot(rate)]
        rates = rate + self.cell * np.linspace(-0.5, 0.5, 65)
        sums = np.exp(-2j * np.pi * np.outer(rates, self.framing.centres(len(row)))) @ row
        best = np.abs(sums).argmax()
        # The Cramér-Rao bound for one tone is 0.39 cells over the root of its strength; detail is never even.
        error = 0.6 * self.cell / np.sqrt(max(self.strength[index], 1.0))
        return float(rates[best]), float(np.angle(sums[best]) / (2 * np.pi)), float(error)

    def places(self, rate: float) -> Spectra:
        """What each frame of each strip adds to the line at `rate`, with the line's own phase along the real axis."""
        products = slot_products(self.spectra, int(self.framing.slot(rate)))
        products *= np.exp(-2j * np.pi * rate * self.framing.centres(len(products)))[:, None]
        return products * np.exp(-1j * np.angle(products.sum()))


def significance_of(strength: float, axes: int, cell: float) -> float:
    """−log10 of the chance that noise reaches this `strength`, summed over 1 or 2 `axes`, at any rate."""
    return max((strength - log1p(strength) * (axes - 1) - log(TRIALS_PER_CELL / cell)) / log(10), 0.0)


def strength_for(significance: float, cell: float) -> float:
    """The strength at which one axis alone reaches `significance`."""
    return significance * log(10) + log(TRIALS_PER_CELL / cell)


def measure_mirrors(picture: Picture, each: Mapper = map) -> tuple[Mirror, Mirror]:
    """The mirrors along x and y, over the same rates. The picture must be at least 16 pixels each way."""
    points = 1 << int(np.ceil(np.log2(4 * max(picture.height, picture.width))))
    x, y = each(_measure, picture.axes, (points, points))
    return x, y


def _strips(picture: Picture) -> Weights:
    """Strips from all over the picture. With companions, each place is taken from every frame in turn."""
    layers = (picture.pixels, *picture.companions)
    count = picture.height // STRIP * len(layers)
    chosen = spread(count, max(SAMPLED_PIXELS // (STRIP * picture.width), 4))
    turns = np.arange(len(chosen)) % len(layers)
    tops = STRIP * (chosen // len(layers))
    return picture.greys(np.stack([layers[turn][top : top + STRIP] for turn, top in zip(turns, tops, strict=True)]))


def _measure(picture: Picture, points: int) -> Mirror:
    framing = LONG._replace(bands=LONG_BANDS) if picture.width >= LONG_FROM else SHORT
    strips, window = _strips(picture), framing.window
    frames, bins = (picture.width - window + 1) // framing.hop + 1, window // 2 + 3
    values = np.empty((frames, len(strips), framing.bands, bins), dtype=np.complex64)
    strip_power = np.empty((frames, len(strips), bins), dtype=np.float32)
    sums = np.empty((len(VIEWS), window + 1, frames), dtype=np.complex64)
    totals, variances = np.zeros((2, len(VIEWS), window + 1), dtype=np.float32)
    at_once = max(VALUES_AT_ONCE // values[0].size, 8)
    for start in range(0, frames, at_once):
        spectra = short_spectra(
            strips[..., start * framing.hop :][..., : (at_once - 1) * framing.hop + window - 1], framing
        )
        some, parts = slice(start, start + at_once), spectra.view(np.float32)
        squares = np.einsum("fsbk,fsbk->fsk", parts, parts)
        strip_power[some] = (squares[..., ::2] + squares[..., 1::2]) / framing.bands
        sums[..., some], total, variance = paired(spectra, window, picture.pixels.size, values[some])
        totals += total
        variances += variance

    mixed = framing.self_paired(np.arange(window + 1))
    sums[:, mixed] -= sums[:, mixed].mean(axis=2, keepdims=True)

    rates = np.arange(points) / points
    slots, period, cell = framing.slot(rates), points // framing.hop, 1 / (frames * framing.hop)
    ones = np.ones(frames, np.float32)
    turned = transformed(sums, row_starts(sums), ones, period, range(period), picture.pixels.size)
    curves = turned.take(np.arange(points) % period * turned.shape[1] + slots + (window + 1) * np.c_[: len(VIEWS)])
    power = np.abs(curves) ** 2 / (OVERLAP * variances[:, slots].astype(np.float64) + TINY)
    power *= np.minimum(rates, 1 - rates) >= min(cell, 0.05)
    totals = totals[:, slots]
    return Mirror(
        strengths=(power / _background(power, cell)).astype(np.float32),
        coherences=curves * np.exp(-2j * np.pi * rates * framing.centres(1)).astype(np.complex64) / (totals + TINY),
        details=totals / np.float32(2 * values.size // bins),
        cell=cell,
        framing=framing,
        sums=sums,
        spectra=values,
        power=strip_power,
    )


def _background(power: Floats, cell: float) -> Floats:
    """The mean of `power` where nothing repeats. Edges and lines in the scene lift it above the theoretical 1."""
    points = power.shape[1]
    stretches = max(int(1 / (cell * BACKGROUND_CELLS)), 1)
    parts = np.sort(power[:, spread(points, stretches * 2 * BACKGROUND_CELLS)].reshape(len(power), stretches, -1))
    means = np.maximum(parts[..., parts.shape[-1] // 2] / np.log(2), 1.0)
    places, middles = np.arange(points) * stretches / points, np.arange(stretches) + 0.5
    return np.stack([np.interp(places, middles, view) for view in means])
