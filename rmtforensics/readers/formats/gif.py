"""GIF. A later frame is read as a viewer shows it, drawn over the earlier ones."""

import struct

from PIL import GifImagePlugin

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.pillow import image_channels, opened
from rmtforensics.readers.request import Request

NO_TRAILER_NOTE = "The file does not end as a GIF should, so it may have been cut short and lost later frames."


def read(request: Request) -> Plane:
    request.check_size(*(max(1, side) for side in struct.unpack("<HH", request.read(6, 4))))
    notes = [] if request.read(request.size - 2) == b"\0;" else [NO_TRAILER_NOTE]
    with opened(request, GifImagePlugin.GifImageFile) as (image, frame, frames):
        channels = image_channels(image)
        return assemble(
            request, channels, format="GIF", size=image.size, bit_depth=8, frame=frame, frames=frames, notes=notes
        )
