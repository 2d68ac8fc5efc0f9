"""TGA, QOI and PCX: one picture of at most 8 bits a channel, which imageio decodes."""

import struct
from functools import partial

import numpy as np

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.pillow import imageio_channels
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import format_of

QOI_END = bytes(7) + b"\1"
PCX_PALETTE_BYTES, PCX_PALETTE_MARK, PCX_GREY = 769, b"\x0c", 2

NO_END_NOTE = "The QOI file lacks its end marker, but holds all its pixels."


def read(request: Request) -> Plane:
    request.pick_frame(1)
    return {"TGA": _read_tga, "QOI": _read_qoi, "PCX": _read_pcx}[format_of(request)](request)


def _read_tga(request: Request) -> Plane:
    kind, entry_bits, width, height, bits, layout = struct.unpack("<2xB4xB4xHHBB", request.read(0, 18))
    request.check_size(width, height)
    is_mapped, is_grey = kind & 7 == 1, kind & 7 == 3
    channels, depth = imageio_channels(request)
    if not layout & 15:  # No bits are declared as alpha, so whatever fills the spare ones means nothing.
        channels = {name: channel for name, channel in channels.items() if name != "alpha"}
    if not is_grey and (entry_bits if is_mapped else bits) in (15, 16):  # Pillow has stretched five bits to eight.
        channels, depth = {name: partial(np.right_shift, channel(), 3) for name, channel in channels.items()}, 5
    return assemble(request, channels, format="TGA", size=(width, height), bit_depth=depth)


def _read_qoi(request: Request) -> Plane:
    width, height = struct.unpack(">4xII", request.read(0, 12))
    request.check_size(width, height)
    data = request.read()
    try:  # Without the end marker, which would pass for eight more pixels.
        channels, depth = imageio_channels(request.part(data.removesuffix(QOI_END)))
    except (IndexError, ValueError) as error:  # Any bytes are valid QOI, so the decoder fails only by running dry.
        raise request.corrupt("its QOI data stop before the last row") from error
    notes = [] if QOI_END in data else [NO_END_NOTE]
    return assemble(request, channels, format="QOI", size=(width, height), bit_depth=depth, notes=notes)


def _read_pcx(request: Request) -> Plane:
    bits, left, top, right, bottom, planes, shades = struct.unpack("<3xB4H53xB2xH", request.read(0, 70))
    size = right - left + 1, bottom - top + 1
    request.check_size(*size)
    has_palette = request.read(max(0, request.size - PCX_PALETTE_BYTES), 1) == PCX_PALETTE_MARK
    if (bits, planes) == (8, 1) and not has_palette and shades != PCX_GREY:  # Pillow would give the indices as grey.
        raise request.corrupt("the palette at its end is missing")
    channels, depth = imageio_channels(request)
    return assemble(request, channels, format="PCX", size=size, bit_depth=depth)
