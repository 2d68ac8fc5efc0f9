"""Short-time spectra along rows, and the products in which interpolation shows.

Enlarging a row by ξ leaves `rate` = 1/ξ source pixels per output pixel, and mirrors its spectrum about rate/2, the
source's Nyquist frequency. The product of the spectra just below and just above the mirror then turns once per source
pixel, in step in every row. Blur, denoising and sharpening treat all positions alike and cannot cause that.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.plane import Pixels

Spectra = NDArray[np.complex64]
Weights = NDArray[np.float32]

STRIP = 16  # rows that are transformed together, so that a long vertical edge counts once and not 16 times

# Power, in grey levels squared, under which a coefficient counts for little. The first is just above rounding noise
# and finds faint lines. The second is above JPEG's noise, so that coherence reflects the picture's own detail.
FAINT_FLOOR = 1.0
STRONG_FLOOR = 40.0


class Framing(NamedTuple):
    """Frames of `window` − 1 pixels, using the lowest `bands` vertical frequencies of each strip."""

    window: int
    bands: int

    @property
    def hop(self) -> int:
        return self.window // 4

    def centres(self, frames: int) -> NDArray[np.int_]:
        return np.arange(frames) * self.hop + self.window // 2 - 1

    def slot(self, rate: Pixels | float) -> Pixels:
        """The index of the products that hold the mirror of `rate`."""
        return np.rint(np.asarray(rate) * self.window).astype(int)


LONG = Framing(32, 7)
SHORT = Framing(16, 16)  # for areas too small for several long frames

# Overlapping frames and bins repeat each other: a sum of products varies this much more than independent ones would.
OVERLAP = 2.25


@cache
def _strip_transform(bands: int) -> Weights:
    rows = np.cos(np.pi * np.arange(bands)[:, None] * (np.arange(STRIP) + 0.5) / STRIP)
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


@cache
def _frame_transform(window: int) -> Weights:
    """Real and imaginary parts for bins −1 … window/2 + 1. A second difference keeps brightness from leaking in."""
    offsets = np.arange(2 - window // 2, window // 2 - 1)[:, None]
    bins = np.arange(-1, window // 2 + 2)
    waves = np.cos(np.pi * offsets / (window - 2)) ** 2 * np.exp(-2j * np.pi * offsets * bins / window)
    waves = -np.diff(np.pad(waves, ((2, 2), (0, 0))), n=2, axis=0)
    return np.ascontiguousarray(waves / np.linalg.norm(waves, axis=0), dtype=np.complex64).view(np.float32)


def short_spectra(strips: Weights, framing: Framing) -> Spectra:
    """Spectra of `strips` (strips, STRIP, width), with shape (bins, bands, strips, frames)."""
    rows = (_strip_transform(framing.bands) @ strips).transpose(1, 0, 2)
    frames = sliding_window_view(rows, framing.window - 1, axis=2)[:, :, :: framing.hop]
    flat = frames.reshape(-1, framing.window - 1) @ _frame_transform(framing.window)
    return np.ascontiguousarray(flat.view(np.complex64).T).reshape(-1, *frames.shape[:3])


def level(spectra: Spectra, floor: float) -> tuple[Spectra, Weights]:
    """Give every coefficient well above `floor` magnitude 1, so that no single edge decides. Also the magnitudes."""
    magnitude = np.abs(spectra)
    gain: Pixels = magnitude / (magnitude * magnitude + np.float32(floor))
    return spectra * gain, magnitude * gain


def mirror_products(values: Pixels) -> Pixels:
    """For every slot m, the products of the two closest pairs of bins that add up to m, summed over the bands.

    Takes the shape that `short_spectra` gives, and returns (slots, strips, frames).
    """
    slots = 2 * (len(values) - 3) + 1
    products = np.empty((slots, *values.shape[2:]), dtype=values.dtype)
    for slot in range(slots):
        low, high = slot // 2 + 1, (slot + 1) // 2 + 1
        products[slot] = (values[low] * values[high] + values[low - 1] * values[high + 1]).sum(axis=0)
    return products


def products_and_variances(values: Spectra, weights: Weights) -> tuple[Spectra, Weights]:
    """The mirror products of what `level` gives, and each one's share of their sum's variance if nothing repeats."""
    return mirror_products(values), np.float32(OVERLAP) * mirror_products(weights * weights)
