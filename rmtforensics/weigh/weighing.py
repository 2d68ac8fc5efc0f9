"""From trials to weights: how strongly each grid is shown, and how far it reaches."""

from dataclasses import dataclass, replace

import numpy as np

from rmtforensics.measure.fit import Fit
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.repeats import Repeats
from rmtforensics.results import Box
from rmtforensics.weigh.extent import extent_figures
from rmtforensics.weigh.models import scale, scorer
from rmtforensics.weigh.searches import search_cost
from rmtforensics.weigh.trials import Trials
from rmtforensics.weigh.upright import rhythm_at

FOUND = 1.3  # the log10 likelihood ratio from which a grid is a finding

# A proof needs no fitted table. A fit leaves at most two roundings, and a misplaced grid this many times as much.
PROVING_FIT = (2.1, 40.0)
# Or pixels repeat exactly, in a rhythm of this significance, in a picture with this many sizes of step.
PROVING_RHYTHM = (12.0, 24)
CLEAR_BLOCKS = 0.1


@dataclass(frozen=True)
class Weight:
    """One grid of some trials. `score` is the log odds that it is the area's true grid.

    `angle` is that by which the area was turned back before the trials.
    """

    trials: Trials
    row: int
    score: float
    log10_lr: float
    proved: bool
    angle: float = 0.0

    @property
    def grid(self) -> SourceGrid:
        grid = self.trials.grids[self.row]
        return replace(grid, angle=self.angle) if self.angle else grid

    @property
    def search(self) -> str:
        return self.trials.searches[self.row]

    @property
    def has_lost_blocks(self) -> bool:
        """Whether its place lacks JPEG blocks that are clear around it."""
        inside, around = (self.trials.figures.get(name, 0.0) for name in ("blocks_inside", "blocks_in_ring"))
        return bool(around > CLEAR_BLOCKS and inside < around / 3)

    @property
    def found(self) -> bool:
        """Its ratio suffices, and it is more likely than not the right grid."""
        return self.proved or (self.log10_lr >= FOUND and self.score > 0)

    def figure(self, name: str) -> float:
        values = np.ravel(self.trials.figures[name])
        return float(values[min(self.row, len(values) - 1)])

    @property
    def coherence(self) -> float:
        if self.trials.kind == "turned":
            return (self.figure("coherence_weaker") + self.figure("coherence_stronger")) / 2
        return max(self.figure("lead_strong_coherence"), self.figure("lead_faint_coherence"), 0.0)

    @property
    def contrast(self) -> float:
        """Of a fit along the leading axis that leaves no more than rounding noise, or else 0."""
        fit = self.trials.fits[self.row][self.grid.lead] if self.trials.fits else None
        return fit.contrast if fit and fit.residual <= PROVING_FIT[0] + 0.005 * fit.control else 0.0

    def on_both_axes(self) -> bool:
        """Whether the other axis has this rate too."""
        return bool(
            self.grid.angle
            or is_proved(self.trials, self.row)
            or scorer("both_axes")(self.trials.figures)[self.row] > 0
        )


def weigh(trials: Trials | None) -> list[Weight]:
    """Heaviest first."""
    if trials is None:
        return []
    scores = scorer(trials.kind)(trials.figures)
    if trials.place:
        scores -= search_cost(trials.place.host.picture.pixels.size)
    weights = []
    for row, (score, search) in enumerate(zip(scores.tolist(), trials.searches, strict=True)):
        proved = is_proved(trials, row)
        weights.append(Weight(trials, row, score, scale(search).cap if proved else scale(search)(score), proved))
    return sorted(weights, key=lambda weight: -weight.score)


def is_proved(trials: Trials, row: int) -> bool:
    """By an exact fit, or by repeated pixels, along both axes. Heavy compression gives both at rates k/8."""

    def fits(fit: Fit | None) -> bool:
        return fit is not None and 0.5 <= fit.residual <= PROVING_FIT[0] and fit.contrast >= PROVING_FIT[1]

    def repeats(rhythm: Repeats | None, sizes: int) -> bool:
        exact = rhythm is not None and rhythm.leak == 0 and rhythm.order > 0.9
        return exact and rhythm is not None and rhythm.significance >= PROVING_RHYTHM[0] and sizes >= PROVING_RHYTHM[1]

    measured, grid = trials.measured, trials.grids[row]
    if trials.kind != "upright" or off_grid(grid.rate) < measured.lines.cell / 2:
        return False
    return all(map(fits, trials.fits[row])) or all(
        repeats(rhythm_at(measured, grid, axis), measured.contents[axis].step_sizes) for axis in (0, 1)
    )


def as_proved(weight: Weight) -> Weight:
    return replace(weight, log10_lr=scale(weight.search).cap, proved=True)


def best_finding(weights: list[Weight]) -> Weight | None:
    """An enlargement comes before a plain turn. Of two enlargements in a row, only the last can fit exactly."""
    found = [weight for weight in weights if weight.found]
    return max(
        found,
        key=lambda w: (w.grid.enlarged, w.contrast if w.contrast > 3 and w.score > 0 else 0, w.score),
        default=None,
    )


def holds_throughout(host: Measurements, grid: SourceGrid, box: Box, hardness: float | None = None) -> bool:
    """Whether a grid that holds in `box` is that of all of `host`. `hardness` is given if the box is a panel."""
    return bool(scorer("extent")(extent_figures(host, grid, box, hardness))[0] > 0)
