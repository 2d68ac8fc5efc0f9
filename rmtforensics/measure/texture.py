"""How often each run of three small differences occurs. Noise, JPEG and networks each favour some."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from rmtforensics.measure.spectra import Weights

REACH = 2  # larger differences count as this many steps
VALUES = 2 * REACH + 1


def measure_texture(samples: Weights) -> Weights:
    """The roots of the runs' shares: for luma's second differences at two scales, and for colour's."""
    kinds, shares = _kinds(), []
    for values, order, step in ((samples[0], 2, 1.5), (samples[0], 2, 7.0), (samples[2] - samples[1], 1, 1.0)):
        counts = np.zeros(kinds.max() + 1)
        for view in (values[:, 1::3], values[1::3].swapaxes(0, 1)):
            sizes = (np.rint(np.diff(view, order, axis=0) / step).clip(-REACH, REACH) + REACH).astype(np.uint8)
            runs = (sizes[:-2] * VALUES + sizes[1:-1]) * VALUES + sizes[2:]
            counts += np.bincount(kinds, np.bincount(runs.ravel(), minlength=len(kinds)))
        shares.append(counts / counts.sum())
    return np.sqrt(np.concatenate(shares), dtype=np.float32)


@cache
def _kinds() -> NDArray[np.intp]:
    """For each run, a number that it shares with its reverse and its negative."""
    runs = np.arange(VALUES**3).reshape((VALUES,) * 3)
    least = np.minimum(runs, runs.T)
    return np.unique(np.minimum(least, np.flip(least)), return_inverse=True)[1].ravel()
