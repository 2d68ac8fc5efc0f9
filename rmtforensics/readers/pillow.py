"""Pillow as a decoder of samples of up to 8 bits, the only ones that it keeps exact."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from PIL import Image, ImageFile

from rmtforensics.errors import TooLargeError
from rmtforensics.plane import Pixels
from rmtforensics.readers.channels import BY_COUNT, CMYK, RGB, Channels
from rmtforensics.readers.levels import BAND_PIXELS
from rmtforensics.readers.quiet import setting
from rmtforensics.readers.request import Request


@contextmanager
def opened(request: Request, plugin: Callable[..., ImageFile.ImageFile]) -> Iterator[tuple[Image.Image, int, int]]:
    """The requested frame, not yet decoded, with its number and the number of frames.

    The request's limit replaces Pillow's, which then still guards the canvases that Pillow allocates while seeking.
    """
    request.file.seek(0)
    with setting(Image, MAX_IMAGE_PIXELS=request.max_pixels), setting(ImageFile, LOAD_TRUNCATED_IMAGES=False):
        try:
            with plugin(request.file) as image:
                request.check_size(*image.size)
                frames = getattr(image, "n_frames", 1)
                frame = request.pick_frame(frames)
                image.seek(frame)
                request.check_size(*image.size)
                yield image, frame, frames
        except Image.DecompressionBombError:
            raise TooLargeError(
                f"{request.name} has a frame above the limit of {request.max_pixels:,} pixels. Raise --max-pixels."
            ) from None


def image_channels(image: Image.Image) -> Channels:
    """Decode the image. A palette is looked up, and a transparent colour becomes alpha."""
    image.load()
    if image.mode == "1":
        return {"grey": lambda: _extract(image, "L", 0) >> 7}
    mode = "RGBA" if image.mode in ("P", "PA") else image.mode
    names = CMYK if mode == "CMYK" else RGB if image.mode == "P" else BY_COUNT[Image.getmodebands(mode)]
    channels = {name: partial(_extract, image, mode, index) for index, name in enumerate(names)}
    if image.has_transparency_data and "alpha" not in channels:
        channels["alpha"] = partial(_extract, image, "RGBA", 3)
    return channels


def _extract(image: Image.Image, mode: str, index: int) -> Pixels:
    """One channel, a band at a time: converting the whole image would copy it three times over."""
    width, height = image.size
    plane = np.empty((height, width), np.uint8)
    rows = max(1, BAND_PIXELS // width)
    for top in range(0, height, rows):
        band = image.crop((0, top, width, min(top + rows, height)))
        plane[top : top + rows] = np.asarray((band if band.mode == mode else band.convert(mode)).getchannel(index))
    return plane
