"""The report's eigenvalue test, on tall windows all over a picture."""

from typing import NamedTuple

import numpy as np

from rmtforensics.core.noise import noise_edges
from rmtforensics.measure.picture import Picture, spread

WINDOW_HEIGHT = 64
WINDOW_WIDTH = 16
WINDOWS_EACH_WAY = 8
# Pillow rounds after each of its two passes, which can double the noise that fills an upscale's missing rank.
FULL_RANK = 2.0


class Rank(NamedTuple):
    """Shares of the windows that are not flat: smallest eigenvalue under the noise's upper edge, and well above it."""

    short: float
    full: float


def measure_rank(picture: Picture) -> Rank:
    """Along the rows. Both shares are 0 if every window is flat."""
    height = min(WINDOW_HEIGHT, picture.height)
    width = min(WINDOW_WIDTH, height // 4, picture.width)
    tops = spread(picture.height - height + 1, min(WINDOWS_EACH_WAY, 2 * picture.height // height))
    lefts = spread(picture.width - width + 1, min(WINDOWS_EACH_WAY, 2 * picture.width // width))
    rows, columns = tops[:, None] + np.arange(height), lefts[:, None] + np.arange(width)
    windows = picture.steps(picture.pixels[rows[:, None, :, None], columns[None, :, None, :]]).reshape(
        -1, height, width
    )
    windows = windows[np.ptp(windows, axis=(1, 2)) > 0]
    if not len(windows):
        return Rank(0.0, 0.0)
    smallest = np.linalg.eigvalsh(windows.swapaxes(1, 2) @ windows)[:, 0] / height / noise_edges(width / height).upper
    return Rank(float(np.mean(smallest < 1)), float(np.mean(smallest > FULL_RANK)))
