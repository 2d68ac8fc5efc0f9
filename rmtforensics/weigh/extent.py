"""The figures that tell whether a grid which holds in one box holds throughout the picture."""

from itertools import product
from typing import NamedTuple

import numpy as np

from rmtforensics.measure.bands import Bands
from rmtforensics.measure.grids import FLOOR, SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import spread
from rmtforensics.regions import boxes
from rmtforensics.results import Box
from rmtforensics.weigh.figures import MISSING, Figures, logged
from rmtforensics.weigh.surroundings import FINEST

SIDES = (36, 144)  # of a sample
MOST_SAMPLES = 14
CLEARANCE = 4  # pixels between the box and a sample
BEND = 0.07  # the share by which a mild perspective changes a wave


class _Sample(NamedTuple):
    """All but the coherences are logarithms. `loose` is the coherence of the best wave within `BEND`."""

    coherence: float
    loose: float
    strength: float
    loose_strength: float
    detail: float
    fine: float
    fineness: float


def extent_figures(host: Measurements, grid: SourceGrid, box: Box, hardness: float | None = None) -> Figures:
    """From squares all over the rest of the picture. `hardness` is given if the box is a panel."""
    shortest = min(host.box.width, host.box.height)
    side = min(int(np.clip(shortest // 5, *SIDES)), shortest)
    corners = (np.unique(np.linspace(0, length - side, 7).astype(int)) for length in (host.box.width, host.box.height))
    squares = [Box(int(x), int(y), side, side) for x, y in product(*corners)]
    clear = boxes.grown(box, CLEARANCE, host.box)
    outside = [square for square in squares if not boxes.size(boxes.common(square, clear))]
    width, height = (max(min(length, 2 * side), 30) for length in (box.width, box.height))
    inside = _sample(host, grid, boxes.centred(box, width, height, host.box))
    figures: Figures = {
        "share": boxes.size(box) / boxes.size(host.box),
        "outside_samples": len(outside) / len(squares),
        "side": np.log(side),
        "rate": grid.rate,
        "turned": float(bool(grid.angle)),
        "hardness": MISSING if hardness is None else hardness,
        "panel": float(hardness is not None),
        "host_coherence": MISSING if grid.angle else host.lines.coherence[host.lines.index(grid.rate)],
        "host_blocks": logged(host.lines.strength[host.lines.index(7 / 8)]),
        **inside._asdict(),
    }
    if not outside:
        return figures
    samples = [_sample(host, grid, outside[at]) for at in spread(len(outside), MOST_SAMPLES)]
    coherence, loose, strength, loose_strength, detail, fine, fineness = np.array(samples).T
    weights = np.exp(detail)
    telling = weights >= 0.3 * min(np.exp(inside.detail), weights.max())
    return figures | {
        "outside_coherence": np.average(coherence, weights=weights),
        "outside_coherence_ratio": np.average(coherence, weights=weights) / (inside.coherence + 1e-3),
        "outside_least_coherence": np.quantile(coherence[telling], 0.2),
        "outside_loose": np.average(loose, weights=weights),
        "outside_least_loose": np.quantile(loose[telling], 0.2),
        "outside_loose_strength": np.median(loose_strength[telling]),
        "outside_best_strength": strength.max(),
        "outside_strength": np.median(strength[telling]),
        "outside_detail": np.log(weights.mean()),
        "outside_telling": telling.mean(),
        "outside_blank": np.mean(fine < np.log(0.025)),
        "outside_fine": np.median(fine) - inside.fine,
        "outside_finest": fine.max() - inside.fine,
        "outside_fineness": np.average(fineness, weights=weights) - inside.fineness,
        "outside_greatest_fineness": fineness[telling].max() - inside.fineness,
    }


def _sample(host: Measurements, grid: SourceGrid, square: Box) -> _Sample:
    bands, box = Bands(host.picture.part(square.slices)), boxes.relative(square, square)
    traces = [bands.trace((x + 1e-9, y + 1e-9), FLOOR) for x, y in grid.waves]  # nudged, to be free to leave an axis
    close, loose = (
        [trace.tuned(box, reach) for trace in traces] for reach in (0.4 / min(box.width, box.height), BEND * grid.rate)
    )
    power = float(np.mean([trace.power.mean() for trace in traces]))
    fine = float(np.mean([bands.trace(wave, FLOOR, pairs=1).power[1:-1, 1:-1].mean() for wave in FINEST]))
    coherences = [float(np.mean([abs(trace.coherence(box)) for trace in some])) for some in (close, loose)]
    strengths = [float(logged(sum(trace.strength(box) for trace in some))) for some in (close, loose)]
    detail = np.log(np.mean([trace.weights.mean() for trace in traces]) + 1e-6)
    return _Sample._make([*coherences, *strengths, detail, *np.log([fine + 0.02, (fine + 0.02) / (power + 0.02)])])
