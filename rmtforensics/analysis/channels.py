"""Which channels of a picture are worth examining.

In a photograph all channels show the same edges, and green speaks for them. In a fluorescence micrograph each shows a
different stain, and in CMYK the black ink takes over the detail. A few strips of pixels tell the two apart. What
transparency hides does not count, and a logo's shape may be in its alpha channel alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmtforensics.analysis.subject import Subject
from rmtforensics.measure.picture import spread
from rmtforensics.plane import Pixels
from rmtforensics.readers.arrays import native
from rmtforensics.readers.assemble import NO_GREEN_NOTES
from rmtforensics.readers.channels import CMYK, RGB
from rmtforensics.readers.steps import infer_step
from rmtforensics.regions import boxes
from rmtforensics.regions.layout import without_blank_lines
from rmtforensics.results import Box

STRIPS = 48
# A channel is related to green if, between cells of either side, its edges correlate with green's this well. The
# coarse cells see through a sensor's noise. Higher examines more photographs twice; lower misses stains that overlap.
RELATED = {2: 0.4, 16: 0.6}
# Shares of the strongest channel's detail. Under the first a channel is empty, and under the second faint.
EMPTY, FAINT = 1 / 32, 1 / 4
IN_ALPHA = 2.0  # times the colours' detail. With less, alpha is a mask or a shadow, which programs compute small


class Channel(NamedTuple):
    """A `faint` channel can show an enlargement, but that it shows none says little about the picture."""

    subject: Subject
    faint: bool = False


def channels_to_examine(subject: Subject) -> Iterator[Channel]:
    """Alpha if it holds the picture's shape, and then the colours as far as they show, if they have detail."""
    plane = subject.plane
    given = plane.channel_given or plane.source.channel == "alpha" or "alpha" not in plane.channels
    alpha = None if given else plane.channels["alpha"]()
    if (
        alpha is None
        or alpha.shape != plane.pixels.shape
        or not (alpha := alpha[subject.area.slices]).max() > alpha.min()
    ):
        yield from _colours(subject)
        return
    shape, inner = _outline_and_inner_detail(subject, alpha)
    if in_alpha := shape > IN_ALPHA * inner:
        yield Channel(_in_channel(subject, "alpha"))
    if inner > EMPTY * shape or not in_alpha:
        yield from (Channel(one, faint or in_alpha) for one, faint in _colours(replace(subject, opacity=alpha)))


def _outline_and_inner_detail(subject: Subject, alpha: Pixels) -> tuple[float, float]:
    """The sum of alpha's steps, and the most that a colour has where it shows, each as a share of its full range."""
    rows = spread(len(alpha), 4 * STRIPS)

    def shares(pixels: Pixels) -> NDArray[np.float64]:
        values = np.nan_to_num(pixels[rows].astype(np.float64), posinf=0, neginf=0)
        return values / max(np.abs(values).max(), 255 if pixels.dtype.kind != "f" else 1)

    opacity = shares(alpha)
    shown = np.minimum(opacity[:, 1:], opacity[:, :-1]) ** 2
    colours = (name for name in subject.plane.channels if name != "alpha")
    inner = max((np.abs(np.diff(shares(subject.channel(name)))) * shown).sum() for name in colours)
    return float(np.abs(np.diff(opacity)).sum()), float(inner)


def _colours(subject: Subject) -> Iterator[Channel]:
    """The channel that was read, unless it is blank and another is not; then each that it does not speak for."""
    plane, first = subject.plane, subject.plane.source.channel
    family = () if plane.channel_given else next((each for each in (RGB, CMYK) if first in each), ())
    others = [name for name in family if name != first and name in plane.channels]
    if not others:
        yield Channel(subject)
        return

    # Without the margins that all channels share, which would otherwise move the strips.
    filled = _filled(subject, others).slices

    @cache
    def edges(name: str, cell: int) -> NDArray[np.float64]:
        return _edges(subject.channel(name)[filled], cell)

    detail = {name: float(np.sqrt(np.square(edges(name, min(RELATED))).sum())) for name in (first, *others)}
    most = max(detail.values())
    faint = {name: amount < FAINT * most for name, amount in detail.items()}
    if not faint[first] or detail[first] or subject.pixels.min() != subject.pixels.max():
        yield Channel(subject, faint[first])
    for name in others:
        related = (_correlation(edges(first, cell), edges(name, cell)) > needed for cell, needed in RELATED.items())
        if detail[name] > EMPTY * most and (family is CMYK or detail[first] < FAINT * detail[name] or not any(related)):
            yield Channel(_in_channel(subject, name), faint[name])


def _filled(subject: Subject, others: list[str]) -> Box:
    box = without_blank_lines(subject.pixels)
    for name in others if (box.height, box.width) != subject.pixels.shape else ():
        other = without_blank_lines(subject.channel(name))
        box = boxes.spanning(box, other) if boxes.size(box) and boxes.size(other) else max(box, other, key=boxes.size)
    return box


def _edges(pixels: Pixels, cell: int) -> NDArray[np.float64]:
    """The differences between neighbouring square cells, along strips spread over the picture."""
    rows, columns = (side // cell for side in pixels.shape)
    if not rows or columns < 2:
        return np.zeros(1)
    tops = np.linspace(0, rows - 1, min(rows, STRIPS)).astype(int) * cell
    with np.errstate(all="ignore"):
        strips = sum(pixels[tops + row, : columns * cell].astype(np.float64) for row in range(cell))
        cells = np.add.reduceat(strips, np.arange(columns) * cell, axis=1)
        return np.nan_to_num(np.diff(cells), posinf=0, neginf=0).clip(-1e100, 1e100).ravel()


def _correlation(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """Of the edges' square roots, so that a white scale bar or label that all channels share outweighs nothing."""
    a, b = (np.copysign(np.sqrt(np.abs(edges)), edges) for edges in (first, second))
    scale = np.sqrt((a * a).sum() * (b * b).sum())
    return float((a * b).sum() / scale) if scale else 0.0


def _in_channel(subject: Subject, name: str) -> Subject:
    plane = subject.plane
    pixels = plane.channels[name]()
    step, origin = infer_step(pixels, plane.source.bit_depth)
    source = replace(plane.source, channel=name, delta_origin=origin)
    notes = tuple(note for note in plane.notes if note not in NO_GREEN_NOTES.values())
    other = replace(plane, pixels=native(pixels), source=source, step=step, notes=notes, companions=())
    return replace(subject, plane=other)
