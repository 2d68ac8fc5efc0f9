"""An enlargement along one axis, as the measurements state it."""

from dataclasses import dataclass

from rmtforensics.measure.fit import Fit, Grid
from rmtforensics.measure.repeats import Repeats


@dataclass(frozen=True)
class Stretch:
    """`exact` means that the pixels are the resizer's output, unchanged. `repeats` is set for nearest-neighbour."""

    grid: Grid
    rate_error: float
    exact: bool = False
    fit: Fit | None = None
    repeats: Repeats | None = None
