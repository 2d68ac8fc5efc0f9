"""A colour source, and the kernel that is chosen for an enlargement of it from a grid that is slightly off."""

import numpy as np

from rmtforensics.measure.fit import Grid
from rmtforensics.measure.picture import Picture
from rmtforensics.measure.repeats import find_repeats
from rmtforensics.measure.stretch import Stretch
from rmtforensics.resizers.naming import choose_kernel
from tests.pictures import photo


def source(width=120, height=100):
    """Grass with a tint that varies from place to place, clear of black and white."""
    grey, tint = photo()[:height, :width] * 0.7 + 40, photo()[-height:, -width:] / 16 - 8
    return np.rint(np.dstack([grey + tint, grey, grey * 0.9 - tint])).astype(np.uint8)


def green(picture):
    return Picture.of(picture[..., 1], 1.0)


def chosen(picture, original, *, nearest=False, cut=(0, 0), full=None):
    """`picture` was cut at `cut` from an enlargement of `original` to the shape `full`."""
    stretches = {}
    for axis in (0, 1):
        rate = original.shape[1 - axis] / (full or picture.shape)[1 - axis]
        if nearest and rate < 1:
            repeats = find_repeats(green(picture).axes[axis])
            stretches[axis] = Stretch(repeats.grid, repeats.rate_error, repeats=repeats)
        elif rate < 1:
            stretches[axis] = Stretch(Grid(rate + 1e-4, rate / 2 - 0.48).moved(cut[axis]), 2e-4)
    return choose_kernel(green(picture), stretches, lambda: picture.transpose(2, 0, 1))


def psnr(one, other, peak=255):
    assert one.shape == other.shape
    return 10 * np.log10(peak**2 / max(np.mean((one.astype(float) - other) ** 2), (peak * 1e-7) ** 2))
