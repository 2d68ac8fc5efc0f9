"""Scorers and scales, as plain arrays. scripts/fit.py makes them with LightGBM and scikit-learn."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from rmtforensics.measure.mirror import Floats
from rmtforensics.plane import Pixels
from rmtforensics.weigh.figures import Figures

TABLES = Path(__file__).parent / "tables"
ABSENT = -100.0  # what trees see in place of a missing figure
LEAF = -1
WIDEST = 5.0  # a network sees no figure further than this many standard deviations from its mean


class Table:
    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            return cls(**arrays)

    def save(self, path: Path) -> None:
        np.savez_compressed(path, **{field.name: getattr(self, field.name) for field in fields(self)})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Scorer(Table):
    """Log odds from named figures: the mean of boosted trees and of small networks, which err in different places.

    The trees' arrays have shape (trees, nodes). A node sends a row to `child` if its figure is at most `value`, and to
    the node after that if not; a leaf's `value` is its score. The networks' arrays have one entry for each network.
    """

    names: Pixels
    figure: Pixels
    value: Pixels
    child: Pixels
    mean: Pixels
    deviation: Pixels
    first: Pixels  # each layer has its bias as a last row
    second: Pixels
    last: Pixels

    def __call__(self, figures: Figures) -> Floats:
        """One score for each hypothesis. Figures that are not given count as missing."""
        rows = np.empty((max(map(np.size, figures.values())), len(self.names)), dtype=np.float32)
        for column, name in enumerate(self.names.tolist()):
            rows[:, column] = figures.get(name, np.nan)
        return self.score(rows)

    def score(self, rows: Pixels) -> Floats:
        return self._trees(rows) + self._networks(rows)

    def _trees(self, rows: Pixels) -> Floats:
        values = for_trees(rows)
        start = np.arange(len(self.figure)) * self.figure.shape[1]
        nodes = np.tile(start, (len(rows), 1))
        while (inner := (figure := self.figure.take(nodes)) != LEAF).any():
            above = np.take_along_axis(values, figure, axis=1) > self.value.take(nodes)
            nodes = np.where(inner, start + self.child.take(nodes) + above, nodes)
        return self.value.take(nodes).sum(axis=1, dtype=np.float64)

    def _networks(self, rows: Pixels) -> Floats:
        values = for_networks(rows, self.mean, self.deviation).astype(np.float64)
        for layer in (self.first, self.second):
            values = np.maximum(values @ layer[:, :-1] + layer[:, -1:], 0)
        return (values @ self.last[:, :-1] + self.last[:, -1:]).sum(axis=(0, 2))


def for_trees(rows: Pixels) -> Pixels:
    return np.nan_to_num(rows, nan=ABSENT)


def for_networks(rows: Pixels, mean: Pixels, deviation: Pixels) -> Pixels:
    return np.clip(np.nan_to_num((rows - mean) / deviation), -WIDEST, WIDEST)


@dataclass(frozen=True)
class Scale(Table):
    """From a score to a log10 likelihood ratio. Beyond the last `scores`, the data support no stronger ratio."""

    scores: Pixels
    ratios: Pixels

    def __call__(self, score: float) -> float:
        return float(np.interp(score, self.scores, self.ratios))

    @property
    def cap(self) -> float:
        return float(self.ratios[-1])


@dataclass(frozen=True)
class Limits(Table):
    """The scores under which each of `FACTORS` is ruled out, and under which a picture has no trace."""

    factors: Pixels
    trace: Pixels


@cache
def scorer(name: str) -> Scorer:
    return Scorer.load(TABLES / f"{name}.scorer.npz")


@cache
def scale(name: str) -> Scale:
    return Scale.load(TABLES / f"{name}.scale.npz")


@cache
def limits() -> Limits:
    return Limits.load(TABLES / "limits.npz")
