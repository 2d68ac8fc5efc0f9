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
MOST_PANELS = 16
SAMPLES = 192  # pixels of each row or column that are looked at
BLANK = (0.15, 2.5)  # the mean deviation, in grey levels, of a blank line: as stored, and beside a JPEG's ringing
RINGING = 16  # how far that can reach from an edge
EDGE_STEP = 3.0  # the median step, in grey levels, that makes an edge
HARD = 0.75  # softer edges were mostly enlarged together with the page
DEPTH = 6


@dataclass(frozen=True)
class Panel:
    """`hardness` is the mean share of its edges' rise that comes in a single step: 1 unless they were resampled."""

    box: Box
    hardness: float

    @property
    def is_hard(self) -> bool:
        return self.hardness >= HARD


def find_panels(picture: Picture) -> list[Panel]:
    """The largest first. Blank lines cut the picture into pieces, whose sides are then moved onto their edges."""
    whole = Box(0, 0, picture.width, picture.height)
    panels: list[Panel] = []
    for paper, tolerance in product(_papers(picture), BLANK[::-1]):
        pieces = sorted(_pieces(picture, whole, paper, tolerance, DEPTH), key=boxes.size, reverse=True)
        for piece in pieces[: 2 * MOST_PANELS]:
            panel = _snapped(picture, piece) if piece != whole else None
            if panel and not any(
                boxes.size(boxes.common(panel.box, other.box)) > 0.9 * max(boxes.size(panel.box), boxes.size(other.box))
                for other in panels
            ):
                panels.append(panel)
    return sorted(panels, key=lambda panel: -boxes.size(panel.box))[:MOST_PANELS]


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


def _pieces(picture: Picture, box: Box, paper: float, tolerance: float, depth: int) -> Iterator[Box]:
    for axis, view in enumerate(picture.part(box.slices).axes):
        filled = np.abs(_lines(view) - paper).mean(axis=1) > tolerance
        if depth and not filled.all():
            for start, stop in np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2).tolist():
                if stop - start >= SMALLEST_PANEL:
                    cut = Box(start, 0, stop - start, box.height) if axis else Box(0, start, box.width, stop - start)
                    yield from _pieces(picture, boxes.moved(cut, box), paper, tolerance, depth - 1)
            return
    yield box


def _snapped(picture: Picture, piece: Box) -> Panel | None:
    """None unless every side lies on the picture's border or on an edge, and one at least on an edge."""
    places, hardness = [], []
    for view, along, across in zip(picture.axes, piece.slices, piece.slices[::-1], strict=True):
        lines = view.pixels[along][spread(along.stop - along.start, SAMPLES)]
        for flipped, start in ((False, across.start), (True, view.width - across.stop)):
            first = max(start - 4, 0)
            edge = _edge(view.greys((lines[:, ::-1] if flipped else lines)[:, first : start + RINGING + 3]))
            if edge is None and start:
                return None
            place = first + edge[0] if edge else 0
            places.append(view.width - place if flipped else place)
            hardness += [edge[1]] if edge else []
    left, right, top, bottom = places
    if not hardness or min(right - left, bottom - top) < SMALLEST_PANEL:
        return None
    return Panel(Box(left, top, right - left, bottom - top), float(np.mean(hardness)))


def _edge(values: Weights) -> tuple[int, float] | None:
    """The first column of a picture that begins after some blank ones, and the hardness of that edge."""
    steps = np.sort(np.abs(np.diff(values, axis=1)), axis=0)[len(values) * 6 // 10]
    if len(steps) < 6 or steps[2:].max() < EDGE_STEP:
        return None
    at = 2 + int(steps[2:].argmax())
    outside = values[:, max(at - 3, 0) : at - 1]
    if np.abs(outside - outside.mean()).mean() > max(0.12 * steps[at], 0.5):
        return None
    rises = np.diff(values[:, at - 2 : at + 4], axis=1)
    aligned = np.abs((rises * np.sign(rises[:, 2:3])).mean(axis=0))
    return at + 1, float(aligned[2] / (aligned.sum() + 1e-6))
