"""The connected areas that marked blocks of a map cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmtforensics.results import Reason, Region

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class _Patchwork:
    """The plane cut along every block's sides, with each piece's region number, or 0."""

    labels: NDArray[np.int32]
    heights: Indices
    widths: Indices

    def mask(self, label: int, rows: slice, columns: slice) -> NDArray[np.bool_]:
        pieces = self.labels[rows, columns] == label
        return pieces.repeat(self.widths[columns], axis=1).repeat(self.heights[rows], axis=0)


class BlockRegion(Region):
    """A region that draws its mask each time it is asked for.

    Boxes of nested or slanting areas overlap, so stored masks could take many times the image's memory.
    """

    @property
    def mask(self) -> NDArray[np.bool_]:
        stored = vars(self)["mask"]
        return stored if isinstance(stored, np.ndarray) else _Patchwork.mask(*stored)

    @mask.setter
    def mask(self, stored: Any) -> None:
        vars(self)["mask"] = stored


def block_regions(
    marked: NDArray[np.bool_], *, block: int, stride: int, origin: tuple[int, int], reasons: tuple[Reason, ...]
) -> tuple[Region, ...]:
    """One region for each set of `marked` blocks that overlap or share a side, largest first.

    `origin` is the x, y of the first block. The work is done at the map's resolution, not the image's.
    """
    if not marked.any():
        return ()
    from scipy import ndimage

    covered, xs = _cover(marked.T, block, stride)
    covered, ys = _cover(covered.T, block, stride)
    labels, _ = ndimage.label(covered)
    patchwork = _Patchwork(labels, np.diff(ys), np.diff(xs))
    regions = []
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        area = np.einsum("ij,i,j", labels[rows, columns] == label, patchwork.heights[rows], patchwork.widths[columns])
        recipe: Any = (patchwork, label, rows, columns)
        regions.append(
            BlockRegion(
                x=origin[0] + int(xs[columns.start]),
                y=origin[1] + int(ys[rows.start]),
                width=int(xs[columns.stop] - xs[columns.start]),
                height=int(ys[rows.stop] - ys[rows.start]),
                area=int(area),
                reasons=reasons,
                mask=recipe,
            )
        )
    return tuple(sorted(regions, key=lambda region: -region.area))


def _cover(marked: NDArray[np.bool_], block: int, stride: int) -> tuple[NDArray[np.bool_], Indices]:
    """Cut the first axis wherever a block starts or ends. Returns the strips that a marked block covers, and the cuts."""
    starts = np.arange(len(marked)) * stride
    cuts = np.union1d(starts, starts + block)
    firsts, lasts = np.searchsorted(cuts, (starts, starts + block))
    covered = np.zeros((len(cuts) - 1, marked.shape[1]), dtype=bool)
    for line, first, last in zip(np.ascontiguousarray(marked), firsts, lasts, strict=True):
        covered[first:last] |= line
    return covered, cuts
