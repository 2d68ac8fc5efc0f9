"""JPEG 2000, boxed or as a bare codestream, through OpenJPEG."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmtforensics.plane import Plane
from rmtforensics.readers.assemble import assemble
from rmtforensics.readers.channels import BY_COUNT, CMYK, RGB, split
from rmtforensics.readers.headers.boxes import boxes, contents, descend
from rmtforensics.readers.quiet import captured_stderr
from rmtforensics.readers.request import Request

SIZE, CODING, TILE_PART, END = 0xFF51, 0xFF52, 0xFF90, 0xFFD9
# Colour spaces, as the colr box numbers them.
NAMED_SPACES = {12: CMYK, 14: ("lightness", None, None)}
YCC_SPACES = (18, 24)


class Header(NamedTuple):
    """`components` holds each one's depth and sign, then its subsampling across and down."""

    width: int
    height: int
    tiles: int
    components: list[tuple[int, int, int]]
    is_reversible: bool


def read(request: Request) -> Plane:
    import imagecodecs

    request.pick_frame(1)
    start, end, described = 0, request.size, {}
    if request.read(0, 1) != b"\xff":
        stream = next((box for box in boxes(request) if box.kind == b"jp2c"), None)
        if stream is None:
            raise request.corrupt("its JPEG 2000 codestream is missing")
        start, end = stream.start, stream.end
        for parent in list(descend(request, None, b"jp2h")):
            described = {box.kind: contents(request, box) for box in reversed(list(boxes(request, parent)))}
    header = _read_header(request, start, end)
    request.check_size(header.width, header.height)
    request.check_frames(-(-len(header.components) // 5), header.width * header.height)
    _check_tiles(request, start, end, header.tiles)
    if len(set(header.components)) > 1 or header.components[0][1:] != (1, 1):
        raise request.unsupported(
            "is a JPEG 2000 whose components are subsampled or differ in depth, which is not read"
        )
    with captured_stderr():
        samples = np.atleast_3d(imagecodecs.jpeg2k_decode(request.read(), planar=False))
    colour = described.get(b"colr", b"")
    space = int.from_bytes(colour[3:7]) if colour[:1] == b"\1" else None
    depth = described[b"pclr"][3] if b"pclr" in described else header.components[0][0]
    return assemble(
        request,
        split(samples, _names(space, samples.shape[2])),
        format="JPEG 2000",
        size=(header.width, header.height),
        bit_depth=(depth & 127) + 1,
        # The reversible wavelet is lossless only if the encoder kept every bit, which no header records.
        lossy=None if header.is_reversible and space not in YCC_SPACES else True,
    )


def _names(space: int | None, count: int) -> tuple[str | None, ...]:
    colours = NAMED_SPACES.get(space or 0, RGB if count > 2 else BY_COUNT[1])
    return (*colours, "alpha")[:count] if count <= len(colours) + 1 else colours


def _markers(request: Request, offset: int, end: int) -> Iterator[tuple[int, int, int]]:
    """The marker, offset and length of each main segment and tile part. The last part may give no length."""
    offset += 2
    while offset + 12 <= end:
        marker, length, whole = struct.unpack(">HH2xI", request.read(offset, 10))
        if marker == END or marker < 0xFF00:
            return
        length = whole if marker == TILE_PART else length + 2
        yield marker, offset, length
        offset += length or end


def _read_header(request: Request, start: int, end: int) -> Header:
    found = {}
    for marker, offset, length in _markers(request, start, end):
        if marker == TILE_PART:
            break
        found[marker] = request.read(offset + 4, max(0, length - 4))
    if SIZE not in found or CODING not in found:
        raise request.corrupt("its JPEG 2000 header is incomplete")
    right, bottom, left, top, across, down, tile_left, tile_top = struct.unpack_from(">2x8I", found[SIZE])
    tiles = -(-(right - tile_left) // across) * -(-(bottom - tile_top) // down)
    components = list(struct.iter_unpack("3B", found[SIZE][36:]))
    return Header(right - left, bottom - top, tiles, components, found[CODING][9] == 1)


def _check_tiles(request: Request, start: int, end: int, tiles: int) -> None:
    """OpenJPEG leaves a missing tile blank, and one with missing parts blurred."""
    lacking: dict[int, int] = {}
    for marker, offset, length in _markers(request, start, end):
        if marker != TILE_PART:
            continue
        if offset + length > end or (not length and request.read(end - 2, 2) != END.to_bytes(2)):
            raise request.corrupt("it ends inside a JPEG 2000 tile")
        tile, parts = struct.unpack(">4xH5xB", request.read(offset, 12))
        lacking[tile] = lacking.get(tile, parts) - 1
    if len(lacking) < tiles or any(count > 0 for count in lacking.values()):
        raise request.corrupt("some of its JPEG 2000 tiles are missing")
