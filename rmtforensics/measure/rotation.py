"""A rotated area, rotated back."""

from math import cos, radians, sin

import numpy as np

from rmtforensics.measure.picture import Picture

MARGIN = 3


def rotated_back(picture: Picture, angle: float) -> Picture:
    """The largest square in the middle of a picture that was rotated anticlockwise by `angle` degrees, upright again.

    A quintic spline adds next to no pattern of its own. The result is in whole steps.
    """
    from scipy import ndimage

    c, s = cos(radians(angle)), sin(radians(angle))
    shortest, longest = sorted(picture.pixels.shape)
    # A long area holds a square that overhangs its ends no further.
    side = int((min(longest, 1.15 * shortest) - 2 * MARGIN) / (c + abs(s)))
    matrix = np.array([[c, -s], [s, c]])
    offset = (np.array(picture.pixels.shape) - 1) / 2 - matrix @ np.full(2, (side - 1) / 2)
    steps = ndimage.affine_transform(
        picture.steps(picture.pixels), matrix, offset, (side, side), order=5, mode="mirror"
    )
    return Picture(np.rint(steps), 1.0, 0.0, (picture.high - picture.low) / picture.delta)
