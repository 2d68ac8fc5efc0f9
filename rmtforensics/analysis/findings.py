"""All the evidence on a subject, gathered once: the whole is tried first, then its panels, then the seeds of parts."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from rmtforensics.analysis.parts import Colours, Part, filled, merged, outlined, part_of
from rmtforensics.analysis.subject import Subject
from rmtforensics.measure.lines import searched
from rmtforensics.measure.measurements import SMALLEST_SIDE, Measurements
from rmtforensics.measure.mirror import strength_for
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.tiles import TurnedTiles, UprightTiles
from rmtforensics.plane import Pixels
from rmtforensics.results import Box, Factor, Periodicity
from rmtforensics.search import boxes
from rmtforensics.search.grids import KINDS
from rmtforensics.search.panels import Panel, find_panels
from rmtforensics.search.places import PartSearch, Place, panel_place, place_within
from rmtforensics.weigh.absence import Absence
from rmtforensics.weigh.trials import try_grids
from rmtforensics.weigh.weighing import PROVING_FIT, Weight, as_proved, best_finding, holds_throughout, weigh

CURVE_POINTS = 2000
CURVE_SIGNIFICANCE = 4.0
AXIS_NAMES: tuple[Literal["x", "y"], ...] = ("x", "y")
NEARLY_ALL = 0.95
SAME_GRID = 0.006  # cycles per pixel within which a part's grid is the whole's
BENT_GRID = (0.03, 0.2)  # the share by which a perspective changes a grid: one that shows in the whole, and any


@dataclass(frozen=True)
class Findings:
    """`parts` are the enlarged areas, in the subject's own coordinates; if `whole`, the first is all of it.

    `turned` are areas that were turned and not enlarged. `weights` are those of all the grids that were tried.
    `tiles` is None if parts were not searched for.
    """

    subject: Subject
    measured: Measurements
    parts: tuple[Part, ...] = ()
    whole: bool = False
    turned: tuple[Part, ...] = ()
    weights: tuple[Weight, ...] = ()
    tiles: UprightTiles | None = None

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
    coloured = plane.source.channel == "green" and {"red", "blue"} <= set(plane.channels)
    # Threaded BLAS adds in another order, which changes the last digits.
    with threadpool_limits(1, user_api="blas"):
        host = Measurements(Picture.of(pixels, subject.step(pixels), companions))
        if host.picture.low >= host.picture.high:
            return Findings(subject, host)
        search = _Search(host, partial(_colours, subject) if coloured else None)
        tiles = None
        if whole_only:
            search.try_whole()
        else:
            # NumPy lets a second thread run meanwhile. The tiles depend on nothing that it finds.
            with ThreadPoolExecutor(1) as pool:
                tried, turned_tiles = pool.submit(search.try_whole), pool.submit(TurnedTiles, host.picture)
                tiles = UprightTiles(host.picture, tick)
                tried.result()
                search.try_parts(tiles, turned_tiles.result)
        found = [*([search.whole] if search.whole else []), *merged(search.parts)]
    parts, turned = (tuple(part for part in found if part.grid.enlarged == enlarged) for enlarged in (True, False))
    whole = bool(search.whole and search.whole.grid.enlarged)
    return Findings(subject, host, parts, whole, turned, tuple(search.weights), tiles)


def _colours(subject: Subject, box: Box) -> tuple[Pixels, Pixels, Pixels]:
    red, green, blue = (
        subject.plane.channels[name]()[boxes.moved(box, subject.area).slices] for name in ("red", "green", "blue")
    )
    return red, green, blue


@dataclass
class _Search:
    """What has been found so far. `whole` may be only turned."""

    host: Measurements
    colours: Colours | None
    whole: Part | None = None
    parts: list[Part] = field(default_factory=list)
    weights: list[Weight] = field(default_factory=list)
    panels_tried: bool = False

    def _weigh(self, area: Measurements | Place) -> Weight | None:
        weights = [
            weight
            for kind in (area.kinds if isinstance(area, Place) else KINDS)
            for weight in weigh(try_grids(area, kind))
        ]
        self.weights += weights
        return best_finding(weights) or self._prove(max(weights, key=lambda weight: weight.score, default=None))

    def _prove(self, weight: Weight | None) -> Weight | None:
        """Fit every resizer to a likely grid: the quick probes know neither linear light nor unusual kernels."""
        if weight is None or weight.grid.angle or weight.score < 0:
            return None
        part = part_of(weight, self.colours)
        kernel = part.kernel
        if not (kernel and kernel.exact and kernel.name != "nearest" and len(part.stretches) == 2):
            return None
        return as_proved(weight) if kernel.contrast >= PROVING_FIT[1] and (kernel.residual or 0) > 0.5 else None

    def try_whole(self) -> None:
        """A grid that shows in the whole picture may still be only a panel's, or a large part's."""
        weight = self._weigh(self.host)
        if weight:
            self._try_panels()
        if not weight or any(part.grid.distance(weight.grid) < SAME_GRID for part in self.parts):
            return
        part, place = part_of(weight, self.colours), place_within(self.host, weight.grid, self.host.box)
        # Rows and columns that repeat exactly from end to end leave no room for anything else.
        copied = len(part.stretches) == 2 and all(s.repeats and s.repeats.leak == 0 for s in part.stretches.values())
        if copied or holds_throughout(self.host, weight.grid, place.box):
            self.whole = part
        else:
            self._add(outlined(self.host, part, place.box, place.box, self.colours))

    def _try_panels(self) -> None:
        if not self.panels_tried:
            self.panels_tried = True
            for panel in find_panels(self.host.picture):
                if panel.is_hard:
                    self._try_panel(panel)

    def try_parts(self, upright: UprightTiles, turned: Callable[[], TurnedTiles]) -> None:
        self._try_panels()
        self._try_seeds(upright)
        self._try_seeds(turned())

    def _try_seeds(self, tiles: UprightTiles | TurnedTiles) -> None:
        search = PartSearch(self.host, tiles, common=not (self.whole or self.parts))
        for part in self.parts:
            search.confirm(part.box)
        for place in search:
            if found := self._try_seed(place):
                search.confirm(found.box)

    def _try_panel(self, panel: Panel) -> None:
        place = panel_place(self.host, panel.box)
        weight = self._weigh(place)
        if weight and holds_throughout(
            place.measured, weight.grid, place_within(place.measured, weight.grid, place.measured.box).box
        ):
            part = part_of(weight, self.colours)
            # Repeated pixels keep every edge hard, so a thin margin may be the picture's own.
            thin = boxes.size(panel.box) > NEARLY_ALL * boxes.size(self.host.box)
            copied = thin and part.kernel is not None and part.kernel.name == "nearest"
            if copied or holds_throughout(self.host, weight.grid, panel.box, panel.hardness):
                self._widen(part)
            else:
                self.parts.append(part)

    def _try_seed(self, place: Place) -> Part | None:
        weight = self._weigh(place)
        if weight is None or self._is_whole(weight):
            return None
        alike = [known for known in self.parts if weight.grid.distance(known.grid) < SAME_GRID]
        for known in alike:
            shared = boxes.size(boxes.common(known.box, place.box))
            if shared > (0 if known.is_panel else 0.5 * boxes.size(place.box)):
                return replace(known, box=place.box)
        part = part_of(weight, self.colours)
        if not any(known.is_panel for known in alike) and holds_throughout(self.host, weight.grid, place.box):
            self._widen(part)
            return None
        return self._add(
            outlined(self.host, part, place.box, place.seed.reach if place.seed else place.box, self.colours)
        )

    def _add(self, part: Part) -> Part:
        if boxes.size(part.box) > 0.9 * boxes.size(self.host.box) and part.mask.mean() > 0.9:
            self._widen(part)
        else:
            self.parts.append(part)
        return part

    def _is_whole(self, weight: Weight) -> bool:
        """Whether a part's grid is only that of the whole picture."""
        if not self.whole:
            return False
        reach = SAME_GRID + BENT_GRID[self.whole.local] * self.whole.grid.rate
        turned_too = not weight.grid.enlarged and abs(weight.grid.angle - self.whole.grid.angle) < 1
        return turned_too or weight.grid.distance(self.whole.grid) < reach

    def _widen(self, part: Part) -> None:
        """Take a part's grid for the whole picture's, as the whole measures it if it shows there."""
        if self.whole and (self.whole.grid.enlarged or not part.grid.enlarged):
            return
        box, weight = self.host.box, part.weight
        own = [other for other in self.weights if not other.trials.place]
        same = [w for w in own if w.grid.distance(part.grid) < SAME_GRID and w.coherence > 0.4 * weight.coherence]
        if same:
            self.whole = part_of(replace(same[0], log10_lr=max(weight.log10_lr, same[0].log10_lr)), self.colours)
        else:
            factor = Factor(part.factor.x, part.factor.y)
            self.whole = replace(part, box=box, mask=filled(box), factor=factor, local=True)
        self.parts = [other for other in self.parts if not self._is_whole(other.weight)]
