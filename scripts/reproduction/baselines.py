"""The two detectors that the report compares itself with, reimplemented from an outline, not from the authors' code.

Each takes blocks of shape (count, N, N) and gives one score per block. A low score means upscaled, as for κ.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.plane import Floats

# Keeps the predictor of a flat neighbourhood solvable; far below the energy of any row that has rounding noise.
RIDGE = 1e-6
# The transform is padded to this length, or a period that falls between two bins would lose a third of its peak.
FREQUENCIES = 128


def svd_score(blocks: Floats, xi_min: float = 1.05) -> Floats:
    """After Vázquez-Padín, Comesaña and Pérez-González (2015): the logarithm of singular value number rank/ξ_min."""
    singular = np.linalg.svd(blocks, compute_uv=False)
    rank = np.sum(singular > singular[:, :1] * blocks.shape[1] * np.finfo(float).eps, axis=1)
    index = np.maximum(np.round(rank / xi_min).astype(int) - 1, 0)
    return np.log(singular[np.arange(len(blocks)), index] + np.finfo(float).tiny)


def lp_score(blocks: Floats, reach: int = 3) -> Floats:
    """After Kirchner (2010): how periodic the rows' and the columns' linear predictors are, negated.

    Each row is fitted from the `reach` rows on either side. Interpolation makes the difference between the two nearest
    coefficients repeat from row to row, which is measured as its spectrum's peak over its median.
    """
    centred = blocks - blocks.mean(axis=(1, 2), keepdims=True)
    neighbours = np.delete(np.arange(2 * reach + 1), reach)
    spectrum = np.zeros(1)
    for side in (centred, centred.mT):
        rows = sliding_window_view(side, 2 * reach + 1, axis=1)
        gram = (rows.mT @ rows)[:, :, neighbours]
        weights = np.linalg.solve(gram[..., neighbours] + RIDGE * np.eye(2 * reach), gram[..., [reach]])[..., 0]
        difference = weights[..., reach - 1] - weights[..., reach]
        spectrum = spectrum + np.abs(np.fft.rfft(difference - difference.mean(axis=1, keepdims=True), FREQUENCIES))
    return -spectrum.max(axis=1) / (np.median(spectrum, axis=1) + RIDGE)
