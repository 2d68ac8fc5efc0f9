"""One evenly spaced set of like sites from a sensor's colour filter array."""

from itertools import product
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from rmtforensics.plane import Pixels
from rmtforensics.readers.channels import Channels, pick_channel, split
from rmtforensics.readers.request import Request

FILTERS = {"R": "red", "G": "green", "B": "blue", "C": "cyan", "M": "magenta", "Y": "yellow"}
# Cell sizes to try, and a side that is a multiple of every filter pattern's period.
CELLS = (2, 3, 4, 6, 8, 16)
PATTERN_SIDE = 48

DEMOSAICED_NOTE = "This raw file has no mosaic: it stores full-colour pixels, which may have been processed or resized."


class SensorPlane(NamedTuple):
    """`channel` describes the plane for the record. `is_direct` says that each value is one site's own reading."""

    pixels: Pixels
    channel: str
    is_direct: bool = True
    notes: tuple[str, ...] = ()
    channels: Channels = MappingProxyType({})


def sensor_plane(request: Request, raw: Any) -> SensorPlane:
    """A copy of the requested plane of a `rawpy.RawPy`, whose own arrays die with it."""
    visible, sizes = raw.raw_image_visible, raw.sizes
    letters = raw.color_desc.decode("latin-1")
    if raw.num_colors == 1 or visible.ndim == 3:
        return full_plane(request, np.atleast_3d(visible), letters[: raw.num_colors])
    if visible.shape != (sizes.height, sizes.width):
        raise request.unsupported("comes from a sensor with diagonal rows, whose sites form no rectangular plane")
    side = range(PATTERN_SIDE)
    pattern = np.array(
        [[letters[raw.raw_color(sizes.top_margin + y, sizes.left_margin + x)] for x in side] for y in side]
    )
    return mosaic_plane(request, visible, pattern, letters)


def full_plane(request: Request, samples: Pixels, letters: str) -> SensorPlane:
    """From (H, W, C) samples with no mosaic: those of a monochrome sensor, or one for each of `letters`."""
    if len(letters) == 1:
        pick_channel(request, ("grey",))
        return SensorPlane(samples[..., 0].copy(), "grey (monochrome sensor)")
    channels = split(samples[..., : len(letters)].copy(), [FILTERS.get(letter, letter) for letter in letters])
    name = pick_channel(request, channels)
    return SensorPlane(channels[name]().copy(), f"{name} (linear raw)", False, (DEMOSAICED_NOTE,), channels)


def mosaic_plane(request: Request, visible: Pixels, pattern: Pixels, letters: str) -> SensorPlane:
    """`pattern` has the filters of the first `PATTERN_SIDE` rows and columns, as some of `letters`."""
    present = {FILTERS[letter]: letter for letter in letters if letter in FILTERS and letter in pattern}
    name = pick_channel(request, present)
    wanted = pattern == present[name]
    for cell in CELLS:
        for y, x in product(range(cell), repeat=2):
            if wanted[y::cell, x::cell].all() and min(visible.shape) >= cell:
                height, width = (length - length % cell for length in visible.shape)
                channel = f"{name} ({_pattern_name(pattern, letters)} site {x},{y} of each {cell}×{cell} cell)"
                return SensorPlane(visible[y:height:cell, x:width:cell].copy(), channel)
    raise request.unsupported(f"has a colour filter array whose {name} sites form no regular grid")


def _pattern_name(pattern: Pixels, letters: str) -> str:
    if set(letters) != set("RGB"):
        return letters
    period = next((side for side in (2, 6) if _repeats(pattern, side)), None)
    return {2: "Bayer", 6: "X-Trans", None: "RGB"}[period]


def _repeats(pattern: Pixels, side: int) -> bool:
    return all(np.array_equal(pattern, np.roll(pattern, side, axis)) for axis in (0, 1))
