"""Does the source come out in whole quantisation steps?

Two kernels leave the same residual if one is the other applied to a filtered source, as linear and Catmull-Rom are at
a factor of 2. Only the right one gives the source's own values back, and those were rounded too.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rmtforensics.kernels import Kernel, interpolation_matrix
from rmtforensics.measure.fit import Grid
from rmtforensics.plane import Floats
from rmtforensics.resizers.strips import ROUNDING, Strips, inverse_of

LONGEST = 3.5  # times the window, in pixels of the picture
MARGIN = 3  # source pixels at each end that the window does not pin down
COPIED = 0.5  # the weight of one stored pixel in a source pixel


class Wholeness(NamedTuple):
    """In standard deviations of chance: what was seen, and what a source of whole numbers would give.

    `offset` is how far above whole numbers the values lie, from −0.75 to 0.25 steps: −0.5 if the resizer rounded down.
    """

    seen: float
    expected: float
    offset: float = 0.0


def wholeness(kernel: Kernel, strips: Mapping[int, Strips], grids: Mapping[int, Grid], window: int = 112) -> Wholeness:
    """Measured on `window` source pixels each way, around the strips with the most detail."""
    first = min(strips)
    picture, light = strips[first].picture.axes[first], strips[first].light
    places, inverses, nearest = [], [], []
    for axis, side in enumerate((picture.width, picture.height)):
        length = min(side, int(LONGEST * window), int(window / (grids[axis].rate if axis in grids else 1)))
        middle = (
            int(strips[axis].places[strips[axis].usable.sum(axis=1).argmax()].mean()) if axis in strips else side // 2
        )
        places.append(np.arange(length) + np.clip(middle - length // 2, 0, side - length))
        inverse = (
            _inverse(kernel, grids[axis].positions(places[-1]), strips[axis].ridge) if axis in grids else np.eye(length)
        )
        inverses.append(inverse)
        nearest.append(inverse.argmax(axis=1))
    if not all(map(len, inverses)):
        return Wholeness(0.0, 0.0)
    stored = np.nan_to_num(picture.pixels[np.ix_(places[1], places[0])].astype(np.float64), posinf=0, neginf=0)
    source = inverses[1] @ (light.decode(stored) if light else stored) @ inverses[0].T
    source = light.encode(source) if light else source

    across, down = ((inverse**2).sum(axis=1) for inverse in inverses)
    coherence = np.exp(-2 * np.pi**2 * ROUNDING * np.outer(down, across))
    # In a flat place any kernel gives whole numbers, and so it does where a source pixel just copies a stored one.
    around = np.pad(source, 1, mode="edge")
    detail = around[2:, 1:-1] + around[:-2, 1:-1] - around[1:-1, 2:] - around[1:-1, :-2]
    copied = np.outer(inverses[1].max(axis=1), inverses[0].max(axis=1)) > COPIED
    apart = np.where(copied, _beyond(source - stored[np.ix_(nearest[1], nearest[0])], picture.delta), 1)
    weights = (
        coherence * _beyond(detail, 2 * picture.delta) * apart * ((source > picture.low) & (source < picture.high))
    )
    chance = max(float(np.sqrt((weights**2).sum() / 2)), 1e-12)
    seen = (weights * np.exp(2j * np.pi * source / picture.delta)).sum()
    offset = (np.angle(seen) / (2 * np.pi) + 0.75) % 1 - 0.75
    return Wholeness(float(abs(seen) / chance), float((weights * coherence).sum() / chance), float(offset))


def _beyond(values: Floats, step: float) -> Floats:
    """From 0 to 1 as `values` pass two steps. A sharp threshold would favour some fractions of a step."""
    power = ((values / (2 * step)) ** 2) ** 2
    return power / (1 + power)


def _inverse(kernel: Kernel, positions: Floats, ridge: float) -> Floats:
    matrix = interpolation_matrix(kernel, positions)
    outer = kernel.width // 2 + MARGIN
    return inverse_of(matrix, ridge)[outer:-outer]
