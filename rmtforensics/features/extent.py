"""The features that tell whether a grid which holds in one box holds throughout the picture."""

from itertools import product
from typing import NamedTuple

import numpy as np

from rmtforensics.features.surroundings import FINEST
from rmtforensics.features.upright import rhythm_at
from rmtforensics.measure.bands import Bands
from rmtforensics.measure.grids import FLOOR, SourceGrid
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.picture import spread
from rmtforensics.regions import boxes
from rmtforensics.results import Box
from rmtforensics.weigh.rows import MISSING, Features, logged

SIDES = (36, 144)  # of a sample
MOST_SAMPLES = 12
SMALL_SIDE, SMALL_SQUARES = 40, 26  # of the squares among which the sharpest are sought, and how many lie each way
SHARPEST = 3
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


def extent_features(host: Measurements, grid: SourceGrid, box: Box, hardness: float | None = None) -> Features:
    """From squares all over the rest of the picture, and its sharpest. `hardness` is given if the box is a panel."""
    shortest = min(host.box.width, host.box.height)
    side = min(int(np.clip(shortest // 5, *SIDES)), shortest)
    corners = (np.unique(np.linspace(0, length - side, 7).astype(int)) for length in (host.box.width, host.box.height))
    squares = [Box(int(x), int(y), side, side) for x, y in product(*corners)]
    clear = boxes.grown(box, CLEARANCE, host.box)
    outside = [square for square in squares if not boxes.size(boxes.common(square, clear))]
    width, height = (max(min(length, 2 * side), 30) for length in (box.width, box.height))
    inside = _sample(host, grid, boxes.centred(box, width, height, host.box))
    rhythm = None if grid.angle else rhythm_at(host, grid, grid.lead)
    features: Features = {
        "share": boxes.size(box) / boxes.size(host.box),
        "outside_samples": len(outside) / len(squares),
        "side": np.log(side),
        "rate": grid.rate,
        "rotated": float(bool(grid.angle)),
        "hardness": MISSING if hardness is None else hardness,
        "panel": float(hardness is not None),
        "host_coherence": MISSING if grid.angle else host.lines.coherence[host.lines.index(grid.rate)],
        "host_blocks": logged(host.lines.strength[host.lines.index(7 / 8)]),
        "host_equal": host.contents[0].equal,
        "host_few_shades": host.contents[0].few_shades,
        "host_repeats_leak": max(np.log(one.leak + 0.003) if one else 0.0 for one in host.repeats),
        "own_repeats_leak": np.log(rhythm.leak + 0.003) if rhythm else 0.0,
        "own_repeats_order": rhythm.order if rhythm else 0.0,
        **inside._asdict(),
        **_sharpest_features(host, grid, box, inside),
    }
    if not outside:
        return features
    samples = [_sample(host, grid, outside[at]) for at in spread(len(outside), MOST_SAMPLES)]
    coherence, loose, strength, loose_strength, detail, fine, fineness = np.array(samples).T
    weights = np.exp(detail)
    telling = weights >= 0.3 * min(np.exp(inside.detail), weights.max())
    return features | {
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


def _sharpest_features(host: Measurements, grid: SourceGrid, box: Box, inside: _Sample) -> Features:
    """Text and icons that were drawn at full size are the sharpest things in sight, and keep to no grid."""
    picture, side = host.picture, min(SMALL_SIDE, host.box.width, host.box.height)
    tops, lefts = (
        np.linspace(0, length - side, min(-(-length // side), SMALL_SQUARES)).astype(int)
        for length in picture.pixels.shape
    )
    squares = [Box(int(x), int(y), side, side) for y, x in product(tops, lefts)]
    greys = picture.greys(np.array([picture.pixels[square.slices] for square in squares]))
    fine = np.log(np.minimum(*(np.square(np.diff(greys, 4, axis)).mean(axis=(1, 2)) for axis in (1, 2))) / 70 + 0.08)
    coarse = np.log(np.square(greys[:, 4:, 4:] - greys[:, :-4, :-4]).mean(axis=(1, 2)) + 1)
    within = np.array([boxes.size(boxes.common(square, box)) for square in squares])
    own, shown = within >= 0.75 * within.max(), coarse > np.log(12)
    features: Features = {
        "shown_share": shown.mean(),
        "shown_outside": (shown & (within == 0)).sum() / (shown.sum() + 1),
    }
    for name, values in (("sharpest", fine), ("finest", np.where(shown | own, fine - coarse, -20))):
        samples = [_sample(host, grid, squares[at]) for at in np.argsort(-values, kind="stable")[:SHARPEST]]
        coherence, _, strength, *_ = np.array(samples).T
        features |= {
            f"{name}_coherence": coherence.mean(),
            f"{name}_least_coherence": coherence.min(),
            f"{name}_coherence_ratio": coherence.mean() / (inside.coherence + 1e-3),
            f"{name}_strength": strength.mean(),
            f"{name}_level": values.max(),
            f"{name}_over_usual": values.max() - np.median(values[own]),
            f"{name}_over_inside": values.max() - values[own].max(),
            f"{name}_beyond_inside": logged((values > values[own].max() + 1).sum()),
        }
    return features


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
