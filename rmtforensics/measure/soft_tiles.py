"""The mirror of grids that are turned a little, in large tiles: where in a picture to look for a soft part.

The spectrum near each axis is cut into overlapping bands. A grid's mirror crosses one of them, and the square of that
band's signal turns in step with the grid. What compression did to finer detail does not reach it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rmtforensics.measure.bands import HOP, Bands, Wave
from rmtforensics.measure.fourier import row_starts, transformed
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.spectra import Spectra, Weights, joint_strength
from rmtforensics.plane import Pixels
from rmtforensics.results import Box

PITCH = 1 / 24  # between the bands' middles, in cycles per pixel
# Across and down, in those units. They cover the factors from 1.15 to 3.4, turned by up to about 15°.
MIDDLES = np.array([(x, y) for x in range(4, 11) for y in range(-2, 3) if abs(y) < 2 or x > 5])
TRIED = range(-9, 10)  # the waves in a band, each way, as frequencies of a transform over `POINTS` places
POINTS = round(TRIED[-1] / PITCH / HOP)
OFFSETS = np.array(TRIED) / (POINTS * HOP)
SIDE = 26  # of a tile, in places
FLOOR = 8.0  # about a JPEG's noise


class Peak(NamedTuple):
    """`strength` adds up those of `wave` and of the one a quarter turn away. Chance gives each about 1."""

    strength: float
    tile: Box
    wave: Wave


def strongest_peak(bands: Bands) -> Peak:
    """Of all tiles. The picture must hold one."""
    centres = np.rint(MIDDLES * PITCH * bands.size).astype(int)
    signals = bands.signals(np.concatenate([centres, centres[:, ::-1] * (1, -1)]))
    power = np.square(np.abs(signals))
    gain = power / np.square(power + np.float32(FLOOR))
    squares, chance = np.square(signals, out=signals), np.square(np.multiply(power, gain, out=power), out=power)
    squares *= gain
    tops, lefts = (np.linspace(0, n - SIDE, -(-2 * n // SIDE) - 1).astype(int) for n in squares.shape[1:])
    sizes = np.abs(_in_tiles(squares, tops, lefts, bands.height * bands.width))
    sizes = sizes.reshape(len(TRIED) ** 2, -1, 2, len(centres))
    expected = (_covering(tops) @ chance @ _covering(lefts).T).reshape(len(chance), -1).T
    # One straight edge is mirrored at every rate.
    some = np.sort(np.moveaxis(sizes[::7], 0, -1).copy())
    usual = np.square(some[..., some.shape[-1] // 2]) / np.float32(np.log(2))
    usual = np.maximum(usual, expected.reshape(usual.shape) + 0.15)
    most = joint_strength(*(sizes.max(axis=0) ** 2 / usual).swapaxes(0, 1))
    best = Peak(0.0, Box(0, 0, bands.width, bands.height), (0.0, 0.0))
    for few in np.split(np.argsort(-most, axis=None, kind="stable"), (8, 64)):
        tiles, hopeful = np.unravel_index(few[most.take(few) > best.strength], most.shape)
        strength = np.square(sizes[:, tiles, :, hopeful].swapaxes(1, 2)) / usual[tiles, :, hopeful, None]
        own, partner = strength.reshape(-1, 2, len(OFFSETS), len(OFFSETS)).swapaxes(0, 1)
        joint = joint_strength(own, partner[:, ::-1].swapaxes(1, 2)) * _off_blocks()[hopeful]
        if joint.max(initial=0) > best.strength:
            at, row, column = np.unravel_index(joint.argmax(), joint.shape)
            x, y = (2 * centres[hopeful[at]] / bands.size + OFFSETS[[column, row]]).tolist()
            top, left = int(tops[tiles[at] // len(lefts)]) * HOP, int(lefts[tiles[at] % len(lefts)]) * HOP
            sides = min(SIDE * HOP, bands.width - left), min(SIDE * HOP, bands.height - top)
            best = Peak(float(joint.max()), Box(left, top, *sides), (x, y))
    return best


def _in_tiles(values: Spectra, tops: Pixels, lefts: Pixels, pixels: int) -> Spectra:
    """From (bands, places down, across) to sums, flattened from (`TRIED` down, across, tops, lefts, bands)."""
    (count, height, _), ones = values.shape, np.ones(SIDE, np.float32)
    across = transformed(values, np.add.outer(lefts, row_starts(values)).ravel(), ones, POINTS, TRIED, pixels)
    starts = np.add.outer(np.add.outer(row_starts(across), tops), height * np.arange(len(lefts) * count))
    return transformed(across, starts.ravel(), ones, POINTS, TRIED, pixels)[:, : starts.size]


def _covering(starts: Pixels) -> Weights:
    """For each tile, 1 at its places."""
    places = np.arange(starts[-1] + SIDE) - starts[:, None]
    return ((places >= 0) & (places < SIDE)).astype(np.float32)


@cache
def _off_blocks() -> Weights:
    """For each band's waves, down and across, 0 at the points where the blocks of a JPEG have peaks, and else 1."""
    x, y = (off_grid(2 * PITCH * middles[:, None] + OFFSETS) < 1.1 / (SIDE * HOP) for middles in MIDDLES.T)
    return 1 - (y[:, :, None] & x[:, None]).astype(np.float32)
