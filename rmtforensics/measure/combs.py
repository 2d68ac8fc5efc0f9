"""The blocks of an earlier JPEG, after a change of size.

Their edges are rougher than their insides, so the roughness along a row has a comb of peaks: at k/(8·factor) in the
brightness, and mostly at k/(16·factor) in the colour, which JPEG keeps far more coarsely. Peaks beyond ½ fold back. The
eighth is also the resizer's own, which needs no JPEG.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from rmtforensics.measure.filters import running_mean
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import Spectra, Weights
from rmtforensics.plane import Floats, Pixels

ROWS, LENGTH = 160, 1024  # the most that is measured along each axis
PERIODS = np.array([8, 8, 16])  # of the layers: the brightness, its finest detail, and the colour
HARMONICS = np.arange(1, 9)
CHANCE = 0.64  # the mean of log(1 + strength) where nothing repeats
FACTORS = (0.25, 4.0)


@dataclass(frozen=True)
class Combs:
    """`waves` has shape (layers, axes, rates from 0 to ½). Their power is about 1 by chance.

    Their angles count from the edge before the first pixel. `cell` is as for a `Mirror`.
    """

    waves: Spectra
    cell: float

    @property
    def points(self) -> int:
        return 2 * (self.waves.shape[-1] - 1)

    @property
    def factors(self) -> Floats:
        """All that are tried."""
        return _factors(self.points)

    def at(self, rates: Pixels) -> Spectra:
        """With shape (layers, axes, ...), from rates with shape (layers, axes or 1, ...)."""
        turns = rates - np.rint(rates)
        index = np.rint(np.abs(turns) * self.points).astype(int)
        layers, axes = (np.arange(count).reshape(-1, *[1] * (rates.ndim - 1 - n)) for n, count in enumerate((3, 2)))
        waves = self.waves[layers, axes, index]
        # Sampled half a pixel from where the angles count, a wave changes its sign with each fold.
        return np.where(turns < 0, waves.conj(), waves) * (1 - 2 * (np.rint(rates) % 2)).astype(np.float32)

    def teeth(self, factors: Pixels) -> Spectra:
        """With shape (layers, axes, factors, harmonics), from factors with shape (axes or 1, factors)."""
        return self.at(HARMONICS / (PERIODS[:, None, None, None] * factors[..., None]))

    @cached_property
    def support(self) -> Weights:
        """For each layer and each of `factors`, by how much its comb stands above chance."""
        power = np.square(np.abs(self.waves)).mean(axis=1)
        excess = (np.log1p(power) - np.float32(CHANCE)) * (power > 0)
        return np.array([layer.take(at).sum(axis=0) for layer, at in zip(excess, _teeth(self.points), strict=True)])


def measure_combs(picture: Picture, colours: Iterable[Pixels]) -> Combs:
    """`colours` are the picture's red, green and blue, or its own pixels. Rates where a later JPEG has peaks get 0."""
    rows = [2 * spread(side // 2, ROWS) for side in picture.pixels.shape]

    def cut(channel: Pixels, below: int = 0) -> list[Weights]:
        views = zip((channel, channel.T), rows, strict=True)
        return [picture.greys(view[some + below, :LENGTH]) for view, some in views]

    channels, profiles = list(map(cut, colours)), []
    for axis, (own, below) in enumerate(zip(cut(picture.pixels), cut(picture.pixels, 1), strict=True)):
        curves, colour = _curves(own), np.zeros(own.shape[1] - 2, dtype=np.float32)
        if len(channels) == 3:
            red, green, blue = (channel[axis][::2] for channel in channels)
            luma = 0.299 * red + 0.587 * green + 0.114 * blue
            colour = np.abs(_levelled(_curves(np.concatenate([red - luma, blue - luma])))).sum(axis=0)
        finest = _levelled(curves - _curves(below))
        profiles.append((np.abs(_levelled(curves)).sum(axis=0), -(finest[:, 1:] * finest[:, :-1]).sum(axis=0), colour))

    length = min(max(picture.pixels.shape), LENGTH)
    points, cell = 4 << length.bit_length(), 1 / min(*picture.pixels.shape, LENGTH)
    rates = np.arange(points // 2 + 1) / points
    waves = np.array([[_spectrum(profile, points) for profile in layer] for layer in zip(*profiles, strict=True)])
    waves *= np.exp(-2j * np.pi * rates * np.array([1.5, 2, 1.5])[:, None, None])
    waves *= (off_grid(rates, PERIODS[:, None, None]) > 0.9 * cell) & (rates > 0.014)
    return Combs(waves.astype(np.complex64), cell)


def _curves(rows: Weights) -> Weights:
    return rows[:, 2:] + rows[:, :-2] - 2 * rows[:, 1:-1]


def _levelled(values: Weights) -> Weights:
    """Divided by the activity around them, so that no single edge decides."""
    return values / (running_mean(np.abs(values), 16, -1, "reflect") + np.float32(0.7))


def _spectrum(profile: Weights, points: int) -> Pixels:
    """Without what repeats as a later JPEG's blocks do, and over what chance gives."""
    places = np.arange(len(profile)) % PERIODS[-1]
    waves = np.fft.rfft(profile - (np.bincount(places, profile) / np.bincount(places))[places], points)
    stretches = np.sort(np.abs(waves[1:]).reshape(16, -1)[:, ::4])
    usual = stretches[:, stretches.shape[1] // 2] / np.sqrt(np.log(2))
    usual = np.convolve(np.pad(usual, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    return waves / (np.interp(np.arange(len(waves)) * 16 / len(waves), np.arange(16) + 0.5, usual) + 1e-3)


@cache
def _factors(points: int) -> Floats:
    """Their highest teeth lie a quarter of a cell apart, or closer."""
    return 1 / np.concatenate([np.arange(1 / FACTORS[0], 1, -2 / points), np.arange(1, 1 / FACTORS[1], -1 / points)])


@cache
def _teeth(points: int) -> Pixels:
    rates = HARMONICS[:, None] / (PERIODS[:, None, None] * _factors(points))
    return np.rint(off_grid(rates, 1) * points).astype(np.intp)
