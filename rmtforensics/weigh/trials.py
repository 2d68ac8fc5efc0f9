"""Trials: the grids that one area suggests, with their figures. A whole and a part take the same steps."""

from dataclasses import dataclass, field, replace

import numpy as np

from rmtforensics.measure.grids import Kind, SourceGrid, rotated_grids, upright_grids
from rmtforensics.measure.measurements import Measurements
from rmtforensics.regions.places import Place
from rmtforensics.results import Box
from rmtforensics.weigh.figures import Figures
from rmtforensics.weigh.pasted import exactness_figures, scaled_block_figures
from rmtforensics.weigh.searches import search_names
from rmtforensics.weigh.surroundings import place_figures
from rmtforensics.weigh.turned import turned_figures
from rmtforensics.weigh.upright import Fits, fit_grids, upright_figures

# How many lines, or pairs of peaks, are tried in a whole picture and in a part.
LINES = (14, 3)
PEAKS = (4, 3)
SMALLEST_TURNED = 40


@dataclass(frozen=True)
class Trials:
    """`place` is None for a whole picture."""

    kind: Kind
    measured: Measurements
    place: Place | None
    grids: list[SourceGrid]
    figures: Figures
    fits: list[Fits] = field(default_factory=list)

    @property
    def searches(self) -> list[str]:
        """For each grid, the search that it counts towards."""
        rates, place = np.array([grid.rate for grid in self.grids]), self.place
        return search_names(self.kind, rates, part=bool(place), blockless=bool(place and place.is_blockless))

    @property
    def box(self) -> Box:
        return self.place.box if self.place else self.measured.box


def try_grids(area: Measurements | Place, kind: Kind, *, rotated_back: bool = False) -> Trials | None:
    """None if the area suggests no grid of this kind. An area that was `rotated_back` has been interpolated twice."""
    measured, place = (area.measured, area) if isinstance(area, Place) else (area, None)
    fits: list[Fits] = []
    if kind == "upright":
        if not (
            grids := upright_grids(measured, LINES[bool(place)], place.seed.grid if place and place.seed else None)
        ):
            return None
        fits = fit_grids(measured, grids, inner=bool(place and place.seed))
        figures = upright_figures(measured, grids, fits) | {"rotated_back": float(rotated_back)}
        figures |= exactness_figures(place, grids, fits) if place else {}
        figures |= scaled_block_figures(place, grids) if place and place.is_blockless else {}
    else:
        if min(measured.picture.pixels.shape) < SMALLEST_TURNED or not (
            found := rotated_grids(measured, PEAKS[bool(place)])
        ):
            return None
        grids, figures = [one.grid for one in found], turned_figures(measured, found)
    return Trials(
        kind, measured, place, grids, figures | (place_figures(place, grids) if place else {"part": 0.0}), fits
    )


def led_by(trials: Trials, axis: int) -> Trials:
    """The same upright grids, each as a claim for `axis`."""
    grids = [replace(grid, lead=axis) for grid in trials.grids]
    figures = upright_figures(trials.measured, grids, trials.fits)
    return replace(
        trials,
        grids=grids,
        figures=trials.figures | figures | (place_figures(trials.place, grids) if trials.place else {}),
    )
