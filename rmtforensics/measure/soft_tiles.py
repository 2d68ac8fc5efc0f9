"""The mirror of grids that are turned a little, in large tiles: where in a picture to look for a soft part.

The spectrum near each axis is cut into overlapping bands. A grid's mirror crosses one of them, and the square of that
band's signal turns in step with the grid. What compression did to finer detail does not reach it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmtforensics.measure.bands import HOP, Bands, Wave
from rmtforensics.measure.lines import off_grid
from rmtforensics.measure.spectra import Weights, joint_strength
from rmtforensics.results import Box

PITCH = 1 / 24  # between the bands' middles, in cycles per pixel
# Across and down, in those units. They cover the factors from 1.15 to 3.4, turned by up to about 15°.
MIDDLES = np.array([(x, y) for x in range(4, 11) for y in range(-2, 3) if abs(y) < 2 or x > 5])
OFFSETS = np.linspace(-PITCH, PITCH, 19)  # of the waves that are tried in a band, each way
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
    turns = np.exp(-2j * np.pi * HOP * np.outer(np.arange(SIDE), OFFSETS)).astype(np.complex64)
    best = Peak(0.0, Box(0, 0, bands.width, bands.height), (0.0, 0.0))
    for top in tops.tolist():
        rows = sliding_window_view(turns.T @ squares[:, top : top + SIDE], SIDE, axis=2)[:, :, lefts]
        sizes = np.abs(rows.transpose(2, 0, 1, 3).reshape(-1, SIDE) @ turns).reshape(len(lefts), 2, len(centres), -1)
        expected = sliding_window_view(chance[:, top : top + SIDE].sum(axis=1), SIDE, axis=1)[:, lefts].sum(axis=2).T
        # One straight edge is mirrored at every rate.
        some = np.sort(sizes[..., ::7])
        usual = np.square(some[..., some.shape[-1] // 2]) / np.float32(np.log(2))
        usual = np.maximum(usual, expected.reshape(usual.shape) + 0.15)
        tiles, hopeful = np.nonzero(joint_strength(*(sizes.max(axis=3) ** 2 / usual).swapaxes(0, 1)) > best.strength)
        strength = np.square(sizes[tiles, :, hopeful]) / usual[tiles, :, hopeful, None]
        own, partner = strength.reshape(-1, 2, len(OFFSETS), len(OFFSETS)).swapaxes(0, 1)
        joint = joint_strength(own, partner[:, ::-1].swapaxes(1, 2)) * _off_blocks()[hopeful]
        if joint.max(initial=0) > best.strength:
            at, down, across = np.unravel_index(joint.argmax(), joint.shape)
            x, y = (2 * centres[hopeful[at]] / bands.size + OFFSETS[[across, down]]).tolist()
            left = int(lefts[tiles[at]]) * HOP
            sides = min(SIDE * HOP, bands.width - left), min(SIDE * HOP, bands.height - top * HOP)
            best = Peak(float(joint.max()), Box(left, top * HOP, *sides), (x, y))
    return best


@cache
def _off_blocks() -> Weights:
    """For each band's waves, down and across, 0 at the points where the blocks of a JPEG have peaks, and else 1."""
    x, y = (off_grid(2 * PITCH * middles[:, None] + OFFSETS) < 1.1 / (SIDE * HOP) for middles in MIDDLES.T)
    return 1 - (y[:, :, None] & x[:, None]).astype(np.float32)
