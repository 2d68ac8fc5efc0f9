"""PNG and APNG. Pillow decodes up to 8 bits, and libpng the 16 that Pillow would cut."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial

import numpy as np
from PIL import PngImagePlugin

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import Channels, split
from rmtforensics.readers.orientation import exif_orientation
from rmtforensics.readers.pillow import image_channels, opened
from rmtforensics.readers.quiet import setting
from rmtforensics.readers.request import Request

GREY, PALETTE = 0, 3
SAMPLES = {GREY: 1, 2: 3, PALETTE: 1, 4: 2, 6: 4}
# The first column and row of each interlacing pass, and their strides.
ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
LIBPNG_MAX_SIDE = 1_000_000
PIECE_BYTES = 1 << 16


def read(request: Request) -> Plane:
    header = request.read(12, 17)
    if len(header) < 17 or not header.startswith(b"IHDR"):
        raise request.corrupt("its PNG header is missing")
    width, height, depth, colour, _, _, interlaced = struct.unpack(">4xII5B", header)
    request.check_size(width, height)
    extras = _checked_chunks(request)
    finish = partial(assemble, request, format="PNG", orientation=exif_orientation(extras.get(b"eXIf")))
    if depth == 16:
        if max(width, height) > LIBPNG_MAX_SIDE:
            raise request.unsupported(f"has 16 bits and a side above libpng's limit of {LIBPNG_MAX_SIDE:,} pixels")
        samples, frame, frames = _decode_deep(request, extras, width, height)
        return finish(split(samples), bit_depth=16, frame=frame, frames=frames)
    with (
        setting(PngImagePlugin, MAX_TEXT_CHUNK=PngImagePlugin.MAX_TEXT_MEMORY),  # Else 1 MB, which profiles exceed.
        opened(request, PngImagePlugin.PngImageFile) as (image, frame, frames),
    ):
        channels = image_channels(image)
        # Pillow leaves rows black, without a word, when the compressed stream ends early but properly.
        last_rows = np.asarray(image.crop((0, max(0, height - 2), width, height)))
        if not all(row.any() for row in last_rows):
            _check_length(request, width, height, depth * SAMPLES[colour], interlaced)
        if colour == GREY and depth < 8:
            channels = _shallow_grey(channels["grey"](), depth, extras.get(b"tRNS"))
        return finish(channels, bit_depth=8 if colour == PALETTE else depth, frame=frame, frames=frames)


def _chunks(request: Request) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's type, and the offset and length of its data."""
    offset, kind = 8, b""
    while kind != b"IEND":
        length, kind = struct.unpack(">I4s", request.read(offset, 8).ljust(8, b"\xff"))
        if offset + length + 12 > request.size:
            raise request.corrupt("it ends before its last PNG chunk")
        yield kind, offset + 8, length
        offset += length + 12


def _pieces(request: Request, start: int, length: int) -> Iterator[bytes]:
    for done in range(0, length, PIECE_BYTES):
        yield request.read(start + done, min(PIECE_BYTES, length - done))


def _checked_chunks(request: Request) -> dict[bytes, bytes]:
    """Verify the checksums of the pixel data, which Pillow skips, and return the small chunks that matter here."""
    extras = {}
    for kind, start, length in _chunks(request):
        if kind in (b"IHDR", b"PLTE", b"IDAT", b"fdAT"):
            checksum = zlib.crc32(kind)
            for piece in _pieces(request, start, length):
                checksum = zlib.crc32(piece, checksum)
            if checksum.to_bytes(4) != request.read(start + length, 4):
                raise request.corrupt(f"its {kind.decode()} chunk fails its checksum")
        if kind in (b"eXIf", b"tRNS", b"acTL"):
            extras[kind] = request.read(start, length)
        elif kind == b"fcTL" and b"IDAT" not in extras:
            extras[kind] = b""  # The still picture is the animation's first frame.
        elif kind == b"IDAT":
            extras[kind] = b""
    return extras


def _check_length(request: Request, width: int, height: int, pixel_bits: int, interlaced: bool) -> None:
    missing = 0
    for x, y, across, down in ADAM7 if interlaced else ((0, 0, 1, 1),):
        if columns := len(range(x, width, across)):
            missing += len(range(y, height, down)) * (1 + (columns * pixel_bits + 7) // 8)
    inflater = zlib.decompressobj()
    for kind, start, length in _chunks(request):
        for piece in _pieces(request, start, length if kind == b"IDAT" else 0):
            missing -= len(inflater.decompress(piece))
            if missing <= 0:
                return
    raise request.corrupt("it holds fewer rows than its header declares")


def _shallow_grey(grey: Pixels, depth: int, transparent: bytes | None) -> Channels:
    """Undo Pillow's stretching of 2 and 4 bits to 8."""
    top = 2**depth - 1
    stored = grey // (255 // top) if depth > 1 else grey
    if transparent is None:
        return split(stored)
    return {**split(stored), "alpha": lambda: (stored != int.from_bytes(transparent)) * np.uint8(top)}


def _decode_deep(request: Request, extras: dict[bytes, bytes], width: int, height: int) -> tuple[Pixels, int, int]:
    import imagecodecs

    frames = 1
    if b"acTL" in extras:
        frames = max(1, int.from_bytes(extras[b"acTL"][:4]) + (b"fcTL" not in extras))
    frame = request.pick_frame(frames)
    if frame == 0:
        return imagecodecs.png_decode(request.read()), frame, frames
    request.check_frames(frames, width * height)  # A later frame is drawn over the others, so all are decoded.
    return imagecodecs.apng_decode(request.read())[frame], frame, frames
