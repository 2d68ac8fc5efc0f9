"""Where a picture carries the 8×8 blocks of a JPEG. A part that was resampled and pasted in has lost them."""

import numpy as np

from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Weights

BLOCK = 8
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
