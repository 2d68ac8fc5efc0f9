"""BMP, and DIB, which is the same without the file header. Pillow stretches bit fields, so NumPy reads those."""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import BmpImagePlugin

from rmtforensics.plane import Pixels, Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import RGB, pick_channel
from rmtforensics.readers.pillow import image_channels, imageio_channels, opened
from rmtforensics.readers.request import Request

FILE_HEADER_BYTES, CORE_HEADER_BYTES, INFO_HEADER_BYTES, OS2_HEADER_BYTES = 14, 12, 40, 64
BIT_FIELDS, ALPHA_BIT_FIELDS = 3, 6
UNREAD_COMPRESSIONS = {4: "JPEG", 5: "PNG"}
UNREAD_OS2_COMPRESSIONS = {3: "Huffman", 4: "24-bit run-length"}
FIVE_BITS_EACH = (0x7C00, 0x3E0, 0x1F)


class Header(NamedTuple):
    """A negative `height` means that the top row comes first. `masks` is empty unless channels are bit fields."""

    width: int
    height: int
    bits: int
    masks: dict[str, int]
    start: int


def read(request: Request) -> Plane:
    request.pick_frame(1)
    format = "BMP" if request.read(0, 2) == b"BM" else "DIB"
    header = _read_header(request, FILE_HEADER_BYTES if format == "BMP" else 0)
    size = header.width, abs(header.height)
    request.check_size(*size)
    finish = partial(assemble, request, format=format, size=size)
    if header.masks:
        words = _words(request, header)
        channels = {name: partial(_field, words, mask) for name, mask in header.masks.items()}
        depths = {name: mask.bit_count() for name, mask in header.masks.items()}
        opaque = 2 ** depths.get("alpha", 0) - 1
        return finish(channels, bit_depth=depths[pick_channel(request, channels)], opaque=opaque)
    if format == "DIB":
        samples, depth = imageio_channels(request)
        return finish(samples, bit_depth=depth)
    with opened(request, BmpImagePlugin.BmpImageFile) as (image, _, _):
        return finish(image_channels(image), bit_depth=1 if image.mode == "1" else 8)


def _read_header(request: Request, offset: int) -> Header:
    data = request.read(offset, 56)
    length = int.from_bytes(data[:4], "little")
    if length == CORE_HEADER_BYTES:
        width, height, bits = struct.unpack_from("<4xHH2xH", data)
        return Header(width, height, bits, {}, 0)
    width, height, bits, compression, colours = struct.unpack_from("<4xii2xHI12xI", data)
    unread = UNREAD_OS2_COMPRESSIONS if length == OS2_HEADER_BYTES else UNREAD_COMPRESSIONS
    if length >= INFO_HEADER_BYTES and compression in unread:
        raise request.unsupported(f"is a bitmap with {unread[compression]} compression, which is not read")
    masks: tuple[int, ...] = FIVE_BITS_EACH if bits == 16 else ()
    if compression in (BIT_FIELDS, ALPHA_BIT_FIELDS) and bits in (16, 32):
        count = 4 if compression == ALPHA_BIT_FIELDS or length >= 56 else 3
        masks = struct.unpack_from(f"<{count}I", data, INFO_HEADER_BYTES)
        length = max(length, INFO_HEADER_BYTES + 4 * count)
    start = int.from_bytes(request.read(10, 4), "little") if offset else length + 4 * colours
    named = {name: mask for name, mask in zip((*RGB, "alpha"), masks, strict=False) if mask}
    return Header(width, height, bits, named, start)


def _words(request: Request, header: Header) -> Pixels:
    """The pixels as whole numbers, top row first. The last row may lack its padding."""
    size, height = header.bits // 8, abs(header.height)
    stride = (header.width * size + 3) // 4 * 4
    end = header.start + stride * (height - 1) + header.width * size
    if end > request.size:
        raise request.cut_short(end)
    data = request.read(header.start, stride * height).ljust(stride * height, b"\0")
    words = np.frombuffer(data, f"<u{size}").reshape(height, -1)[:, : header.width]
    return words[::-1] if header.height > 0 else words


def _field(words: Pixels, mask: int) -> Pixels:
    mask &= np.iinfo(words.dtype).max
    shift = max(0, (mask & -mask).bit_length() - 1)
    return ((words & mask) >> shift).astype(np.min_scalar_type(mask >> shift))
