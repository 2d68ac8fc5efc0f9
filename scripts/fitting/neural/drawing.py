"""Drawing batches. Most examples are soon learnt, so the hard ones are drawn more often, and count for less each."""

from collections.abc import Iterator

import numpy as np
from histories.history import Random

from rmtforensics.plane import Floats, Pixels

BATCH = 64
BETWEEN_UPDATES = 50  # batches
LEAST_LOSS = 0.02  # about what smoothed labels leave of a perfect answer


class Batches:
    """On average, the weighted losses are those of examples drawn with `chances`."""

    def __init__(self, chances: Floats, rng: Random) -> None:
        self._chances, self._rng, self._losses = chances, rng, np.full(len(chances), 0.5)

    def __iter__(self) -> Iterator[tuple[Pixels, Pixels]]:
        """Without end: some examples' indices, and their weights."""
        while True:
            tilted = self._chances * np.sqrt(self._losses.clip(0, 1) + 0.01)
            tilted /= tilted.sum()
            for chosen in self._rng.choice(len(tilted), (BETWEEN_UPDATES, BATCH), p=tilted):
                yield chosen, (self._chances[chosen] / tilted[chosen]).astype(np.float32)

    def note(self, chosen: Pixels, losses: Pixels) -> None:
        self._losses[chosen] = (self._losses[chosen] + losses - LEAST_LOSS) / 2
