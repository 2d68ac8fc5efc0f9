"""Whether a picture's wavelet coefficients are smaller on one grid than on the next, as JPEG 2000 leaves them.

The codec sets faint coefficients to zero at every level. An enlargement by 2 can do the same to the finest level, but
gives the coarser ones no reason to prefer a grid.
"""

import numpy as np

from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Floats

LEVELS = 3
SMALLEST = 12
# The standard's low-pass and high-pass filters, from the middle outwards.
FILTERS = {
    "9/7": ((0.602949, 0.266864, -0.078223, -0.016864, 0.026749), (0.557544, -0.295636, -0.028772, 0.045636, 0.0)),
    "5/3": ((0.75, 0.25, -0.125), (0.5, -0.25, 0.0)),
}


def measure_wavelet(greys: Weights, name: str) -> Floats:
    """With shape (`LEVELS`, axes, 3), and NaN where the picture is too small.

    The three are logarithms: the coefficients' usual size on the better grid, and by how much it is less than on the
    other, as usual and in the mean.
    """
    low, high = FILTERS[name]
    found = np.full((LEVELS, 2, 3), np.nan)
    for level in range(LEVELS):
        if min(greys.shape) < SMALLEST + 2 * len(low):
            break
        for axis in (0, 1):
            sizes = np.abs(_filtered(greys, high))
            usual, mean = np.array(
                [
                    (np.log(half + 0.25 / 2**level).mean(), np.log(half.mean() + 0.05))
                    for half in (sizes[::2], sizes[1::2])
                ]
            ).T
            best = int(usual.argmin())
            found[level, axis] = usual[best], usual[1 - best] - usual[best], mean[1 - best] - mean[best]
            greys = np.ascontiguousarray(_filtered(greys, low, 1 - best, 2).T)
    return found


def _filtered(values: Weights, taps: tuple[float, ...], first: int = 0, step: int = 1) -> Weights:
    """Down the columns, without the rows that the filter would overhang. Only every `step`th row, from `first`."""
    reach = len(taps) - 1
    rows = slice(first, len(values) - 2 * reach, step)
    total = np.float32(taps[0]) * values[reach:][rows]
    for by, tap in enumerate(taps[1:], 1):
        if tap:
            total += np.float32(tap) * (values[reach - by :][rows] + values[reach + by :][rows])
    return total
