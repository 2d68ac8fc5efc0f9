"""Small squares from all over a picture, in luma and colour, on one grid of 48 pixels."""

from collections.abc import Iterable
from itertools import product

import numpy as np
from numpy.typing import NDArray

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


def take_samples(picture: Picture, channels: Iterable[Pixels]) -> Weights:
    """The most detailed squares, as 8-bit values, with shape (luma and two colour differences, y, x, samples).

    `channels` are red, green and blue, or one alone. They are scaled as `picture` is.
    """
    counts = [max((side - SIDE) // CORE + 1, 0) for side in picture.pixels.shape]
    if not all(counts):
        return np.zeros((3, SIDE, SIDE, 0), dtype=np.float32)
    wanted = round(CHOICE * MOST)
    down = int(np.clip(round(np.sqrt(wanted * counts[0] / counts[1])), 1, min(counts[0], wanted)))
    corners = list(product(CORE * spread(counts[0], down), CORE * spread(counts[1], wanted // down)))

    def cut(channel: Pixels) -> NDArray[np.int16]:
        squares = np.array([channel[y : y + SIDE, x : x + SIDE] for y, x in corners])
        if squares.dtype == np.uint8 and picture.delta == 1:
            return squares - np.int16(picture.low)
        return np.rint(picture.greys(squares)).clip(-255, 510).astype(np.int16)

    greys = list(map(cut, channels))  # this holds one channel at a time
    green = greys[len(greys) // 2]
    detail = np.minimum(np.abs(green[:, 2:, 2:] - green[:, :-2, :-2]), 12).sum(axis=(1, 2), dtype=np.uint16)
    chosen = np.argsort(~detail, kind="stable")[: min(MOST, np.count_nonzero(detail > BLANK * (SIDE - 2) ** 2))]
    red, green, blue = [np.ascontiguousarray(one[chosen].reshape(-1, SIDE**2).T) for one in greys] * (3 // len(greys))
    samples = OPPONENTS @ np.array([red - green, blue - green], dtype=np.float32).reshape(2, -1)
    samples[0] += green.ravel()
    return samples.reshape(3, SIDE, SIDE, len(chosen))
