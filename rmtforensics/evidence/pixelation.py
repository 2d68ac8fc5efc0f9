"""Pixelation: an area whose cells were each filled with one colour. That is an enlargement by repeating pixels."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmtforensics.evidence.protocol import Candidate
from rmtforensics.evidence.truth import Truth
from rmtforensics.evidence.wording import repeating
from rmtforensics.features.cells import cell_features
from rmtforensics.measure.cells import Cells
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.regions.areas import Area
from rmtforensics.results import Factor, Reason
from rmtforensics.weigh.rows import Features

NAME = TABLE = "pixelation"


@dataclass(frozen=True, kw_only=True)
class Pixelation(Candidate):
    grid: SourceGrid
    cells: Cells


def propose(area: Area) -> list[Pixelation]:
    if not (cells := area.cells):
        return []
    x, y = cells.rhythms
    return [
        Pixelation(
            peaks=(1 / x.pitch,),
            claim="interpolation",
            grid=SourceGrid((1 / x.pitch, 1 / y.pitch)),
            factor=Factor(x.pitch, y.pitch),
            coherence=min(x.share, y.share),
            fills=True,
            cells=cells,
        )
    ]


def features(area: Area, candidates: Sequence[Pixelation]) -> Features:
    return cell_features(area.host.measured, candidates[0].cells)


def label(area: Area, candidate: Pixelation, truth: Truth) -> bool | None:
    return truth.match(candidate.grid, area.box, candidate.coherence)[0]


def explain(candidate: Pixelation) -> Reason:
    return repeating(candidate)
