"""The report's eigenvalue test, on tall windows all over a picture."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.core.noise import noise_edges
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Floats, Mask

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
    windows = sliding_window_view(picture.pixels, (height, width))[tops[:, None], lefts].reshape(-1, height, width)
    windows = picture.steps(windows)
    windows = windows[np.ptp(windows, axis=(1, 2)) > 0]
    if not len(windows):
        return Rank(0.0, 0.0)
    limits = np.array([1, FULL_RANK]) * height * noise_edges(width / height).upper
    reaches, full = _all_above(windows.swapaxes(1, 2) @ windows, limits).mean(axis=1).tolist()
    return Rank(1 - reaches, full)


def _all_above(grams: Floats, limits: Floats) -> Mask:
    """For each limit and matrix, whether all eigenvalues exceed it: less the limit, every pivot is then positive."""
    left = grams.transpose(1, 2, 0)[:, :, None] - np.eye(grams.shape[1])[..., None, None] * limits[:, None]
    above = np.ones(left.shape[2:], dtype=bool)
    while len(left):
        above &= left[0, 0] > 0
        left = left[1:, 1:] - left[1:, :1] * (left[:1, 1:] / np.where(above, left[0, 0], np.inf))
    return above
