"""Scorers and calibrations, as plain arrays. scripts/fit.py makes them with LightGBM and scikit-learn."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from typing import Self

import numpy as np

from rmtforensics.dense.calls import kernel_if_in_use
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.rows import Rows

ABSENT = -100.0  # what trees see in place of a missing feature
LEAF = -1
WIDEST = 5.0  # a network sees no feature further than this many standard deviations from its mean


class Table:
    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            return cls(**arrays)

    def save(self, path: Path) -> None:
        np.savez(path, **{field.name: getattr(self, field.name) for field in fields(self)})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Model(Table):
    """A table that scores features. `fingerprint` has the mean of each of `names` on some fixed pictures."""

    names: Pixels
    fingerprint: Pixels

    def __call__(self, rows: Rows) -> Floats:
        """One score for each row. Features that an area does not have count as missing."""
        return self.score(self.arranged(rows))

    def score(self, values: Pixels) -> Floats:
        raise NotImplementedError

    def arranged(self, rows: Rows) -> Pixels:
        values = np.full((len(rows), len(self.names)), np.nan, dtype=np.float32)
        values[:, self._columns(rows.names)] = rows.values
        return values

    @cached_property
    def _columns(self) -> Callable[[tuple[str, ...]], Pixels]:
        known = {name: column for column, name in enumerate(self.names.tolist())}

        @cache
        def columns(names: tuple[str, ...]) -> Pixels:
            if unknown := [name for name in names if name not in known]:
                raise ValueError(f"this table was not fitted on {', '.join(unknown)}. Run scripts/fit.py.")
            return np.array([known[name] for name in names])

        return columns


@dataclass(frozen=True)
class Scorer(Model):
    """Log odds from named features: the mean of boosted trees and of small networks, which err in different places.

    The trees' arrays have shape (trees, nodes). A node sends a row to `child` if its feature is at most `value`, and to
    the node after that if not; a leaf's `value` is its score. The networks' arrays have one entry for each network.
    """

    feature: Pixels
    value: Pixels
    child: Pixels
    mean: Pixels
    deviation: Pixels
    first: Pixels  # each layer has its bias as a last row
    second: Pixels
    last: Pixels

    def score(self, values: Pixels) -> Floats:
        return self._trees(values) + self._networks(values)

    def _trees(self, rows: Pixels) -> Floats:
        (feature, limit, child, depth), values = self._flattened, for_trees(rows)
        nodes = np.tile(np.arange(0, len(child), self.feature.shape[1], dtype=np.int32), (len(rows), 1))
        if values.dtype == limit.dtype == np.float32 and (kernel := kernel_if_in_use("leaves")):
            kernel(np.ascontiguousarray(values), feature, limit, child, nodes, *values.shape, nodes.shape[1], depth)
        else:
            starts = np.arange(0, values.size, values.shape[1])[:, None]
            for _ in range(depth):
                nodes = child.take(nodes) + (values.take(feature.take(nodes) + starts) > limit.take(nodes))
        return self.value.take(nodes).sum(axis=1, dtype=np.float64)

    @cached_property
    def _flattened(self) -> tuple[Pixels, Pixels, Pixels, int]:
        """All trees' nodes in one row, in which a leaf is its own child; and the most steps from a root to a leaf."""
        leaves, numbers = self.feature == LEAF, np.arange(self.feature.size, dtype=np.int32).reshape(self.feature.shape)
        child = np.where(leaves, numbers, numbers[:, :1] + self.child).astype(np.int32, copy=False).ravel()
        nodes, depth = numbers[:, 0], 0
        while len(nodes := child[nodes[~leaves.take(nodes)]]):
            nodes, depth = np.concatenate([nodes, nodes + 1]), depth + 1
        feature = np.maximum(self.feature, 0).astype(np.int32).ravel()
        return feature, np.where(leaves, np.inf, self.value).ravel(), child, depth

    def _networks(self, rows: Pixels) -> Floats:
        values = for_networks(rows, self.mean, self.deviation).astype(np.float64)
        *hidden, last = self._layers
        for layer in hidden:
            values = np.maximum(values @ layer[:, :-1] + layer[:, -1:], 0)
        return (values @ last[:, :-1] + last[:, -1:]).sum(axis=(0, 2))

    @cached_property
    def _layers(self) -> list[Floats]:
        return [layer.astype(np.float64) for layer in (self.first, self.second, self.last)]


def for_trees(rows: Pixels) -> Pixels:
    return np.nan_to_num(rows, nan=ABSENT)


def for_networks(rows: Pixels, mean: Pixels, deviation: Pixels) -> Pixels:
    return np.clip(np.nan_to_num((rows - mean) / deviation), -WIDEST, WIDEST)


@dataclass(frozen=True)
class Calibration(Table):
    """From a score to a log10 likelihood ratio. Beyond the last `scores`, the data support no stronger ratio."""

    scores: Pixels
    ratios: Pixels

    def __call__(self, score: float) -> float:
        return float(np.interp(score, self.scores, self.ratios))


@dataclass(frozen=True)
class Limits(Table):
    """Under these scores a factor is ruled out, and a picture has no trace."""

    factors: Pixels
    trace: Pixels
