"""The N×K windows of a block, and their eigenvalues."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rmtforensics.plane import Pixels


def window_eigenvalues(block: Pixels, K: int) -> NDArray[np.float64]:
    """The K largest eigenvalues of Z_K Z_Kᵀ/N for every window Z_K of an N×N block.

    Returns shape (2(N−K+1), K), each row descending. Even rows are windows of K columns and odd rows windows of K
    rows, as in the report. They come from singular values: forming the product first would lose the smallest
    eigenvalues of deep data to cancellation.
    """
    values = np.asarray(block, dtype=np.float64)
    size = len(values)
    singular = np.empty((2 * (size - K + 1), K))
    for parity, side in enumerate((values, values.T)):
        windows = sliding_window_view(side, K, axis=1).transpose(1, 0, 2)
        singular[parity::2] = np.linalg.svd(windows, compute_uv=False)
    return singular**2 / size
