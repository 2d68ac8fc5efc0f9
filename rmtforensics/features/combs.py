"""The features of an earlier JPEG's blocks, as a change of size would have scaled them."""

import numpy as np

from rmtforensics.features.harmonics import comb_features
from rmtforensics.measure.combs import HARMONICS, Combs
from rmtforensics.measure.lines import Lines
from rmtforensics.measure.measurements import Measurements
from rmtforensics.measure.pairs import VIEWS
from rmtforensics.plane import Floats
from rmtforensics.weigh.rows import Features, logged, prefixed

LAYERS = ("brightness", "finest", "colour")
SAME_FACTOR = 0.012  # the share within which another comb is no rival


def support_features(combs: Combs, factors: Floats, reach: Floats | float) -> Features:
    """Of the best comb within the share `reach` of each factor, and of its rivals among reductions and enlargements."""
    support, logs, reach = combs.support, np.log(combs.factors), np.broadcast_to(reach, factors.shape)
    total, first_enlarged = support.sum(axis=0), np.searchsorted(logs, 0)
    own, reduced, enlarged = np.zeros(len(factors), dtype=int), np.zeros(len(factors)), np.zeros(len(factors))
    for row, (factor, near) in enumerate(zip(np.log(factors).tolist(), reach.tolist(), strict=True)):
        ends = np.searchsorted(logs, [factor + by for by in (-SAME_FACTOR - near, -near, near, SAME_FACTOR + near)])
        before, start, stop, after = ends.tolist()
        own[row] = start + total[start:stop].argmax() if stop > start else np.abs(logs - factor).argmin()
        others = total.copy()
        others[before:after] = 0
        reduced[row], enlarged[row] = others[:first_enlarged].max(), others[first_enlarged:].max()
    return {
        **{f"comb_{name}": np.arcsinh(layer[own] / 4) for name, layer in zip(LAYERS, support, strict=True)},
        "comb": np.arcsinh(total[own] / 4),
        "comb_over_reduced": np.arcsinh((total[own] - reduced) / 4),
        "comb_over_enlarged": np.arcsinh((total[own] - enlarged) / 4),
        "best_reduced_comb": logged(reduced),
    }


def teeth_features(combs: Combs, lines: Lines, factors: Floats) -> Features:
    """From factors with shape (axes, candidates). The blocks of a picture that was not cropped start at its corner."""
    teeth = combs.teeth(factors)
    power, rates = np.square(np.abs(teeth)), 1 / factors.mean(axis=0)
    sizes, each = np.log1p(power), np.log1p(power).sum(axis=3)
    features: Features = {"factor": np.log(factors.mean(axis=0)), "axes_apart": np.abs(np.log(np.divide(*factors)))}
    for layer, name in enumerate(LAYERS):
        features |= {f"{name}_{k}": sizes[layer, :, :, k - 1].mean(axis=0) for k in HARMONICS}
        features[f"{name}_weaker_axis"] = each[layer].min(axis=0)
        features[f"{name}_from_corner"] = np.arcsinh((teeth[layer, 0] * teeth[layer, 1].conj()).real.sum(axis=1))
        features[f"{name}_real"] = np.arcsinh(np.square(teeth[layer]).real.sum(axis=(0, 2)))
    # The resizer's own peak, which the mirror does not fold as the roughness does.
    for name, multiple in (("own", 1), ("opposite", -1), ("double", 2), ("opposite_double", -2), ("half", 0.5)):
        at = lines.index(multiple * rates)
        features[f"{name}_strength"] = logged(lines.strength[at])
        features[f"{name}_coherence"] = lines.coherence[at]
        features[f"{name}_roughness"] = logged(
            np.square(np.abs(combs.at(np.tile(multiple / factors, (3, 1, 1))))).mean(axis=(0, 1))
        )
    return features


def own_line_features(measured: Measurements, rates: Floats) -> Features:
    """Of the mirror where a reduction has its line. An enlargement's is coherent further out, or is a harmonic."""
    lines, rates = measured.lines, rates % 1
    at = lines.summits[:, lines.index(rates)]
    x, y = (np.abs(one.coherences[:, some]) for one, some in zip(lines.mirrors, at, strict=True))
    frequencies = np.outer((0.5, 0.3, 0.7, 0.15), rates)
    level, below, above, coarse = np.mean([one.level(frequencies) for one in measured.contents], axis=0)
    features: Features = {
        **{f"{view}_coherence": values for view, values in zip(VIEWS, (x + y) / 2, strict=True)},
        "weaker_axis": logged(lines.axis_strength[:, lines.index(rates)].min(axis=0)),
        "level": level,
        "level_below": below - level,
        "level_above": level - above,
        "level_far_below": coarse - level,
    }
    return prefixed("line", features | comb_features(lines, rates))
