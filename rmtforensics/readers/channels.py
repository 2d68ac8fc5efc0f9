"""Which channel is analysed."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial

import numpy as np

from rmtforensics.plane import Pixels
from rmtforensics.readers.request import Request

CHANNELS = ("green", "red", "blue", "grey", "alpha", "luma", "cyan", "magenta", "yellow", "black", "lightness")

RGB = ("red", "green", "blue")
CMYK = ("cyan", "magenta", "yellow", "black")
BY_COUNT = {1: ("grey",), 2: ("grey", "alpha"), 3: RGB, 4: (*RGB, "alpha")}

# Magenta is the ink that controls green.
DEFAULTS = ("green", "grey", "magenta", "lightness")

# Each channel is extracted only if it is needed.
Channels = Mapping[str, Callable[[], Pixels]]


def pick_channel(request: Request, names: Collection[str]) -> str:
    """The channel that was asked for, or the default. A grey picture is its own red, green, blue and luma."""
    if request.channel is None:
        return next(name for name in (*DEFAULTS, *names) if name in names)
    if request.channel in names:
        return request.channel
    if "grey" in names and request.channel in (*RGB, "luma"):
        return "grey"
    raise request.unsupported(f"has no {request.channel} channel. --channel can be {', '.join(names)}")


def split(samples: Pixels, names: Iterable[str | None] | None = None) -> Channels:
    """The channels of an (H, W) or (H, W, C) array, by default grey or RGB with optional alpha. None skips one."""
    samples = np.atleast_3d(samples)
    names = BY_COUNT[samples.shape[2]] if names is None else names
    return {name: partial(samples.__getitem__, (..., index)) for index, name in enumerate(names) if name}
