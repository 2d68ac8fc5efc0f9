"""Windows icons: one picture in several sizes, each a PNG or a bitmap. The largest stands for the file."""

import struct
from dataclasses import replace

from rmtforensics.plane import Plane
from rmtforensics.readers.album import Album
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.formats import png
from rmtforensics.readers.headers.png_chunks import SIGNATURE
from rmtforensics.readers.pillow import imageio_channels
from rmtforensics.readers.request import Request

HEADER_BYTES, ENTRY_BYTES = 6, 16


def read(request: Request) -> Album:
    count = int.from_bytes(request.read(4, 2), "little")
    entries = [request.read(HEADER_BYTES + ENTRY_BYTES * index, ENTRY_BYTES) for index in range(count)]
    sizes = [_size(request, entry) for entry in entries]
    main = max(range(count), key=lambda index: (sizes[index][0] * sizes[index][1], entries[index][6]))
    previews = set(range(count)) - {main}
    return Album(count, lambda index: _read_entry(request, entries[index], sizes[index]), main, previews)


def _size(request: Request, entry: bytes) -> tuple[int, int]:
    """From the picture's own header, since the directory cannot tell sides above 256."""
    width, height, offset = struct.unpack("<BB10xI", entry)
    head = request.read(offset, 24)
    if len(head) < 24:
        return width or 256, height or 256
    if head.startswith(SIGNATURE):
        return struct.unpack(">16xII", head)
    width, rows = struct.unpack("<4xii12x", head)
    return width, rows // 2  # A mask of transparency follows the colours.


def _read_entry(request: Request, entry: bytes, size: tuple[int, int]) -> Plane:
    request.check_size(*size)
    length, offset = struct.unpack("<8xII", entry)
    if offset + length > request.size:
        raise request.cut_short(offset + length)
    data = request.read(offset, length)
    if data.startswith(SIGNATURE):
        plane = png.read(request.part(data))
        return replace(plane, source=replace(plane.source, format="ICO"))
    alone = struct.pack("<3H12sI", 0, 1, 1, entry, HEADER_BYTES + ENTRY_BYTES) + data
    channels, depth = imageio_channels(request.part(alone))
    return assemble(request, channels, format="ICO", size=size, bit_depth=depth)
