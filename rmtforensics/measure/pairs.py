"""The sums of the mirror: each frame's products of pairs of bins, by view and slot."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rmtforensics.dense.calls import FRESH, Kernel, empty, kernel_for
from rmtforensics.dense.layout import LANES
from rmtforensics.measure.spectra import BOLD_FLOOR, FAINT_FLOOR, STRONG_FLOOR, Spectra, Weights, level
from rmtforensics.plane import Pixels

# Each view is a floor, and how far from the mirror the paired frequencies lie. An enlargement mirrors far and wide.
VIEWS = {
    "faint": (FAINT_FLOOR, range(2)),
    "strong": (STRONG_FLOOR, range(2)),
    "bold": (BOLD_FLOOR, range(2)),
    "faint_wide": (FAINT_FLOOR, range(2, 4)),
    "wide": (STRONG_FLOOR, range(2, 4)),
    "far": (STRONG_FLOOR, range(4, 8)),
}
FAINT, STRONG = 0, 1
FLOORS = (FAINT_FLOOR, BOLD_FLOOR, STRONG_FLOOR)


class Paired(NamedTuple):
    """`products` has the shape (views, slots, frames). `weights` are the most that their sums could be."""

    products: Spectra
    weights: Weights
    variances: Weights


def paired(spectra: Spectra, window: int, pixels: int, levelled: Spectra) -> Paired:
    """From the `short_spectra` of a picture of so many `pixels`. `levelled` receives them, at the strong floor."""
    spectra, levelled = (one.reshape(len(one), -1, one.shape[-1]) for one in (spectra, levelled))
    if spectra.shape[1] >= LANES and (kernel := kernel_for(pixels, "pairs")):
        return _compiled(kernel, spectra, window, levelled)
    products = np.empty((len(VIEWS), window + 1, len(spectra)), dtype=np.complex64)
    totals, variances = np.empty((2, len(VIEWS), window + 1), dtype=np.float32)
    magnitude = np.abs(spectra)
    for floor in FLOORS:
        values, weights = level(spectra, magnitude, floor)
        weights = weights.reshape(-1, weights.shape[-1])
        sums = [_pair_sums(of, window) for of in (values, weights, weights**2)]
        for view, pairs in ((view, pairs) for view, (own, pairs) in enumerate(VIEWS.values()) if own == floor):
            products[view], totals[view], variances[view] = ((one @ _slot_weights(window, pairs)).T for one in sums)
    levelled[:] = values
    return Paired(products, totals, variances)


def _compiled(kernel: Kernel, spectra: Spectra, window: int, levelled: Spectra) -> Paired:
    (frames, rows, bins), terms, width = spectra.shape, _terms(window), len(VIEWS) * (window + 1)
    sums, work = empty(frames, len(VIEWS), window + 1, 4), empty((2 + 3 * len(FLOORS)) * bins + 4 * width, LANES)
    arrays = (spectra, np.arange(rows) * 2 * bins, np.array(FLOORS, np.float32), terms, FRESH, levelled, sums, work)
    kernel(*arrays, frames, rows, bins, len(FLOORS), len(terms), width)
    totals = sums.sum(axis=0)
    return Paired(sums.view(np.complex64)[..., 0].transpose(1, 2, 0), totals[..., 2], totals[..., 3])


def _bins(window: int, pairs: range) -> list[tuple[int, int, int]]:
    """Each slot with its pairs. Slot m holds the `pairs` of bins that add up to m, closest first."""
    return [
        (slot, low, high)
        for slot in range(window + 1)
        for pair in pairs
        if (high := (slot + 1) // 2 + 1 + pair) < 3 * window // 4 + 2
        and ((low := slot // 2 + 1 - pair) > 1 or pair < 2)
    ]


@cache
def _terms(window: int) -> Pixels:
    """As the kernel takes them. Beyond Nyquist, a bin is the conjugate of one below it."""
    bins, terms = window // 2 + 3, []
    for view, (floor, pairs) in enumerate(VIEWS.values()):
        first = FLOORS.index(floor) * bins
        for slot, low, high in _bins(window, pairs):
            other, sign = (high, 1) if high < bins else (window + 2 - high, -1)
            terms.append((first + low, first + other, sign, view * (window + 1) + slot))
    return np.array(terms, dtype=np.intp)


def _pair_sums(values: Pixels, window: int) -> Pixels:
    """The products of all pairs of bins, summed over the last axis but one, in the order that `_slot_weights` takes."""
    beyond = np.s_[window // 2 - 1 : window // 4 : -1]
    if values.dtype.kind == "f":
        sums = values.swapaxes(-1, -2) @ values
        return np.concatenate([sums, sums[..., beyond]], axis=-1).reshape(*values.shape[:-2], -1)
    parts = values.view(np.float32)
    products = (parts.swapaxes(-1, -2) @ parts).view(np.complex64)  # one real product serves both kinds of pair
    real, imaginary = products[..., ::2, :], products[..., 1::2, :]
    sums = np.concatenate(
        [real + 1j * imaginary, real[..., beyond].conj() + 1j * imaginary[..., beyond].conj()], axis=-1
    )
    return sums.reshape(*values.shape[:-2], -1)


@cache
def _slot_weights(window: int, pairs: range) -> Weights:
    weights = np.zeros((window // 2 + 3, 3 * window // 4 + 2, window + 1), dtype=np.float32)
    for slot, low, high in _bins(window, pairs):
        weights[low, high, slot] = 1
    return weights.reshape(-1, window + 1)
