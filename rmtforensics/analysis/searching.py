"""The order of the search: the whole is tried first, then its panels, then the seeds of parts."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from rmtforensics.analysis.parts import Colours, Part, enlarged_before, filled, merged, outlined, part_of
from rmtforensics.measure.grids import KINDS
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.mirror import Mapper
from rmtforensics.measure.rotated_tiles import RotatedTiles
from rmtforensics.measure.tiles import UprightTiles
from rmtforensics.regions import boxes
from rmtforensics.regions.panels import Panel, find_panels
from rmtforensics.regions.places import PartSearch, Place, panel_place, place_within
from rmtforensics.results import Factor
from rmtforensics.weigh.trials import try_grids
from rmtforensics.weigh.weighing import PROVING_FIT, Weight, as_proved, best_finding, holds_throughout, weigh

NEARLY_ALL = 0.95
SAME_GRID = 0.006  # cycles per pixel within which a part's grid is the whole's
BENT_GRID = (0.03, 0.2)  # the share by which a perspective changes a grid: one that shows in the whole, and any


@dataclass
class Search:
    """What has been found so far. `whole` may be only turned. `lossy` says that the picture was last saved so."""

    host: Measurements
    colours: Colours | None
    lossy: bool
    whole: Part | None = None
    parts: list[Part] = field(default_factory=list)
    weights: list[Weight] = field(default_factory=list)
    panels: list[Panel] | None = None  # those with hard edges, the largest first, once they were tried

    def _weigh(self, area: Measurements | Place, each: Mapper = map) -> Weight | None:
        kinds = area.kinds if isinstance(area, Place) else KINDS
        weights = [weight for some in each(lambda kind: weigh(try_grids(area, kind)), kinds) for weight in some]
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

    def try_whole(self, each: Mapper = map) -> None:
        """A grid that shows in the whole picture may still be only a panel's, or a large part's."""
        weight = self._weigh(self.host, each)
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
        if self.panels is None:
            self.panels = [panel for panel in find_panels(self.host.picture) if panel.is_hard]
            for panel in self.panels:
                self._try_panel(panel)

    def try_parts(self, upright: UprightTiles, turned: Callable[[], RotatedTiles]) -> None:
        self._try_panels()
        self._try_seeds(upright)
        self._try_seeds(turned())

    def conclude(self) -> list[Part]:
        """All that was found, the whole first. What was turned in a step of its own is turned back and tried again."""

        def again(part: Part) -> Part:
            shown = (weight for weight in self.weights if weight.found and weight.trials is part.weight.trials)
            turned_alone = not part.grid.enlarged or any(not weight.grid.enlarged for weight in shown)
            return (enlarged_before(self.host, part) if turned_alone else None) or part

        self.whole = self.whole and again(self.whole)
        parts = [part for part in map(again, merged(self.parts)) if not self._is_whole(part.weight)]
        return [*([self.whole] if self.whole else []), *merged(parts)]

    def _try_seeds(self, tiles: UprightTiles | RotatedTiles) -> None:
        search = PartSearch(self.host, tiles, common=not (self.whole or self.parts), saved_lossy=self.lossy)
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
        # A grid of the whole would have erased all of the blocks or none.
        is_part = any(known.is_panel for known in alike) or (weight.has_lost_blocks and not self.lossy)
        if not is_part and holds_throughout(self.host, weight.grid, place.box):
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
