"""The layout, which comes before all else: what is left without the blank margins, and the panels in that.

The `content` depends on its own pixels alone, so a margin that is added later changes only its coordinates.
"""

from dataclasses import dataclass

import numpy as np

from rmtforensics.measure.filters import quantiles
from rmtforensics.measure.picture import Picture, spread
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.regions.panels import EDGE_STEP, HARD, RINGING, SAMPLES, SMALLEST_PANEL, edge_of, outer_edges
from rmtforensics.results import Box

LINES_AT_ONCE = 32
THINNEST_MARGIN = 3  # a thinner one is the picture's own


@dataclass(frozen=True)
class Layout:
    """`content` holds all the detail. `frame` is the picture that it is of: all, unless hard edges set it off."""

    content: Box
    frame: Box


def find_layout(picture: Picture) -> Layout:
    """`content` may be empty."""
    whole = Box(0, 0, picture.width, picture.height)
    content = without_blank_lines(picture.pixels)
    content = boxes.inset(content, *(_ringing_lines(picture, side) for side in _sides(picture.pixels[content.slices])))
    if content == whole or min(content.width, content.height) < SMALLEST_PANEL:
        return Layout(content, whole)
    hardness = [edge[1] for start, values in outer_edges(picture, content) if start and (edge := edge_of(values))]
    # A soft edge was resampled together with its margin.
    if not hardness or np.mean(hardness) < HARD:
        return Layout(content, whole)
    margins = (content.x, content.y, whole.width - content.x - content.width, whole.height - content.y - content.height)
    return Layout(content, boxes.inset(whole, *(margin * (margin >= THINNEST_MARGIN) for margin in margins)))


def without_blank_lines(pixels: Pixels) -> Box:
    """What is left when lines of one value are peeled off the four sides, until no more come off."""
    box = Box(0, 0, pixels.shape[1], len(pixels))
    while boxes.size(box) and any(counts := [_blank_lines(side) for side in _sides(pixels[box.slices])]):
        box = boxes.inset(box, *counts)
    return box


def _sides(pixels: Pixels) -> tuple[Pixels, ...]:
    """The lines from the left, the top, the right and the bottom inwards."""
    return pixels.T, pixels, pixels.T[::-1], pixels[::-1]


def _blank_lines(lines: Pixels) -> int:
    """How many lines, from the first, each have one value throughout."""
    start, step = 0, 1
    while start < len(lines):
        some = lines[start : start + step]
        if (varied := (some != some[:, :1]).any(axis=1)).any():
            return start + int(varied.argmax())
        start, step = start + step, LINES_AT_ONCE
    return len(lines)


def _ringing_lines(picture: Picture, lines: Pixels) -> int:
    """How many nearly blank lines come before an edge: compression spreads the edge into its margin."""
    if min(lines.shape) < SMALLEST_PANEL + 2 * RINGING:
        return 0
    values = picture.greys(lines[: RINGING + 2, spread(lines.shape[1], SAMPLES)])
    steps = quantiles(np.abs(np.diff(values, axis=0)), 0.6)
    if steps.max() < 4 * EDGE_STEP:
        return 0
    count = int(steps.argmax()) + 1
    deviation = np.abs(values[:count] - np.median(values[:count])).mean()
    return count if deviation <= min(0.06 * steps.max(), 4) else 0
