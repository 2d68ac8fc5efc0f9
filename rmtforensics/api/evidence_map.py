"""Where in a picture the evidence for its findings lies, and where the detail speaks against them."""

from itertools import product

import numpy as np
from scipy import ndimage

from rmtforensics.analysis.choice import Choice
from rmtforensics.analysis.gathering import Evidence
from rmtforensics.measure.bands import HOP, Bands, laplacian
from rmtforensics.measure.grids import FLOOR, SourceGrid
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.spectra import Weights
from rmtforensics.regions import boxes
from rmtforensics.results import Box, EvidenceMap

CHUNK = 96 * HOP
RIM = 8 * HOP
USUAL_COHERENCE = 0.8  # of an enlargement, for a grid that was not found
LEAST_COHERENCE = 0.35
HIGHEST_RATE = 0.93
BLANK_CHANGE = 0.6  # the mean Laplacian, in grey levels, under which a place fades out
HALF_WEIGHT = 0.03  # the share of detail at which a place counts half


def evidence_map(evidence: Evidence | None) -> EvidenceMap | None:
    """The first finding's grid is mapped all over the picture, and each other in its own box.

    With no finding, it is the likeliest grid of the whole. None if there is none, or if a network was found,
    whose evidence has no place.
    """
    if evidence is None:
        return None
    picture, whole = evidence.picture, Box(0, 0, evidence.picture.width, evidence.picture.height)
    found = [(one, boxes.relative(evidence.box_of(one), evidence.subject.area)) for one in evidence.findings]
    layers = [
        (one.grid, one.choice.candidate.coherence, tuple(one.resizing.stretches) or (0, 1), box)
        for one, box in found
        if one.grid
    ]
    likeliest = max(filter(_could_show, evidence.choices), key=lambda choice: choice.score, default=None)
    if not found and likeliest and likeliest.candidate.grid:
        layers = [(likeliest.candidate.grid, USUAL_COHERENCE, (0, 1), whole)]
    if not layers:
        return None
    values = np.full([-(-side // HOP) for side in picture.pixels.shape], -1, dtype=np.float32)
    for number, (grid, coherence, axes, box) in enumerate(layers):
        area = box if number else whole
        left, top = area.x // HOP * HOP, area.y // HOP * HOP
        for x, y in product(range(left, area.x + area.width, CHUNK), range(top, area.y + area.height, CHUNK)):
            chunk = boxes.common(Box(x, y, CHUNK, CHUNK), boxes.spanning(Box(left, top, 1, 1), area))
            window = boxes.grown(chunk, RIM, whole)
            local = _support(picture.part(window.slices), grid, axes, max(coherence, LEAST_COHERENCE))
            into = values[boxes.cells_of(chunk, HOP)]
            np.maximum(into, local[boxes.cells_of(boxes.relative(chunk, window), HOP)], out=into)
    for one, box in found:
        if one.resizing.is_exact and one.resizing.is_nearest:  # large cells leave hardly any mirror
            into = values[box.y // HOP :, box.x // HOP :]
            inside = (one.mask if one.scope == "part" else boxes.filled(box))[::HOP, ::HOP]
            into[: len(inside), : inside.shape[1]][inside] = 1
    return EvidenceMap(values=values, cell=HOP, factor=1 / layers[0][0].rate, found=bool(found))


def _could_show(choice: Choice) -> bool:
    """Any picture is mirrored near a rate of 1, and any JPEG at its blocks' rates, which would read as evidence."""
    grid = choice.candidate.grid
    return bool(grid and choice.area == 0 and grid.rate < HIGHEST_RATE and (grid.angle or off_grid(grid.rate) > 0.01))


def _support(picture: Picture, grid: SourceGrid, axes: tuple[int, ...], coherence: float) -> Weights:
    """From 1 where the detail is as coherent as `coherence`, to −1 where it is as coherent as by chance."""
    bands, reach = Bands(picture), 1.6 / coherence
    traces = [bands.trace(grid.waves[axis], FLOOR, pairs=3) for axis in axes]
    mirrored = sum(np.abs(ndimage.gaussian_filter(trace.products, reach)) for trace in traces)
    detail = ndimage.gaussian_filter(sum(trace.weights for trace in traces), reach)
    chance = 0.3 / reach
    support = np.clip(2 * (mirrored / (detail + 1e-6) - chance) / (coherence - chance) - 1, -1, 1)
    # The bands carry a hard edge far into the blank beside it.
    greys = picture.greys(picture.pixels)
    changes = ndimage.uniform_filter(np.abs(laplacian(greys)).clip(0, 2), HOP)[::HOP, ::HOP]
    return support * detail / (detail + HALF_WEIGHT * 5 * len(traces)) * np.clip(changes / BLANK_CHANGE, 0, 1)
