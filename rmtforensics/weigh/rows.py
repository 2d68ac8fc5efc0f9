"""Features: named measurements, with one value for each candidate, and the rows that they make."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rmtforensics.plane import Pixels

Features = dict[str, Pixels | float]

MISSING = float("nan")
NO_SCORE = -12.0  # where nothing was proposed; lower scores count as this


@dataclass(frozen=True)
class Rows:
    """`values` has a row for each candidate and a column for each of `names`."""

    names: tuple[str, ...]
    values: Pixels

    @classmethod
    def of(cls, features: Features) -> "Rows":
        """A single number holds for every row. A feature with two dimensions takes several columns."""
        shapes: list[tuple[int, ...]] = [getattr(value, "shape", ()) for value in features.values()]
        widths = tuple(shape[1] if len(shape) == 2 else 1 for shape in shapes)
        values = np.empty((max((shape[0] for shape in shapes if len(shape)), default=1), sum(widths)), dtype=np.float32)
        column = 0
        for value, width in zip(features.values(), widths, strict=True):
            values[:, column if width == 1 else slice(column, column + width)] = value
            column += width
        return cls(_names(tuple(features), widths), values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Pixels:
        return self.values[:, self.names.index(name)]

    def features(self) -> Features:
        return dict(zip(self.names, self.values.T, strict=True))


@cache
def _names(names: tuple[str, ...], widths: tuple[int, ...]) -> tuple[str, ...]:
    pairs = zip(names, widths, strict=True)
    return tuple(name if width == 1 else f"{name}[{at}]" for name, width in pairs for at in range(width))


def prefixed(prefix: str, features: Features) -> Features:
    return {f"{prefix}_{name}": value for name, value in features.items()}


def stacked(rows: list[dict[str, float]]) -> Features:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def logged(values: Pixels | float) -> Pixels:
    """For strengths and counts, which span many orders of magnitude."""
    return np.log1p(np.maximum(values, 0))
