"""Fourier transforms of many rows at once. A compiled kernel does the large ones, several times as fast as NumPy."""

from functools import lru_cache

import numpy as np

from rmtforensics.dense.calls import empty, kernel_for
from rmtforensics.dense.layout import LANES
from rmtforensics.measure.spectra import Spectra, Weights
from rmtforensics.plane import Pixels


def transformed(source: Pixels, starts: Pixels, window: Weights, size: int, kept: range, pixels: int) -> Spectra:
    """Some rows' sums at the frequencies `kept`, each as a column. Negative ones give the inverse, without its scale.

    The rows begin at the flat indices `starts` of `source`, which is contiguous, and float32 or complex64. They are
    multiplied by `window`, and padded with zeros to `size`, a `fast_length`. Their picture has so many `pixels`.
    Further columns may follow the rows' own.
    """
    parts = source.itemsize // 4
    kernel = kernel_for(pixels, "fourier") if len(window) * parts >= LANES else None
    if not kernel:
        rows: Pixels = np.zeros((len(starts), size), dtype=source.dtype)  # faster than NumPy's own padding
        runs = np.lib.stride_tricks.sliding_window_view(source.ravel(), len(window))
        np.multiply(runs[starts], window * np.float32(np.sqrt(size)), out=rows[:, : len(window)])
        if parts == 1 and kept == range(size // 2 + 1):
            return np.ascontiguousarray(np.fft.rfft(rows, norm="ortho").T, dtype=np.complex64)
        sums: Pixels = np.fft.fft(rows, norm="ortho")
        return sums.T.take(kept, axis=0, mode="wrap")
    if not (source.flags.c_contiguous and source.dtype.char in "fF" and window.dtype.char == "f"):
        raise TypeError("the kernel takes contiguous arrays of single precision")
    if starts.min() < 0 or starts.max() + len(window) > source.size or len(window) > size:
        raise ValueError("a row lies outside its array, or is longer than the transform")
    offsets = np.zeros(-(-len(starts) // LANES) * LANES, dtype=np.intp)
    offsets[: len(starts)] = starts * parts
    out, work = empty(len(kept), 2 * len(offsets)), empty(2 * size, 2 * LANES)
    counts = (len(offsets), len(window), parts, size, len(kept), kept.start % size, kept.step % size)
    kernel(source, offsets, window, turns(size), out, work, *counts)
    return out.view(np.complex64)


def row_starts(values: Pixels) -> Pixels:
    return np.arange(0, values.size, values.shape[-1])


def half_spectrum(values: Weights, size: int) -> Spectra:
    """`np.fft.rfft2` over `size`, of a picture that is padded with zeros to that side."""
    values, (height, width) = np.ascontiguousarray(values), values.shape
    ones, scale = np.ones(width, np.float32), np.full(height, 1 / size, np.float32)
    across = transformed(values, row_starts(values), ones, size, range(size // 2 + 1), values.size)
    return transformed(across, row_starts(across), scale, size, range(size), values.size)[:, : len(across)]


def from_half_spectrum(half: Spectra, height: int, width: int) -> Weights:
    """The reverse."""
    size, columns = len(half), np.ascontiguousarray(half.T)
    ones, pixels = np.ones(size, np.float32), height * width
    down = transformed(columns, row_starts(columns), ones, size, range(0, -height, -1), pixels)
    twice = np.r_[1, np.full(len(columns) - 2, 2), 1].astype(np.float32) / size  # for the half that is left out
    return transformed(down, row_starts(down), twice, size, range(0, -width, -1), pixels).real[:, :height].T.copy()


def fast_length(least: int) -> int:
    """The first length from `least` that has no prime factor above 5."""
    return next(length for length in range(least, 2 * least + 1) if 30**20 % length == 0)


@lru_cache(maxsize=64)
def turns(size: int) -> Spectra:
    """What the kernels need for a transform of this size."""
    return np.exp(-2j * np.pi * np.arange(size) / size).astype(np.complex64)
