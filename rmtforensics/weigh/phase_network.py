"""Whether a neural network enlarged a picture, as a small convolutional network weighs its phases and texture."""

from dataclasses import dataclass

import numpy as np

from rmtforensics.plane import Floats, Pixels
from rmtforensics.weigh.models import Model, for_networks
from rmtforensics.weigh.rows import Rows

UNTOUCHED, NEURAL, INTERPOLATED = range(3)
FACTORS = (None, 2.0, 3.0, 4.0)  # the first stands for any other
SURE_FACTOR = 0.93  # the chance from which a factor is stated


@dataclass(frozen=True)
class PhaseNetwork(Model):
    """Every layer has one entry for each of several networks, and its bias as a last row.

    `mix`, `near` and `far` work on each place of the cell and its neighbours, which wrap around. Their mean over the
    places, and `summary` of the features, go through `hidden` to `last`: the scores of the classes, then of `FACTORS`.
    A row holds the cells, and then those features.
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

    def factor(self, rows: Rows) -> float | None:
        """Of the first row, where the network is sure of it."""
        scores = self.outputs(self.arranged(rows)[0])[3:].astype(np.float64)
        chances = np.exp(scores - np.logaddexp.reduce(scores))
        return FACTORS[chances.argmax()] if chances.max() >= SURE_FACTOR else None

    def outputs(self, row: Pixels) -> Pixels:
        """The mean of the networks' outputs for one picture."""
        cells, features = np.split(row, [len(row) - len(self.mean)])

        def layer(values: Pixels, weights: Pixels) -> Pixels:
            return values @ weights[:, :-1].astype(np.float32) + weights[:, -1:]

        def with_neighbours(values: Pixels, apart: int) -> Pixels:
            lines: Pixels = (np.arange(8)[:, None] + [-apart, 0, apart]) % 8
            return values[:, 8 * lines[:, None, :, None] + lines[:, None]].reshape(len(values), 64, -1)

        places = layer(cells.reshape(-1, 64).T, self.mix)
        places = np.maximum(layer(with_neighbours(places, 1), self.near), 0)
        places += np.maximum(layer(with_neighbours(places, 2), self.far), 0)
        summary = np.maximum(layer(for_networks(features[None], self.mean, self.deviation), self.summary), 0)
        both = np.concatenate([places.mean(axis=1, keepdims=True), summary], axis=2)
        return layer(np.maximum(layer(both, self.hidden), 0), self.last).mean(axis=(0, 1))
