"""The features of an area as such, whatever the candidate."""

from weakref import WeakKeyDictionary

import numpy as np

from rmtforensics.measure.lines import Lines
from rmtforensics.measure.measurements import Measurements
from rmtforensics.plane import Pixels
from rmtforensics.weigh.rows import Features, logged

LARGE = 384  # all larger sides count as this: how common large pictures are in the fitting data must not be evidence


_KNOWN = WeakKeyDictionary[Measurements, Features]()


def area_features(measured: Measurements) -> Features:
    """The area's size, its detail, how drawn it looks, and its blocks. Every explanation asks for them."""
    if measured not in _KNOWN:
        _KNOWN[measured] = _area_features(measured)
    return dict(_KNOWN[measured])


def _area_features(measured: Measurements) -> Features:
    x, y = measured.contents
    sides = sorted(measured.picture.pixels.shape)
    levels, fineness = (x.levels + y.levels) / 2, (x.fineness + y.fineness) / 2
    return {
        "short_side": np.log(min(sides[0], LARGE)),
        "long_side": np.log(min(sides[1], LARGE)),
        "few_shades": x.few_shades,
        "contrast": logged(x.contrast),
        "large_steps": min(x.large_steps, y.large_steps),
        "step_sizes": logged(min(x.step_sizes, y.step_sizes)),
        "equal_neighbours": (x.equal + y.equal) / 2,
        "blockiness": logged(10 * min(x.blockiness, y.blockiness)),
        **{f"busy_level_{at}/32": levels[0, at] for at in (2, 4, 7, 10, 13, 16)},
        **{f"middling_level_{at}/32": levels[1, at] for at in (3, 9, 15)},
        **{f"quiet_level_{at}/32": levels[2, at] for at in (3, 15)},
        **{f"fineness_{rank}": fineness[rank] for rank in (0, 2, 4)},
        **block_features(measured.lines),
    }


def block_features(lines: Lines) -> Features:
    """A cosine that survives quantisation alone is its own mirror image, so 8×8 blocks put lines at rates k/8."""
    at = lines.index(np.arange(1, 16) / 16)
    strength, coherence = logged(lines.strength[at]), lines.coherence[at]
    return {
        **{f"block_strength_{k}/8": strength[2 * k - 1] for k in range(1, 8)},
        **{f"block_coherence_{k}/8": coherence[2 * k - 1] for k in range(2, 8)},
        "block_strength_sixteenths": strength[2:-2:2].mean(),
    }


def thirds(values: Pixels) -> Pixels:
    """The sums over a 3×3 division of the first two axes, flattened."""
    for axis in (0, 1):
        values = np.add.reduceat(values, np.arange(3) * values.shape[axis] // 3, axis=axis)
    return values.ravel()


def spread_features(projections: Pixels) -> dict[str, float]:
    """How evenly the places of an area contribute to a line. One edge, or one patterned object, does not spread."""
    total = float(projections.sum()) + 1e-6
    ninths = np.sort(thirds(projections)) / total
    return {
        "least_ninth": float(np.clip(ninths[1], -1, 1)),
        "middle_ninth": float(np.clip(ninths[4], -1, 1)),
        "best_ninth": float(np.clip(ninths[8], 0, 3)),
        "columns_that_count": float(total**2 / ((projections.sum(axis=1) ** 2).sum() + 1e-9) / len(projections)),
        "rows_that_count": float(total**2 / ((projections.sum(axis=0) ** 2).sum() + 1e-9) / projections.shape[1]),
        "places_that_count": float(logged(total**2 / ((projections**2).sum() + 1e-9))),
    }
