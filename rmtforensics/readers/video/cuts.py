"""Where a scene ends, judged from thumbnails of the frames.

A cut is a change that stands out from those around it, or one that leaves neither the shapes nor the tones. A dissolve
is two unlike frames with their average halfway between. Blank frames show nothing, and go with the scene before.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.plane import Pixels

ROWS, COLUMNS, SAMPLES = 16, 24, 4  # cells of a thumbnail, and pixels taken each way in a cell
# In grey levels of 8 bits: the most that a blank frame spans, and the contrast under which shapes fade out.
BLANK, LEAST_CONTRAST = 4, 6
# Changes are in units of the contrast, so that unrelated frames are about 1 apart. Lower limits split more scenes at
# sudden motion, which costs time; higher ones pool frames across more cuts.
LEAST_CUT, STANDS_OUT, NEIGHBOURS = 0.2, 2.0, 3
UNLIKE, OTHER_TONES = 0.6, 0.25
HALF_DISSOLVES, BLENDED = (4, 8, 16, 32), 0.15  # frames; and the middle's share of the ends' difference


class Thumbnail(NamedTuple):
    """`shapes` are the `cells` without their brightness and contrast, and `tones` are the cells in order of value."""

    cells: NDArray[np.float32]
    shapes: NDArray[np.float32]
    tones: NDArray[np.float32]
    contrast: float


class Change(NamedTuple):
    shapes: float = 0
    tones: float = 0

    @property
    def size(self) -> float:
        return self.shapes + self.tones


def thumbnail(pixels: Pixels, depth: int) -> Thumbnail | None:
    """None for a blank frame."""
    down, across = (
        (2 * np.arange(cells * SAMPLES) + 1) * side // (2 * cells * SAMPLES)
        for cells, side in zip((ROWS, COLUMNS), pixels.shape, strict=True)
    )
    rows, level = pixels[down], 2.0 ** (depth - 8)
    if rows.max() - rows.min() <= BLANK * level:
        return None
    sums = rows[:, across].reshape(ROWS, SAMPLES, -1).sum(axis=1, dtype=np.float32).reshape(-1, SAMPLES).sum(axis=1)
    cells = sums / np.float32(level * SAMPLES**2)
    centred = cells - cells.mean()
    contrast = max(float(np.sqrt(centred @ centred / len(cells))), LEAST_CONTRAST)
    return Thumbnail(cells, centred / contrast, np.sort(cells), contrast)


def change(first: Thumbnail, second: Thumbnail) -> Change:
    contrast = max(first.contrast, second.contrast)
    return Change(_distance(first.shapes, second.shapes), _distance(first.tones, second.tones) / contrast)


def is_cut(at: Change, around: list[Change]) -> bool:
    """`around` are the changes of up to `NEIGHBOURS` frames on each side."""
    usual = max((one.size for one in around if not _is_plain_cut(one)), default=0)
    return _is_plain_cut(at) or (at.shapes > LEAST_CUT and at.size > STANDS_OUT * usual)


def half_dissolve(latest: deque[Thumbnail]) -> int | None:
    """If a scene's `latest` frames end with a dissolve, how many of them are its second half."""
    for half in HALF_DISSOLVES:
        if len(latest) > 2 * half:
            first, middle, last = latest[-1 - 2 * half], latest[-1 - half], latest[-1]
            if _distance(first.shapes, last.shapes) > UNLIKE:
                apart = _distance(first.cells, last.cells)
                if _distance(middle.cells, (first.cells + last.cells) / 2) < BLENDED * apart:
                    return half
    return None


def _is_plain_cut(at: Change) -> bool:
    return at.shapes > UNLIKE and at.tones > OTHER_TONES


def _distance(first: NDArray[np.float32], second: NDArray[np.float32]) -> float:
    return float(np.abs(first - second).sum()) / len(first)
