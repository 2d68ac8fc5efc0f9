"""A source grid at an angle: a picture that was rotated, and perhaps enlarged with it or before."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.evidence.wording import repeating
from rmtforensics.features.rotated import rotated_features
from rmtforensics.features.surroundings import place_features
from rmtforensics.measure.grids import RotatedGrid, SourceGrid
from rmtforensics.regions.areas import Area
from rmtforensics.results import Factor, Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "rotated"


@dataclass(frozen=True, kw_only=True)
class Rotated(Candidate):
    grid: SourceGrid
    reading: RotatedGrid = field(repr=False)


def propose(area: Area) -> list[Rotated]:
    return [
        Rotated(
            peaks=one.grid.waves[0],
            claim="interpolation" if one.grid.enlarged else "rotation",
            grid=one.grid,
            factor=Factor(1 / one.grid.rate, 1 / one.grid.rate),
            coherence=one.coherence,
            reading=one,
        )
        for one in area.rotated_grids
    ]


def features(area: Area, candidates: Sequence[Rotated]) -> Features:
    found = rotated_features(area.measured, [one.reading for one in candidates])
    return found | (place_features(area.place, [one.grid for one in candidates]) if area.place else {"part": 0.0})


def label(area: Area, candidate: Rotated, truth: Truth) -> bool | None:
    return truth.match(candidate.grid, area.box, candidate.coherence)[0]


def explain(candidate: Rotated) -> Reason:
    return repeating(candidate)
