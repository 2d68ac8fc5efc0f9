"""The one enlarged area that an estimate or a restoration is about, and a block that lies inside it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rmtforensics.analysis.subject import Subject
from rmtforensics.errors import UnsupportedError
from rmtforensics.results import Block, Box, Region

if TYPE_CHECKING:
    from rmtforensics.analysis.examination import Examination
    from rmtforensics.measure.fit import Grid
    from rmtforensics.resizers.naming import KernelChoice

SMALLEST_BLOCK = 32


@dataclass(frozen=True)
class Enlargement:
    """An upright enlargement by interpolation. `choice` was made on `core`, which lies inside the `region`.

    Boxes are in the plane's coordinates.
    """

    subject: Subject
    region: Region
    whole: bool
    choice: "KernelChoice"
    core: Box

    def grids_in(self, box: Box) -> Mapping[int, "Grid"]:
        offsets = (box.x - self.core.x, box.y - self.core.y)
        return {axis: grid.moved(offsets[axis]) for axis, grid in self.choice.grids.items()}


def largest_region(examination: "Examination") -> Region | None:
    return max(examination.judgement.regions, key=lambda region: region.area, default=None)


def is_upright_interpolation(region: Region) -> bool:
    return not region.angle and region.upscaler != "neural"


def main_enlargement(examination: "Examination") -> Enlargement | None:
    """The whole, if that was enlarged, or else the only enlarged part."""
    evidence, region = examination.evidence, largest_region(examination)
    if not (evidence and region and is_upright_interpolation(region)):
        return None
    finding = next(one for one in evidence.findings if evidence.box_of(one) == region.box)
    if not finding.resizing.kernel or (finding.scope != "picture" and len(examination.judgement.regions) > 1):
        return None
    core = evidence.placed(finding.resizing.core)
    return Enlargement(examination.subject, region, evidence.is_whole(finding), finding.resizing.kernel, core)


def block_inside(subject: Subject, region: Region, given: Block) -> Block | None:
    """`given` if it lies in the region, or else the block nearest to the region's middle that does.

    It is smaller than `given` where no other fits, and None where hardly any block does.
    """
    left, top, size = given.x - region.x, given.y - region.y, given.size
    if min(left, top) >= 0 and region.mask[top : top + size, left : left + size].sum() == size**2:
        return given
    smallest = min(max(SMALLEST_BLOCK, given.K + 1), size)
    for side in dict.fromkeys((size, (size + smallest) // 2, smallest)):
        if corner := _central_square(region.mask, side):
            with suppress(UnsupportedError):  # it holds NaN
                return subject.measure_block(side, given.K, (region.x + corner[0], region.y + corner[1]))
    return None


def _central_square(mask: NDArray[np.bool_], side: int) -> tuple[int, int] | None:
    """The top left, as x and y, of the square of true values that is nearest to the middle of all such."""
    gaps = np.pad(~mask, ((1, 0), (1, 0))).cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    down = gaps[side:] - gaps[:-side]
    step = max(min(mask.shape) // 256, 1)
    corners = step * np.argwhere((down[:, side:] == down[:, :-side])[::step, ::step])
    if not len(corners):
        return None
    top, left = corners[((corners - corners.mean(axis=0)) ** 2).sum(axis=1).argmin()]
    return int(left), int(top)
