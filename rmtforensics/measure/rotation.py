"""A rotated area, rotated back."""

from math import cos, radians, sin

import numpy as np

from rmtforensics.dense.calls import kernel_for
from rmtforensics.measure.picture import Picture
from rmtforensics.plane import Floats

MARGIN = 3
SETTLING = 32  # pixels after which the spline has forgotten where its row began


def rotated_back(picture: Picture, angle: float) -> Picture:
    """The largest square in the middle of a picture that was rotated anticlockwise by `angle` degrees, upright again.

    A quintic spline adds next to no pattern of its own. The result is in whole steps.
    """
    c, s = cos(radians(angle)), sin(radians(angle))
    shortest, longest = sorted(picture.pixels.shape)
    # A long area holds a square that overhangs its ends no further.
    side = int((min(longest, 1.15 * shortest) - 2 * MARGIN) / (c + abs(s)))
    matrix = np.array([[c, -s], [s, c]])
    offset = (np.array(picture.pixels.shape) - 1) / 2 - matrix @ np.full(2, (side - 1) / 2)
    steps = _interpolated(picture.steps(picture.pixels), matrix, offset, side)
    return Picture(np.rint(steps), 1.0, 0.0, (picture.high - picture.low) / picture.delta)


def _interpolated(values: Floats, matrix: Floats, offset: Floats, side: int) -> Floats:
    kernel = kernel_for(values.size, "spline")
    if not kernel:
        from scipy import ndimage

        return ndimage.affine_transform(values, matrix, offset, (side, side), order=5, mode="mirror")
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (side - 1) @ matrix.T + offset
    margin = SETTLING + int(max(0, -corners.min(), (corners - values.shape).max()))
    padded, out = np.pad(values, margin, "reflect"), np.empty((side, side))
    kernel(padded, np.column_stack([matrix, offset + margin]), np.empty(12), out, *padded.shape, side)
    return out
