"""Enlargement along the axes, by interpolation or by repeating pixels. It mirrors the spectrum about its rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rmtforensics.evidence.proofs import is_proved
from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.evidence.wording import repeating
from rmtforensics.features.combs import support_features
from rmtforensics.features.pasted import exactness_features
from rmtforensics.features.surroundings import place_features
from rmtforensics.features.upright import Fits, fit_grids, rhythm_at, upright_features
from rmtforensics.measure.grids import SourceGrid, upright_grids
from rmtforensics.measure.measurements import Measurements
from rmtforensics.regions.areas import Area
from rmtforensics.results import Factor, Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "upright"
PEAKS = {"whole": 14, "main": 14, "panel": 6, "place": 3}  # that are tried in each kind of area


@dataclass(frozen=True, kw_only=True)
class Upright(Candidate):
    grid: SourceGrid
    fits: Fits = field(repr=False)


def propose(area: Area) -> list[Upright]:
    if area.seeded_angle or area.cells:
        return []
    grids = upright_grids(area.measured, PEAKS[area.role], area.place.seed.grid if area.place else None)
    fits = fit_grids(area.measured, grids, inner=bool(area.place)) if grids else []
    return [upright_candidate(area.measured, *pair) for pair in zip(grids, fits, strict=True)]


def upright_candidate(measured: Measurements, grid: SourceGrid, fits: Fits) -> Upright:
    # Repeated pixels may have another factor along the other axis.
    rhythms = measured.repeats if rhythm_at(measured, grid, grid.lead) else (None, None)
    return Upright(
        peaks=(grid.rate,),
        claim="interpolation",
        grid=grid,
        factor=Factor(1 / grid.rates[0], 1 / grid.rates[1]),
        coherence=float(np.abs(measured.mirrors[grid.lead].coherences[:2, measured.lines.index(grid.rate)]).max()),
        proved=is_proved(fits, rhythms, measured.contents),
        fits=fits,
    )


def features(area: Area, candidates: Sequence[Upright]) -> Features:
    grids, fits = [one.grid for one in candidates], [one.fits for one in candidates]
    found = upright_features(area.measured, grids, fits) | {"rotated_back": 0.0, "part": 0.0}
    rates = np.array([grid.rate for grid in grids])
    found |= support_features(area.combs, 1 / rates, 0.002 + 0.3 * area.measured.lines.cell / rates)
    if place := area.place:
        found |= place_features(place, grids) | exactness_features(place, grids, fits)
    return found


def label(area: Area, candidate: Upright, truth: Truth) -> bool | None:
    return truth.match(candidate.grid, area.box, candidate.coherence)[0]


def explain(candidate: Upright) -> Reason:
    return repeating(candidate)
