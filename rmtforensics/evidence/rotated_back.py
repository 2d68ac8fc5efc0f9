"""An enlargement, and then a rotation in a step of its own.

After a rotation, the mirror cannot tell an earlier grid from its harmonics. So an area that shows a plain rotation is
rotated back, where the peaks along each axis can.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.evidence.upright import Upright, upright_candidate
from rmtforensics.evidence.wording import repeating
from rmtforensics.features.upright import fit_grids, upright_features
from rmtforensics.measure.grids import ONLY_ROTATED, RotatedGrid, SourceGrid, upright_grids
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.rotation import rotated_back
from rmtforensics.regions import boxes
from rmtforensics.regions.areas import SMALLEST_ROTATED, Area
from rmtforensics.results import Reason
from rmtforensics.weigh.rows import Features

NAME, TABLE = "rotated_back", "upright"
PLAIN_ROTATION = (9.0, 0.15)  # the strength of both its waves, and the coherence, from which one is worth undoing
SIDE = 384  # the most that is rotated back
LEAST_TURN = 1.5  # pixels across the area; with less, the peaks along the axes still show
PEAKS = 8


@dataclass(frozen=True, kw_only=True)
class RotatedBack(Candidate):
    """`upright` is the same grid in what was `measured` after rotating back."""

    grid: SourceGrid
    upright: Upright = field(repr=False)
    measured: Measurements = field(repr=False)


def propose(area: Area) -> list[RotatedBack]:
    plain = [one for one in area.rotated_grids if _is_plain(one, area.measured.lattice.cell)]
    if not plain:
        return []
    angle = max(plain, key=lambda one: sum(one.strengths)).grid.angle
    middle = boxes.centred(area.measured.window, SIDE, SIDE, area.measured.box)
    picture = rotated_back(area.measured.picture.part(middle.slices), angle)
    if picture.width < SMALLEST_ROTATED:
        return []
    measured = Measurements(picture)
    grids = [grid for grid in upright_grids(measured, PEAKS) if grid.rate < ONLY_ROTATED]
    candidates = []
    for grid, fits in zip(grids, fit_grids(measured, grids, inner=False) if grids else [], strict=True):
        upright, square = upright_candidate(measured, grid, fits), SourceGrid((grid.rate,) * 2, angle)
        candidates.append(
            RotatedBack(
                peaks=square.waves[0],
                claim="interpolation",
                grid=square,
                factor=upright.factor,
                coherence=upright.coherence,
                upright=upright,
                measured=measured,
            )
        )
    return candidates


def _is_plain(reading: RotatedGrid, cell: float) -> bool:
    return (
        not reading.grid.enlarged
        and abs(reading.grid.waves[0][1]) >= LEAST_TURN * cell
        and min(reading.strengths) >= PLAIN_ROTATION[0]
        and reading.coherence >= PLAIN_ROTATION[1]
    )


def features(area: Area, candidates: Sequence[RotatedBack]) -> Features:
    grids, fits = [one.upright.grid for one in candidates], [one.upright.fits for one in candidates]
    return upright_features(candidates[0].measured, grids, fits) | {"rotated_back": 1.0, "part": 0.0}


def label(area: Area, candidate: RotatedBack, truth: Truth) -> bool | None:
    # The rate was measured in a smaller square, and the angle on another grid.
    box = candidate.measured.box
    loose = replace(truth, grids=tuple(replace(true, bend=0.5 / box.width) for true in truth.grids))
    return loose.match(candidate.grid, area.box, 1.0)[0]


def explain(candidate: RotatedBack) -> Reason:
    return repeating(candidate)
