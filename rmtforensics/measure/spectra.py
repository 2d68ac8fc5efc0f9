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

from rmtforensics.dense.layout import BANDS, STEP, STRIP
from rmtforensics.plane import Pixels

Spectra = NDArray[np.complex64]
Weights = NDArray[np.float32]

# Power, in grey levels squared, under which a coefficient counts for little. The first is just above rounding noise
# and finds faint lines. The second is above JPEG's noise, and the third leaves only what JPEG hardly changes.
FAINT_FLOOR = 1.0
STRONG_FLOOR = 40.0
BOLD_FLOOR = 600.0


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

    def self_paired(self, slots: Pixels) -> NDArray[np.bool_]:
        """Every real signal is mirrored about 0 and Nyquist. In the slots beside them, that adds a constant."""
        return np.minimum(slots, self.window - slots) < 3


LONG = Framing(STEP, BANDS)
SHORT = Framing(16, 16)  # for areas too small for several long frames

# Overlapping frames and bins repeat each other: a sum of products varies this much more than independent ones would.
OVERLAP = 2.25
WEAKER_AXIS = 0.2  # the least share of a grid's strength that each of its two waves must bring


@cache
def cosine_transform(size: int) -> Weights:
    """The orthonormal one that JPEG uses, with a row for each frequency."""
    rows = np.cos(np.pi * np.arange(size)[:, None] * (np.arange(size) + 0.5) / size)
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


def strip_transform(bands: int) -> Weights:
    return cosine_transform(STRIP)[:bands]


@cache
def frame_transform(window: int) -> Weights:
    """Real and imaginary parts for bins −1 … window/2 + 1. A second difference keeps brightness from leaking in."""
    offsets = np.arange(2 - window // 2, window // 2 - 1)[:, None]
    bins = np.arange(-1, window // 2 + 2)
    waves = np.cos(np.pi * offsets / (window - 2)) ** 2 * np.exp(-2j * np.pi * offsets * bins / window)
    waves = -np.diff(np.pad(waves, ((2, 2), (0, 0))), n=2, axis=0)
    return np.ascontiguousarray(waves / np.linalg.norm(waves, axis=0), dtype=np.complex64).view(np.float32)


def short_spectra(strips: Weights, framing: Framing) -> Spectra:
    """Spectra of `strips` (strips, STRIP, width), with shape (frames, strips, bands, bins). The first bin is −1."""
    rows = strip_transform(framing.bands) @ strips
    frames = sliding_window_view(rows, framing.window - 1, axis=2)[:, :, :: framing.hop].transpose(2, 0, 1, 3)
    flat = frames.reshape(-1, framing.window - 1) @ frame_transform(framing.window)
    return flat.view(np.complex64).reshape(*frames.shape[:3], -1)


def level(spectra: Spectra, magnitude: Weights, floor: float) -> tuple[Spectra, Weights]:
    """Give every coefficient well above `floor` magnitude 1, so that no single edge decides. Also the magnitudes."""
    gain: Pixels = magnitude * magnitude
    gain += np.float32(floor)
    np.divide(magnitude, gain, out=gain)
    return spectra * gain, magnitude * gain


def joint_strength(one: Weights, other: Weights) -> Weights:
    """Of a grid's two waves. A grating has only one."""
    return np.minimum(one + other, np.minimum(one, other) / np.float32(WEAKER_AXIS))


def slot_products(values: Pixels, slot: int) -> Pixels:
    """The two closest pairs of one slot, summed over the bands: (frames, strips) from `short_spectra`'s shape."""
    low, high = slot // 2 + 1, (slot + 1) // 2 + 1
    products = values[..., low] * values[..., high] + values[..., low - 1] * values[..., high + 1]
    frames, _, bands = products.shape
    return (products.reshape(-1, bands) @ np.ones(bands, values.dtype)).reshape(frames, -1)
