"""The features of pixelation. A chart, a code and a poor JPEG have flat cells too, but not a photograph's in them."""

import numpy as np

from rmtforensics.features.area import area_features
from rmtforensics.measure.cells import Cells, on_and_off
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.plane import Pixels
from rmtforensics.regions import boxes
from rmtforensics.weigh.rows import MISSING, Features, logged, prefixed

RING = 24  # pixels around the box


def cell_features(host: Measurements, cells: Cells) -> Features:
    box, outer = cells.box, boxes.grown(cells.box, RING, host.box)
    greys, inside = host.picture.whole_greys(host.picture.pixels[outer.slices]), boxes.relative(box, outer)
    moved = (one.moved(-corner) for one, corner in zip(cells.rhythms, (inside.x, inside.y), strict=True))
    on, off = on_and_off(greys, tuple(moved))
    ring = np.ones(greys.shape, dtype=bool)
    ring[inside.slices] = False
    on_inside, off_inside = (float(of[inside.slices][1:, 1:].mean()) for of in (on, off))
    on_around, off_around = (float(of[ring].mean()) if ring.any() else MISSING for of in (on, off))

    starts = [np.append(0, one.edges(side)) for one, side in zip(cells.rhythms, (box.width, box.height), strict=True)]
    means, spreads = _of_cells(greys[inside.slices].astype(np.float64), starts)
    steps = [np.abs(np.diff(means, axis=axis)) for axis in (1, 0)]
    sizes = np.concatenate([each.ravel() for each in steps])
    further = np.mean([np.abs(view[2:] - view[:-2]).mean() for view in (means, means.T)])
    pitches, shares = np.array([(one.pitch, one.share) for one in cells.rhythms]).T
    edges = np.array([box.x + starts[0][1], box.y + starts[1][1]])
    return {
        "strength": logged(shares @ (box.width, box.height) / 2),
        "pitch": np.log(pitches.mean()),
        "pitches_apart": np.log(abs(np.log(pitches[0] / pitches[1])) + 0.003),
        "whole_pitch": float((pitches % 1 == 0).all()),
        "pitch_of_blocks": float(np.isin(pitches, (4, 8, 16, 32)).all()),
        "off_host_blocks": off_grid((edges - host.block_starts) / 8, 1).max(),
        "least_share": shares.min(),
        "fewest_cells": np.log(min(means.shape)),
        "cells": np.log(means.size),
        "leak": np.log((off_inside + 0.003) / (on_inside + 0.003)),
        "leak_around": np.log((off_around + 0.003) / (on_around + 0.003)),
        "rough_around": np.log(off_around + 0.003),
        "usual_spread": np.log(np.median(spreads) + 0.03),
        "high_spread": np.log(np.quantile(spreads, 0.9) + 0.03),
        "flat_cells": np.mean(spreads < 1e-3),
        "equal_cells": np.mean(sizes < 0.5),
        "edges_in_use": min(np.mean((each >= 0.5).mean(axis=axis) > 0.2) for axis, each in enumerate(steps)),
        "usual_step": logged(np.median(sizes)),
        "mean_step": logged(sizes.mean()),
        "largest_step": logged(sizes.max()),
        "further_steps": np.log((further + 0.1) / (sizes.mean() + 0.1)),
        "shades": np.log(len(np.unique(np.rint(means)))),
        "commonest_shades": np.sort(np.unique(np.rint(means / 8), return_counts=True)[1])[-2:].sum() / means.size,
        "seam": _seam(greys, inside.slices, float(sizes.mean())),
        "share_of_host": boxes.size(box) / boxes.size(host.box),
        **prefixed("host", area_features(host)),
    }


def _of_cells(greys: Pixels, starts: list[Pixels]) -> tuple[Pixels, Pixels]:
    """Each cell's mean and standard deviation."""
    count, total, squares = (
        np.add.reduceat(np.add.reduceat(of, starts[1]), starts[0], axis=1) for of in (greys**0, greys, greys**2)
    )
    return total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))


def _seam(greys: Pixels, inside: tuple[slice, slice], usual: float) -> float:
    """The step across the box's sides, over that between cells. A pixelated part goes on from its surroundings."""
    steps = [
        np.abs(view[along, side] - view[along, side - 1]).mean()
        for view, along, across in zip((greys, greys.T), inside, inside[::-1], strict=True)
        for side in (across.start, across.stop)
        if 0 < side < view.shape[1]
    ]
    return float(np.log((np.mean(steps) + 0.5) / (usual + 0.5))) if steps else MISSING
