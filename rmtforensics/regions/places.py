"""Places: the boxes that seeds lead to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmtforensics.measure.bands import HOP, Bands, Trace
from rmtforensics.measure.blocks import BLOCK
from rmtforensics.measure.filters import best_box, box_mean
from rmtforensics.measure.grids import FLOOR, SourceGrid, aliases, partner_of
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Floats
from rmtforensics.regions import boxes
from rmtforensics.regions.seeds import Seed
from rmtforensics.results import Box

SURROUNDINGS = 96  # how far beyond the agreeing tiles a part is followed
WINDOW = 576
SMALLEST_PART = 36
TRIM = 3  # pixels, since a located box tends to overhang
BLANK_COST = 0.03  # what a place with no detail costs a box, as a share of what the others bring


@dataclass(frozen=True)
class Place:
    """A `box` of the `host`."""

    host: Measurements
    box: Box
    window: "Window"
    seed: Seed

    @cached_property
    def measured(self) -> Measurements:
        """Around a part that has lost its blocks, the host is blurred: its own lines would drown the part's."""
        picture = self.host.picture.part(self.box.slices)
        if self.seed.blockless is None:
            return Measurements(picture)
        tile, keep = self.seed.tile, np.zeros(picture.pixels.shape, dtype=np.float32)
        shared = boxes.common(tile, self.box)
        inside = self.seed.blockless.repeat(BLOCK, axis=0).repeat(BLOCK, axis=1)
        keep[boxes.relative(shared, self.box).slices] = inside[boxes.relative(shared, tile).slices]
        steps = picture.steps(picture.pixels).astype(np.float32)
        blurred = box_mean(box_mean(steps, BLOCK - 1), BLOCK - 1)
        faded = np.rint(blurred + box_mean(keep, BLOCK + 1) * (steps - blurred))
        return Measurements(Picture(faded, 1.0, 0.0, (picture.high - picture.low) / picture.delta))


class Window:
    """The surroundings of a place. Boxes are in the host's coordinates."""

    def __init__(self, host: Measurements, on: Box, reach: Box) -> None:
        wanted = boxes.grown(reach, SURROUNDINGS, host.box)
        self.host, self.box = host, boxes.centred(on, WINDOW, WINDOW, wanted)

    @cached_property
    def bands(self) -> Bands:
        return Bands(self.host.picture.part(self.box.slices))

    def inside(self, box: Box) -> Box:
        return boxes.relative(boxes.common(box, self.box), self.box)

    def traces(self, grid: SourceGrid) -> tuple[Trace, ...]:
        return tuple(self.bands.trace(wave, FLOOR, pairs=2 if grid.angle else 3) for wave in grid.waves)

    def locate(self, traces: tuple[Trace, ...], start: Box) -> tuple[Box, float]:
        """The box, grown or shrunk from `start`, that holds most of what keeps step with `traces`; how much."""
        starts = dict.fromkeys(self.inside(boxes.grown(start, by, self.box)) for by in (0, 40))
        box, promise = max((_climb(traces, box) for box in starts), key=lambda climbed: climbed[1])
        # A place stands for the pixels around it.
        box = boxes.moved(Box(box.x - HOP // 2, box.y - HOP // 2, box.width, box.height), self.box)
        width, height = (max(side - 2 * TRIM, SMALLEST_PART) for side in (box.width, box.height))
        return boxes.centred(box, width, height, self.box), promise


def _climb(traces: tuple[Trace, ...], box: Box) -> tuple[Box, float]:
    """Tune the traces to the box and the box to the traces, in turn. Also their strength times coherence there."""
    for _ in range(4):
        traces = tuple(trace.tuned(box, 0.7 / min(box.width, box.height)) for trace in traces)
        scores, cells = support(traces, box), traces[0].within(box)
        rows, columns = best_box(scores - BLANK_COST * abs(scores[cells].mean()), cells, SMALLEST_PART // HOP + 1)
        if (rows, columns) == cells:
            break
        box = Box(
            *(HOP * at for at in (columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start))
        )
    return box, sum(trace.strength(box) * abs(trace.coherence(box)) for trace in traces)


def support(traces: tuple[Trace, ...], box: Box) -> Floats:
    """Per place: positive if it is mirrored as `box` is, negative if it has detail that is not, and 0 if blank."""
    total = np.zeros(traces[0].weights.shape)
    for trace in traces:
        coherence = trace.coherence(box)
        total += (trace.products * coherence.conjugate()).real - 0.5 * abs(coherence) ** 2 * trace.weights
    return total


def place_of(host: Measurements, seed: Seed) -> tuple[Place, float]:
    """Also how much keeps step with the seed there, which is NaN if it has no grid to keep step with."""
    window = Window(host, seed.tile, seed.reach)
    if seed.grid is None:
        sides, rim = (seed.tile.width, seed.tile.height), 32 if seed.blockless is None else 0
        width, height = (max(side - rim, min(side, 48), SMALLEST_PART) for side in sides)
        return Place(host, boxes.centred(seed.tile, width, height, window.box), window, seed), np.nan
    if seed.grid.angle:
        tile = window.inside(seed.tile)
        best = aliases(window.bands, seed.grid.waves[0], tile)[0]
        traces: tuple[Trace, ...] = (best, partner_of(window.bands, best, tile))
    else:
        traces = window.traces(seed.grid)
    box, promise = window.locate(traces, seed.tile)
    return Place(host, box, window, seed), promise


def strongest_box(host: Measurements, grid: SourceGrid) -> Box:
    """Where in a picture one of its own grids holds best."""
    window = Window(host, host.window, host.box)
    return window.locate(window.traces(grid), host.box)[0]
