"""The report's eigenvalue test, on tall windows all over a picture."""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.core.noise import noise_edges, noise_variance
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Pixels
from rmtforensics.results import Box

WINDOW_HEIGHT = 64
WINDOW_WIDTH = 16
WINDOWS_EACH_WAY = 16
# Pillow rounds after each of its two passes, which can double the noise that fills an upscale's missing rank.
FULL_RANK = 2.0

CELL = 16
PLACE_CELLS = 4
ROWS_AT_ONCE = 256
ORDER = 6
# A place is short of rank if its sixth differences hold under this many times the rounding noise, and is no mere
# blank if neighbours differ by this mean square, in steps. Both trade no-trace verdicts against missed patches.
SHORT_PLACE = 2.5
VISIBLE = 3.0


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
    smallest = np.linalg.svd(windows, compute_uv=False)[:, -1] ** 2 / height / noise_edges(width / height).upper
    return Rank(float(np.mean(smallest < 1)), float(np.mean(smallest > FULL_RANK)))


def smoothest_place(picture: Picture) -> Box | None:
    """A square that shows something and yet is short of rank along both axes, if there is one anywhere.

    The energy of a high-order difference bounds a window's smallest eigenvalue from above, at a small part of its cost.
    """
    rows, columns = ((side - ORDER) // CELL for side in picture.pixels.shape)
    if min(rows, columns) < PLACE_CELLS:
        return None
    cells = np.empty((3, rows, columns))
    for top in range(0, rows * CELL, ROWS_AT_ONCE):
        height, width = min(ROWS_AT_ONCE, rows * CELL - top), columns * CELL
        values = picture.steps(picture.pixels[top : top + height + ORDER, : width + ORDER])
        across, down = values[ORDER // 2 : -ORDER // 2], values[:, ORDER // 2 : -ORDER // 2]
        steps = np.diff(across, axis=1)[:, :width] ** 2 + np.diff(down, axis=0)[:height] ** 2
        energies = (np.diff(across, ORDER, axis=1) ** 2, np.diff(down, ORDER, axis=0) ** 2, steps)
        cells[:, top // CELL : (top + height) // CELL] = [_cell_means(energy) for energy in energies]
    places = sliding_window_view(cells, (PLACE_CELLS, PLACE_CELLS), axis=(1, 2)).mean(axis=(3, 4))
    finest = places[:2].max(axis=0) / comb(2 * ORDER, ORDER) / noise_variance(1)
    shown = np.where(finest < SHORT_PLACE, places[2], 0)
    if shown.max() < VISIBLE:
        return None
    row, column = map(int, np.unravel_index(shown.argmax(), shown.shape))
    return Box(column * CELL + ORDER // 2, row * CELL + ORDER // 2, PLACE_CELLS * CELL, PLACE_CELLS * CELL)


def _cell_means(values: Pixels) -> Pixels:
    return values.reshape(-1, CELL, values.shape[1]).mean(axis=1).reshape(len(values) // CELL, -1, CELL).mean(axis=2)
