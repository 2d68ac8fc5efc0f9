"""The searches whose best scores are calibrated, each by a scale of its own."""

from math import log

import numpy as np

from rmtforensics.measure.grids import ONLY_ROTATED, Kind
from rmtforensics.measure.mirror import Floats

SEARCHES = tuple(f"{kind}_{extent}" for kind in ("upright", "turned", "only_turned") for extent in ("whole", "part"))
BLOCKLESS = "blockless"  # upright parts that have lost their host's JPEG blocks, which few pictures offer
USUAL_PIXELS = 200_000


def search_names(kind: Kind, rates: Floats, *, part: bool, blockless: bool = False) -> list[str]:
    """For each rate, the search that it counts towards."""
    if blockless and kind == "upright":
        return [BLOCKLESS] * len(rates)
    kinds = np.where((kind == "turned") & (rates >= ONLY_ROTATED), "only_turned", kind)
    return [f"{name}_{'part' if part else 'whole'}" for name in kinds]


def search_cost(pixels: int) -> float:
    """What a part's score loses in a large picture, where chance and look-alikes have more tries."""
    return 0.6 * max(log(pixels / USUAL_PIXELS), 0.0)
