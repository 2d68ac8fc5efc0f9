"""A history as rows of figures, each with its truth. The product's own search and figures make them."""

from dataclasses import dataclass, field
from math import radians, sin

import numpy as np
from histories.recipes import History
from histories.steps import TrueGrid

from rmtforensics.measure.blocks import block_steps
from rmtforensics.measure.grids import KINDS, SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.plane import Pixels
from rmtforensics.regions.panels import find_panels
from rmtforensics.regions.places import PartSearch, Place, panel_place, place_of, place_within
from rmtforensics.regions.seeds import LEAST_STRENGTH, Unblocked
from rmtforensics.results import Box
from rmtforensics.weigh.extent import extent_figures
from rmtforensics.weigh.figures import Figures
from rmtforensics.weigh.picture import FACTORS, picture_figures, smoothness_figures
from rmtforensics.weigh.trials import Trials, try_grids

UNSURE = -1  # a grid that is partly right is left out of the fit
PANELS = 4
# How much of a history is measured: where it has lost its blocks, its upright grids, the whole, or its parts too.
LOST_BLOCKS, UPRIGHT, WHOLE, PARTS = range(-1, 3)


@dataclass(frozen=True)
class Rows:
    """`values` has a row for each hypothesis and a column for each of `names`. `truth` has one or more labels a row."""

    names: tuple[str, ...]
    values: Pixels
    truth: Pixels

    @classmethod
    def of(cls, figures: Figures, truth: Pixels) -> "Rows":
        values = np.empty((len(truth), len(figures)), dtype=np.float32)
        for column, value in enumerate(figures.values()):
            values[:, column] = value
        return cls(_NAMES.setdefault(names := tuple(figures), names), values, np.asarray(truth, dtype=np.int8))


_NAMES: dict[tuple[str, ...], tuple[str, ...]] = {}  # shared, so that a pickle holds each list once


@dataclass
class Record:
    """`tables` holds the rows for each table. `part_factor` is that of the most enlarged part, or 1."""

    recipe: str
    scene: str
    kind: str
    fold: int
    depth: int
    factor: float
    part_factor: float
    turned: bool
    pixels: int
    number: int = 0
    tables: dict[str, list[Rows]] = field(default_factory=dict)

    def add(self, table: str, rows: Rows) -> None:
        self.tables.setdefault(table, []).append(rows)


def fill(record: Record, history: History) -> None:
    measured = Measurements(Picture.of(history.pixels, 1, history.companions))
    if record.depth == LOST_BLOCKS:
        places = Unblocked(*block_steps(measured.picture, measured.block_starts))
        for _ in range(2):
            if places.best() >= LEAST_STRENGTH:
                _add(record, try_grids(place_of(measured, places.seed())[0], "upright"), history)
        return
    if record.depth == UPRIGHT:
        _add(record, try_grids(measured, "upright", rotated_back=record.recipe == "rotated_back"), history)
        return
    record.add("factor", Rows.of(picture_figures(measured), np.zeros(len(FACTORS))))
    for kind in KINDS:
        match = _add(record, try_grids(measured, kind), history)
        if match and record.depth == PARTS:
            _add_extent(record, measured, *match, place_within(measured, match[0], measured.box).box)
    if record.depth < PARTS:
        return

    for panel in find_panels(measured.picture)[:PANELS]:
        if match := _try(record, panel_place(measured, panel.box), history):
            _add_extent(record, measured, *match, panel.box, panel.hardness)
    upright = UprightTiles(measured.picture)
    record.add("trace", Rows.of(smoothness_figures(upright), np.zeros(1)))
    for tiles in (upright, RotatedTiles(measured.picture)):
        search = PartSearch(measured, tiles, common=True)
        found = 0
        for place in search:
            if match := _try(record, place, history):
                search.confirm(place.box)
                _add_extent(record, measured, *match, place.box)
                if (found := found + 1) == 2:
                    break


def _try(record: Record, place: Place, history: History) -> tuple[SourceGrid, TrueGrid] | None:
    return next(filter(None, [_add(record, try_grids(place, kind), history) for kind in place.kinds]), None)


def _add(record: Record, trials: Trials | None, history: History) -> tuple[SourceGrid, TrueGrid] | None:
    """Store the trials, and give the strongest grid that is at least partly right."""
    if trials is None:
        return None
    coherence = np.asarray(trials.figures["coherence" if trials.kind == "upright" else "coherence_weaker"])
    judged = [_judge(grid, trials.box, history, value) for grid, value in zip(trials.grids, coherence, strict=True)]
    record.add(trials.kind, Rows.of(trials.figures, np.array([labels for labels, _ in judged])))
    strength = np.asarray(trials.figures["strength"])
    matches = [(strength[row], row, true) for row, (_, true) in enumerate(judged) if true and strength[row] > 3]
    _, row, true = max(matches, key=lambda match: match[0], default=(0, 0, None))
    return (trials.grids[row], true) if true else None


def _judge(grid: SourceGrid, box: Box, history: History, coherence: float) -> tuple[tuple[int, int], TrueGrid | None]:
    """Whether the grid is true of the box, and whether both axes have its rate. Also the grid that it matches."""
    along, across = (box.width, box.height)[:: -1 if grid.lead else 1]
    cell = 1 / (min(along, across, 576) if grid.angle else max(along - 24, 16))
    best: tuple[tuple[int, int], TrueGrid | None] = ((0, 0), None)
    for true in history.grids:
        rate, slack = true.rates[grid.lead], 0.8 * cell + 1.5 * true.bend * grid.rate
        if grid.angle:
            label = int(
                grid.distance(SourceGrid((float(np.mean(true.rates)),) * 2, true.angle))
                < slack + abs(np.subtract(*true.rates))
            )
        else:
            askew = abs(rate * sin(radians(true.angle))) * across
            label = (
                0
                if rate >= 1 or abs(grid.rate - rate) > slack + askew / across * 0.1 or askew > 4
                else 1
                if askew < 1
                else UNSURE
            )
        if label and true.bend and coherence < 0.35:
            label = UNSURE
        if label and true.mask is not None:
            inside = true.mask[box.slices]
            if not inside.any():
                continue
            whole = inside.shape == true.mask.shape
            enough = inside.mean() > (0.35 if whole else 0.5) or (
                not whole and inside.sum() > 0.5 * true.mask.sum() and inside.mean() > 0.25
            )
            label = label if enough else UNSURE
        if label and best[0][0] != 1:
            best = ((label, int(abs(np.subtract(*true.rates)) < max(0.02 * rate, true.bend))), true)
    return best


def _add_extent(
    record: Record, measured: Measurements, grid: SourceGrid, true: TrueGrid, box: Box, hardness: float | None = None
) -> None:
    if len(record.tables.get("extent", ())) < 3:
        record.add("extent", Rows.of(extent_figures(measured, grid, box, hardness), np.array([true.mask is None])))
