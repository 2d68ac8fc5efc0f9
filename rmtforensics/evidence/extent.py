"""How far an enlargement reaches: over the whole picture, or only over some boxes of it?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmtforensics.evidence import jpeg
from rmtforensics.evidence.combs import TOOTH_WIDTH
from rmtforensics.evidence.examination import BOTH, Enlargement, Examination
from rmtforensics.results import Box

PARTS = 3  # each way
PART_STRENGTH = 6.0
PARTS_NEEDED = 8
BORDER = 16  # a frame this close to a box overlaps it
# The rest of a picture shares a line that it has this strongly, and with this share of the boxes' coherence.
SHARED_STRENGTH = 20.0
SHARED_COHERENCE = 0.12
TELLING = 200.0  # the strength that the rest would have at the boxes' coherence, from which its silence counts


class Elsewhere(NamedTuple):
    """A line outside some boxes: its `strength`, and the strength `expected` if it were as coherent as in them."""

    strength: float
    expected: float

    @property
    def shared(self) -> bool:
        return self.strength >= max(SHARED_STRENGTH, SHARED_COHERENCE**2 * self.expected)

    @property
    def absent(self) -> bool:
        return not self.shared and self.expected >= TELLING


def fills(exam: Examination, found: Enlargement) -> bool:
    """Whether the mirror shows in nearly every ninth of the picture."""
    strength = np.zeros((PARTS, PARTS))
    for axis, stretch in found.stretches.items():
        mirror = exam.mirrors[axis]
        ys, xs = mirror.places()[:: -1 if axis else 1]
        rows, columns = ys * PARTS // exam.picture.height, xs * PARTS // exam.picture.width
        for row, column in np.ndindex(PARTS, PARTS):
            strength[row, column] += mirror.within(stretch.grid.rate, (rows == row) & (columns == column))[0]
    return bool((strength >= PART_STRENGTH).sum() >= PARTS_NEEDED)


def widened(exam: Examination, part: Enlargement) -> Enlargement | None:
    """The enlargement that was proved in one part, as the whole picture's, if its mirror fills the picture."""
    for line in exam.lines[BOTH]:
        if abs(line.rate - part.rate) <= TOOTH_WIDTH and not jpeg.on_grid(line):
            found = exam.mirrored_at(line, BOTH)
            return found if fills(exam, found) else None
    return None


def elsewhere(exam: Examination, found: Enlargement, boxes: Sequence[Box]) -> Elsewhere:
    """What the picture outside `boxes` shows of the mirror of `found`."""
    strength = expected = 0.0
    for axis, stretch in found.stretches.items():
        mirror = exam.mirrors[axis]
        ys, xs = mirror.places()[:: -1 if axis else 1]
        near = np.zeros(mirror.products.shape[1:], dtype=bool)
        for box in boxes:
            across, down = abs(xs - box.x - box.width / 2), abs(ys - box.y - box.height / 2)
            near |= (across < box.width / 2 + BORDER) & (down < box.height / 2 + BORDER)
        # A small part gives the rate less sharply than the whole picture resolves it.
        span = min(3 * stretch.rate_error + mirror.cell / 2, 12 * mirror.cell)
        trials = np.minimum(stretch.grid.rate + np.arange(-span, span, mirror.cell / 3), 1.0)
        outside, outside_detail = mirror.within(trials, ~near)
        inside, inside_detail = mirror.within(stretch.grid.rate, near)
        strength += outside
        expected += inside * outside_detail / inside_detail
    return Elsewhere(strength, expected)
