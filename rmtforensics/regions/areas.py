"""Areas: the boxes that are each examined by themselves. A whole picture and a part go through the same steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from rmtforensics.measure.cells import Cells
from rmtforensics.measure.combs import Combs, measure_combs
from rmtforensics.measure.grids import RotatedGrid, rotated_grids
from rmtforensics.measure.measurements import Measurements
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.regions.panels import Panel
from rmtforensics.regions.places import Place
from rmtforensics.results import Box

# The main panel is the largest, if it is large. It is examined just as a whole picture is; other panels more briefly.
Role = Literal["whole", "main", "panel", "place"]

MAIN_SHARE = 0.2
SMALLEST_ROTATED = 40
PEAK_PAIRS = (4, 2)  # that are tried in a picture and in a place, besides its seed's


@dataclass(frozen=True, kw_only=True)
class Host:
    """A picture without its margins. All boxes count from its corner.

    `colours` gives a box's red, green and blue, or else its own pixels. The channel is `secondary` if cameras or codecs
    commonly store it with fewer samples, as they do red and blue.
    """

    measured: Measurements
    panels: Sequence[Panel]
    colours: Callable[[Box], Iterator[Pixels]]
    coloured: bool = False
    secondary: bool = False
    raw: bool = False


@dataclass(frozen=True, eq=False)
class Area:
    host: Host
    role: Role
    box: Box
    measured: Measurements
    place: Place | None = None

    @classmethod
    def at(cls, host: Host, place: Place) -> "Area":
        return cls(host, "place", place.box, place.measured, place)

    @property
    def is_picture(self) -> bool:
        return self.role in ("whole", "main")

    @property
    def seeded_angle(self) -> float | None:
        """Of the grid that led here, if one did."""
        return self.place.seed.grid.angle if self.place and self.place.seed.grid else None

    @property
    def cells(self) -> Cells | None:
        """If it was flat cells that led here. Nothing else is then sought."""
        return self.place.seed.cells if self.place else None

    @cached_property
    def combs(self) -> Combs:
        return measure_combs(self.host.measured.picture.part(self.box.slices), self.host.colours(self.box))

    @cached_property
    def rotated_grids(self) -> list[RotatedGrid]:
        too_small = min(self.box.width, self.box.height) < SMALLEST_ROTATED
        if self.role == "panel" or self.seeded_angle == 0 or self.cells or too_small:
            return []
        return rotated_grids(self.measured, PEAK_PAIRS[bool(self.place)], self.place.seed.grid if self.place else None)


def laid_out_areas(host: Host, *, whole_only: bool) -> Iterator[Area]:
    """The whole, and then its panels."""
    whole = host.measured
    yield Area(host, "whole", whole.box, whole)
    for number, panel in enumerate(host.panels):
        main = number == 0 and boxes.share(whole.box, panel.box) >= MAIN_SHARE
        if main or not whole_only:
            yield Area(host, "main" if main else "panel", panel.box, Measurements(whole.picture.part(panel.box.slices)))
