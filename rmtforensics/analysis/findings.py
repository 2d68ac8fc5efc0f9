"""From the areas' winners to findings: how far each reaches, and which of them are one and the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rmtforensics.analysis.choice import Choice, winners
from rmtforensics.analysis.factors import Resizing, measured_again, resizing_of
from rmtforensics.analysis.networks import with_networks_told
from rmtforensics.features.extent import extent_features
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.plane import Mask
from rmtforensics.regions import boxes
from rmtforensics.regions.areas import Area
from rmtforensics.regions.places import strongest_box
from rmtforensics.results import Box, Factor
from rmtforensics.weigh.rows import Rows
from rmtforensics.weigh.tables import Tables

Scope = Literal["picture", "panel", "part"]  # all that has detail, one panel, or an outline

SAME_GRID = 0.006  # cycles per pixel within which two grids are one
BENT_GRID = (0.03, 0.2)  # the share by which a perspective changes a grid: one that shows in the whole, and any
THROUGHOUT = 0.95  # the share of a picture from which a box is all of it
IN_PANEL = 0.6  # the share of a box from which it lies in a panel
_ORDER = {"main": 0, "panel": 0, "whole": 1, "place": 2}  # a panel's own measurement of it is the best


@dataclass(frozen=True)
class Finding:
    """`mask` covers `box`. `local` means that the factor is that of the resizing's core, and may differ elsewhere."""

    choice: Choice
    scope: Scope
    box: Box
    mask: Mask
    resizing: Resizing
    local: bool = False

    @property
    def grid(self) -> SourceGrid | None:
        return self.choice.candidate.grid

    @property
    def generated(self) -> bool:
        """Whether it is a network's trace that could not be told from a generator's."""
        return self.choice.weighed == "network"

    @property
    def enlarged(self) -> bool:
        return self.choice.candidate.enlarged and not self.generated


def combine(areas: Sequence[Area], choices: Sequence[Choice], tables: Tables) -> list[Finding]:
    """The findings, any of the whole picture first. The order in which the areas were examined makes no difference."""

    def precedence(choice: Choice) -> tuple[bool, int, bool, float]:
        candidate = choice.candidate
        return not candidate.enlarged, _ORDER[areas[choice.area].role], not candidate.fills, -choice.score

    found: list[Finding] = []
    for choice in sorted(with_networks_told(winners(choices), tables), key=precedence):
        if not any(_accounts_for(known, choice, areas[choice.area].box) for known in found):
            found.append(_finding(choice, areas, choices, tables))
    whole = next((one for one in found if one.scope == "picture"), None)
    parts = [one for one in found if one.scope != "picture"]
    return [*filter(None, [whole]), *_merged([one for one in parts if not _accounts_for(whole, one.choice, one.box)])]


def extents(area: Area, grid: SourceGrid) -> tuple[Box, Iterator[tuple[Scope, Box, Rows]]]:
    """Where in an area its grid is strongest, and what that lies in, the widest first, with features for each."""
    host = area.host.measured
    anchor = area.box if area.place else boxes.moved(strongest_box(area.measured, grid), area.box)
    around = (panel for panel in area.host.panels if boxes.share(anchor, panel.box) >= IN_PANEL)
    panel = next((panel for panel in area.host.panels if panel.box == area.box), None) or next(around, None)

    def containers() -> Iterator[tuple[Scope, Box, Rows]]:
        box, hardness = (panel.box, panel.hardness) if panel else (anchor, None)
        yield "picture", host.box, Rows.of(extent_features(host, grid, box, hardness))
        if panel:
            measured = area.measured if panel.box == area.box else Measurements(host.picture.part(panel.box.slices))
            inside = boxes.relative(boxes.common(anchor, panel.box), panel.box)
            yield "panel", panel.box, Rows.of(extent_features(measured, grid, inside))

    return anchor, containers()


def _finding(choice: Choice, areas: Sequence[Area], choices: Sequence[Choice], tables: Tables) -> Finding:
    area, grid = areas[choice.area], choice.candidate.grid
    if grid is None:
        scope: Scope = "panel" if choice.area else "picture"
        return Finding(choice, scope, area.box, boxes.filled(area.box), resizing_of(choice, area, tables))
    if choice.candidate.fills:
        box = area.box if boxes.share(areas[0].box, area.box) < THROUGHOUT else areas[0].box
        scope = "picture" if box == areas[0].box else "part"
        return Finding(choice, scope, box, boxes.filled(box), resizing_of(choice, area, tables))
    anchor, containers = extents(area, grid)
    for scope, box, rows in containers:
        if tables.scorer("extent")(rows)[0] <= 0:
            continue
        if scope == "panel" or box == area.box:
            resizing = measured_again(area.host, resizing_of(choice, area, tables), box)
            return Finding(choice, scope, box, boxes.filled(box), resizing)
        # The whole measures the grid best, if it shows there at all.
        same = (one for one in choices if one.area == 0 and _distance(one, choice) < SAME_GRID)
        if own := next((one for one in same if one.candidate.coherence > 0.4 * choice.candidate.coherence), None):
            best = max(own, choice, key=lambda one: one.log10_lr)
            return Finding(best, scope, box, boxes.filled(box), resizing_of(own, areas[0], tables))
        resizing = resizing_of(choice, area, tables)
        factor = resizing.factor and Factor(resizing.factor.x, resizing.factor.y)
        return Finding(choice, scope, box, boxes.filled(box), replace(resizing, factor=factor), local=True)

    from rmtforensics.analysis.outlining import outlined  # SciPy is slow to import, and most pictures have no part

    reach = area.place.seed.reach if area.place else anchor
    return Finding(choice, "part", *outlined(area.host, grid, resizing_of(choice, area, tables), anchor, reach))


def _distance(one: Choice, other: Choice) -> float:
    """Between their grids. Networks have none, and are alike."""
    first, second = one.candidate.grid, other.candidate.grid
    return first.distance(second) if first and second else 0.0 if first is second else np.inf


def _accounts_for(known: Finding | None, choice: Choice, box: Box) -> bool:
    """Whether a winner in `box` shows no more than a finding does."""
    if known is None:
        return False
    grid = choice.candidate.grid
    if known.scope == "picture" and known.grid and grid:
        turned_too = not choice.candidate.enlarged and abs(grid.angle - known.grid.angle) < 1
        return turned_too or grid.distance(known.grid) < SAME_GRID + BENT_GRID[known.local] * known.grid.rate
    shared = boxes.share(box, known.box)
    reach = max(SAME_GRID, 1 / min(box.width, box.height))  # a small box gives its rate roughly
    return _distance(choice, known.choice) < reach and shared > (0.5 if known.scope == "part" else 0)


def _merged(findings: Sequence[Finding]) -> list[Finding]:
    """Join the parts that overlap much, or that touch and have one grid: a featureless stretch can part one in two."""

    def precedence(one: Finding) -> tuple[bool, bool, bool, bool, float]:
        return (
            not one.enlarged,
            one.scope != "panel",
            not one.choice.candidate.fills,
            not one.resizing.is_exact,
            -one.choice.score,
        )

    kept: list[Finding] = []
    for one in sorted(findings, key=precedence):
        at = next((at for at, other in enumerate(kept) if _belong_together(one, other)), None)
        if at is None:
            kept.append(one)
        elif _are_alike(one, kept[at]) and kept[at].scope == "part" and not kept[at].choice.candidate.fills:
            box = boxes.spanning(kept[at].box, one.box)
            mask = np.zeros((box.height, box.width), dtype=bool)
            for each in (kept[at], one):
                mask[boxes.relative(each.box, box).slices] |= each.mask
            kept[at] = replace(kept[at], box=box, mask=mask)
    return kept


def _are_alike(one: Finding, other: Finding) -> bool:
    return _distance(one.choice, other.choice) < 0.01 * (one.grid.rate if one.grid else 0) + 0.002


def _belong_together(one: Finding, other: Finding) -> bool:
    alike, part = _are_alike(one, other), other.scope == "part"
    if max(boxes.share(one.box, other.box), boxes.share(other.box, one.box)) > 0.5:
        return alike or part or boxes.size(one.box) > 0.5 * boxes.size(other.box)
    near = boxes.grown(one.box, 32, boxes.spanning(one.box, other.box))
    return alike and part and boxes.share(near, other.box) > 0
