"""The connected areas that marked blocks of a map cover.

The plane is cut along every block's sides, and areas are kept as horizontal runs of the pieces, so the work follows
the map's size and not the image's. `scipy.ndimage` could label them, but takes longer to import than this takes to run.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.results import Reason, Region

Indices = NDArray[np.intp]


class BlockRegion(Region):
    """A region that keeps rectangles (top, bottom, left, right), and draws its mask each time it is asked for.

    Boxes of nested or slanting areas overlap, so stored masks could take many times the image's memory.
    """

    @property
    def mask(self) -> NDArray[np.bool_]:
        stored = vars(self)["mask"]
        if stored.dtype == bool:  # as after `dataclasses.replace`
            return stored
        mask = np.zeros((self.height, self.width), dtype=bool)
        for top, bottom, left, right in stored.tolist():
            mask[top:bottom, left:right] = True
        return mask

    @mask.setter
    def mask(self, stored: NDArray[Any]) -> None:
        vars(self)["mask"] = stored


def block_regions(
    marked: NDArray[np.bool_], *, block: int, stride: int, origin: tuple[int, int], reasons: tuple[Reason, ...]
) -> tuple[Region, ...]:
    """One region for each set of `marked` blocks that overlap or share a side, largest first.

    `origin` is the x, y of the first block.
    """
    if not marked.any():
        return ()
    covered, xs = _cover(marked.T, block, stride)
    covered, ys = _cover(covered.T, block, stride)
    rows, changes = np.nonzero(np.diff(covered, axis=1, prepend=False, append=False))
    rows, starts, stops = rows[::2], changes[::2], changes[1::2]
    labels = _connect(rows * len(xs) + starts, rows * len(xs) + stops, len(xs))

    order = np.argsort(labels, kind="stable")
    firsts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    rectangles: NDArray[Any] = np.column_stack([ys[rows], ys[rows + 1], xs[starts], xs[stops]])[order]
    top, bottom, left, right = rectangles.T
    y, x = np.minimum.reduceat(top, firsts), np.minimum.reduceat(left, firsts)
    height, width = np.maximum.reduceat(bottom, firsts) - y, np.maximum.reduceat(right, firsts) - x
    area = np.add.reduceat((bottom - top) * (right - left), firsts)
    rectangles -= np.column_stack([y, y, x, x]).repeat(np.diff(firsts, append=len(order)), axis=0)
    parts = np.split(rectangles, firsts[1:])
    return tuple(
        BlockRegion(
            x=origin[0] + int(x[n]),
            y=origin[1] + int(y[n]),
            width=int(width[n]),
            height=int(height[n]),
            area=int(area[n]),
            reasons=reasons,
            mask=parts[n],
        )
        for n in np.argsort(-area, kind="stable")
    )


def _cover(marked: NDArray[np.bool_], block: int, stride: int) -> tuple[NDArray[np.bool_], Indices]:
    """Cut the first axis wherever a block starts or ends. Returns the strips that marked blocks cover, and the cuts."""
    starts = np.array(range(0, len(marked) * stride, stride))
    cuts = np.array(sorted({*starts.tolist(), *(starts + block).tolist()}))
    firsts, lasts = np.searchsorted(cuts, (starts, starts + block))
    covered = np.zeros((len(cuts) - 1, marked.shape[1]), dtype=bool)
    for line, first, last in zip(np.ascontiguousarray(marked), firsts, lasts, strict=True):
        covered[first:last] |= line
    return covered, cuts


def _connect(starts: Indices, stops: Indices, pitch: int) -> Indices:
    """For each run, the first run of its area. `starts` and `stops` are ascending indices into rows `pitch` long."""
    first_above = np.searchsorted(stops, starts - pitch, side="right")
    counts = np.searchsorted(starts, stops - pitch) - first_above
    labels = np.arange(len(starts))
    lower = labels.repeat(counts)
    upper = np.arange(len(lower)) + (first_above + counts - counts.cumsum()).repeat(counts)
    while len(lower):  # union-find on all touching pairs at once
        np.minimum.at(labels, np.maximum(lower, upper), np.minimum(lower, upper))
        while not np.array_equal(labels, parents := labels[labels]):
            labels = parents
        apart = labels[lower] != labels[upper]
        lower, upper = labels[lower[apart]], labels[upper[apart]]
    return labels
