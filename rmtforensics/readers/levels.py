"""The distinct values of a plane and how often each occurs, found without copying the plane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.plane import Pixels

# Pixels handled at a time: larger bands save calls and cost memory.
BAND_PIXELS = 1 << 20
# Data with more distinct values than this came from no source of 16 bits or fewer.
MAX_LEVELS = 1 << 17


class Levels(NamedTuple):
    """Finite values, ascending."""

    values: NDArray[np.float64]
    counts: NDArray[np.int64]


def bands(pixels: Pixels) -> Iterator[Pixels]:
    """Views of consecutive rows."""
    rows = max(1, BAND_PIXELS // pixels.shape[1])
    for top in range(0, pixels.shape[0], rows):
        yield pixels[top : top + rows]


def count_levels(pixels: Pixels) -> Levels | None:
    """Every pixel is counted, so a small patch that lies off a grid disproves it. None if there are too many levels."""
    if pixels.dtype.kind == "u" and pixels.dtype.itemsize <= 2:
        histogram = np.zeros(1 << 16, np.int64)
        for band in bands(pixels):
            histogram += np.bincount(band.ravel(), minlength=histogram.size)
        used = np.flatnonzero(histogram)
        return Levels(used.astype(np.float64), histogram[used])
    values, counts = np.empty(0), np.empty(0, np.int64)
    for band in bands(pixels):
        new_values, new_counts = np.unique(band[np.isfinite(band)], return_counts=True)
        values, place = np.unique(np.concatenate([values, new_values.astype(np.float64)]), return_inverse=True)
        if values.size > MAX_LEVELS:
            return None
        counts = np.bincount(place, np.concatenate([counts, new_counts])).astype(np.int64)
    return Levels(values, counts)
