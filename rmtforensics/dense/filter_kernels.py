"""The compiled `measure.filters.running_mean` and `measure.rotation.rotated_back`. Nothing here checks bounds."""

from math import floor
from typing import Any

from numba import cfunc, types

from rmtforensics.dense.lanes import FLOATS, OUTER, Pointer, inner, load, store
from rmtforensics.dense.layout import LANES

_DOUBLES = types.CPointer(types.float64)
_POLES = (-0.4305753470999738, -0.04309628820326465)  # of the filter that gives a quintic spline's coefficients


def compile_means() -> Any:
    @cfunc(types.void(FLOATS, FLOATS, *[types.intp] * 4), **OUTER)
    def means(
        values: Pointer,  # each row holds `length` − 1 more steps than one of `out`
        out: Pointer,
        rows: int,
        width: int,  # `LANES` or more
        length: int,
        step: int,
    ) -> None:
        for row in range(rows):
            for first in range(0, width, LANES):
                at = min(first, width - LANES)
                start = row * (width + (length - 1) * step) + at
                even, odd = load(values, start) * (length % 2), load(values, start) * 0
                for near in range(length % 2, length, 2):
                    even += load(values, start + near * step)
                    odd += load(values, start + (near + 1) * step)
                store(out, row * width + at, (even + odd) * (1 / length))

    return means


def compile_spline() -> Any:
    @cfunc(types.void(*[_DOUBLES] * 4, *[types.intp] * 3), **OUTER)
    def spline(
        values: Pointer,  # with a margin in which the filter settles. They become the spline's coefficients
        mapping: Pointer,  # two rows of three, from an output pixel's row, column and 1 to its place in `values`
        weights: Pointer,  # room for twelve
        out: Pointer,
        height: int,
        width: int,
        side: int,
    ) -> None:
        gain = 1.0
        for pole in _POLES:
            gain *= ((1 - pole) * (1 - 1 / pole)) ** 2
            for at in range(width, height * width):
                values[at] += pole * values[at - width]
            for at in range((height - 1) * width - 1, -1, -1):
                values[at] = pole * (values[at + width] - values[at])
            for at in range(1, height * width):  # a row's start forgets the end of the one before
                values[at] += pole * values[at - 1]
            for at in range(height * width - 2, -1, -1):
                values[at] = pole * (values[at + 1] - values[at])
        for row in range(side):
            for column in range(side):
                top = _weigh(mapping[0] * row + mapping[1] * column + mapping[2], weights, 0)
                left = _weigh(mapping[3] * row + mapping[4] * column + mapping[5], weights, 6)
                value = 0.0
                for y in range(6):
                    line = 0.0
                    for x in range(6):
                        line += weights[6 + x] * values[(top + y) * width + left + x]
                    value += weights[y] * line
                out[row * side + column] = value * gain

    return spline


@inner
def _weigh(place: float, weights: Pointer, at: int) -> int:
    """Put the six weights around `place` from `at`, and return the first one's pixel."""
    pixel = floor(place)
    for near, far, t in ((2, -1, place - pixel), (3, 1, 1 - place + pixel)):
        outer, middle, closest = (1 - t) ** 5, (2 - t) ** 5, (3 - t) ** 5
        weights[at + near] = (closest - 6 * middle + 15 * outer) * (1 / 120)
        weights[at + near + far] = (middle - 6 * outer) * (1 / 120)
        weights[at + near + 2 * far] = outer * (1 / 120)
    return pixel - 2
