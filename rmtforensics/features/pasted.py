"""The features of a part in a picture that was a JPEG before the part was pasted in."""

import numpy as np

from rmtforensics.features.upright import Fits
from rmtforensics.measure.blocks import BLOCK, block_steps
from rmtforensics.measure.exactness import measure_exactness
from rmtforensics.measure.grids import SourceGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.regions import boxes
from rmtforensics.regions.places import WINDOW, Place
from rmtforensics.weigh.rows import MISSING, Features, logged

RING = (9, 60)  # the distances from a box between which its surroundings are measured
EXACT_AREA = (40, 192)  # by how much a box is widened for its cells to have their say, and its largest side
EXACT_LINE = (15.0, 0.5)  # the strength and coherence from which that is worth its time


def lost_block_features(place: Place) -> Features:
    host = place.host
    outer = boxes.grown(place.box, RING[1], host.box)
    if max(outer.width, outer.height) > WINDOW:
        return {}
    x, y = host.block_starts
    steps, _ = block_steps(host.picture.part(outer.slices), (x - outer.x, y - outer.y))
    inner = boxes.cells_of(boxes.relative(boxes.middle(place.box, 0.7, 24), outer), BLOCK)
    ring = np.ones(steps.shape, dtype=bool)
    ring[boxes.cells_of(boxes.relative(boxes.grown(place.box, RING[0], outer), outer), BLOCK)] = False
    inside, around = float(steps[inner].mean()), float(steps[ring].mean()) if ring.any() else MISSING
    return {"blocks_inside": inside, "blocks_in_ring": around, "blocks_lost": around - inside}


def exactness_features(place: Place, grids: list[SourceGrid], fits: list[Fits]) -> Features:
    """This takes time, so it is for the likeliest grid off the blocks' rates, or for three in a blockless place."""
    lines, features = place.measured.lines, np.full((4, len(grids)), MISSING)
    rates = np.array([grid.rate for grid in grids])
    at, views = lines.index(rates), zip(lines.mirrors, lines.summits, strict=True)
    coherence = np.max([np.abs(mirror.coherences[:2, summits[at]]) for mirror, summits in views], axis=(0, 1))
    promise = coherence**2 * lines.strength[at] * ((off_grid(rates) > 0.004) & (rates > 0.2) & (rates < 0.96))
    if place.seed.blockless is None:
        promise *= (coherence >= EXACT_LINE[1]) & (lines.strength[at] >= EXACT_LINE[0])
    width, height = (min(side + EXACT_AREA[0], EXACT_AREA[1]) for side in (place.box.width, place.box.height))
    picture = place.host.picture.part(boxes.centred(place.box, width, height, place.host.box).slices)
    reach = min(0.003 + lines.cell / 2, 0.014)
    for row in np.argsort(-promise)[: min(3 if place.seed.blockless is not None else 1, np.count_nonzero(promise))]:
        fit = max(filter(None, fits[row]), key=lambda fit: fit.contrast, default=None)
        kernel = fit.kernel if fit and fit.contrast > 3 else "catmull-rom"
        lead, cells, against = np.array([measure_exactness(view, rates[row], reach, kernel) for view in picture.axes]).T
        total = cells.sum() + 1
        features[:, row] = logged(lead.min()), logged(lead.max()), lead.sum() / total, against.sum() / total
    return dict(zip(("exact_least", "exact_most", "exact_contrast", "exact_against"), features, strict=True))
