"""Panels: pictures that a layout sets in borders, bars or a page, with hard, straight edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import Weights
from rmtforensics.regions import boxes
from rmtforensics.results import Box

SMALLEST_PANEL = 32
MOST_PANELS = 12
SAMPLES = 192  # pixels of each row or column that are looked at
BLANK = (0.15, 2.5)  # the mean deviation, in grey levels, of a blank line: as stored, and beside a JPEG's ringing
RINGING = 16  # how far that can reach from an edge
OUTSIDE = 4  # lines before an edge that are looked at
EDGE_STEP = 3.0  # the median step, in grey levels, that makes an edge
HARD = 0.75  # softer edges were mostly enlarged together with the page
DEPTH = 8


@dataclass(frozen=True)
class Panel:
    """`hardness` is the mean share of its edges' rise that comes in a single step: 1 unless they were resampled."""

    box: Box
    hardness: float


def find_panels(picture: Picture) -> list[Panel]:
    """Those with hard edges, the largest first.

    Blank lines cut the picture into pieces, whose sides are then moved onto their edges.
    """
    whole = Box(0, 0, picture.width, picture.height)
    panels: list[Panel] = []
    for paper, tolerance in (*product(_papers(picture), BLANK[::-1]), (None, BLANK[0])):
        pieces = sorted(_pieces(picture, whole, paper, tolerance, DEPTH), key=boxes.size, reverse=True)
        for piece in pieces[: 2 * MOST_PANELS]:
            panel = _snapped(picture, piece) if piece != whole else None
            if panel and not any(
                boxes.size(boxes.common(panel.box, other.box)) > 0.9 * max(boxes.size(panel.box), boxes.size(other.box))
                for other in panels
            ):
                panels.append(panel)
    hard = (panel for panel in panels if panel.hardness >= HARD)
    return sorted(hard, key=lambda panel: -boxes.size(panel.box))[:MOST_PANELS]


def _lines(view: Picture) -> Weights:
    return view.greys(view.pixels[:, spread(view.width, SAMPLES)])


def _papers(picture: Picture) -> list[float]:
    """The shades of the outermost blank lines. A blank line of another shade, such as a clipped sky, cuts nothing."""
    shades: list[float] = []
    for values in map(_lines, picture.axes):
        means = values.mean(axis=1)
        deviations = np.abs(values - means[:, None]).mean(axis=1)
        blank = means[deviations <= (BLANK[0] if deviations.min() <= BLANK[0] else BLANK[1] / 2)]
        for shade in (*blank[:1], *blank[-1:]):
            shades += [float(shade)] * all(abs(shade - other) > BLANK[1] for other in shades)
    return shades


def _pieces(picture: Picture, box: Box, paper: float | None, tolerance: float, depth: int) -> Iterator[Box]:
    """With no `paper`, a blank line of any shade cuts."""
    for axis, view in enumerate(picture.part(box.slices).axes):
        lines = _lines(view)
        filled = (
            np.abs(lines - (lines[:, lines.shape[1] // 2, None] if paper is None else paper)).mean(axis=1) > tolerance
        )
        if depth and not filled.all():
            for start, stop in np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2).tolist():
                if stop - start >= SMALLEST_PANEL:
                    cut = Box(start, 0, stop - start, box.height) if axis else Box(0, start, box.width, stop - start)
                    yield from _pieces(picture, boxes.moved(cut, box), paper, tolerance, depth - 1)
            return
    yield box


def _snapped(picture: Picture, piece: Box) -> Panel | None:
    """None unless every side lies on the picture's border or on an edge, and one at least on an edge."""
    margins, hardness = [], []
    for start, values in outer_edges(picture, piece):
        edge = edge_of(values)
        if edge is None and start:
            return None
        margins.append(max(start - OUTSIDE, 0) + edge[0] if edge else 0)
        hardness += [edge[1]] if edge else []
    left, right, top, bottom = margins
    box = boxes.inset(Box(0, 0, picture.width, picture.height), left, top, right, bottom)
    if not hardness or min(box.width, box.height) < SMALLEST_PANEL:
        return None
    return Panel(box, float(np.mean(hardness)))


def outer_edges(picture: Picture, box: Box) -> Iterator[tuple[int, Weights]]:
    """For a box's left, right, top and bottom: how far that is from the border, and lines across it from outside."""
    for view, along, across in zip(picture.axes, box.slices, box.slices[::-1], strict=True):
        lines = view.pixels[along][spread(along.stop - along.start, SAMPLES)]
        for inward, start in ((lines, across.start), (lines[:, ::-1], view.width - across.stop)):
            yield start, view.greys(inward[:, max(start - OUTSIDE, 0) : start + RINGING + 3])


def edge_of(values: Weights) -> tuple[int, float] | None:
    """The first column of a picture that begins after some blank ones, and the hardness of that edge."""
    steps = np.sort(np.abs(np.diff(values, axis=1)), axis=0)[len(values) * 6 // 10]
    if len(steps) < 6 or steps[2:].max() < EDGE_STEP:
        return None
    at = 2 + int((steps[2:] >= max(0.6 * steps[2:].max(), EDGE_STEP)).argmax())  # a busy picture has as large steps
    outside = values[:, max(at - 3, 0) : at - 1]
    if np.abs(outside - outside.mean()).mean() > max(0.12 * steps[at], 0.5):
        return None
    rises = np.diff(values[:, at - 2 : at + 4], axis=1)
    aligned = (rises * np.sign(rises[:, 2:3])).mean(axis=0)
    # Inside, a busy picture falls back towards its mean, which is no softness.
    aligned = np.concatenate([np.abs(aligned[:3]), aligned[3:].clip(0)])
    return at + 1, float(aligned[2] / (aligned.sum() + 1e-6))
