"""Pillow as a decoder of samples of up to 8 bits, the only ones that it keeps exact."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from PIL import Image, ImageFile

from rmtforensics.errors import TooLargeError
from rmtforensics.plane import Pixels
from rmtforensics.readers.channels import BY_COUNT, CMYK, RGB, Channels, split
from rmtforensics.readers.levels import BAND_PIXELS
from rmtforensics.readers.quiet import setting
from rmtforensics.readers.request import Request


@contextmanager
def unlimited() -> Iterator[None]:
    """Pillow for a picture whose size has been checked, with no filler for missing rows."""
    with setting(Image, MAX_IMAGE_PIXELS=None), setting(ImageFile, LOAD_TRUNCATED_IMAGES=False):
        yield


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


def imageio_channels(request: Request) -> tuple[Channels, int]:
    """The channels and depth of a still whose size has been checked. Naming the plugin keeps imageio from guessing."""
    import imageio.v3 as imageio

    with unlimited():
        try:
            file = imageio.imopen(request.read(), "r", plugin="pillow")
        except OSError as error:
            raise request.unsupported("is a variant of its format that Pillow does not read") from error
        with file:
            samples = file.read(index=0)
    if samples.dtype == bool:
        return split(samples.astype(np.uint8).clip(max=1)), 1
    return split(samples), 8


def image_channels(image: Image.Image) -> Channels:
    """Decode the image. A palette is looked up, and a transparent colour becomes alpha."""
    image.load()
    if image.mode == "1":
        return {"grey": partial(np.right_shift, _extract(image, "L", 0), 7)}
    mode = "RGBA" if image.mode in ("P", "PA") else image.mode
    names = CMYK if mode == "CMYK" else RGB if image.mode == "P" else BY_COUNT[Image.getmodebands(mode)]
    channels = {name: partial(_extract, image, mode, index) for index, name in enumerate(names)}
    if image.has_transparency_data and "alpha" not in channels:
        channels["alpha"] = partial(_extract, image, "RGBA", 3)
    return channels


def image_bands(image: Image.Image) -> Iterator[tuple[int, Image.Image]]:
    """Consecutive rows, with the number of the first: converting a whole image would copy it three times over."""
    width, height = image.size
    rows = max(1, BAND_PIXELS // width)
    for top in range(0, height, rows):
        with unlimited():
            band = image.crop((0, top, width, min(top + rows, height)))
        yield top, band


def _extract(image: Image.Image, mode: str, index: int) -> Pixels:
    if image.mode == mode == "RGB" and image.width * image.height <= 32 * BAND_PIXELS:  # faster, but it copies twice
        return np.frombuffer(bytearray(image.tobytes("raw", mode[index])), np.uint8).reshape(image.size[::-1])
    plane = np.empty(image.size[::-1], np.uint8)
    for top, band in image_bands(image):
        converted = band if band.mode == mode else band.convert(mode)
        plane[top : top + band.height] = np.asarray(converted.getchannel(index))
    return plane
