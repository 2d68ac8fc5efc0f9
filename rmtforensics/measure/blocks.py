"""Where a picture carries the 8×8 blocks of a JPEG. A part that was resampled and pasted in has lost them."""

import numpy as np

from rmtforensics.measure.filters import box_mean
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Floats

BLOCK = 8
POINTS = 2048
ROWS_AT_ONCE = 512
NOISE = 1.5  # about what rounding leaves in a third difference


def block_steps(picture: Picture, starts: tuple[int, int]) -> tuple[Weights, Weights]:
    """For each square of 8 pixels, by what share it is rougher at the blocks' edges than half way between them.

    Also the log of that roughness. `starts` are the first column and row of any block.
    """
    rows, columns = (side // BLOCK for side in picture.pixels.shape)
    totals = np.zeros((2, rows, columns), dtype=np.float32)
    for view, start, into in zip(picture.axes, starts, (totals, totals.swapaxes(1, 2)), strict=True):
        first = (start - 2) % BLOCK
        count = min((view.width - first) // BLOCK, into.shape[2])
        for top in range(0, into.shape[1] * BLOCK, ROWS_AT_ONCE):
            bottom = min(top + ROWS_AT_ONCE, into.shape[1] * BLOCK)
            values = view.greys(view.pixels[top:bottom, first : first + count * BLOCK]).reshape(-1, 4)
            edge, middle = np.abs(values @ np.array([1, -3, 3, -1], dtype=np.float32)).reshape(-1, 2).T
            both = edge + middle + np.float32(NOISE)
            for total, each in zip(into, ((edge - middle) / both, np.log(both)), strict=True):
                total[top // BLOCK : bottom // BLOCK, :count] += each.reshape(-1, BLOCK, count).mean(axis=1) / 2
    return totals[0], totals[1]


def scaled_blocks(picture: Picture, factors: Floats) -> Floats:
    """For each axis and factor, how clearly the roughness repeats as a JPEG's blocks would, scaled by that factor."""
    harmonics = np.arange(1, 6)[:, None] / (BLOCK * factors)
    at = np.rint(np.minimum(harmonics, 0.5) * POINTS).astype(int)
    return np.array([((np.log1p(_lines(view)[at]) - 1) * (harmonics < 0.5)).sum(axis=0) for view in picture.axes])


def _lines(picture: Picture) -> Floats:
    """The spectrum of the roughness along the rows, over what chance gives."""
    rough = np.abs(np.diff(picture.greys(picture.pixels[:, :POINTS]), 3, axis=1))
    rough /= box_mean(rough, 9) + np.float32(NOISE / 2)
    rough -= box_mean(rough, 13)
    spectra = np.fft.rfft(np.add.reduceat(rough, np.arange(0, len(rough), BLOCK)), POINTS)
    chance = (np.abs(spectra) ** 2).sum(axis=0)
    usual = np.convolve(np.pad(np.minimum(chance, 2 * np.median(chance)), 60, "reflect"), np.ones(121), "valid") / 121
    return np.abs(spectra.sum(axis=0)) ** 2 / (usual + 1e-6)
