"""From a path to a plane."""

import hashlib
import io
import os
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from rmtforensics.errors import (
    CorruptFileError,
    EmptyFileError,
    NotAnImageError,
    NotFoundError,
    ReadError,
    TooLargeError,
    UnsupportedError,
)
from rmtforensics.plane import DEFAULT_MAX_PIXELS, Plane, Source
from rmtforensics.readers.steps import infer_step


def read_plane(
    path: str | os.PathLike[str],
    *,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Plane:
    """Read one channel of an 8-bit PNG, JPEG, BMP or GIF."""
    name = os.fspath(path)
    try:
        data = Path(name).read_bytes()
    except FileNotFoundError:
        raise NotFoundError(f"{name} does not exist.") from None
    except OSError as error:
        raise ReadError(f"{name} cannot be read: {error.strerror}.") from None
    if not data:
        raise EmptyFileError(f"{name} is empty.")
    Image.MAX_IMAGE_PIXELS = None
    try:
        image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "BMP", "GIF"))
        if image.width * image.height > max_pixels:
            raise TooLargeError(f"{name} has more than {max_pixels} pixels. Raise --max-pixels.")
        if image.format == "PNG" and data[24] == 16:
            raise UnsupportedError(f"{name} has 16 bits.")
        image.seek(frame or 0)
        upright = ImageOps.exif_transpose(image)
    except UnidentifiedImageError:
        raise NotAnImageError(f"{name} is not an image in a known format.") from None
    except (OSError, EOFError) as error:
        raise CorruptFileError(f"{name} is damaged: {error}.") from None
    channel = "grey" if upright.mode == "L" else channel or "green"
    pixels = np.asarray(upright if channel == "grey" else upright.convert("RGBA").getchannel(channel[0].upper()))
    step, origin = infer_step(pixels, 8)
    source = Source(
        format=str(image.format),
        bit_depth=8,
        channel=channel,
        delta_origin=origin,
        lossy=image.format in ("JPEG", "MPO"),
    )
    return Plane(pixels=pixels, source=source, step=step, path=name, sha256=hashlib.sha256(data).hexdigest())
