"""Filters without SciPy: importing it takes longer than examining a small picture."""

from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from rmtforensics.dense.calls import empty, kernel_for
from rmtforensics.dense.layout import LANES
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Pixels


def box_mean(values: Weights, side: int, modes: tuple[str, str] = ("symmetric", "symmetric")) -> Weights:
    """The mean over a square, along the last two axes, each continued in a mode of `np.pad`."""
    return running_mean(running_mean(values, side, -2, modes[0]), side, -1, modes[1])


def running_mean(values: Weights, length: int, axis: int, mode: str) -> Weights:
    axis %= values.ndim
    if mode == "constant":
        runs = np.pad(values, [(length // 2, (length - 1) // 2) if at == axis else (0, 0) for at in range(values.ndim)])
    else:
        before, after = _margins(values.shape[axis], length, mode)
        runs = np.concatenate([values.take(before, axis), values, values.take(after, axis)], axis)
    width = prod(values.shape[axis:])
    if width >= LANES and runs.dtype == np.float32 and (kernel := kernel_for(values.size, "means")):
        means = empty(*values.shape)
        kernel(np.ascontiguousarray(runs), means, values.size // width, width, length, width // values.shape[axis])
        return means
    runs = runs.swapaxes(0, axis)
    count, start, total = values.shape[axis], 0, None
    for bit in range(length.bit_length()):  # `runs` holds the sums of 2^bit values
        if length >> bit & 1:
            total = runs[start : start + count] if total is None else total + runs[start : start + count]
            start += 1 << bit
        if length >> bit + 1:
            runs = runs[: -(1 << bit)] + runs[1 << bit :]
    return np.asarray(total).swapaxes(0, axis) * np.float32(1 / length)


@lru_cache(maxsize=256)
def _margins(count: int, length: int, mode: Any) -> tuple[Pixels, Pixels]:
    """What `np.pad` would put before and after, as indices. It is slow on small arrays."""
    indices = np.pad(np.arange(count), (length // 2, (length - 1) // 2), mode)
    return indices[: length // 2], indices[length // 2 + count :]


def quantiles(values: Pixels, shares: float | tuple[float, ...]) -> Pixels:
    """`np.quantile` along the last axis, which is slow on small arrays, and imports much. The shares come last."""
    ordered, places = np.sort(values), np.multiply(shares, values.shape[-1] - 1)
    below, above = (ordered[..., at.astype(int)] for at in (np.floor(places), np.ceil(places)))
    return below + (above - below) * (places % 1)


def joined_to(marked: Pixels, place: tuple[int, int]) -> Pixels:
    """The marked cells that can be reached from `place` along rows and columns."""
    reached, count = np.zeros_like(marked), 0
    reached[place] = True
    runs = [np.cumsum(~np.pad(view, ((0, 0), (1, 0)))).reshape(len(view), -1)[:, 1:] for view in (marked, marked.T)]
    while count != (count := int(reached.sum())):
        for run in (runs[0], runs[1].T):
            touched = np.zeros(run.max() + 1, dtype=bool)
            touched[run[reached]] = True
            reached = touched[run] & marked
    return reached


def best_box(scores: Pixels, start: tuple[slice, slice], least: int) -> tuple[slice, slice]:
    """Climb from `start` to a box with a high sum of scores, and sides of at least `least`."""
    rows, columns = start
    for _ in range(2):
        columns = _best_run(scores[rows].sum(axis=0), columns, least)
        rows = _best_run(scores[:, columns].sum(axis=1), rows, least)
    return rows, columns


def _best_run(scores: Pixels, near: slice, least: int) -> slice:
    """The run with the highest sum that overlaps `near`."""
    totals, least = np.concatenate([[0], np.cumsum(scores)]), min(least, len(scores))
    stops = np.arange(max(min(near.start + 1, len(scores)), least), len(totals))
    latest = np.minimum(stops - least, min(near.stop, len(scores)) - 1)
    best = (totals[stops] - np.minimum.accumulate(totals)[latest]).argmax()
    return slice(int(totals[: latest[best] + 1].argmin()), int(stops[best]))
