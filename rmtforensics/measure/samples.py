"""Small squares from all over a picture, in luma and colour, on one grid of 48 pixels."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from rmtforensics.measure.picture import Picture, spread
from rmtforensics.measure.spectra import Weights
from rmtforensics.plane import Pixels

CORE = 48  # a multiple of every period that is sought
RIM = 4
SIDE = CORE + 2 * RIM
MOST = 256  # a pattern that compression has left faint shows only in many
CHOICE = 100 / 64  # how many are looked at for each that is taken
BLANK = 0.02  # the mean difference, in grey levels, under which a sample shows nothing
# From red and blue less green to luma less green, and to the two colour differences of a JPEG.
OPPONENTS = np.array([[0.299, 0.114], [-0.169, 0.5], [0.5, -0.081]], dtype=np.float32)


def take_samples(picture: Picture, channels: Iterable[Pixels], most: int = MOST) -> Weights:
    """The most detailed squares, as 8-bit values, with shape (luma and two colour differences, y, x, samples).

    `channels` are red, green and blue, or one alone. They are scaled as `picture` is.
    """
    counts = [max((side - SIDE) // CORE + 1, 0) for side in picture.pixels.shape]
    if not all(counts):
        return np.zeros((3, SIDE, SIDE, 0), dtype=np.float32)
    wanted = round(CHOICE * most)
    down = int(np.clip(round(np.sqrt(wanted * counts[0] / counts[1])), 1, min(counts[0], wanted)))
    corners = list(product(CORE * spread(counts[0], down), CORE * spread(counts[1], wanted // down)))

    def cut(channel: Pixels) -> Weights:
        return np.rint(picture.greys(np.array([channel[y : y + SIDE, x : x + SIDE] for y, x in corners]))).clip(
            -255, 510
        )

    greys = list(map(cut, channels))  # this holds one channel at a time
    red, green, blue = greys * (3 // len(greys))
    detail = np.minimum(np.abs(green[:, 2:, 2:] - green[:, :-2, :-2]), 12).mean(axis=(1, 2))
    chosen = np.argsort(-detail, kind="stable")[: min(most, np.count_nonzero(detail > BLANK))]
    samples = np.tensordot(OPPONENTS, np.array([red[chosen], blue[chosen]]) - green[chosen], 1)
    samples[0] += green[chosen]
    return np.ascontiguousarray(samples.transpose(0, 2, 3, 1))
