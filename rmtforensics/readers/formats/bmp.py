"""BMP."""

import numpy as np
from PIL import BmpImagePlugin

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import pick_channel
from rmtforensics.readers.pillow import image_channels, opened
from rmtforensics.readers.request import Request

# Bits per channel of the two 16-bit layouts, under Pillow's names for them.
PACKED_DEPTHS = {"BGR;15": {"red": 5, "green": 5, "blue": 5}, "BGR;16": {"red": 5, "green": 6, "blue": 5}}


def read(request: Request) -> Plane:
    with opened(request, BmpImagePlugin.BmpImageFile) as (image, _, _):
        assert isinstance(image, BmpImagePlugin.BmpImageFile)
        layout = image.tile[0].args
        depths = PACKED_DEPTHS.get(layout[0]) if isinstance(layout, tuple) else None
        channels = image_channels(image)
        depth = 1 if image.mode == "1" else 8
        if depths:  # Pillow has stretched these to 8 bits.
            name = pick_channel(request, channels)
            depth = depths[name]
            stored = channels[name]() >> np.uint8(8 - depth)
            channels = {name: lambda: stored}
        return assemble(request, channels, format="BMP", bit_depth=depth)
