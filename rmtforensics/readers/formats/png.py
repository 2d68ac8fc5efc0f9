"""PNG and APNG. Pillow decodes up to 8 bits, and libpng the 16 that Pillow would cut."""

import struct
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import PngImagePlugin

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import Channels, split
from rmtforensics.readers.headers.png_chunks import check_rows, filtered_length, read_chunks
from rmtforensics.readers.orientation import exif_orientation
from rmtforensics.readers.pillow import image_channels, opened
from rmtforensics.readers.request import Request

GREY, PALETTE = 0, 3
SAMPLES = {GREY: 1, 2: 3, PALETTE: 1, 4: 2, 6: 4}
LIBPNG_MAX_SIDE = 1_000_000


def read(request: Request) -> Plane:
    header = request.read(12, 17)
    if len(header) < 17 or not header.startswith(b"IHDR"):
        raise request.corrupt("its PNG header is missing")
    width, height, depth, colour, _, _, interlaced = struct.unpack(">4xII5B", header)
    request.check_size(width, height)
    if colour not in SAMPLES or depth not in (1, 2, 4, 8, 16):
        raise request.corrupt("its PNG header declares an impossible kind of pixel")
    length = filtered_length(width, height, depth * SAMPLES[colour], interlaced)
    data, extras, notes = read_chunks(request, length)
    if b"IDAT" not in extras:
        raise request.corrupt("it holds no pixel data")
    request = replace(request.part(data), frame=request.frame)
    orientation = exif_orientation(extras.get(b"eXIf"))
    finish = partial(assemble, request, format="PNG", size=(width, height), orientation=orientation, notes=notes)
    if depth == 16:
        if max(width, height) > LIBPNG_MAX_SIDE:
            raise request.unsupported(f"has 16 bits and a side above libpng's limit of {LIBPNG_MAX_SIDE:,} pixels")
        samples, frame, frames = _decode_deep(request, extras, width, height)
        return finish(split(samples), bit_depth=16, frame=frame, frames=frames)
    with opened(request, PngImagePlugin.PngImageFile) as (image, frame, frames):
        channels = image_channels(image)
        # Pillow leaves rows black, without a word, when the compressed stream ends early but properly.
        last_rows = np.asarray(image.crop((0, max(0, height - 2), width, height)))
        if not all(row.any() for row in last_rows):
            check_rows(request, length)
        if colour == GREY and depth < 8:
            channels = _shallow_grey(channels["grey"](), depth, extras.get(b"tRNS"))
        return finish(channels, bit_depth=8 if colour == PALETTE else depth, frame=frame, frames=frames)


def _shallow_grey(grey: Pixels, depth: int, transparent: bytes | None) -> Channels:
    """Undo Pillow's stretching of 2 and 4 bits to 8."""
    top = 2**depth - 1
    stored = grey // (255 // top) if depth > 1 else grey
    if transparent is None:
        return split(stored)
    return {**split(stored), "alpha": ((stored != int.from_bytes(transparent)) * np.uint8(top)).view}


def _decode_deep(request: Request, extras: dict[bytes, bytes], width: int, height: int) -> tuple[Pixels, int, int]:
    import imagecodecs

    frames = 1
    if b"acTL" in extras:
        is_still_apart = next(kind for kind in extras if kind in (b"fcTL", b"IDAT")) == b"IDAT"
        frames = max(1, int.from_bytes(extras[b"acTL"][:4]) + is_still_apart)
    frame = request.pick_frame(frames)
    if frame == 0:
        return imagecodecs.png_decode(request.read()), frame, frames
    request.check_frames(frames, width * height)  # A later frame is drawn over the others, so all are decoded.
    return imagecodecs.apng_decode(request.read())[frame], frame, frames
