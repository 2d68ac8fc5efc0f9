"""Whether a neural network made a picture, and of which kind, as a small one weighs its phases and texture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmtforensics.features.asymmetry import asymmetries
from rmtforensics.features.phases import CELLS
from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.models import Model, for_networks
from rmtforensics.weigh.rows import Rows

UNTOUCHED, NEURAL, INTERPOLATED = range(3)
FACTORS = (None, 2.0, 3.0, 4.0)  # the first stands for any other
# What the last layer gives: the scores of those classes; given a network, the log odds that it was an upscaler and no
# generator; and the scores of `FACTORS`.
CLASSES, UPSCALER, BY_FACTOR = slice(3), 3, slice(4, None)
SURE_FACTOR = 0.93  # the chance from which a factor is stated


@dataclass(frozen=True)
class PhaseNetwork(Model):
    """Every layer has one entry for each of several networks, and its bias as a last row.

    `mix`, `near` and `far` work on each place of the cell and its neighbours, which wrap around. Their mean over the
    places, and `summary` of the features and of the cells' `asymmetries`, go through `hidden` to `last`. A row holds
    the cells, and then the features.
    """

    mean: Pixels
    deviation: Pixels
    mix: Pixels
    near: Pixels
    far: Pixels
    summary: Pixels
    hidden: Pixels
    last: Pixels

    def score(self, values: Pixels) -> Floats:
        """The log odds of a network, against no enlargement and interpolation together."""
        outputs = np.array([self.outputs(row) for row in values], dtype=np.float64)
        return outputs[:, NEURAL] - np.logaddexp(outputs[:, UNTOUCHED], outputs[:, INTERPOLATED])

    def upscaler(self, rows: Rows) -> float:
        """The log odds that the first row's network was an upscaler."""
        return float(self.outputs(self.arranged(rows)[0])[UPSCALER])

    def factor(self, rows: Rows) -> float | None:
        """Of the first row, where the network is sure of it."""
        scores = self.outputs(self.arranged(rows)[0])[BY_FACTOR].astype(np.float64)
        chances = np.exp(scores - np.logaddexp.reduce(scores))
        return FACTORS[chances.argmax()] if chances.max() >= SURE_FACTOR else None

    def outputs(self, row: Pixels) -> Pixels:
        """The mean of the networks' outputs for one picture."""
        cells, features = row[:CELLS], np.append(row[CELLS:], asymmetries(row[None, :CELLS]))
        mix, near, far, summary, hidden, last = self._layers

        def layer(values: Pixels, weights: Pixels) -> Pixels:
            return values @ weights[:, :-1] + weights[:, -1:]

        def with_neighbours(values: Pixels, apart: int) -> Pixels:
            lines: Pixels = (np.arange(8)[:, None] + [-apart, 0, apart]) % 8
            return values[:, 8 * lines[:, None, :, None] + lines[:, None]].reshape(len(values), 64, -1)

        places = layer(cells.reshape(-1, 64).T, mix)
        places = np.maximum(layer(with_neighbours(places, 1), near), 0)
        places += np.maximum(layer(with_neighbours(places, 2), far), 0)
        overall = np.maximum(layer(for_networks(features[None], self.mean, self.deviation), summary), 0)
        both = np.concatenate([places.mean(axis=1, keepdims=True), overall], axis=2)
        return layer(np.maximum(layer(both, hidden), 0), last).mean(axis=(0, 1))

    @cached_property
    def _layers(self) -> list[Pixels]:
        return [one.astype(np.float32) for one in (self.mix, self.near, self.far, self.summary, self.hidden, self.last)]
