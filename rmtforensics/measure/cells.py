"""Pixelation: a rectangle of flat cells, with sharp steps between them on a regular grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmtforensics.measure.filters import best_box, box_mean, joined_to
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Floats, Pixels
from rmtforensics.results import Box

PITCHES = (3.6, 34.0)
FEWEST = 5  # cells each way
BLOCK, POOLED = 8, 5  # the side of the squares that are scored, in pixels, and of the means of those, in squares
ROWS_AT_ONCE, PIXELS_AT_ONCE = 256, 1 << 20
STEP, ROUGH = 8, 3  # grey levels, from which a step or a roughness counts no more
LEAST_SCORE = 0.02
TRIES = 7  # an area that shows no rhythm uses up two
WINDOW = 640  # the most that is measured of a pixelated area, each way
WHOLE_PITCH = 1.18  # how much a whole number is favoured: another pitch can catch a stray step beside the last cell
REGULAR = 0.45  # the share of the steps' variance that a rhythm must explain


class Rhythm(NamedTuple):
    """Cells begin at the pixels nearest to `start` + k·`pitch`. That explains the `share` of the steps' variance."""

    pitch: float
    start: float
    share: float

    def edges(self, length: int) -> Pixels:
        """The pixels, other than the first, at which a cell begins."""
        edges = np.rint(self.start % self.pitch + self.pitch * np.arange(length / self.pitch + 1)).astype(int)
        return edges[(edges > 0) & (edges < length)]

    def moved(self, pixels: int) -> "Rhythm":
        """The same rhythm for a picture that starts `pixels` later."""
        return self._replace(start=self.start - pixels)


@dataclass(frozen=True)
class Cells:
    """The `rhythms` are along x and y, and count from the corner of the `box`."""

    box: Box
    rhythms: tuple[Rhythm, Rhythm]


def find_cells(picture: Picture) -> Iterator[Cells]:
    """The areas that are likeliest to be pixelated."""
    if min(picture.pixels.shape) < POOLED * BLOCK:
        return
    scores, tries = _scores(picture), TRIES
    while tries > 0 and scores.max() > LEAST_SCORE:
        row, column = map(int, np.unravel_index(scores.argmax(), scores.shape))
        members = joined_to(scores > max(0.15 * scores[row, column], LEAST_SCORE / 2), (row, column))
        scores[members] = 0
        spans = [np.flatnonzero(members.any(axis=axis))[[0, -1]] for axis in (1, 0)]
        reach = WINDOW // BLOCK // 2
        rows, columns = (
            slice(max(first - 1, at - reach, 0) * BLOCK, min(last + 2, at + reach) * BLOCK)
            for (first, last), at in zip(np.array(spans).tolist(), (row, column), strict=True)
        )
        if cells := _cells_around(picture, (rows, columns)):
            box = cells.box
            scores[box.y // BLOCK :, box.x // BLOCK :][: box.height // BLOCK + 2, : box.width // BLOCK + 2] = 0
            yield cells
        tries -= 1 if cells else 2


def _steps(greys: Pixels) -> Pixels:
    """Between columns: by how much a step exceeds the two beside it, where the next row has it too."""
    sizes = np.abs(np.diff(greys, axis=1))
    lone = np.zeros_like(greys)
    lone[:, 2:-1] = sizes[:, 1:-1] - sizes[:, :-2] - sizes[:, 2:]
    np.minimum(lone[:-1], lone[1:], out=lone[:-1])
    return lone.clip(0, STEP)


def _scores(picture: Picture) -> Weights:
    """For each square: positive where lone steps run both ways, and little else changes."""
    rows, columns = (side // BLOCK for side in picture.pixels.shape)
    sums = np.zeros((3, rows, columns), dtype=np.float32)
    at_once = int(np.clip(PIXELS_AT_ONCE // picture.width // BLOCK * BLOCK, 8 * BLOCK, ROWS_AT_ONCE))
    for top in range(0, rows * BLOCK, at_once):
        greys = picture.whole_greys(picture.pixels[top : min(top + at_once, rows * BLOCK), : columns * BLOCK])
        rough = np.zeros_like(greys)
        rough[1:, 1:] = np.abs(np.diff(np.diff(greys, axis=0), axis=1)).clip(0, ROUGH)
        for total, values in zip(sums, (_steps(greys), _steps(greys.T).T, rough), strict=True):
            strips = values.reshape(-1, BLOCK, values.shape[1]).sum(axis=1, dtype=np.int16).astype(np.float32)
            total[top // BLOCK :][: len(strips)] = strips.reshape(len(strips), -1, BLOCK) @ np.ones(BLOCK, np.float32)
    sums /= BLOCK**2
    for total in sums:
        total[:] = box_mean(total, POOLED)
    across, down, rough = sums
    return np.sqrt(across * down) - 0.5 * rough


def _cells_around(picture: Picture, part: tuple[slice, slice]) -> Cells | None:
    """Find the rhythms in a part, follow them out to where they end, and find them again there."""
    for _ in range(2):
        greys = picture.whole_greys(picture.pixels[part])
        rhythms = list(filter(None, (_rhythm(_steps(view).sum(axis=0)) for view in (greys, greys.T))))
        if len(rhythms) < 2 or min(one.share for one in rhythms) < REGULAR / 2:
            return None
        rhythms = [one.moved(-span.start) for one, span in zip(rhythms, part[::-1], strict=True)]
        part = _extent(picture, part, rhythms)
    rows, columns = part
    box = Box(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
    counts = (box.width / rhythms[0].pitch, box.height / rhythms[1].pitch)
    if min(counts) < FEWEST or min(box.width, box.height) < 24 or min(one.share for one in rhythms) < REGULAR:
        return None
    return Cells(box, (rhythms[0].moved(box.x), rhythms[1].moved(box.y)))


def _rhythm(steps: Floats) -> Rhythm | None:
    """Of the steps before each column. Half the pitch, or twice it, explains half as much of them."""
    length, longest = len(steps), min(PITCHES[1], len(steps) / 3)
    if longest < PITCHES[0] or steps.min() == steps.max():
        return None
    steps = np.sqrt(steps) - np.sqrt(steps).mean()
    points = 16 << length.bit_length()
    sizes = np.abs(np.fft.rfft(steps, points))
    pitches = np.geomspace(PITCHES[0], longest, 3 * length)
    harmonics = np.arange(1, longest / 2) / pitches[:, None]
    heights = (sizes - np.median(sizes))[np.rint(np.minimum(harmonics, 0.5) * points).astype(int)] * (harmonics <= 0.51)
    pitch = float(pitches[(heights.sum(axis=1) / np.sqrt(pitches)).argmax()])

    trials = np.append(round(pitch), pitch * (1 + np.linspace(-1.2, 1.2, 17) / length))
    starts = np.arange(0, pitch, 0.25) + 0.01
    edges = np.rint(starts[:, None] + trials[:, None, None] * np.arange(length / pitch + 1)).astype(int)
    counts = (edges < length).sum(axis=2)
    sums = np.append(steps, 0)[np.minimum(edges, length)].sum(axis=2).clip(0)
    shares = sums**2 * length / (counts * (length - counts) * (steps @ steps))
    trial = int((shares.max(axis=1) * np.where(trials % 1, 1, WHOLE_PITCH)).argmax())
    best = np.flatnonzero(shares[trial] == shares[trial].max())
    return Rhythm(float(trials[trial]), float(starts[best[len(best) // 2]]), float(shares[trial].max()))


def on_and_off(greys: Pixels, rhythms: Sequence[Rhythm]) -> tuple[Weights, Weights]:
    """At each pixel, the steps from the one before and the one above: across the cells' edges, and inside cells."""
    on, off = np.zeros((2, *greys.shape), dtype=np.float32)
    for view, rhythm, ons, offs in zip((greys, greys.T), rhythms, (on, on.T), (off, off.T), strict=True):
        sizes, edges = np.abs(np.diff(view, axis=1, prepend=view[:, :1])).clip(0, STEP), rhythm.edges(view.shape[1])
        ons[:, edges] += sizes[:, edges]
        sizes[:, edges] = 0
        offs += sizes
    return on, off


def unevenness(picture: Picture, cells: Cells) -> float:
    """The variance inside the cells of `picture`, which is their box, in units of Δ²/12."""
    steps, (x, y) = picture.steps(picture.pixels), cells.rhythms
    across, down = (
        np.delete(np.diff(view, axis=1), one.edges(view.shape[1]) - 1, axis=1)
        for view, one in ((steps, x), (steps.T, y))
    )
    return float(3 * (np.square(across).mean() + np.square(down).mean()))


def _extent(picture: Picture, part: tuple[slice, slice], rhythms: list[Rhythm]) -> tuple[slice, slice]:
    """The rectangle, around `part`, that holds most steps on the grid and fewest off it."""
    reach = int(6 * max(one.pitch for one in rhythms))
    top, left = (max(span.start - reach, 0) for span in part)
    greys = picture.whole_greys(picture.pixels[top : part[0].stop + reach, left : part[1].stop + reach])
    rhythms = [rhythms[0].moved(left), rhythms[1].moved(top)]
    on, off = on_and_off(greys, rhythms)
    spans = [(span.start - corner, span.stop - corner) for span, corner in zip(part, (top, left), strict=True)]
    rows, columns = (slice((3 * start + stop) // 4, (start + 3 * stop) // 4 + 1) for start, stop in spans)
    usual_on, usual_off = on[rows, columns].mean(), off[rows, columns].mean()
    scores = on - off * min(0.5 * usual_on / (usual_off + 1e-6), 4) - 0.05 * usual_on
    found = best_box(scores, (rows, columns), int(PITCHES[0] * FEWEST))
    sides = []
    for span, rhythm, corner, length in zip(found, rhythms[::-1], (top, left), greys.shape, strict=True):
        edges = np.array([0, *rhythm.edges(length), length])
        nearest = [int(edges[np.abs(edges - end).argmin()]) for end in (span.start, span.stop)]
        ends = [
            edge if abs(edge - end) <= 2 else end for edge, end in zip(nearest, (span.start, span.stop), strict=True)
        ]
        sides.append(slice(corner + ends[0], corner + ends[1]))
    return sides[0], sides[1]
