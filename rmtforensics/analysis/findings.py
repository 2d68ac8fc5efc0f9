"""All the evidence on a subject, gathered once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from rmtforensics.analysis.network import NetworkFinding, network_finding, weigh_picture
from rmtforensics.analysis.parts import Part
from rmtforensics.analysis.searching import Search
from rmtforensics.analysis.subject import Subject
from rmtforensics.measure.lines import searched
from rmtforensics.measure.measurements import SMALLEST_SIDE, Measurements
from rmtforensics.measure.mirror import Mapper, strength_for
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.results import Box, Periodicity
from rmtforensics.weigh.absence import Absence
from rmtforensics.weigh.networks import NetworkWeight
from rmtforensics.weigh.weighing import Weight

CURVE_POINTS = 2000
CURVE_SIGNIFICANCE = 4.0
AXIS_NAMES: tuple[Literal["x", "y"], ...] = ("x", "y")


@dataclass(frozen=True)
class Findings:
    """`parts` are the enlarged areas, in the subject's own coordinates; if `whole`, the first is all of it.

    `turned` are areas that were turned and not enlarged. `weights` are those of all the grids that were tried.
    `tiles` is None if parts were not searched for. `network` is the evidence for a neural upscaler, if there is enough
    to weigh, and `neural` what it shows. Areas that this accounts for are not among the `parts`.
    """

    subject: Subject
    measured: Measurements
    parts: tuple[Part, ...] = ()
    whole: bool = False
    turned: tuple[Part, ...] = ()
    weights: tuple[Weight, ...] = ()
    tiles: UprightTiles | None = None
    network: NetworkWeight | None = None
    neural: NetworkFinding | None = None

    def placed(self, box: Box) -> Box:
        """A box of the subject, in the plane's coordinates."""
        return boxes.moved(box, self.subject.area)

    @cached_property
    def absence(self) -> Absence:
        return Absence(self.measured, self.weights, self.tiles)

    def periodicity(self) -> tuple[Periodicity, ...]:
        curves = []
        for name, mirror in zip(AXIS_NAMES, self.measured.mirrors, strict=True):
            low, high = searched(mirror.cell)
            rates = np.arange(mirror.points) / mirror.points
            places = np.flatnonzero((rates >= low) & (rates <= high))[::-1]
            groups = places[: len(places) - len(places) % (many := -(-len(places) // CURVE_POINTS))].reshape(-1, many)
            places = np.take_along_axis(groups, mirror.strength[groups].argmax(axis=1)[:, None], axis=1)[:, 0]
            threshold = strength_for(CURVE_SIGNIFICANCE, mirror.cell)
            curves.append(
                Periodicity(axis=name, factors=1 / rates[places], strength=mirror.strength[places], threshold=threshold)
            )
        return tuple(curves)


def gather(
    subject: Subject, tick: Callable[[float], None] | None = None, *, whole_only: bool = False
) -> Findings | None:
    """None if the subject is too small to examine. `tick` is told the share of the search for parts that is done."""
    pixels, plane = subject.pixels, subject.plane
    if min(pixels.shape) < SMALLEST_SIDE:
        return None
    companions = tuple(frame[subject.area.slices] for frame in plane.companions)
    # Threaded BLAS adds in another order, which changes the last digits.
    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(1 + whole_only) as helper:
        picture = Picture.of(pixels, subject.step(pixels), companions)
        if picture.low >= picture.high:
            return Findings(subject, Measurements(picture))
        # NumPy and the kernels let other threads run meanwhile. No thread's results depend on another's.
        if whole_only:
            weighed, tiles = helper.submit(weigh_picture, subject, picture), None
            search = _try_whole(subject, picture, helper.map)
        else:
            tried, rotated_tiles = helper.submit(_try_whole, subject, picture), helper.submit(RotatedTiles, picture)
            weighed, tiles = helper.submit(weigh_picture, subject, picture), UprightTiles(picture, tick)
            search = tried.result()
            search.try_parts(tiles, rotated_tiles.result)
        network = weighed.result()
        neural, found = network_finding(subject, search, network)
    parts, turned = (tuple(part for part in found if part.grid.enlarged == enlarged) for enlarged in (True, False))
    whole = bool(parts) and parts[0] is search.whole
    return Findings(subject, search.host, parts, whole, turned, tuple(search.weights), tiles, network, neural)


def _try_whole(subject: Subject, picture: Picture, each: Mapper = map) -> Search:
    colours = partial(_colours, subject) if subject.is_coloured else None
    search = Search(Measurements(picture, each), colours, subject.plane.source.lossy)
    search.try_whole(each)
    return search


def _colours(subject: Subject, box: Box) -> tuple[Pixels, Pixels, Pixels]:
    red, green, blue = (channel[box.slices] for channel in subject.colours())
    return red, green, blue
